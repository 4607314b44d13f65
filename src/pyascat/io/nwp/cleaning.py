"""From a file's numbers to the project's units, without impossible values or land placeholders."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...model.fields import Field
from ...model.records import Floats
from ..base.units import ZERO_CELSIUS_K, unit_conversion
from .entries import FROM, ICE, LAND, SKIN, SPEED, SST, THICKNESS, TOWARD, WINDS

IsLand = Callable[[Floats, Floats], NDArray[np.bool_]]
Mask = NDArray[np.bool_]
_FASTEST_MS = 150
_POSSIBLE = {SST: (260, 320), SKIN: (170, 360), THICKNESS: (-0.01, 50)}
_COLD_K = 277  # warmer than this, a wrong temperature cannot suggest ice
_THINNEST_ICE_M = 0.02
_SAMPLE = 20_000


def _temperature_k(values: Floats, unit: str) -> Floats:
    """Converters often drop the unit or keep a wrong one, and the numbers leave no doubt."""
    scale, offset = unit_conversion("temperature_c", unit or "K")
    if scale != 1:
        return values * scale + (offset + ZERO_CELSIUS_K)
    return values if ((values > 170) & (values < 360)).any() else values + ZERO_CELSIUS_K


def _share(values: Floats, unit: str) -> Floats:
    if re.fullmatch(r"%|percent\w*", unit.strip().lower()):
        return values / 100
    return values / 100 if ((values > 3) & (values < 99)).any() else values


def _converted(quantity: str, values: Floats, unit: str) -> tuple[Floats, tuple[float, float]]:
    if quantity in (FROM, TOWARD):
        return values * unit_conversion("direction_deg", unit)[0], (-360, 360)
    if quantity in WINDS or quantity == SPEED:
        scale = unit_conversion("wind_ms", unit)[0]
        return values if scale == 1 else values * scale, (-_FASTEST_MS, _FASTEST_MS)
    if quantity in (ICE, LAND):
        return _share(values, unit), (-0.01, 1.01)
    if quantity == THICKNESS:
        return values * unit_conversion("thickness_m", unit)[0], _POSSIBLE[quantity]
    return _temperature_k(values, unit), _POSSIBLE[quantity]


def _places(field: Field, points: Mask) -> tuple[NDArray[np.intp], Floats]:
    """The parallel and the longitude of each point."""
    index = np.flatnonzero(points)
    row = np.repeat(np.arange(len(field.lat_deg)), np.diff(index.searchsorted(field.first_point)))
    return row, field.first_lon_deg[row] + (index - field.first_point[row]) * field.lon_step_deg[
        row
    ]


def _grown(field: Field, points: Mask) -> Mask:
    """With the eight neighbours of each."""
    grown, (row, lon_deg), counts = (
        points.copy(),
        _places(field, points),
        np.diff(field.first_point),
    )
    for side in (np.maximum(row - 1, 0), np.minimum(row + 1, len(counts) - 1)):
        column = np.rint((lon_deg - field.first_lon_deg[side]) / field.lon_step_deg[side])
        grown[field.first_point[side] + np.clip(column.astype(int), 0, counts[side] - 1)] = True
    return grown | np.roll(grown, 1) | np.roll(grown, -1)


def _on_land(field: Field, points: Mask, is_land: IsLand) -> Mask:
    land = np.zeros_like(points)
    if field.mesh:
        land[points] = is_land(*field.mesh.kernel.place(np.flatnonzero(points)))
    else:
        row, lon_deg = _places(field, points)
        land[points] = is_land(field.lat_deg[row], (lon_deg + 180) % 360 - 180)
    return land


def _of_the_land(field: Field, suspects: Mask, land: Mask) -> Mask:
    """A model's shore is not ours, so a suspect beside land stays only if the open sea agrees."""
    return land | (suspects & ~_grown(field, suspects & ~_grown(field, land)))


def _placeholders(field: Field, quantity: str, is_land: IsLand) -> Mask | None:
    """One value, repeated mostly on land, that would suggest ice at the coast."""
    sample = field.values[:: len(field.values) // _SAMPLE + 1]
    sample = sample[sample < _COLD_K if quantity == SST else sample > 0]
    numbers, counts = np.unique(sample, return_counts=True)
    if counts.max(initial=0) < max(0.2 * len(sample), 1):
        return None
    suspects = field.values == (commonest := numbers[counts.argmax()])
    if quantity == SST and abs(commonest - ZERO_CELSIUS_K) < 0.05:  # as at ECMWF
        return suspects
    land = _on_land(field, suspects, is_land)
    return _of_the_land(field, suspects, land) if 2 * land.sum() > suspects.sum() else None


def cleaned(field: Field, quantity: str, unit: str, is_land: IsLand, land: Field | None) -> Field:
    """Ice thickness becomes ice cover. `land` is the model's own mask, for a skin temperature."""
    with np.errstate(over="ignore"):
        values, (low, high) = _converted(quantity, field.values, unit)
    is_complete = low <= values.min() and values.max() <= high
    if not is_complete:
        values = np.where((values >= low) & (values <= high), values, np.nan)
    if quantity == THICKNESS:
        values = np.heaviside(values - _THINNEST_ICE_M, 0)
    field, unwanted = field._replace(values=values), None
    if quantity == SKIN and land is not None:
        unwanted = land.values > 0.1  # a skin temperature is a mean over land and sea
    elif quantity == SKIN and (cold := values < _COLD_K).any():
        unwanted = _of_the_land(field, cold, _on_land(field, cold, is_land))
    elif quantity in (SST, ICE, THICKNESS) and is_complete:
        unwanted = _placeholders(field, quantity, is_land)
    return field if unwanted is None else field._replace(values=np.where(unwanted, np.nan, values))
