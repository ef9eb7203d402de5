"""The rig as a physical build."""
