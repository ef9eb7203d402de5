"""Figures for paper and the browser."""
