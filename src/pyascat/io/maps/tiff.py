"""Writing a cloud-optimised TIFF of float32 bands (TIFF 6.0, BigTIFF, and GDAL's COG layout).

GDAL would resample and compress every empty tile anew, and most of an orbit's map is empty.
"""

import struct
from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from itertools import chain, product

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

TILE = 256
_MOST_CLASSIC_BYTES = 2**32 - 1
_FIELD_TYPES = {"|S1": 2, "<u2": 3, "<u4": 4, "<f8": 12, "<u8": 16}
_LAYOUT = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)


class Tag(IntEnum):
    SUBFILE_TYPE, WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC = 254, 256, 257, 258, 259, 262
    BANDS, PLANAR, PREDICTOR, TILE_WIDTH, TILE_HEIGHT = 277, 284, 317, 322, 323
    TILE_OFFSETS, TILE_BYTES, EXTRA_BANDS, SAMPLE_FORMAT = 324, 325, 338, 339
    PIXEL_SCALE, TIE_POINT, GEO_KEYS = 33550, 33922, 34735
    GDAL_METADATA, GDAL_NO_DATA = 42112, 42113


Tags = Mapping[Tag, NDArray]
# By row and column of tiles: [row, column, band], which may end early, or None if all is blank.
TileReader = Callable[[int, int], NDArray | None]


def text(words: str) -> NDArray:
    return np.frombuffer(words.encode() + b"\0", "S1")


def _framed(tile: NDArray) -> bytes:
    """Compressed, between the leader and the trailer that the layout promises."""
    bits = tile.view("<u4")
    steps = np.empty_like(bits)
    steps[:, 0] = bits[:, 0]
    np.subtract(bits[:, 1:], bits[:, :-1], out=steps[:, 1:])
    data = isal_zlib.compress(steps.data, 1)
    return struct.pack("<I", len(data)) + data + data[-4:]


def _pyramid(read: TileReader, shapes: list[tuple[int, int]], blank: NDArray) -> list[list[bytes]]:
    """The framed tiles of each level, by rows. Depth first, so that few are held unpacked."""
    empty = np.tile(blank.astype("<f4"), (TILE, TILE, 1))
    counts = [(-(-rows // TILE), -(-columns // TILE)) for rows, columns in shapes]
    framed_empty = _framed(empty)
    levels = [[framed_empty] * (down * across) for down, across in counts]

    def parts(level: int, row: int, column: int) -> Iterator[tuple[int, int, NDArray]]:
        """With their top left corners. Directions cannot be averaged, so an overview thins."""
        if level:
            for i, j in product((0, 1), repeat=2):
                if (finer := make(level - 1, 2 * row + i, 2 * column + j)) is not None:
                    yield i * TILE // 2, j * TILE // 2, finer[::2, ::2]
        elif (own := read(row, column)) is not None:
            yield 0, 0, own

    def make(level: int, row: int, column: int) -> NDArray | None:
        down, across = counts[level]
        if row >= down or column >= across or not (found := list(parts(level, row, column))):
            return None
        tile = empty.copy()
        for top, left, part in found:
            tile[top : top + part.shape[0], left : left + part.shape[1]] = part
        levels[level][row * across + column] = _framed(tile)
        return tile

    make(len(levels) - 1, 0, 0)
    return levels


def _head(directories: list[Tags], is_big: bool) -> bytes:
    """All that comes before the tiles. Each directory is followed by its longer values."""
    place, number = ("Q", "Q") if is_big else ("I", "H")
    word = struct.calcsize(place)
    head = bytearray(b"II+\0\x08\0\0\0" if is_big else b"II*\0")
    link_at = len(head)
    head += bytes(word) + b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n" % len(_LAYOUT) + _LAYOUT
    for tags in directories:
        head += bytes(len(head) % 2)
        struct.pack_into(f"<{place}", head, link_at, len(head))
        head += struct.pack(f"<{number}", len(tags))
        link_at, longer = len(head) + len(tags) * (4 + 2 * word), b""
        for tag, values in sorted(tags.items()):
            if len(data := values.tobytes()) > word:
                at, longer = link_at + word + len(longer), longer + data + bytes(len(data) % 2)
                data = struct.pack(f"<{place}", at)
            kind = _FIELD_TYPES[values.dtype.str]
            head += struct.pack(f"<HH{place}{word}s", tag, kind, values.size, data)
        head += bytes(word) + longer
    return bytes(head)


def encode_tiff(
    read: TileReader, shape: tuple[int, int], blank: NDArray, tags: Tags
) -> Iterator[bytes]:
    """The pieces of a file with overviews down to one tile. `blank` is a pixel without data."""
    shapes = [shape]
    while max(shapes[-1]) > TILE:
        shapes.append(((shapes[-1][0] + 1) // 2, (shapes[-1][1] + 1) // 2))
    levels, bands = _pyramid(read, shapes, blank), len(blank)
    shorts = {
        Tag.BITS: [32] * bands,
        Tag.COMPRESSION: 8,  # deflate
        Tag.PHOTOMETRIC: 1,  # grey
        Tag.BANDS: bands,
        Tag.PLANAR: 1,  # by pixel, or GDAL does not call it cloud-optimised
        Tag.PREDICTOR: 2,  # packs these as tightly as the floating-point one, and sooner
        Tag.TILE_WIDTH: TILE,
        Tag.TILE_HEIGHT: TILE,
        Tag.EXTRA_BANDS: [0] * (bands - 1),
        Tag.SAMPLE_FORMAT: [3] * bands,
    }
    shared = {tag: np.array(values, "<u2") for tag, values in shorts.items()}
    shared[Tag.GDAL_NO_DATA] = text("nan")
    sizes = [np.array([len(tile) for tile in tiles]) for tiles in levels]

    def head(tiles_at: int, is_big: bool) -> bytes:
        directories: list[Tags] = []
        for level, ((rows, columns), own) in enumerate(zip(shapes, sizes, strict=True)):
            # The coarsest tiles come first.
            starts = tiles_at + sum(each.sum() for each in sizes[level + 1 :]) + own.cumsum() - own
            longs = {Tag.WIDTH: columns, Tag.HEIGHT: rows, Tag.TILE_BYTES: own - 8}
            directories.append(
                shared
                | {tag: np.array(values, "<u4") for tag, values in longs.items()}
                | {Tag.TILE_OFFSETS: (starts + 4).astype("<u8" if is_big else "<u4")}
                | ({Tag.SUBFILE_TYPE: np.array(1, "<u4")} if level else dict(tags))
            )
        return _head(directories, is_big)

    is_big = len(head(0, False)) + sum(own.sum() for own in sizes) > _MOST_CLASSIC_BYTES
    return chain([head(len(head(0, is_big)), is_big)], *reversed(levels))
