"""`pyascat awdp`: AWDP's command line. See docs/awdp.md."""

import argparse
import logging
import os
from pathlib import Path
from typing import Any

from ..io.base.text import read_text
from ..model.errors import InputError
from ..model.settings import Settings, files_named, updated

log = logging.getLogger(__name__)
_METHODS = {"1strank": "first-rank", "bgclosest": "nearest", "2dvar": "2dvar"}
# Options that we accept but cannot honour: the number of values, and what happens instead.
_WARNED = {
    "-handleall": (0, "all cells of the input are processed in any case"),
    "-nws": (1, "its meaning is not confirmed, and it has no effect"),
}


def add_awdp(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-f", required=True, metavar="FILE", help="SZF, or BUFR triplets")
    add("-szffl", metavar="LIST", help="text file of SZF paths, to average onto the cells of -f")
    add("-nwpfl", metavar="LIST", help="text file of the background's paths")
    grids = parser.add_mutually_exclusive_group()
    grids.add_argument(
        "-grid_size_0625", action="store_true", help="the 6.25 km grid, not the coastal one"
    )
    grids.add_argument("-aggr", action="store_true", help="the 5.6 km grid, by aggregation table")
    add("-calval", action="store_true", help="apply the calibration table named in the settings")
    add("-cmod", metavar="N", help="model function: 7 (our fit to CMOD7, the default) or 5n")
    add("-armeth", choices=_METHODS, help="ambiguity removal method")
    add("-noinv", action="store_true", help="write triplets, without winds")
    add("-noamb", action="store_true", help="no ambiguity removal: select the first rank")
    add("-mon", action="store_true", help="write the run's figures by cell number, to OUT.mon")
    add("-nowrite", action="store_true", help="write no product")
    add(
        "-verbosity", type=int, default=0, metavar="N", help="below 0, log only warnings and errors"
    )
    for flag, (values, instead) in _WARNED.items():
        more: dict[str, Any] = {"metavar": "N"} if values else {"action": "store_true"}
        add(flag, help=f"warned of: {instead}", **more)
    add("-o", metavar="OUT", default=os.curdir, help="BUFR file or folder (default: this folder)")
    add(
        "--settings",
        metavar="FILE",
        default=os.environ.get("PYASCAT_SETTINGS"),
        help="pyascat's own options, as TOML (default: $PYASCAT_SETTINGS)",
    )
    # With single dashes, argparse would read an unknown '-foo' as '-f oo', or as an abbreviation.
    parser._get_option_tuples = lambda option_string: []  # type: ignore[method-assign]
    parser.set_defaults(run=_run)


def _listed(path: str | None) -> list[str]:
    lines = read_text(path).splitlines() if path else []
    names = [
        line.strip().strip('"')
        for line in lines
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if path and not names:
        raise InputError(f"{path}: the list names no files")
    # AWDP looks from the working folder; beside the list is the other place that people mean.
    return [
        n if os.path.exists(n) or not (near := Path(path or "").parent / n).exists() else str(near)
        for n in names
    ]


def _settings(arguments: argparse.Namespace) -> Settings:
    settings = updated(arguments.settings, {})
    options: dict[str, Any] = {}
    if arguments.grid_size_0625 or arguments.aggr or settings.grid == Settings.grid:
        options["grid"] = (
            "6.25" if arguments.grid_size_0625 else Settings.grid if arguments.aggr else "coastal"
        )
    if arguments.nwpfl:
        options["nwp"] = _listed(arguments.nwpfl)
    if arguments.armeth or arguments.noamb:
        options["selection"] = "first-rank" if arguments.noamb else _METHODS[arguments.armeth]
    if arguments.noamb:
        log.warning("-noamb: the first rank is marked as selected, not left unselected")
    if not arguments.calval:
        options["calibration"] = None
    elif settings.calibration is None:
        log.warning(
            "-calval: KNMI's tables are not included, so no calibration is applied; name a "
            "table as 'calibration' in --settings"
        )
    if arguments.cmod in ("5n", "5.n"):
        options["gmf"] = "cmod5n"
    elif arguments.cmod and "gmf" in files_named(settings):
        log.warning("-cmod %s: using the table %s", arguments.cmod, settings.gmf)
    elif arguments.cmod == "7":
        options["gmf"] = "cmod7"
    elif arguments.cmod:
        raise InputError(
            f"-cmod {arguments.cmod}: only CMOD5.n (5n) and a fit to CMOD7 (7) are built in; "
            "name a table as 'gmf' in --settings"
        )
    return updated(settings, options)


def _run(arguments: argparse.Namespace) -> None:
    from ..api.passes import files_read
    from ..engine.chain import Chain
    from ..engine.delivery import deliver
    from ..engine.engine import Engine
    from ..io.base.atomic import check_output, write_atomically
    from ..io.products.outputs import product_path
    from ..operations.awdp import monitoring_text, with_companions

    if arguments.verbosity < 0:
        logging.getLogger("pyascat").setLevel(logging.WARNING)
    for flag, (_, instead) in _WARNED.items():
        if getattr(arguments, flag[1:]):
            log.warning("%s: %s", flag, instead)
    settings, companions = _settings(arguments), _listed(arguments.szffl)
    chain = Chain(settings)
    protected = files_read([arguments.f, arguments.szffl, arguments.nwpfl, *companions], settings)
    keeps_cells = not (arguments.grid_size_0625 or arguments.aggr)
    source, span, own = with_companions(chain, arguments.f, companions, keeps_cells)
    monitoring: list[Path] = []

    def name_monitoring(record: Any) -> None:
        if not monitoring:
            monitoring.append(Path(f"{product_path(arguments.o, record, '_bufr')}.mon"))
            check_output(monitoring[0], protected)

    _, summary = deliver(
        Engine(chain, source, to_winds=not arguments.noinv),
        source,
        None if arguments.nowrite else arguments.o,
        span=span,
        own=own,
        suffix="_bufr",
        protected=protected,
        collect=name_monitoring if arguments.mon else None,
    )
    for path in monitoring:
        write_atomically(path, monitoring_text(summary))
        log.info("wrote %s", path)
    summary.log()
