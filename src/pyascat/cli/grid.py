"""`pyascat grid`."""

import argparse
import json
import logging
from dataclasses import fields
from pathlib import Path

from .. import _core
from ..analysis import optimise_table as optimise
from ..analysis.grid_measures import measure_grid, orbit_stretch, sample_row
from ..api.pipeline import read_szf
from ..drawing.figure import save_figure
from ..grids.builder import CENTRES, Design, build_table
from ..grids.catalogue import TableGrid
from ..grids.table import Table
from ..io.base.atomic import check_output, write_atomically
from ..io.tables.grid_table import load_grid
from ..model.errors import InputError, import_extra
from ..model.settings import GRID_NAMES
from .options import add_output, between, subcommand

log = logging.getLogger(__name__)
_GRID_HELP = f"{', '.join(GRID_NAMES)}, or a table file"
_COLUMNS = {
    "diameter_km": "diameter km",
    "overlap_fore_mid": "fore-mid",
    "overlap_mid_aft": "mid-aft",
    "overlap_fore_aft": "fore-aft",
    "noise": "noise",
    "centroid_offset_km": "offset km",
}


def _add_design(parser: argparse.ArgumentParser) -> None:
    add, angle = parser.add_argument, between(20, 60)
    add_output(parser, "the table to write", "TABLE")
    add(
        "--centre",
        choices=CENTRES,
        help="a cell's centre is on a mid-beam measurement (M0), among four (M4), or "
        "between two along (MA) or across (MX, the default) the track",
    )
    add(
        "--row-step",
        type=between(1, 8, int),
        metavar="N",
        help="a row every N lines of 5.6 km (default: 1)",
    )
    add(
        "--every-nth-node",
        type=between(1, 30, int),
        metavar="N",
        help="a cell at every Nth node, instead of at even distances",
    )
    add(
        "--min-incidence",
        dest="min_incidence_deg",
        type=angle,
        metavar="DEG",
        help="of the mid beam at the equator (default: 26.1)",
    )
    add(
        "--max-incidence",
        dest="max_incidence_deg",
        type=angle,
        metavar="DEG",
        help="leave out the cells beyond this",
    )


def add_grid(parser: argparse.ArgumentParser) -> None:
    group = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    measure = subcommand(
        group, "measure", "report resolution, overlap, centroid offset and noise", _measure
    )
    measure.add_argument("grids", nargs="+", metavar="GRID", help=_GRID_HELP)
    add_output(
        measure, "also write measures.json and the paper's figures here", "FOLDER", required=False
    )

    build = subcommand(group, "build", "build a table of equal weights within a circle", _build)
    _add_design(build)
    build.add_argument("--radius-km", type=between(2, 40), metavar="KM", help="(default: 7.5)")
    best = subcommand(
        group, "optimise", "compute weights that match all beams to one footprint", _optimise
    )
    _add_design(best)
    best.add_argument(
        "--resolution-km",
        type=between(8, 40),
        metavar="KM",
        help="width of the target at half power; the result is some 3 km wider (default: "
        f"{optimise.DEFAULT_RESOLUTION_KM}, or {optimise.SHARP_RESOLUTION_KM} with --sharp)",
    )
    best.add_argument(
        "--smoothing",
        type=between(0.001, 100),
        metavar="X",
        help="more gives less noise and a poorer match (default: "
        f"{optimise.DEFAULT_SMOOTHING}, or {optimise.SHARP_SMOOTHING} with --sharp)",
    )
    best.add_argument("--sharp", action="store_true", help="allow negative weights, as 5.6-sharp")
    best.add_argument("--srf", metavar="FILE", help="footprint coefficients from 'pyascat srf fit'")

    export = subcommand(group, "export", "write a table as text to edit", _export)
    mirror = subcommand(group, "mirror", "copy the left fore and mid beams to the others", _mirror)
    check = subcommand(
        group, "check", "check a table against the nominal geometry or a file", _check
    )
    draw = subcommand(
        group, "draw", "draw the measurements and cumulative SRF of some cells", _draw
    )
    for action in (export, mirror, check, draw):
        action.add_argument("grid", metavar="GRID", help=_GRID_HELP)
    for action in (export, mirror):
        add_output(action, "the table to write", "TABLE")
    export.add_argument("--like", metavar="SZF", help="number the nodes as this file does")
    check.add_argument("szf", nargs="*", metavar="SZF", help="a file that the table must fit")
    add_output(draw, "a file ending in .png, .pdf or .svg")
    draw.add_argument(
        "--cells", type=int, nargs="+", default=(), metavar="N", help="cell numbers, from 1"
    )


