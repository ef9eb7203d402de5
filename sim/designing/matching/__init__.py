"""A rig whose exact thresholds are those of a given model."""
