"""Downloading backscatter and backgrounds. The clients come with the `fetch` extra."""
