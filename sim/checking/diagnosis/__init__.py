"""Why the engine and the model differ, and what to change."""
