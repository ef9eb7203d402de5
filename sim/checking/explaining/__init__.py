"""Say in plain words why each rotor flips, or does not."""
