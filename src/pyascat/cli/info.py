"""`pyascat info`."""

import argparse
import json
from typing import Any

import numpy as np

from ..io.base.source import Source, open_sources
from ..io.inputs import read_source
from ..io.level1.szf import SzfRecords
from ..io.maps.layout import View
from ..io.maps.netcdf import read_netcdf
from ..io.readers import find_reader
from ..model import clock
from ..model.flags import Flag
from ..model.records import Triplets
from ..model.spans import ALWAYS
from .main import one_line


def add_info(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="backscatter, winds or a background"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object for each file")
    parser.add_argument(
        "--salvage", action="store_true", help="describe the whole records of a cut file"
    )
    parser.set_defaults(run=_info)


def _span(time_s: np.ndarray, lat_deg: np.ndarray) -> dict[str, Any]:
    times = {"start": clock.describe(np.nanmin(time_s)), "end": clock.describe(np.nanmax(time_s))}
    return times | {
        "latitudes": f"{np.fmin.reduce(lat_deg, None):.1f} to {np.fmax.reduce(lat_deg, None):.1f}"
    }


def _describe_piece(piece: Any) -> dict[str, Any]:
    facts: dict[str, Any] = {"satellite": piece.origin.satellite, "orbit": piece.origin.orbit}
    if isinstance(piece, SzfRecords):
        from ..engine.measurements import Measurements

        lines = Measurements([piece]).lines(ALWAYS, 0)[0]
        lost = ~lines.present.T.ravel()
        counts = {
            "records": len(piece.time_s),
            "lines": lines.present.shape[1],
            "gaps": int((np.diff(np.trim_zeros(~lost).astype(int)) < 0).sum()),
            "lost records": int((~np.trim_zeros(~lost)).sum()),
            "unusable measurements": int(np.isnan(lines.sigma0[lines.present]).sum()),
            "grid rows": piece.kernel.grid_row_count,
            "has LCR": piece.kernel.has_fractions,
        }
        return (
            {"kind": f"SZF, format {piece.kernel.version}"}
            | facts
            | _span(lines.time_s, lines.lat_deg)
            | counts
        )
    piece = piece.read()
    rows, cells = piece.lat_deg.shape
    if not rows:
        return {"kind": "an empty product"} | facts
    facts |= _span(piece.time_s, piece.lat_deg) | {
        "grid": piece.origin.grid,
        **({"model function": piece.origin.gmf} if piece.origin.gmf else {}),
        "rows": rows,
        "cells": cells,
    }
    if isinstance(piece, Triplets):
        usable = int((piece.flags & Flag.NOT_ENOUGH_SIGMA0 == 0).sum())
        return (
            {"kind": "triplets"}
            | facts
            | {"usable triplets": usable, "has model winds": bool(piece.background)}
        )
    flagged = {
        f"flag {str(flag.name).lower()}": int((piece.flags & flag != 0).sum()) for flag in Flag
    }
    return {"kind": "winds"} | facts | {"winds": int(np.isfinite(piece.speed_ms).sum())} | flagged


def _describe_background(source: Source) -> dict[str, Any]:
    from ..io.nwp.catalogue import INDEXERS
    from ..io.nwp.entries import describe

    entries = list(INDEXERS[source.kind](source)) if source.kind in INDEXERS else []
    times: dict[str, list[str]] = {}
    for entry in sorted(entries, key=lambda entry: entry.valid_s):
        times.setdefault(entry.quantity, []).append(clock.describe(entry.valid_s))
    facts = {q: f"{len(t)} fields, {t[0]} to {t[-1]}" for q, t in times.items()}
    return facts | ({"fields": describe(entries)} if entries else {})


def _describe(source: Source, salvage: bool) -> list[dict[str, Any]]:
    if gridded := read_netcdf(source, View(layers=())):
        facts = {"kind": "regridded winds", "satellite": gridded.satellites}
        sizes = {"step": gridded.step_deg, "winds": int(np.count_nonzero(gridded.count))}
        return [facts | _span(np.array(gridded.period_s), gridded.lat_deg) | sizes]
    if source.kind == "grib":
        return [{"kind": "GRIB"} | _describe_background(source)]
    if find_reader(source) is None and (facts := _describe_background(source)):
        return [{"kind": "netCDF background"} | facts]
    return list(map(_describe_piece, read_source(source, salvage)))


def _info(arguments: argparse.Namespace) -> None:
    for path in arguments.files:
        for source in open_sources(path, arguments.salvage):
            with source.reading(KeyError):
                described = _describe(source, arguments.salvage)
            for facts in described:
                lines = (f"  {name:<30}{one_line(value)}" for name, value in facts.items())
                as_text = "\n".join([one_line(source.name), *lines])
                print(json.dumps({"file": source.name} | facts) if arguments.json else as_text)
