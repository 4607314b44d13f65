"""Model fields to the cells: bilinear in space, and by the given weights in time."""

from .. import _core
from ..model.fields import FieldSeries
from ..model.records import Background, Floats, Triplets


def interpolate_background(series: FieldSeries, cells: Triplets, threads: int) -> Background:
    # Fields on one grid share the search for each cell's corners.
    by_grid: dict[bytes, dict[str, list[int]]] = {}
    for name, (fields, _) in series.items():
        for step, field in enumerate(fields):
            grid = b"".join(axis.tobytes() for axis in field[:4])
            by_grid.setdefault(grid, {}).setdefault(name, []).append(step)
    totals: dict[str, Floats] = {}
    for steps in by_grid.values():
        used = [[series[name][0][i] for i in own] for name, own in steps.items()]
        weighted = [
            ([field.values for field in own_fields], series[name][1][:, own])
            for own_fields, (name, own) in zip(used, steps.items(), strict=True)
        ]
        parts = _core.interpolate_fields(
            *used[0][0][:4], weighted, cells.lat_deg, cells.lon_deg, threads
        )
        for name, part in zip(steps, parts, strict=True):
            totals[name] = totals[name] + part if name in totals else part
    return Background(
        u_ms=totals["u"], v_ms=totals["v"], sst_k=totals.get("sst"), ice_cover=totals.get("ice")
    )
