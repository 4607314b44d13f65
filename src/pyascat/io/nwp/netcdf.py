"""Model fields in netCDF or Zarr, with any further axes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...model.fields import Field
from ...model.notices import warn
from ...model.records import Floats
from ...model.spans import ALWAYS, Span
from ..base import netcdf_file
from ..base.cf import text, unit_of
from ..base.source import Source
from . import entries as known
from .entries import Entry, Model
from .netcdf_axes import MOST_FIELDS, Axes, coordinates, too_many
from .netcdf_grids import FieldGrid, corner_deg, layout_of
from .netcdf_names import is_along_mesh, quantity_of, statistic_of

NEAR_S = 10 * 86_400


class _Stored(NamedTuple):
    name: str
    place: tuple[int | slice, ...]
    layout: FieldGrid | None

    def read(self, source: Source) -> Field:
        assert self.layout is not None
        with netcdf_file.open_netcdf(source) as dataset:
            values = netcdf_file.values(dataset, self.name, index=self.place, trust_range=False)
            return self.layout.field(values, dataset.variables[self.name].dimensions)

    def content(self, source: Source) -> bytes:
        field = self.read(source)
        return b"".join(part.tobytes() for part in field[:5]) + (
            str(field.mesh.key).encode() if field.mesh else b""
        )


def _centre(dataset: Any, variable: Any) -> str:
    if code := text(variable, "GRIB_centre") or text(dataset, "GRIB_centre"):
        return known.centre_name(code)
    stated = next(filter(None, (text(dataset, key) for key in ("institution", "Institution"))), "")
    return "ECMWF" if "medium-range" in stated else " ".join(stated.split())[:40].upper()


def _index(
    dataset: Any, variable: Any, quantity: str, source_name: str, layouts: dict, span: Span
) -> Iterator[Entry]:
    """`layouts` keeps the grids that the file's other variables had."""
    roles = coordinates(dataset, variable)
    places = [roles[role] for role in ("lat", "lon", "y", "x") if role in roles]
    names = (*(own.name for own in places), text(variable, "grid_mapping"))

    def layout_at(along: dict[str, int]) -> FieldGrid | None:
        if (key := (names, corner_deg(dataset, roles, along))) not in layouts:
            layouts[key] = layout_of(dataset, variable, roles, along)
        return layouts[key]

    layout = layout_at({})
    across = layout.across if layout else tuple(name for own in places for name in own.dimensions)
    axes = Axes(dataset, variable, roles, across)
    if not (is_wanted := axes.at_the_surface(variable, quantity)).any():
        return
    for name in axes.unexplained():
        warn(
            f"{source_name}: the axis '{name}' of '{variable.name}' is not understood, "
            "so its fields count as alike"
        )
    extent = layout.extent if layout else known.GLOBE
    fault, is_turned = "" if layout else known.OTHER_GRID, False
    if quantity in known.WINDS and extent.mesh and not extent.mesh.is_aligned():
        stated = is_along_mesh(dataset, variable)
        fault, is_turned = known.UNKNOWN_AXES * (stated is None), bool(stated)
    valid_s: Floats
    if quantity == known.LAND and not {"time", "run"} & roles.keys():
        valid_s, run_s = np.zeros(axes.shape), None
    else:
        valid_s, run_s = axes.times_s()
    valid_s, length_s = (
        axes.means(variable, valid_s) if quantity != known.LAND else (valid_s, 0 * valid_s)
    )
    numbers = axes.spread("member")
    statistic, centre = statistic_of(variable), _centre(dataset, variable)
    # cfgrib gives a lone forecast the number 0, and GrADS counts from the control as 1.
    is_ensemble = numbers is not None and (roles["member"].size > 1 or numbers.any())
    first_number = int(is_ensemble and text(roles["member"], "grads_dim") == "e")
    if not (is_dated := np.abs(valid_s) < 1e10).any():
        raise ValueError(f"the times of '{variable.name}' are all missing, or centuries away")
    apart_s = np.abs(valid_s - np.clip(valid_s, *span))
    is_wanted = is_wanted & is_dated & (apart_s <= apart_s[is_dated].min() + NEAR_S)
    if is_wanted.sum() > MOST_FIELDS:
        raise too_many(variable, MOST_FIELDS)
    for place in map(tuple, np.argwhere(is_wanted)):
        member = statistic or known.SINGLE
        if numbers is not None and is_ensemble and not statistic:
            member = known.member_name(int(np.nan_to_num(numbers[place])) - first_number)
        along = dict(zip(axes.names, map(int, place), strict=True))
        index = tuple(along.get(name, slice(None)) for name in variable.dimensions)
        layout = layout_at(along)
        yield Entry(
            quantity,
            Model(
                centre,
                member,
                layout.extent if layout else extent,
                bool(length_s[place]),
                is_turned,
            ),
            round(valid_s[place]),
            round(run_s[place]) if run_s is not None and abs(run_s[place]) < 1e10 else None,
            int(np.prod([len(dataset.dimensions[name]) for name in set(across)])),
            source_name,
            _Stored(variable.name, index, layout),
            unit=unit_of(variable),
            fault=fault or known.averaging_fault(quantity, length_s[place]),
        )


def index_netcdf(source: Source, span: Span = ALWAYS) -> Iterator[Entry]:
    """The fields that are nearest to a span, and those within `NEAR_S` of them."""
    with netcdf_file.open_netcdf(source) as dataset:
        layouts: dict[tuple, FieldGrid | None] = {}
        for variable in dataset.variables.values():
            if variable.ndim >= 2 and (quantity := quantity_of(variable)):
                try:
                    yield from _index(dataset, variable, quantity, source.name, layouts, span)
                except ValueError as error:
                    if quantity in known.WINDS:
                        raise
                    warn(f"{source.name}: passing over '{variable.name}': {error}")
