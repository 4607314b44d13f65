"""`pyascat info` and `pyascat plot`."""

import argparse
import json
from typing import Any

import numpy as np

from ..geometry.region import Region
from ..io.base.atomic import check_output
from ..io.base.source import Source, open_sources
from ..io.inputs import read_source
from ..io.level1.szf import SzfRecords
from ..io.maps.geotiff import read_geotiff
from ..io.maps.netcdf import read_netcdf
from ..io.readers import find_reader
from ..model import clock
from ..model.errors import InputError, blaming, import_extra
from ..model.flags import Flag
from ..model.gridded import GriddedWinds
from ..model.records import Triplets
from ..model.spans import ALWAYS
from .main import one_line
from .options import add_output, add_region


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
    if gridded := read_netcdf(source):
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


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a wind product or regridded file; or SZF, with --footprints"
    )
    add_output(parser, "a file ending in .png, .pdf or .svg")
    add_region(parser, "draw this box (default: all the winds)")
    parser.add_argument(
        "--footprints", action="store_true", help="draw each beam's land fractions in --region"
    )
    parser.add_argument(
        "--variable",
        default="wind_speed",
        metavar="NAME",
        help="any of the file's, such as count or wind_curl (default: wind_speed, with arrows)",
    )
    parser.add_argument("--barbs", action="store_true", help="draw barbs and shades in knots")
    parser.add_argument("--title", help="instead of the satellite, grid and time")
    parser.set_defaults(run=_plot)


def _gridded(path: str) -> GriddedWinds | None:
    return read_geotiff(path) or read_netcdf(open_sources(path)[0])


def _plot(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from ..api.land import land_fraction
    from ..api.pipeline import read_szf, read_winds
    from ..drawing import figure, footprints, winds

    import_extra("matplotlib", "plot")
    check_output(arguments.output, [arguments.file])
    region = Region.parse(arguments.region) if arguments.region else None
    with blaming(arguments.file):
        if not arguments.footprints and (gridded := _gridded(arguments.file)):
            drawn = winds.gridded_map(
                gridded, region, arguments.title, arguments.barbs, arguments.variable
            )
        elif not arguments.footprints:
            drawn = winds.wind_map(
                read_winds(arguments.file),
                region,
                arguments.title,
                arguments.barbs,
                arguments.variable,
            )
        elif region is None:
            raise InputError("--footprints needs a --region, best a degree or two wide")
        else:
            lines = read_szf(arguments.file)
            lines = replace(lines, land_fraction=land_fraction(lines))
            drawn = footprints.footprint_map(lines, region, arguments.title)
    figure.save_figure(drawn, arguments.output)
