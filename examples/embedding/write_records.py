"""Turn an SZF file into the plain records that the C and Fortran examples read.

It stands in for your own reader. Usage: python write_records.py SZF_FILE records.bin
"""

import sys

import numpy as np

import pyascat

lines = pyascat.read_szf(sys.argv[1])
line, beam = np.nonzero(lines.present.T)
day, millisecond = np.divmod(np.rint(1000 * lines.time_s[beam, line]), 86_400_000)
fields = (lines.sigma0, lines.lat_deg, lines.lon_deg, lines.incidence_deg, lines.azimuth_deg)
with open(sys.argv[2], "wb") as file:
    np.int64(len(beam)).tofile(file)
    np.array([day, millisecond, beam + 1], np.int32).tofile(file)
    np.array([field[beam, line] for field in fields]).tofile(file)
    lines.ascending[beam, line].tofile(file)
