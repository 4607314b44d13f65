"""Calibration tables: against the background, or against another satellite."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..api.products import Products, files_of, list_products, name_of
from ..api.repeats import Product
from ..api.summed import stream_sums
from ..io.base.atomic import check_output, write_atomically
from ..io.tables.calibration_table import calibration_columns, format_calibration
from ..io.tables.gmf_table import Gmf, built_in_like, load_gmf
from ..model import clock
from ..model.errors import InputError, PathLike, blaming
from ..model.gmf import DEFAULT_GMF, conversion_note, family, in_words, wind_kind
from ..model.instrument import BEAMS, SATELLITES
from ..model.notices import warn
from ..model.records import Floats, Origin
from ..model.spans import ALWAYS, BLOCK_S, Span
from ..model.tables import Calibration, Corrections
from ..stages.inversion import find_ambiguities
from .meetings import Met, meetings
from .ocean_calibration import GROUPS, WANTED_ERROR_DB, OceanCalibration

log = logging.getLogger(__name__)
PERIODS = ("month", "year")
MEETING_MINUTES = 75  # two Metops follow each other by 35 to 66
_FEWEST_PAIRS = 500
Scope = tuple[str, Span]


def _scope(origin: Origin, time_s: float, per: str | None) -> Scope:
    satellite = origin.satellite if origin.satellite in SATELLITES else ""
    return satellite, clock.span_of(clock.period_of(time_s, per)) if per else ALWAYS


def _in_words(scope: Scope) -> str:
    satellite, (start_s, _) = scope
    since = f" from {clock.describe(start_s)[:10]}" if np.isfinite(start_s) else ""
    return (satellite or "the products") + since


def _label(labels: dict[str, str], name: str, origin: Origin, gmf: Gmf | None) -> None:
    """Keeps the first product of each model function, and refuses a second function."""
    if applied := origin.settings.get("calibration"):
        warn(f"{name} was calibrated with {applied}; the table will hold what is left")
    labels.setdefault(gmf.label if gmf else origin.gmf or DEFAULT_GMF, name)
    if len({*map(family, labels)}) > 1:
        (one, first), (other, last) = [*labels.items()][:: len(labels) - 1]
        raise InputError(
            f"{first} was made with {in_words(one)}, and {last} with {in_words(other)}; "
            "a table is for one model function"
        )


def _against_the_background(
    products: Sequence[Product], per: str | None, gmf: Gmf | None, quiet: bool
) -> tuple[Calibration, list[str]]:
    oceans = defaultdict[Scope, OceanCalibration](OceanCalibration)
    labels, notes, lacking = dict[str, str](), set[str](), []
    for name, (origin, span_s, sums) in stream_sums(products, quiet, True, gmf):
        if sums.cone is None:
            raise InputError(
                f"{name}: holds no triplets, nor their sums for this model function; "
                "make it again, with 'pyascat process --full' for any model function"
            )
        if sums.ocean is None or not sums.ocean.any():
            lacking.append(name)
            continue
        _label(labels, name, origin, gmf)
        notes.add(conversion_note(origin.background_kind, wind_kind(next(iter(labels)))))
        oceans[_scope(origin, sum(span_s) / 2, per)].add(sums.ocean, span_s[0])
    if lacking:
        cause = f"{lacking[0]}: holds no model winds over open sea"
        if not oceans:
            raise InputError(f"{cause}; make it with --nwp")
        warn(f"{cause}, so it is left out" + f", with {len(lacking) - 1} more" * (len(lacking) > 1))
    corrections = []
    for scope, ocean in sorted(oceans.items()):
        with blaming(name_of(products[0]) if len(oceans) == 1 else _in_words(scope)):
            own = ocean.result(_in_words(scope))
        corrections.append(replace(own, satellite=scope[0], span_s=scope[1]))
    return Calibration(corrections, next(iter(labels))), sorted(notes)


def _ms_per_db(speed_ms: Floats, own: Met, gmf: Gmf) -> Floats:
    """What a gain of all three beams adds to a speed, in the mean over directions."""
    speeds_ms, ways_deg, gain_db = np.arange(1.0, 30), np.arange(5.0, 360, 10), 0.1
    # As (incidences, speeds, directions, views), from a swath's inner edge to its outer.
    incidence_deg = np.linspace((37, 27.5, 37), (63.5, 52.5, 63.5), 3)[:, None, None]
    azimuth_deg = np.array([45, 90, 135])
    wind = speeds_ms[:, None, None], ways_deg[:, None] - azimuth_deg
    sigma0 = gmf.model.sigma0(*np.broadcast_arrays(*wind, incidence_deg)) * 10 ** (gain_db / 10)
    views: Any = np.broadcast_arrays(sigma0, incidence_deg, azimuth_deg, 0.04)
    found_ms = find_ambiguities(gmf.model, gmf.label, views, None, 1).speed_ms[..., 0]
    by_place = (found_ms.mean(axis=2) - speeds_ms) / gain_db
    shares = np.maximum(1 - np.abs(2 * own.outwardness - np.arange(3)[:, None]), 0)
    return (shares * [np.interp(speed_ms, speeds_ms, each) for each in by_place]).sum(axis=0)


def _even(db: float, count: float, error_db: float, scope: Scope) -> Corrections:
    columns = (BEAMS * (np.array([value], float),) for value in (45, db, count, error_db))
    incidence_deg, correction_db, counts, errors_db = columns
    return Corrections(incidence_deg, correction_db, *scope, counts, errors_db)


def _against_a_satellite(
    products: Sequence[Product],
    references: Sequence[Product],
    per: str | None,
    gmf: Gmf | None,
    quiet: bool,
) -> tuple[Calibration, list[str]]:
    """One gain for all beams: that which brings the pairs' speeds nearest, by least squares."""
    sums = defaultdict[Scope, Floats](lambda: np.zeros((3, GROUPS)))
    labels, standards = dict[str, str](), set[str]()
    for old, new in meetings(references, products, MEETING_MINUTES, quiet):
        name = "".join(new.origin.inputs[:1])
        if new.origin.satellite not in SATELLITES.keys() - {old.origin.satellite}:
            raise InputError(f"{name}: must be of a named Metop, and of another than --against")
        _label(labels, name, new.origin, gmf)
        model = gmf or built_in_like(new.origin.gmf)
        standards |= set() if old.origin.settings.get("calibration") else {old.origin.satellite}
        # Choosing by one of the two speeds would bias their difference.
        mean_ms = (old.speed_ms + new.speed_ms) / 2
        rise = _ms_per_db(mean_ms, new, model)
        terms = 1, rise * (old.speed_ms - new.speed_ms), rise**2
        groups = (new.time_s // BLOCK_S % GROUPS).astype(int)
        sums[_scope(new.origin, float(np.median(new.time_s)), per)] += [
            np.bincount(groups, term * (mean_ms < 25), GROUPS) for term in terms
        ]
    corrections = [_even(0, 0, 0, (own, ALWAYS)) for own in sorted(standards & SATELLITES.keys())]
    for scope, (count, excess, response) in sorted(sums.items()):
        if count.sum() < _FEWEST_PAIRS or (seen := np.count_nonzero(count)) < 2:
            raise InputError(f"{_in_words(scope)}: {count.sum():.0f} pairs are too few for a gain")
        left_out_db = ((excess.sum() - excess) / (response.sum() - response))[count > 0]
        if (error_db := left_out_db.std() * np.sqrt(seen - 1)) > WANTED_ERROR_DB:
            warn(f"too few data for a sure gain of {_in_words(scope)}: ±{error_db:.2f} dB")
        corrections.append(_even(excess.sum() / response.sum(), count.sum(), error_db, scope))
    note = f"Fitted to the speeds of {name_of(references[0])}" + " and others" * (
        len(references) > 1
    )
    return Calibration(corrections, next(iter(labels))), [" ".join(note.split())]


def calibrate(
    products: Products,
    output: PathLike | None = None,
    *,
    against: Products | None = None,
    per: str | None = None,
    gmf: PathLike | None = None,
    quiet: bool = False,
) -> dict[str, np.ndarray]:
    """Derive a calibration table for each satellite, and with `per` for each "month" or "year".

    It brings the backscatter to that of the products' background, or their speeds to those of the
    products `against`, from another satellite. The table goes to the CSV file `output`, and is
    returned as a dict of arrays. A `gmf` other than the products' needs their triplets.
    """
    if per not in (None, *PERIODS):
        raise InputError(f"per is {per!r}, not {' or '.join(PERIODS)}")
    own = list_products(products, (".csv",))
    references = [] if against is None else list_products(against, (".csv",))
    if output is not None:
        check_output(output, [*files_of([*own, *references]), gmf])
    model = None if gmf is None else load_gmf(gmf)
    if references:
        table, notes = _against_a_satellite(own, references, per, model, quiet)
    else:
        table, notes = _against_the_background(own, per, model, quiet)
    for note in notes:
        log.info("%s", note)
    if output is not None:
        write_atomically(output, format_calibration(table, notes))
        log.info("wrote %s, for %s", output, in_words(table.gmf))
    return calibration_columns(table)
