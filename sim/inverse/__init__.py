"""From a behaviour to a rig, and from a rig to the odds that a build of it works."""
