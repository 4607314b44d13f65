"""Where the cells lie, and which measurements make each."""
