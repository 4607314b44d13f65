"""The public functions, which join files to stages."""
