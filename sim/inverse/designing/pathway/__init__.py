"""Stage 2: choose which rotor flips when, on the way through the wanted states."""
