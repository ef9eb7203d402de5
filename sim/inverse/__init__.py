"""From a target to a rig."""
