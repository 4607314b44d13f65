"""Readers and writers. A file's quirks end here."""
