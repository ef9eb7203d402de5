"""Stage 4: raise the yield, which is the share of imperfect builds that work."""
