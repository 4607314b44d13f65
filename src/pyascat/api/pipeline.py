"""The entry points that mirror the commands.

`settings` is a `Settings` or the path of a TOML file. Keyword options, which are the fields of
`Settings`, are laid over it.
"""

import logging
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..engine.chain import Chain
from ..io.inputs import Paths, as_paths, check_one_pass, names_of, read_pieces
from ..io.level1.szf import SzfRecords
from ..io.products.outputs import check_destination, write_product
from ..model.errors import InputError, PathLike, blaming
from ..model.parallel import thread_count
from ..model.records import Ambiguities, Background, Lines, Triplets, Winds
from ..model.settings import Settings, nwp_paths, updated
from ..model.timing import timed
from ..stages.synchronise import assemble_lines, check_lines

log = logging.getLogger(__name__)
SettingsLike = Settings | PathLike | None


def files_read(paths: list[str], settings: Settings) -> list[str]:
    named = (
        getattr(settings, option.name)
        for option in fields(settings)
        if option.metadata["kind"] is Path
    )
    return [*paths, *nwp_paths(settings), *(path for path in named if isinstance(path, str))]


def _run(inputs: Paths, output: PathLike | None, settings: Settings, to_winds: bool) -> Any:
    paths = as_paths(inputs)
    protected = files_read(paths, settings)
    if output is not None:
        check_destination(output, protected)
    with timed("read"):
        chain, pieces = Chain(settings), read_pieces(paths, settings.salvage)
    if isinstance(pieces[0], SzfRecords):
        chain.prepare_ahead(
            to_winds, netcdf=output is not None and not str(output).endswith(".bufr")
        )
    triplets = chain.triplets(pieces)
    record = chain.winds(triplets) if to_winds else triplets
    if output is not None:
        with timed("write"):
            path = write_product(record, output, settings.full, settings.threads, protected)
        log.info("wrote %s: %d rows of %d cells", path, *record.lat_deg.shape)
    return record


def process(
    inputs: Paths, output: PathLike | None = None, *, settings: SettingsLike = None, **options: Any
) -> Winds:
    """Turn the pieces of one pass, SZF or ready-made triplets, into winds.

    `output`, if given, ends in .nc or .bufr, or is a folder.
    """
    return _run(inputs, output, updated(settings, options), to_winds=True)


def aggregate(
    inputs: Paths, output: PathLike | None = None, *, settings: SettingsLike = None, **options: Any
) -> Triplets:
    """Turn the pieces of one pass into triplets. The arguments are those of `process`."""
    return _run(inputs, output, updated(settings, options), to_winds=False)


def read_szf(inputs: Paths, *, salvage: bool = False, threads: int | None = None) -> Lines:
    """Read and synchronise the SZF pieces of one pass."""
    pieces = read_pieces(inputs, salvage)
    check_one_pass(pieces)
    with blaming(names_of(piece.origin for piece in pieces)):
        records = [piece for piece in pieces if isinstance(piece, SzfRecords)]
        if not records:
            raise ValueError("holds averaged cells, not full-resolution (SZF) measurements")
        return assemble_lines(records, thread_count(threads))


def aggregate_lines(lines: Lines, *, settings: SettingsLike = None, **options: Any) -> Triplets:
    """The land and aggregation stages alone."""
    check_lines(lines)
    return Chain(updated(settings, options)).average(lines)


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
    """Ambiguity removal and quality control alone. `background` overrides the `nwp` option."""
    _check_same_cells(triplets, ambiguities, background)
    chain = Chain(updated(settings, options))
    return chain.select(triplets, ambiguities, background or chain.background(triplets))


def read_winds(path: PathLike) -> Winds:
    """Read a wind product, netCDF or BUFR, made by pyascat or the OSI SAF."""
    pieces = read_pieces(path)
    if len(pieces) > 1:
        raise InputError(f"{path}: holds {len(pieces)} files, not one product")
    if not isinstance(pieces[0], Winds):
        raise InputError(f"{path}: holds backscatter but no winds; run 'pyascat process' on it")
    return pieces[0]


def write(
    record: Winds | Triplets, output: PathLike, *, full: bool = False, threads: int | None = None
) -> Path:
    """Write a product, whole or not at all, and return its path."""
    return write_product(record, output, full, threads)
