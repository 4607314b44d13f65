"""Readers of weather model fields."""
