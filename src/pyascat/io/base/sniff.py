"""A file's kind, from its first bytes."""

import re
from typing import Literal

HEAD_BYTES = 1100
Kind = Literal[
    "eps", "hdf5", "netcdf3", "bufr", "grib", "gzip", "bzip2", "xz", "zip", "tar", "zarr", "other"
]
_SIGNATURES: dict[Kind, bytes] = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK\x03\x04",
    "hdf5": rb"\x89HDF\r\n\x1a\n",
    "netcdf3": rb"CDF[\x01\x02\x05]",
    "eps": rb"\x01.{19}PRODUCT_NAME",
    "tar": rb".{257}ustar(\x0000|  \0)",
    # WMO messages may follow a transmission header. The edition number tells them from prose.
    "grib": rb".{0,1020}GRIB...[\x01\x02]",
    "bufr": rb".{0,1020}BUFR...[\x02-\x04]",
}


def sniff(head: bytes) -> Kind:
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    return "other"


# What people give by mistake, and what would work.
_LOOKALIKES = {
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with 'git lfs pull'",
    rb"(?i).{0,200}<(!doctype html|html)": "a web page, as a failed download or login leaves",
    rb"\x0e\x03\x13\x01": "HDF4; convert it to netCDF",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|\x1f\x9d|\x04\x22\x4d\x18": (
        "packed with 7-Zip, RAR, Zstandard, compress or LZ4; unpack it first"
    ),
    rb"II[*+]\0|MM\0[*+]": "a TIFF image",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"%PDF": "a PDF document",
    rb"PAR1": "a Parquet table; save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb"MATLAB ": "a MATLAB file",
    rb"(\xef\xbb\xbf)?\s*<": "XML",
    rb"\s*[\[{]\s*[\"{]": "JSON",
    rb"\0{64}": "all zeros, as an unfinished download is",
    rb"[^\0-\x08]+\Z": "text",
}
_NAMES = {"eps": "an EPS native file, such as SZF", "bufr": "BUFR", "grib": "GRIB"}


def seeming(head: bytes) -> str:
    """What a file that cannot be used appears to be, or nothing."""
    likes = (words for start, words in _LOOKALIKES.items() if re.match(start, head, re.DOTALL))
    return _NAMES.get(sniff(head)) or next(likes, "")
