"""The engine against the model."""
