"""Each beam's level, against the wind cone and against the background."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...drawing.report import Chart, label
from ...geometry.sphere import speed_direction
from ...io.tables.gmf_table import Gmf
from ...model.flags import Flag
from ...model.gmf import converted_ms, wind_kind
from ...model.instrument import BEAM_NAMES, GROUND_SPEED_KM_S
from ...model.records import Floats, Triplets
from ...stages.inversion import find_ambiguities
from .finding import NOT_APPLICABLE, Finding, judge, overall, worst_beam

MOST_CONE_OFFSET_DB, MOST_BACKGROUND_OFFSET_DB = 0.7, 1.0
_SPEEDS_MS = (4.0, 20.0)
_ICE_FREE_DEG = 55.0
_MOST_CELLS, _FEWEST_CELLS, _FEWEST_BLOCKS = 1200, 100, 4
_BLOCK_S = 200 / GROUND_SPEED_KM_S  # cells this close share the errors of a model
_RESAMPLINGS, _CONE_RESAMPLINGS = 200, 30
_WARM_K = 275.0
# In one block's weather, the model function's own faults pass for the fore beam against the aft.
_SIDE_ERROR_DB = np.array([0.9, 0, 0.9])
# A forecast's errors persist over whole regions, which resampling a short pass cannot show.
_MODEL_ERROR_MS, _BLOCKS_PER_REGION = 1.5, 3


class _Swath(NamedTuple):
    """Cells of open sea."""

    cells: tuple[NDArray, NDArray]
    sigma0: Floats
    incidence_deg: Floats
    azimuth_deg: Floats
    kp: Floats
    block: NDArray[np.intp]

    def resamplings(self) -> Floats | None:
        """Weights of the blocks, the first row being all ones. None if there are too few."""
        count = self.block.max(initial=-1) + 1
        if len(self.block) < _FEWEST_CELLS or count < _FEWEST_BLOCKS:
            return None
        drawn = np.random.default_rng(0).multinomial(count, [1 / count] * count, _RESAMPLINGS)
        return np.vstack([np.ones(count), drawn])

    def block_sums(self, values: Floats) -> Floats:
        """(..., cells) to (blocks, ...)."""
        return np.tensordot(self.block == np.arange(self.block.max() + 1)[:, None], values, (1, -1))


def _swaths(triplets: Triplets, speed_ms: Floats, most_cells: int) -> list[_Swath]:
    # Neither the residual nor the ice flag is used: a beam's offset would set them, and so hide.
    clean = triplets.flags & (Flag.LAND | Flag.NOT_ENOUGH_SIGMA0).value == 0
    ice_free = np.abs(triplets.lat_deg) < _ICE_FREE_DEG
    if triplets.background is not None and (sst_k := triplets.background.sst_k) is not None:
        ice_free = np.where(np.isnan(sst_k), ice_free, sst_k > _WARM_K)
    clean &= ice_free & (triplets.sigma0 > 0).all(axis=-1)
    clean &= (speed_ms > _SPEEDS_MS[0]) & (speed_ms < _SPEEDS_MS[1])
    swaths = []
    for is_right in (False, True):
        rows, cells = np.nonzero(
            clean & ((np.arange(clean.shape[1]) >= clean.shape[1] // 2) == is_right)
        )
        drawn = np.random.default_rng(0).permutation(len(rows))[:most_cells]
        at = rows[drawn], cells[drawn]
        block = np.unique(triplets.time_s[at[0]] // _BLOCK_S, return_inverse=True)[1]
        views = (triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg, triplets.kp)
        sigma0, incidence_deg, azimuth_deg, kp = (values[at] for values in views)
        swaths.append(_Swath(at, sigma0, incidence_deg, azimuth_deg, kp, block))
    return swaths


def _cone_offsets_db(swath: _Swath, resamplings: Floats, gmf: Gmf, threads: int) -> Floats:
    """(resamplings, views). The estimator takes the cone as flat, so it is run twice."""
    cells = np.arange(len(swath.block))
    samples = [cells.repeat(weights.astype(int)[swath.block]) for weights in resamplings]
    offsets_db = np.zeros((1, 3), "f4")
    for own in (samples[:1], samples[:_CONE_RESAMPLINGS]):
        sigma0 = swath.sigma0 * 10 ** (-offsets_db / 10)
        views = sigma0, swath.incidence_deg, swath.azimuth_deg, swath.kp
        found = find_ambiguities(gmf.model, gmf.label, views, None, threads)
        offsets_db = offsets_db + _core.beam_gains(gmf.model, *views, found, own)
    # The cone cannot tell one high beam from two low ones, so the simpler story is told.
    return offsets_db - np.median(offsets_db, axis=1, keepdims=True)


def _background_offsets_db(
    swath: _Swath, resamplings: Floats, model: Sequence[Floats], gmf: Gmf
) -> Floats:
    """Compared as z = sigma0^0.625, which grows about in step with the wind's speed."""
    speed_ms, direction_deg = (values[swath.cells][:, None] for values in model)
    modelled = gmf.model.sigma0(speed_ms, direction_deg - swath.azimuth_deg, swath.incidence_deg)
    level = gmf.model.sigma0(8.0, 45.0, swath.incidence_deg)  # so that each incidence counts alike
    measured_z, modelled_z = (
        resamplings @ swath.block_sums((sigma0 / level).T ** _core.Z_EXPONENT)
        for sigma0 in (swath.sigma0, modelled)
    )
    return 10 / _core.Z_EXPONENT * np.log10(measured_z / modelled_z)