def _table_grid(name: str) -> TableGrid:
    if not isinstance(grid := load_grid(name), TableGrid):
        raise InputError(f"{name}: this grid searches around each cell, and has no table")
    return grid


def _write(table: Table, output: str, *inputs: str | None) -> None:
    check_output(output, inputs)
    text = table.to_text()
    _core.Table(text)  # never write what could not be read back
    write_atomically(output, text)
    log.info("wrote %s: %d cells in a row", output, len(table.cells))


def _design(arguments: argparse.Namespace) -> Design:
    given = {option.name: getattr(arguments, option.name, None) for option in fields(Design)}
    return Design(**{name: value for name, value in given.items() if value is not None})


def _build(arguments: argparse.Namespace) -> None:
    _write(build_table(Path(arguments.output).stem, _design(arguments)), arguments.output)


def _optimise(arguments: argparse.Namespace) -> None:
    options = (arguments.resolution_km, arguments.smoothing, _design(arguments), arguments.srf)
    _write(
        optimise.optimise_table(Path(arguments.output).stem, *options, arguments.sharp),
        arguments.output,
        arguments.srf,
    )
    _print_measures([measure_grid(load_grid(arguments.output), 4)])


def _export(arguments: argparse.Namespace) -> None:
    grid = _table_grid(arguments.grid)
    table = Table.from_kernel(grid.table)
    if arguments.like:
        table = table.shifted(TableGrid(grid.name, grid.table).fit([read_szf(arguments.like)]))
    _write(table, arguments.output, grid.path, arguments.like)


def _mirror(arguments: argparse.Namespace) -> None:
    grid = _table_grid(arguments.grid)
    _write(Table.from_kernel(grid.table).mirrored(), arguments.output, grid.path)


def _check(arguments: argparse.Namespace) -> None:
    grid = _table_grid(arguments.grid)
    grid.fit([read_szf(arguments.szf) if arguments.szf else orbit_stretch(0)])
    cells = list(sample_row(TableGrid(grid.name, grid.table), 0))
    if lost := set(range(1, len(grid.table.cells()) + 1)) - {cell.number for cell in cells}:
        raise InputError(f"{arguments.grid}: cell {min(lost)} lacks a beam even without gaps")
    for cell in cells:
        if (offset_km := abs(complex(*cell.weights[1] @ cell.places_km[1]))) > 3:
            log.warning(
                "cell %d: the mid beam's centroid is %.1f km from the centre",
                cell.number,
                offset_km,
            )
    counts = [len(weights) for cell in cells for weights in cell.weights]
    print(
        f"{arguments.grid}: fits; {len(cells)} cells, {min(counts)} to {max(counts)} "
        f"measurements a beam"
    )


def _draw(arguments: argparse.Namespace) -> None:
    from ..analysis.grid_charts import patterns_figure

    save_figure(patterns_figure(load_grid(arguments.grid), arguments.cells), arguments.output)


def _print_measures(reports: list[dict]) -> None:
    print(f"{'grid':<14}" + "".join(f"{title:>13}" for title in _COLUMNS.values()))
    for report in reports:
        print(f"{report['grid']:<14}" + "".join(f"{report['mean'][key]:13.3f}" for key in _COLUMNS))


def _measure(arguments: argparse.Namespace) -> None:
    from ..analysis import grid_charts as plots

    if arguments.output:
        import_extra("matplotlib", "plot")
    grids = [load_grid(name) for name in arguments.grids]
    reports = [measure_grid(grid) for grid in grids]
    _print_measures(reports)
    if not arguments.output:
        return
    table = next((grid for grid in grids if isinstance(grid, TableGrid)), None) or _table_grid(
        "5.6"
    )
    figures = plots.measure_figures(reports) | {
        "figure3_centres": plots.centres_figure(),
        "figure4_libration": plots.libration_figure(table),
        "figure6_patterns": plots.patterns_figure(grids[0]),
    }
    Path(arguments.output).mkdir(parents=True, exist_ok=True)
    write_atomically(
        Path(arguments.output, "measures.json"),
        json.dumps({"format_version": 1, "grids": reports}, indent=1),
    )
    for name, figure in figures.items():
        save_figure(figure, Path(arguments.output, f"{name}.png"))
