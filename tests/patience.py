"""How long a test waits for another program, or for another thread."""

PATIENCE = 600
"""Seconds after which something that should happen at once is given up.

It only guards against a hang, so it is far longer than even a very busy computer needs.
"""
