"""Running unattended: streams of granules, and batches of orbits."""
