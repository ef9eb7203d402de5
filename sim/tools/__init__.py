"""General tools, which know nothing of rotors: one module for each."""
