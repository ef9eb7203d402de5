"""What a user describes: a rig, an abstract model or a target."""
