"""Whether two runs agree, and where they first differ."""
