"""From measurements on the bench to the rig as it was built."""
