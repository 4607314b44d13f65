"""Functions from one record to the next. None opens a file."""
