"""A rig that a script steps."""
