"""What every stepper shares. Nothing here computes a threshold."""
