"""`pyascat check`: our assumptions about the instrument, measured from a file and judged."""
