"""Stage 1: refuse a target that no rig can meet, before any search."""
