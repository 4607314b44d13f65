"""Model fields to the cells: bilinear in space, and by the given weights in time."""

import numpy as np

from .. import _core
from ..model.fields import FieldSeries
from ..model.records import Background, Floats, Triplets


def interpolate_background(series: FieldSeries, cells: Triplets, threads: int) -> Background:
    layers = [(name, layer) for name, own in series.items() for layer in own]
    # Fields on one grid share the search for each cell's corners.
    by_grid: dict[bytes, dict[int, list[int]]] = {}
    for number, (_, layer) in enumerate(layers):
        for step, field in enumerate(layer.fields):
            grid = b"".join(axis.tobytes() for axis in field[:4])
            by_grid.setdefault(grid, {}).setdefault(number, []).append(step)
    totals: dict[int, Floats] = {}
    for steps in by_grid.values():
        used = [[layers[number][1].fields[i] for i in own] for number, own in steps.items()]
        weighted = [
            ([field.values for field in own_fields], layers[number][1].weights[:, own])
            for own_fields, (number, own) in zip(used, steps.items(), strict=True)
        ]
        parts = _core.interpolate_fields(
            *used[0][0][:4], weighted, cells.lat_deg, cells.lon_deg, threads
        )
        for number, part in zip(steps, parts, strict=True):
            totals[number] = totals[number] + part if number in totals else part
    found = {name: np.full(cells.lat_deg.shape, np.nan, np.float32) for name in series}
    for number, (name, layer) in enumerate(layers):
        np.copyto(found[name], totals[number], where=layer.cells)
    return Background(
        u_ms=found["u"], v_ms=found["v"], sst_k=found.get("sst"), ice_cover=found.get("ice")
    )
