"""Winds for maps: on a regular grid, or as points."""
