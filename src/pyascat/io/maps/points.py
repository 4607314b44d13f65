"""Winds as points: in CSV, GeoJSON, Parquet or IODA, or as arrays."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.errors import PathLike
from ...model.parallel import mapped_ahead
from ..base.atomic import atomic_output
from ..base.text import spreadsheet_text
from .ioda import write_ioda


class Coded(NamedTuple):
    """A column of text that has few values."""

    codes: NDArray
    names: Sequence[str]


Columns = dict[str, Any]  # arrays or `Coded`; `time` is in datetime64[s]


def _digits(name: str) -> int:
    return 4 if name in ("lat", "lon") else 1 if name.endswith(("_dir", "_km")) else 2


def _plain(name: str, column: NDArray | Coded) -> NDArray:
    if isinstance(column, Coded):
        return np.array(column.names)[column.codes]
    return column.astype(float).round(_digits(name)) + 0.0 if column.dtype.kind == "f" else column


def as_arrays(parts: Iterable[Columns]) -> dict[str, NDArray]:
    arrays = [{name: _plain(name, column) for name, column in part.items()} for part in parts]
    return {name: np.concatenate([part[name] for part in arrays]) for name in arrays[0]}


def _strings(texts: Sequence[str]) -> Any:
    """`pyarrow.array` and `pyarrow.scalar` would load pandas."""
    import pyarrow as pa

    ends = np.cumsum([0, *(len(own.encode()) for own in texts)], dtype=np.int32)
    return pa.StringArray.from_buffers(
        len(texts), *map(pa.py_buffer, (ends, "".join(texts).encode()))
    )


def _arrow(name: str, column: Any, text: Callable[[str], str] | None) -> Any:
    """For a text file, `text` quotes the names."""
    import pyarrow as pa

    def array(kind: Any, values: NDArray, is_known: NDArray | None = None) -> Any:
        known = None if is_known is None else pa.py_buffer(np.packbits(is_known, bitorder="little"))
        return pa.Array.from_buffers(kind, len(values), [known, pa.py_buffer(values)])

    if name == "time" and text:
        times, codes = np.unique(column, return_inverse=True)
        column = Coded(codes, np.datetime_as_string(times, timezone="UTC").tolist())
    if isinstance(column, Coded):
        strings = _strings([*map(text or str, column.names)])
        return pa.DictionaryArray.from_arrays(array(pa.int32(), column.codes.astype("i4")), strings)
    if column.dtype.kind != "f":
        return array(
            pa.timestamp("s", "UTC") if name == "time" else pa.int64(), column.astype("i8")
        )
    if not text:
        return array(pa.float64(), _plain(name, column), np.isfinite(column))
    units = np.rint(np.multiply(column, 10 ** _digits(name), dtype=float))
    with np.errstate(invalid="ignore"):
        return array(pa.decimal64(12, _digits(name)), units.astype("i8"), np.isfinite(column))


def _batch(columns: Columns, text: Callable[[str], str] | None = None) -> Any:
    import pyarrow as pa

    return pa.RecordBatch.from_arrays([_arrow(*item, text) for item in columns.items()], [*columns])


def _csv_rows(columns: Columns) -> Any:
    from pyarrow import BufferOutputStream, csv

    options = csv.WriteOptions(
        include_header=False, quoting_style="needed" if "site" in columns else "none"
    )
    csv.write_csv(_batch(columns, spreadsheet_text), rows := BufferOutputStream(), options)
    return rows.getvalue()


def _write_csv(path: Path, first: Columns, parts: Iterator[Columns]) -> None:
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    is_ascii = "site" not in first or "".join(first["site"].names).isascii()
    with open(path, "wb") as file:
        file.write(f"{','.join(first)}\n".encode("ascii" if is_ascii else "utf-8-sig"))
        file.writelines(mapped_ahead(_csv_rows, parts, None))


def _features(columns: Columns) -> Any:
    """Each is followed by a comma."""
    from pyarrow import compute

    batch, null = _batch(columns, json.dumps), _strings(["null"])[0]
    texts = {name: compute.cast(batch[name], "string").fill_null(null) for name in columns}
    pieces = [
        '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [',
        texts.pop("lon"),
        ", ",
        texts.pop("lat"),
    ]
    for number, (name, values) in enumerate(texts.items()):
        pieces += [(", " if number else ']}, "properties": {') + f'"{name}": ', values]
    pieces = [_strings([own])[0] if isinstance(own, str) else own for own in (*pieces, "}},\n", "")]
    features = compute.binary_join_element_wise(*pieces)
    _, ends, content = features.buffers()
    return content[: int(np.frombuffer(ends, np.int32)[len(features)])]


def _write_geojson(path: Path, first: Columns, parts: Iterator[Columns]) -> None:
    with open(path, "wb") as file:
        file.write(b'{"type": "FeatureCollection", "features": [\n')
        file.writelines(mapped_ahead(_features, parts, None))
        file.seek(-2, 1)
        file.write(b"\n]}\n")


def _write_parquet(path: Path, first: Columns, parts: Iterator[Columns]) -> None:
    from pyarrow.parquet import ParquetWriter

    with open(path, "wb") as file, ParquetWriter(file, _batch(first).schema) as writer:
        for batch in mapped_ahead(_batch, parts, None):
            writer.write_batch(batch)


WRITERS = {
    ".csv": _write_csv,
    ".geojson": _write_geojson,
    ".parquet": _write_parquet,
    ".ioda.nc": lambda path, _, parts: write_ioda(path, (as_arrays([part]) for part in parts)),
}


def write_points(parts: Iterator[Columns], path: PathLike) -> None:
    """The parts are written as they come. One part holds all the points that have a site."""
    write = next(own for suffix, own in WRITERS.items() if str(path).lower().endswith(suffix))
    first = next(parts)
    with atomic_output(path) as partial:
        write(partial, first, chain([first], parts))
