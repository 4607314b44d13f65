"""The entry points that mirror the commands.

`settings` is a `Settings` or the path of a TOML file. Keyword options, which are the fields of
`Settings`, are laid over it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from ..engine.chain import Chain
from ..engine.delivery import Collected, deliver, no_rows
from ..engine.engine import Engine
from ..engine.ledger import Ledger
from ..engine.sources import Inverted, Measured, source_of
from ..engine.subset import rows_wanted
from ..engine.summary import Summary
from ..io.inputs import Paths, names_of, read_pieces
from ..model.errors import InputError, PathLike, require_kind
from ..model.gmf import BUILT_IN, family, in_words
from ..model.notices import warn
from ..model.parallel import thread_count
from ..model.records import Ambiguities, Background, Lines, Triplets, Winds, take_rows
from ..model.settings import Settings, updated
from ..model.spans import ALWAYS
from ..stages.synchronise import check_lines
from .passes import run_pass

SettingsLike = Settings | PathLike | None


def process(
    inputs: Paths, output: PathLike | None = None, *, settings: SettingsLike = None, **options: Any
) -> Winds:
    """Turn the pieces of one pass, SZF or ready-made triplets, into winds.

    `output`, if given, ends in .nc or .bufr, or is a folder.
    """
    return run_pass(inputs, output, updated(settings, options), to_winds=True, keep=True)


def aggregate(
    inputs: Paths, output: PathLike | None = None, *, settings: SettingsLike = None, **options: Any
) -> Triplets:
    """Turn the pieces of one pass into triplets. The arguments are those of `process`."""
    return run_pass(inputs, output, updated(settings, options), to_winds=False, keep=True)


def read_szf(
    inputs: Paths,
    *,
    salvage: bool = False,
    threads: int | None = None,
    keep_flags: Sequence[str] = (),
) -> Lines:
    """Read and synchronise the SZF pieces of one pass. `keep_flags` is as in `Settings`."""
    source = source_of(read_pieces(inputs, salvage), Settings(keep_flags=keep_flags))
    if not isinstance(source, Measured):
        name = names_of([source.origin])
        raise InputError(f"{name}: holds averaged cells, not full-resolution (SZF) measurements")
    return source.measurements.lines(ALWAYS, thread_count(threads), with_grid=True)[0]


def aggregate_lines(lines: Lines, *, settings: SettingsLike = None, **options: Any) -> Triplets:
    """The land and aggregation stages alone."""
    _core.require_azimuths_to_satellite(triplets := averaged(lines, settings=settings, **options))
    return triplets


def averaged(lines: Lines, *, settings: SettingsLike = None, **options: Any) -> Triplets:
    """The same, whatever the azimuths."""
    check_lines(lines)
    chain = Chain(updated(settings, options))
    pieces = [chain.with_land(lines, chain.threads)]
    # The lines are in memory already, so the kernel can take all their blocks in one call.
    triplets = chain.average(pieces, chain.period, chain.threads, ledger := Ledger())
    if triplets is not None and chain.region is not None:
        triplets = take_rows(triplets, rows_wanted(triplets, chain.region, ALWAYS))
    if triplets is None:
        raise no_rows(chain, lines.origin)
    (summary := Summary(chain.settings)).count(**ledger.take(ALWAYS))
    warn(*summary.geometry_warnings())
    return triplets


def _check_same_cells(triplets: Triplets, *others: Ambiguities | Background | None) -> None:
    cells = triplets.lat_deg.shape
    for record in filter(None, (triplets, *others)):
        for name, values in vars(record).items():
            wanted = cells[:1] if name == "time_s" else cells
            if hasattr(values, "shape") and values.shape[:2] != wanted:
                raise ValueError(f"{name} has the shape {values.shape}, but the cells have {cells}")


def select_winds(
    triplets: Triplets,
    ambiguities: Ambiguities,
    background: Background | None = None,
    *,
    settings: SettingsLike = None,
    **options: Any,
) -> Winds:
    """Ambiguity removal and quality control alone. `background` overrides the `nwp` option.

    Without the `gmf` option, the model function is the one that gave the ambiguities.
    """
    require_kind("the triplets", triplets, Triplets)
    require_kind("the ambiguities", ambiguities, Ambiguities)
    if background is not None:
        require_kind("the background", background, Background)
    _check_same_cells(triplets, ambiguities, background)
    if not (np.abs(triplets.time_s) < 1e10).all():
        raise ValueError("time_s must hold seconds since 2000")
    if background:
        origin = replace(triplets.origin, background="", background_kind="")
        triplets = replace(triplets, background=background, origin=origin)
    settings, theirs = updated(settings, options), ambiguities.gmf
    if settings.gmf is None and family(theirs) in BUILT_IN:
        settings = replace(settings, gmf=family(theirs))
    chain = Chain(settings).for_input(triplets.origin)
    label = chain.gmf.label
    if theirs and family(theirs) != family(label):
        warn(
            f"the ambiguities came from {in_words(theirs)}, but are selected with {in_words(label)}"
        )
    given = Inverted(
        triplets, ambiguities, theirs or (label if settings.gmf else "unknown"), bool(background)
    )
    deliver(Engine(chain, given), given, None, collect=(rows := Collected(given.spans(None))).add)
    return rows.record
