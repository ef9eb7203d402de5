"""From a target to a rig. docs/architecture.md follows one target through the stages."""
