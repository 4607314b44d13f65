"""A file's kind, from its first bytes."""

import re
from typing import Literal

HEAD_BYTES = 1100
Kind = Literal[
    "eps", "hdf5", "netcdf3", "bufr", "grib", "gzip", "bzip2", "xz", "zip", "tar", "other"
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
