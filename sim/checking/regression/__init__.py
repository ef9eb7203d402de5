"""Regression tests of folders of rigs, with their baselines."""
