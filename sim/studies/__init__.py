"""Questions about a system's states, put to the model or to the engine."""
