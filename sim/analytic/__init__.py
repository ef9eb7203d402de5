"""The paper's mathematics: torques, thresholds and avalanches. It never imports pymunk."""
