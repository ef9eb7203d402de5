"""The public calls that take a scene's name or a file's path in place of a rig.

Each turns that into a rig or a model once, and hands it to the function that does the work. They
are in several modules so that a call loads only what it uses: the model does not load pymunk, a run
does not load pygame, and only a design loads the designer.
"""
