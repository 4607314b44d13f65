"""Readers of buoy observations, station tables and blacklists."""
