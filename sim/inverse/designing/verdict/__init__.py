"""The last stage: the engine judges the finished rig against the target."""
