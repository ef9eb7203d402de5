"""From a target to a rig. docs/architecture.md follows one target through the stages.

Some words are used throughout. A *build* is a copy of a rig with random errors in its parts, and
the *yield* is the share of builds that work. A *name* is a state of a machine, as against a state
of the rig. A spring's stretch is in *coil lengths*: its extension over the length of its own coil.
"""
