"""Blocks, their margins, and the order of the stages."""
