"""Full-resolution backscatter in EPS native form. Other forms are converted to its records."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...model.instrument import NODES, SWATH_GRID_NODES
from ...model.records import Floats, Origin, SwathGrid
from . import eps
from . import eps_layouts as layouts

_LINE_FIELDS = np.dtype(
    [("time", layouts.TIME), ("track_azimuth", ">u2"), ("pass_direction", "u1"), ("beam", "u1")]
)


@dataclass(frozen=True)
class SzfRecords:
    """One file's measurement records, found but not yet decoded."""

    data: NDArray[np.uint8]
    offsets: NDArray[np.int64]
    layout: layouts.SzfLayout
    fields: NDArray  # time, track azimuth and beam of each record
    grid: NDArray
    version: int
    origin: Origin

    @classmethod
    def at(
        cls, data: NDArray, offsets: NDArray, version: int, grid: NDArray, origin: Origin
    ) -> "SzfRecords":
        layout = layouts.SZF[max(version, 12)]
        fields = eps.gather(data, offsets + _offset(layout, "time"), _LINE_FIELDS)
        return cls(data, offsets, layout, fields, grid, version, origin)

    @classmethod
    def of(cls, records: NDArray, version: int, grid: NDArray, origin: Origin) -> "SzfRecords":
        offsets = np.arange(len(records)) * records.itemsize
        return cls.at(records.view(np.uint8), offsets, version, grid, origin)

    @property
    def time_s(self) -> Floats:
        return eps.seconds(self.fields["time"])

    @property
    def has_lcr(self) -> bool:
        return self.version >= 13

    def between(self, start_s: float, end_s: float) -> "SzfRecords":
        kept, grid_s = (
            (self.time_s >= start_s) & (self.time_s <= end_s),
            eps.seconds(self.grid["time"]),
        )
        grid = self.grid[(grid_s >= start_s) & (grid_s <= end_s)]
        return replace(self, offsets=self.offsets[kept], fields=self.fields[kept], grid=grid)

    def unusable_lines(self) -> NDArray[np.bool_]:
        unusable = np.zeros(len(self.offsets), bool)
        for name, bits in self.layout.unusable_line_bits.items():
            unusable |= self.data[self.offsets + _offset(self.layout, name)] & bits != 0
        return unusable

    def kernel_layout(self) -> _core.RecordLayout:
        names = ("sigma0", "incidence", "azimuth", "lat", "lon", "flags")
        return _core.RecordLayout(
            size=self.layout.record.itemsize,
            land_fraction=_offset(self.layout, "lcr") if self.has_lcr else -1,
            flag_bytes=self.layout.record["flags"].base.itemsize,
            unusable_bits=self.layout.unusable_node_bits,
            negative_bits=self.layout.negative_bit,
            **{name: _offset(self.layout, name) for name in names},
        )

    def swath_grid(self) -> SwathGrid:
        """The grid in the file's order of nodes, which the format does not fix."""
        values = eps.scaled(self.grid["side_lat_lon"], 1e-6)
        lat_deg, lon_deg = (values[:, :, i].reshape(-1, 2 * SWATH_GRID_NODES) for i in (0, 1))
        lon_deg = np.where(lon_deg > 180, lon_deg - 360, lon_deg)
        return SwathGrid(time_s=eps.seconds(self.grid["time"]), lat_deg=lat_deg, lon_deg=lon_deg)


def _offset(layout: layouts.SzfLayout, name: str) -> int:
    assert layout.record.fields is not None
    return layout.record.fields[name][1]


def read_native(file: eps.EpsFile, name: str) -> SzfRecords:
    origin = eps.header_origin(file.header, name)
    if file.version <= 11:
        old = eps.gather(file.data, file.measurement_offsets(layouts.SZF_11), layouts.SZF_11)
        return SzfRecords.of(_upgrade_from_11(old), file.version, file.grid_records(), origin)
    offsets = file.measurement_offsets(layouts.SZF[file.version].record)
    return SzfRecords.at(file.data, offsets, file.version, file.grid_records(), origin)


def _first_swath_node(incidence_deg: Floats, view: int) -> int:
    """Which 192 of format 11's 256 bins to keep: the later formats', if they cover the swath."""
    low_deg, high_deg = (24.5, 54.5) if view == 1 else (33.5, 64.5)
    covered = np.convolve(
        (incidence_deg > low_deg) & (incidence_deg < high_deg), np.ones(NODES), "valid"
    )
    located = np.convolve(np.isfinite(incidence_deg), np.ones(NODES), "valid")
    usual = 32 if view == 2 else 40
    return int(np.argmax(1e6 * covered + 1e3 * located - np.abs(np.arange(len(covered)) - usual)))


def _upgrade_from_11(old: NDArray) -> NDArray:
    new = np.zeros(old["beam"].shape, layouts.SZF[12].record)
    new["beam"] = old["beam"]
    for name in ("day", "millisecond"):
        new["time"][name] = old["time"][name]
    new["track_azimuth"] = old["track_azimuth"] // 100 % 36000
    for name, bits in layouts.SZF_11_UNUSABLE_LINE_BITS.items():
        new["pl"] |= old[name] & bits != 0
    missing = np.iinfo(np.int32).min
    for slot in range(new.shape[1]):
        typical = np.median(old["incidence"][:, slot], axis=0)
        view = (int(np.median(old["beam"][:, slot])) - 1) % 3
        first = _first_swath_node(np.where(typical > 0, typical * 1e-6, np.nan), view)
        nodes = (slice(None), slot, slice(first, first + NODES))
        for name in ("sigma0", "lat", "lon"):
            new[name][:, slot] = old[name][nodes]
        incidence, azimuth = old["incidence"][nodes], old["azimuth"][nodes]
        new["incidence"][:, slot] = np.where(incidence < 0, 65535, np.rint(incidence / 1e4) % 65536)
        centi_deg = (np.rint(azimuth / 1e4) + 18000) % 36000 - 18000
        new["azimuth"][:, slot] = np.where(azimuth == missing, -32768, centi_deg)
    return new.reshape(-1)