def _draw(offset_db: Floats, error_db: Floats, limit_db: float, figure: Any) -> None:
    axes = figure.subplots()
    axes.axhspan(-limit_db, limit_db, color="0.92")
    axes.errorbar(BEAM_NAMES, offset_db, error_db, fmt="o")
    label(axes, "", "dB")


def _finding(
    name: str, offset_db: Floats, error_db: Floats, limit_db: float, about: str
) -> Finding:
    verdicts = judge(offset_db, limit_db, error_db)
    beam = worst_beam(offset_db, verdicts)
    summary = (
        f"the {BEAM_NAMES[beam]} beam is {offset_db[beam]:+.2f} ±{error_db[beam]:.2f} dB {about}; "
        f"limit {limit_db:g} dB"
    )
    if np.isnan(offset_db[beam]):
        summary = f"the {BEAM_NAMES[beam].split()[0]} swath has too few whole triplets of open sea"
    caption = f"How far each beam is {about}, with its standard error and the limit."
    chart = Chart(caption, partial(_draw, offset_db, error_db, limit_db), 2.2)
    return Finding(
        name,
        overall(verdicts),
        summary,
        by_beam={"offset_db": offset_db, "error_db": error_db},
        charts=[chart] if np.isfinite(offset_db).any() else [],
    )


def check_cone(triplets: Triplets, speed_ms: Floats, gmf: Gmf, threads: int) -> Finding:
    offset_db, error_db = np.full((2, 2, 3), np.nan)
    for side, swath in enumerate(_swaths(triplets, speed_ms, _MOST_CELLS)):
        if (resamplings := swath.resamplings()) is not None:
            drawn_db = _cone_offsets_db(swath, resamplings, gmf, threads)
            floor_db = np.hypot(0.05, _SIDE_ERROR_DB / np.sqrt(resamplings.shape[1]))
            offset_db[side], error_db[side] = drawn_db[0], np.hypot(drawn_db.std(axis=0), floor_db)
    return _finding(
        "cone", offset_db.ravel(), error_db.ravel(), MOST_CONE_OFFSET_DB, "off the cone"
    )


def check_background(triplets: Triplets, speed_ms: Floats, gmf: Gmf) -> list[Finding]:
    """A model's speed error moves a swath's beams together, so their differences are surer."""
    if (background := triplets.background) is None:
        lack = "there are no model winds; --nwp gives them"
        return [Finding(name, NOT_APPLICABLE, lack) for name in ("beam balance", "background")]
    model_ms, model_deg = speed_direction(background.u_ms, background.v_ms)
    kinds = triplets.origin.background_kind, wind_kind(gmf.label)
    model = converted_ms(model_ms, triplets.lat_deg, *kinds), model_deg
    # Choosing cells by one of the two speeds alone would bias their difference.
    mean_ms = (model[0] + speed_ms) / 2
    offset_db, error_db = np.full((2, 2, 2, 3), np.nan)  # balance and whole, side, view
    for side, swath in enumerate(_swaths(triplets, mean_ms, 50 * _MOST_CELLS)):
        if (resamplings := swath.resamplings()) is not None:
            whole_db = _background_offsets_db(swath, resamplings, model, gmf)
            drawn_db = np.stack([whole_db - np.median(whole_db, axis=1, keepdims=True), whole_db])
            regions = max(resamplings.shape[1] / _BLOCKS_PER_REGION, 1)
            share = _MODEL_ERROR_MS / mean_ms[swath.cells].mean() / np.sqrt(regions)
            model_db = 10 / _core.Z_EXPONENT * np.log10(1 + share) * np.array([[1 / 3], [1]])
            offset_db[:, side] = drawn_db[:, 0]
            error_db[:, side] = np.maximum(drawn_db.std(axis=1), model_db)
    abouts = {"beam balance": "above the others of its swath", "background": "above the background"}
    return [
        _finding(name, offsets.ravel(), errors.ravel(), MOST_BACKGROUND_OFFSET_DB, about)
        for (name, about), offsets, errors in zip(abouts.items(), offset_db, error_db, strict=True)
    ]
