"""Pairing buoy observations with the cells of one or more products."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..api.products import name_of
from ..geometry.sphere import EARTH_RADIUS_KM, unit_vector
from ..io.buoys.series import VALID_RANGES, Series
from ..model.errors import InputError, import_extra
from ..model.gmf import wind_kind
from ..model.records import Floats, Winds
from .neutral import WIND_KINDS, ten_metre_speed_ms
from .statistics import Wind, wind_quantities

MAX_TIME_GAP_S = 1800.0
_OVERPASS_S = 600.0
_CELL_FIELDS = (
    *("lat_deg", "lon_deg", "speed_ms", "direction_deg"),
    *("model_speed_ms", "model_direction_deg", "flags"),
)
_MATCH = np.dtype(
    [(name, "i4") for name in ("product", "station", "observation", "overpass", "cell", "kind")]
    + [("time_s", "f8"), ("buoy_time_s", "f8"), ("distance_km", "f4")]
    + [(name, "f4") for name in _CELL_FIELDS]
)


@dataclass(frozen=True)
class Collocations:
    """One row for each product and overpass of a buoy, in order of overpass."""

    products: list[str]
    buoys: Sequence[Series]
    cells: NDArray
    observed: dict[str, Floats]
    buoy_speed_ms: Floats
    defaulted: dict[str, NDArray[np.bool_]]
    wind_kinds: list[str]

    @property
    def wind_kind(self) -> str:
        return " or ".join(self.wind_kinds)

    def of_product(self, name: str) -> NDArray[np.bool_]:
        return self.cells["product"] == self.products.index(name)

    def common(self) -> NDArray[np.bool_]:
        overpass = self.cells["overpass"]
        return np.bincount(overpass)[overpass] == len(self.products)

    def scatterometer(self, rows: NDArray) -> Wind:
        return wind_quantities(self.cells["speed_ms"][rows], self.cells["direction_deg"][rows])

    def model(self, rows: NDArray) -> Wind:
        cells = self.cells[rows]
        return wind_quantities(cells["model_speed_ms"], cells["model_direction_deg"])

    def buoy(self, rows: NDArray) -> Wind:
        return wind_quantities(self.buoy_speed_ms[rows], self.observed["from_deg"][rows] + 180)


def _points_km(lat_deg: Floats, lon_deg: Floats) -> Floats:
    return EARTH_RADIUS_KM * unit_vector(lat_deg.astype(float), lon_deg.astype(float))


def _matches(winds: Winds, buoys: Sequence[Series]) -> NDArray:
    """Every observation that has accepted cells within reach, with the nearest of them."""
    if not winds.origin.spacing_km > 0:
        raise InputError(f"{name_of(winds)}: the grid size is not known")
    placed = np.isfinite(winds.lat_deg + winds.lon_deg + winds.time_s[:, None])
    rows, columns = np.nonzero(winds.accepted & placed)
    time_s, tree, found = winds.time_s[rows], None, []
    first_s = time_s.min(initial=np.inf) - MAX_TIME_GAP_S
    last_s = time_s.max(initial=-np.inf) + MAX_TIME_GAP_S
    for station, buoy in enumerate(buoys):
        period = slice(buoy.time_s.searchsorted(first_s), buoy.time_s.searchsorted(last_s, "right"))
        if period.start >= period.stop:
            continue
        if tree is None:
            cells_km = _points_km(winds.lat_deg[rows, columns], winds.lon_deg[rows, columns])
            tree = import_extra("scipy.spatial", "validate").KDTree(cells_km, balanced_tree=False)
        points_km = _points_km(buoy.values["lat_deg"][period], buoy.values["lon_deg"][period])
        within = tree.query_ball_point(points_km, winds.origin.spacing_km / 2**0.5)
        for observation, (point_km, near) in enumerate(
            zip(points_km, within, strict=True), period.start
        ):
            buoy_s = buoy.time_s[observation]
            if near := [cell for cell in near if abs(time_s[cell] - buoy_s) <= MAX_TIME_GAP_S]:
                gaps_km = np.linalg.norm(tree.data[near] - point_km, axis=1)
                cell = near[gaps_km.argmin()]
                values = (getattr(winds, f)[rows[cell], columns[cell]] for f in _CELL_FIELDS)
                index = (0, station, observation, 0, columns[cell] + 1, 0)
                found.append((*index, time_s[cell], buoy_s, gaps_km.min(), *values))
    return np.array(found, _MATCH)


def _one_for_each_overpass(matches: NDArray) -> NDArray:
    """All products get the same observation, and pieces of a pass that overlap count once."""
    matches = matches[np.lexsort((matches["time_s"], matches["station"]))]
    ends = (np.diff(matches["station"]) != 0) | (np.diff(matches["time_s"]) > _OVERPASS_S)
    kept = []
    for overpass, group in enumerate(np.split(matches, np.flatnonzero(ends) + 1)):
        options = []
        for observation in np.unique(group["observation"]):
            own = np.sort(group[group["observation"] == observation], order="distance_km")
            options.append(own[np.unique(own["product"], return_index=True)[1]])
        kept.append(
            min(options, key=lambda o: (-len(o), abs(o["time_s"] - o["buoy_time_s"]).max()))
        )
        kept[-1]["overpass"] = overpass
    return np.concatenate(kept)


def collocate(
    products: Iterable[tuple[str, Winds]], buoys: Sequence[Series], kind: str | None
) -> Collocations:
    """`products` gives each file with the name of the product that it belongs to.

    Without `kind`, buoys follow each file. One that does not say is taken for stress-equivalent.
    """
    names: dict[str, int] = {}
    found, last = [], ""
    for name, winds in products:
        found.append(_matches(winds, buoys))
        found[-1]["product"], last = names.setdefault(name, len(names)), name_of(winds)
        found[-1]["kind"] = WIND_KINDS.index(kind or wind_kind(winds.origin.gmf) or WIND_KINDS[0])
    if not len(matches := np.concatenate(found)):
        others = " or in the other products" if len(found) > 1 else ""
        raise InputError(
            f"{last}: no accepted wind in it{others} is within {MAX_TIME_GAP_S / 60:g} minutes "
            "and the grid size / √2 of a buoy observation"
        )
    cells = _one_for_each_overpass(matches)
    pairs = cells[["station", "observation"]].tolist()
    observed = {f: np.array([buoys[s].values[f][row] for s, row in pairs]) for f in VALID_RANGES}
    speed_ms, kinds = np.empty(len(cells)), [WIND_KINDS[i] for i in np.unique(cells["kind"])]
    for each in kinds:
        converted_ms, defaulted = ten_metre_speed_ms(observed, each)
        np.copyto(speed_ms, converted_ms, where=cells["kind"] == WIND_KINDS.index(each))
    return Collocations(list(names), buoys, cells, observed, speed_ms, defaulted, kinds)
