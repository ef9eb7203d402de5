"""One picture of the bench, with its panels."""
