"""The engine against the model: the verdict, and the evidence for its causes."""
