"""The land mask and its cache."""
