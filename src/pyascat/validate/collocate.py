"""Pairing buoy observations with the cells of one or more products."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..api.products import name_of
from ..geometry.sphere import EARTH_RADIUS_KM, unit_vector
from ..io.buoys.series import VALID_RANGES, Series
from ..model.errors import InputError
from ..model.flags import Flag
from ..model.gmf import wind_kind
from ..model.parallel import thread_count
from ..model.records import Floats, Winds
from .neutral import WIND_KINDS, ten_metre_speed_ms
from .statistics import Wind, wind_quantities

MAX_TIME_GAP_S = 1800.0
_OVERPASS_S, _FARTHEST_NAMED_KM, _MOST_NAMED = 600.0, 100.0, 10
_CELL_FIELDS = (
    *("lat_deg", "lon_deg", "speed_ms", "direction_deg"),
    *("model_speed_ms", "model_direction_deg", "flags"),
)
_MATCH = np.dtype(
    [(name, "i4") for name in ("product", "station", "observation", "overpass", "cell", "kind")]
    + [("time_s", "f8"), ("buoy_time_s", "f8"), ("distance_km", "f4")]
    + [(name, "f4") for name in _CELL_FIELDS]
)


class Miss(NamedTuple):
    """Why a buoy in a swath found no cell. The least is the nearest miss."""

    nearest_km: float
    reason: str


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
    reach: str  # in words
    missed: dict[str, str]  # by station, for those in a swath that have no collocation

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


class _Swath:
    """The cells of one file that lie near some buoy, from south to north."""

    def __init__(self, winds: Winds, buoys: Sequence[Series], radius_km: float | None) -> None:
        if not winds.origin.spacing_km > 0:
            raise InputError(f"{name_of(winds)}: the grid size is not known")
        self.winds, self.radius_km = winds, radius_km or winds.origin.spacing_km / 2**0.5
        self.farthest_km = max(_FARTHEST_NAMED_KM, self.radius_km)
        time_s = winds.time_s[np.isfinite(winds.time_s)]
        self.span_s = time_s.min(initial=np.inf), time_s.max(initial=-np.inf)
        asked = [(own, [*self._timely(own), *self._central(own)]) for own in buoys]
        places = np.unique(
            np.hstack(
                [[own.values["lat_deg"][at], own.values["lon_deg"][at]] for own, at in asked]
            ),
            axis=1,
        )
        nearest = _core.nearest_cells(
            (winds.lat_deg, winds.lon_deg, winds.time_s),
            (places[:1], places[1:], np.zeros(1)),
            self.farthest_km + 1,
            0,
            thread_count(None),
        )
        near = np.flatnonzero(nearest >= 0)
        self.at = np.unravel_index(near[winds.lat_deg.take(near).argsort()], winds.lat_deg.shape)
        self.time_s, self.accepted = winds.time_s[self.at[0]], winds.accepted[self.at]
        self._lat_deg = winds.lat_deg[self.at].astype(float)
        self._cells_km = _points_km(self._lat_deg, winds.lon_deg[self.at])

    def _timely(self, buoy: Series) -> range:
        first = buoy.time_s.searchsorted(self.span_s[0] - MAX_TIME_GAP_S)
        return range(first, buoy.time_s.searchsorted(self.span_s[1] + MAX_TIME_GAP_S, "right"))

    def _central(self, buoy: Series) -> list[int]:
        """The observation nearest to the middle of the pass, if there is any."""
        is_any = len(buoy.time_s) and np.isfinite(self.span_s[0])
        return [int(np.abs(buoy.time_s - np.mean(self.span_s)).argmin())] if is_any else []

    def around(self, buoy: Series, observation: int, radius_km: float) -> tuple[NDArray, Floats]:
        """Cells and their distances, nearest first."""
        lat_deg, lon_deg = (buoy.values[name][observation] for name in ("lat_deg", "lon_deg"))
        band_deg = np.degrees(2 * np.arcsin(radius_km / (2 * EARTH_RADIUS_KM)))
        first, end = self._lat_deg.searchsorted([lat_deg - band_deg, lat_deg + band_deg])
        gaps_km = np.linalg.norm(self._cells_km[first:end] - _points_km(lat_deg, lon_deg), axis=1)
        within = np.flatnonzero(gaps_km <= radius_km)
        return first + within[gaps_km[within].argsort()], np.sort(gaps_km[within])

    def matches(self, station: int, buoy: Series) -> list[tuple]:
        """Every observation that has accepted cells within reach, with the nearest of them."""
        found = []
        for observation in self._timely(buoy):
            buoy_s = buoy.time_s[observation]
            cells, gaps_km = self.around(buoy, observation, self.radius_km)
            fit = self.accepted[cells] & (np.abs(self.time_s[cells] - buoy_s) <= MAX_TIME_GAP_S)
            for cell, gap_km in zip(cells[fit][:1], gaps_km[fit], strict=False):
                row, column = (own[cell] for own in self.at)
                values = (getattr(self.winds, name)[row, column] for name in _CELL_FIELDS)
                index = (0, station, observation, 0, column + 1, 0)
                found.append((*index, self.time_s[cell], buoy_s, gap_km, *values))
        return found

    def miss(self, buoy: Series) -> Miss | None:
        """For a buoy without matches. None if it is not in the swath."""
        if not (central := self._central(buoy)):
            return None
        cells, gaps_km = self.around(buoy, central[0], self.farthest_km)
        if not (gaps_km <= max(self.winds.origin.spacing_km, self.radius_km)).any():
            return None
        if (gap_s := np.abs(buoy.time_s - self.time_s[cells[0]]).min()) > MAX_TIME_GAP_S:
            return Miss(np.inf, f"its nearest observation is {gap_s / 60:,.0f} minutes off")
        flags = self.winds.flags[self.at[0][cells[0]], self.at[1][cells[0]]]
        if self.accepted[cells[0]]:
            cause = "no cell is within reach"
        elif flags & Flag.NOT_ENOUGH_SIGMA0:
            cause = "its cell sees land" if flags & Flag.LAND else "its cell lacks a beam"
        else:
            cause = "its cell is ice" if flags & Flag.ICE else "its cell's wind is rejected"
        for nearest_km in gaps_km[self.accepted[cells]][:1]:
            nearest = f"the nearest accepted wind is {nearest_km:.1f} km away (see --radius-km)"
            return Miss(nearest_km, f"{cause}, and {nearest}")
        return Miss(_FARTHEST_NAMED_KM, f"{cause}, and no accepted wind is near")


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


def missed_in_words(missed: dict[str, str]) -> list[str]:
    said = [f"Station {name} is in the swath, but {reason}" for name, reason in missed.items()]
    more = len(said) - _MOST_NAMED
    return said[:_MOST_NAMED] + [f"{more} more stations found no cell"] * (more > 0)


def collocate(
    products: Iterable[tuple[str, Winds]],
    buoys: Sequence[Series],
    kind: str | None,
    radius_km: float | None = None,
) -> Collocations:
    """`products` gives each file with the name of the product that it belongs to.

    Without `kind`, buoys follow each file. One that does not say is taken for stress-equivalent.
    """
    if kind not in (None, *WIND_KINDS) or not (radius_km is None or 0.1 <= radius_km <= 200):
        raise InputError(
            f"the wind is one of {', '.join(WIND_KINDS)}, and the radius 0.1 to 200 km"
        )
    names: dict[str, int] = {}
    found, last, matched, misses = [], "", set[int](), dict[int, Miss]()
    for name, winds in products:
        swath, rows = _Swath(winds, buoys, radius_km), []
        for station, buoy in enumerate(buoys):
            if own := swath.matches(station, buoy):
                rows += own
                matched.add(station)
            elif station not in matched and (miss := swath.miss(buoy)):
                misses[station] = min(miss, misses.get(station, miss))
        found.append(np.array(rows, _MATCH))
        found[-1]["product"], last = names.setdefault(name, len(names)), name_of(winds)
        found[-1]["kind"] = WIND_KINDS.index(kind or wind_kind(winds.origin.gmf) or WIND_KINDS[0])
    reach = f"{radius_km:g} km" if radius_km else "the grid size / √2"
    missed = {buoys[i].station: miss.reason for i, miss in misses.items() if i not in matched}
    if not len(matches := np.concatenate(found)):
        others = " or in the other products" if len(found) > 1 else ""
        raise InputError(
            f"{last}: no accepted wind in it{others} is within {MAX_TIME_GAP_S / 60:g} minutes "
            + ". ".join([f"and {reach} of a buoy observation", *missed_in_words(missed)])
        )
    cells = _one_for_each_overpass(matches)
    pairs = cells[["station", "observation"]].tolist()
    observed = {f: np.array([buoys[s].values[f][row] for s, row in pairs]) for f in VALID_RANGES}
    speed_ms, kinds = np.empty(len(cells)), [WIND_KINDS[i] for i in np.unique(cells["kind"])]
    for each in kinds:
        converted_ms, defaulted = ten_metre_speed_ms(observed, each)
        np.copyto(speed_ms, converted_ms, where=cells["kind"] == WIND_KINDS.index(each))
    return Collocations(
        list(names), buoys, cells, observed, speed_ms, defaulted, kinds, reach, missed
    )
