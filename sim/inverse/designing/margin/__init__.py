"""Stage 3: widen the margin of that pathway, with few springs."""
