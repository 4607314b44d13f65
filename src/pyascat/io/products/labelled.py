"""Records as xarray datasets."""

from typing import Any

import numpy as np

from ...geometry.sphere import components
from ...model import clock
from ...model.errors import import_extra
from ...model.gridded import GriddedWinds
from ...model.instrument import BEAMS
from ...model.records import Lines, Triplets, Winds
from ..maps import layout
from . import product


def _lines_dataset(xarray: Any, lines: Lines) -> Any:
    axes = ("beam", "line", "node")
    variables = {
        variable.name: (axes, values, variable.attributes())
        for variable in (*product.PLACE[:2], *product.TRIPLETS)
        if (values := getattr(lines, variable.field, None)) is not None
    }
    variables["sigma0"][2]["long_name"] = "linear backscatter"
    dataset = xarray.Dataset(
        variables
        | {"ascending": (axes[:2], lines.ascending), "present": (axes[:2], lines.present)},
        coords={
            "beam": np.arange(1, BEAMS + 1),
            "time": (axes[:2], clock.to_datetime64(lines.time_s)),
        },
        attrs={"satellite": lines.origin.satellite, "orbit_number": lines.origin.orbit},
    )
    return dataset.set_coords(["lat", "lon"])


def to_dataset(record: Any) -> Any:
    xarray = import_extra("xarray", "xarray")
    if isinstance(record, GriddedWinds):
        return layout.to_dataset(xarray, record)
    if isinstance(record, Lines):
        return _lines_dataset(xarray, record)
    variables = {}
    for variable, values in product.contents(record, full=True):
        attributes = variable.attributes()
        if variable is product.TIME:
            values = clock.to_datetime64(values)
            del attributes["units"]
        last = (variable.last_dimension,) if variable.last_dimension else ()
        count = values.ndim - len(last)
        first = product.CELLS if count == 2 else tuple(f"dim_{i}" for i in range(count))
        values = values % 360 if variable.name == "lon" else values
        variables[variable.name] = ((*first, *last), values, attributes)
    if isinstance(record, Winds):
        parts = components(record.speed_ms, record.direction_deg)
        for name, values in zip(("eastward_wind", "northward_wind"), parts, strict=True):
            variables[name] = product.CELLS, values, {"standard_name": name, "units": "m s-1"}
        variables["accepted"] = (
            product.CELLS,
            record.accepted,
            {"long_name": "passes quality control"},
        )
    if not isinstance(record, Winds | Triplets):
        return xarray.Dataset(variables)
    return xarray.Dataset(
        variables,
        attrs=product.global_attributes(
            product.outline(record), record.origin, isinstance(record, Winds)
        ),
    ).set_coords(["lat", "lon"])
