"""The public calls that take a scene's name or a file's path."""
