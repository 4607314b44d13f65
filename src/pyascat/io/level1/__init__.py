"""Readers of backscatter."""
