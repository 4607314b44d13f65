"""Wind and triplet products, read and written."""
