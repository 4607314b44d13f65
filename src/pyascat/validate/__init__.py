"""The comparisons behind `pyascat validate`. Each kind gives a `Report`."""
