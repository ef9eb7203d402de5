"""The paper's analyses, for any rig, from the model or from the engine."""
