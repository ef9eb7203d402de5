"""A rig that learns a pathway by a local rule, as the paper asks in its last lines."""
