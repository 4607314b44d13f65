"""Simulated passes with a known truth."""
