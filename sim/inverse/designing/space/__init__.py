"""What every stage works on: a rig as a vector of numbers, and conditions on its thresholds."""
