"""Time AWDP and pyascat on your own files, with the same AWDP options.

    python bench/against_awdp.py /path/to/awdp_run -f ASCA_SZF_... -nwpfl nwplist

Both write their products into the working folder; 'pyascat validate compare' compares them.
"""

import statistics
import sys

from measuring import run_process, run_pyascat

if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    awdp, *options = sys.argv[1:]
    run_pyascat("landmask", "build")
    rounds = [(run_process(awdp, *options), run_pyascat("awdp", *options)) for _ in range(3)]
    for name, runs in zip(("AWDP", "pyascat"), zip(*rounds, strict=True), strict=True):
        wall_s, peak_mb, processor_s = map(statistics.median, zip(*runs, strict=True))
        print(f"{name:8}{wall_s:8.1f} s wall{processor_s:8.1f} s processor{peak_mb:8.0f} MB")
