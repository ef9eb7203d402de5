"""Recording, with no screen."""
