"""What any processor in Python must do: start, pass over the input once, and write the product.

Usage: floor.py INPUT OUTPUT MEGABYTES
"""

import os
import sys

import h5py
import numpy as np

source, target, megabytes = sys.argv[1:]
words = np.memmap(source, np.uint64, "r", shape=os.path.getsize(source) // 8)
with h5py.File(target, "w") as file:
    file.attrs["sum"] = words.sum()
    file["content"] = words[: int(float(megabytes) * 1e6) // 8]
with open(target, "rb+") as written:
    os.fsync(written.fileno())
