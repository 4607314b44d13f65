"""Opening an input: unpack it, and tell its kind from its content."""

import mmap
import os
import stat
import zipfile
import zlib
from dataclasses import dataclass
from typing import IO, Any, Literal

from isal import igzip, isal_zlib

from ...model.errors import PathLike, blaming

LARGEST_FILE_BYTES = 4 << 30
LARGEST_UNPACKED_BYTES = 1 << 30
MOST_ZIP_MEMBERS = 1000
_HEAD_BYTES = 1 << 16
_TRUSTED_BYTES = 256 << 20  # above an orbit of format 12 or 13
_UNPACKING_ERRORS: tuple[Any, ...] = (
    EOFError,
    zlib.error,
    isal_zlib.error,
    igzip.BadGzipFile,
    zipfile.BadZipFile,
    RuntimeError,
)

Kind = Literal["eps", "hdf5", "netcdf3", "bufr", "grib", "gzip", "zip"]
Buffer = bytes | bytearray | mmap.mmap


@dataclass(frozen=True)
class Source:
    name: str
    kind: Kind
    data: Buffer


def sniff(head: bytes) -> Kind | None:
    signatures: dict[bytes, Kind] = {
        b"\x1f\x8b": "gzip",
        b"PK\x03\x04": "zip",
        b"\x89HDF\r\n\x1a\n": "hdf5",
        b"CDF\x01": "netcdf3",
        b"CDF\x02": "netcdf3",
        b"CDF\x05": "netcdf3",
    }
    for signature, kind in signatures.items():
        if head.startswith(signature):
            return kind
    if head[:1] == b"\x01" and head[20:32] == b"PRODUCT_NAME":
        return "eps"
    # WMO messages may follow a transmission header. The edition number tells them from prose.
    editions: dict[Kind, tuple[bytes, ...]] = {"grib": (b"\1", b"\2"), "bufr": (b"\3", b"\4")}
    for kind, known in editions.items():
        start = head.find(kind.upper().encode(), 0, 1024)
        if start >= 0 and head[start + 7 : start + 8] in known:
            return kind
    return None


def map_file(path: PathLike, largest_bytes: int = LARGEST_FILE_BYTES) -> mmap.mmap:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("is a folder" if stat.S_ISDIR(status.st_mode) else "is not a regular file")
    if status.st_size == 0:
        raise ValueError("the file is empty")
    if status.st_size > largest_bytes:
        raise ValueError(f"the file is larger than the limit of {largest_bytes >> 20} MiB")
    with open(path, "rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def open_sources(path: PathLike, salvage: bool = False) -> list[Source]:
    """The data files at `path`: itself, its unpacked content, or the members of a zip."""
    with blaming(path):
        data = map_file(path)
        kind = sniff(data[:_HEAD_BYTES])
        if kind not in (None, "gzip", "zip"):
            return [Source(os.fspath(path), kind, data)]
        try:
            with open(path, "rb") as file:
                sources = _Unpacker(salvage).unpack(os.fspath(path), file, depth=0)
        except _UNPACKING_ERRORS as error:
            raise ValueError(f"the archive is cut or damaged ({error})") from error
        if not sources:
            raise ValueError(
                f"{'holds no' if kind else 'is not a'} file in a known format "
                "(EPS native, HDF5, netCDF or BUFR)"
            )
        return sources


class _Unpacker:
    def __init__(self, salvage: bool) -> None:
        self.salvage = salvage
        self.room_bytes = LARGEST_UNPACKED_BYTES

    def unpack(self, name: str, stream: IO[bytes], depth: int) -> list[Source]:
        # Looking first refuses a foreign file, however large, before it is unpacked.
        kind = sniff(stream.read(1100))
        stream.seek(0)
        if kind is None or depth > 2:
            return []
        if kind == "gzip":
            with igzip.open(stream) as inner:
                return self.unpack(name, inner, depth + 1)
        if kind != "zip":
            return [Source(name, kind, self.read(stream))]
        if depth > 0:
            return []
        sources = []
        with zipfile.ZipFile(stream) as archive:
            if len(archive.infolist()) > MOST_ZIP_MEMBERS:
                raise ValueError(f"the zip has more than {MOST_ZIP_MEMBERS} members")
            self.spend(sum(member.file_size for member in archive.infolist()), peek=True)
            for member in archive.infolist():
                # Python unpacks the other methods in steps of unbounded size.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ValueError(
                        f"{member.filename} is not packed with deflate; unzip it first"
                    )
                with archive.open(member) as inner:
                    sources += self.unpack(f"{name}/{member.filename}", inner, depth + 1)
        return sources

    def spend(self, size_bytes: int, peek: bool = False) -> None:
        if size_bytes > self.room_bytes:
            raise ValueError(
                f"unpacks to more than the limit of {LARGEST_UNPACKED_BYTES >> 20} MiB"
            )
        self.room_bytes -= 0 if peek else size_bytes

    def read(self, stream: IO[bytes]) -> bytearray:
        data = bytearray()
        try:
            while chunk := stream.read(_HEAD_BYTES):
                self.spend(len(chunk))
                data += chunk
                if len(data) == _TRUSTED_BYTES:
                    self.check_rest(stream)
        except EOFError:
            if not self.salvage:
                raise
        return data

    def check_rest(self, stream: IO[bytes]) -> None:
        """Measure an unusually large content before keeping it, so that refusal needs no memory."""
        rest_bytes = 0
        while chunk := stream.read(1 << 22):
            rest_bytes += len(chunk)
            self.spend(rest_bytes, peek=True)
        stream.seek(_TRUSTED_BYTES)
