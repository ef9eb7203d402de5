"""From a state to a drive that takes the rig there."""
