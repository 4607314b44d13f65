"""Ambiguities to winds, as steps on blocks: screen, guess, analyse, select.

The kernels are in src/cpp/winds, and docs/algorithms.md describes them.
"""

from dataclasses import replace

import numpy as np

from .. import _core
from ..model.errors import blaming
from ..model.flags import Flag
from ..model.records import Ambiguities, Floats, Winds, join_rows, take_rows
from ..model.settings import Settings
from ..model.spans import BLOCK_S
from ..model.tables import Correlation
from .steps import CELLS, Block, Cells, Step

_SCREEN, _GUESS, _ANALYSIS, WINDS = "screen", "guess", "analysis", "winds"
_INTO_A_BLOCK_S = 1e-3


def _options(
    settings: Settings, correlation: Correlation | None, residual_limits: Floats | None
) -> _core.SelectionOptions:
    options = _core.SelectionOptions()
    options.method = _core.SELECTION_METHODS.index(settings.selection)
    for name in (
        "observation_error_ms",
        "background_error_ms",
        "correlation_length_km",
        "divergent_share",
        "gross_error_probability",
        "variational_limit",
        "residual_limit",
    ):
        if (value := getattr(settings, name)) is not None:
            setattr(options, name, value)
    if correlation is not None:
        distance_km = np.arange(0, _core.CORRELATION_REACH_KM, _core.CORRELATION_STEP_KM)
        options.correlation = np.asarray(correlation(distance_km), float).tolist()
    if residual_limits is not None:
        options.residual_limit_by_cell = residual_limits.tolist()
    return options


def _reaching(blocks: int) -> float:
    """The margin that just reaches into so many blocks."""
    return (blocks - 1) * BLOCK_S + _INTO_A_BLOCK_S if blocks else 0.0


def _own_screening(block: Block) -> _core.Screened | None:
    return next((part for part in block.parts[_SCREEN] if part.block == block.number), None)


def _own_cells(block: Block, has_barred_winds: bool) -> Cells:
    triplets, ambiguities = [], []
    for part in block.parts[CELLS]:
        first, end = np.searchsorted(np.maximum.accumulate(part.triplets.time_s), block.span_s)
        if first < end:
            triplets.append(take_rows(replace(part.triplets, background=None), slice(first, end)))
            ambiguities.append(take_rows(part.ambiguities, slice(first, end)))
    own = (
        Cells(triplets[0], ambiguities[0], None)
        if len(triplets) == 1
        else Cells(join_rows(triplets), join_rows(ambiguities), None)
    )
    if not has_barred_winds:
        return own
    barred = (own.triplets.flags & Flag.NOT_ENOUGH_SIGMA0.value != 0)[..., None]
    blanked = {name: np.where(barred, np.nan, a) for name, a in vars(own.ambiguities).items()}
    return own._replace(ambiguities=Ambiguities(**blanked))


def wind_steps(
    settings: Settings,
    model: _core.Model,
    correlation: Correlation | None,
    residual_limits: Floats | None,
    has_background: bool,
) -> list[Step]:
    """The last step gives the `Winds` of each block."""
    options = _options(settings, correlation, residual_limits)
    labels = settings.selection == "labelling"
    selector = _core.Selector(model, options)

    def screen(block: Block) -> _core.Screened | None:
        cell_count = block.parts[CELLS][0].triplets.lat_deg.shape[1]
        if residual_limits is not None and len(residual_limits) != cell_count:
            with blaming(str(settings.residual_table)):
                raise ValueError(f"lists {len(residual_limits)} cells, but a row has {cell_count}")
        return selector.screen(block.parts[CELLS], block.number)

    def guess(block: Block) -> _core.Guess | None:
        if (own := _own_screening(block)) is None or not own.lacks_background:
            return None
        return selector.guess(block.parts[_SCREEN], block.number, has_background)

    def analyse(block: Block) -> _core.Analysis:
        return selector.analyse(block.parts[_SCREEN], block.parts[_GUESS], block.number)

    def select(block: Block) -> Winds | None:
        if (own := _own_screening(block)) is None:
            return None
        cells, screened, guesses, analyses = (
            block.parts.get(name, []) for name in (CELLS, _SCREEN, _GUESS, _ANALYSIS)
        )
        fields = selector.select(cells, screened, guesses, analyses, block.number)
        if not labels:
            del fields["direction_probability"]
        triplets, ambiguities, _ = _own_cells(block, own.has_barred_winds)
        return Winds(
            time_s=triplets.time_s,
            lat_deg=triplets.lat_deg,
            lon_deg=triplets.lon_deg,
            coast_distance_km=triplets.coast_distance_km,
            coast_direction_deg=triplets.coast_direction_deg,
            ambiguities=ambiguities,
            triplets=triplets,
            origin=triplets.origin,
            **fields,
        )

    steps = [Step(_SCREEN, "quality control", {CELLS: (_core.ICE_MARGIN_S,) * 2}, screen)]
    around = (_reaching(1),) * 2
    needs = {CELLS: (_core.CELL_MARGIN_S,) * 2, _SCREEN: around}
    if options.analyses:
        reach, batch = _reaching(_core.guess_reach(has_background)), (_reaching(1), 0.0)
        steps += [
            Step(_GUESS, "ambiguity removal", {_SCREEN: (reach, reach)}, guess),
            Step(_ANALYSIS, "ambiguity removal", {_SCREEN: batch, _GUESS: batch}, analyse),
        ]
        needs |= {_GUESS: around, _ANALYSIS: (0.0, _reaching(1))}
    return [*steps, Step(WINDS, "ambiguity removal", needs, select)]
