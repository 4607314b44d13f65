"""What every layer shares: records, flags, settings, errors, time and threads."""
