from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyascat
from pyascat import Flag
from pyascat.engine.chain import Chain
from pyascat.io.base.source import open_sources
from pyascat.io.base.wmo import eccodes, find_messages, open_message
from pyascat.io.nwp import grib
from pyascat.io.nwp.entries import Entry
from pyascat.simulate.nwp_writer import encode_field
from pyascat.simulate.passes import DEFAULT_START_S
from pyascat.stages.background import interpolate_background

RUN_S = DEFAULT_START_S - 10 * 3600
LAT_DEG, LON_DEG = np.arange(60.0, -1, -2), np.arange(-50.0, 21, 2)
CELLS = SimpleNamespace(
    time_s=RUN_S + 3600 * np.array([9.5, 10.0, 11.9]),
    lat_deg=np.array([[10.3, 45.7, 70.0]] * 3, "f4"),
    lon_deg=np.array([[-0.7, 13.1, 0.0]] * 3, "f4"),
)


def wind(lat_deg, lon_deg, hours):
    """Bilinear in space and quadratic in time, so that interpolation is exact."""
    return 0.1 * lat_deg - 0.05 * lon_deg + 0.002 * lat_deg * lon_deg + 0.04 * hours**2


def messages(steps, names=("10u", "10v"), run_hours=0, offset=0.0, **keys):
    return b"".join(
        encode_field(
            name,
            LAT_DEG,
            LON_DEG,
            wind(LAT_DEG[:, None], LON_DEG, run_hours + step) + offset,
            RUN_S + 3600 * run_hours,
            step,
            **keys,
        )
        for step in steps
        for name in names
    )


def assert_exact(path):
    found = Chain(pyascat.Settings(nwp=path)).background(CELLS)
    expected = wind(CELLS.lat_deg, CELLS.lon_deg, (CELLS.time_s[:, None] - RUN_S) / 3600)
    assert_allclose(found.v_ms, np.where(CELLS.lat_deg > 60, np.nan, expected), atol=2e-3)


@pytest.mark.parametrize("edition", [1, 2])
def test_bilinear_in_space_and_quadratic_in_time(edition, tmp_path):
    (tmp_path / "nwp").write_bytes(messages([12, 6, 9], edition=edition))
    assert_exact(tmp_path / "nwp")


def test_a_folder_gives_the_latest_run_and_neutral_winds(tmp_path):
    neutral = ("u10n", "v10n")
    (tmp_path / "old").write_bytes(messages([9, 12, 15], neutral, offset=5, edition=1))
    (tmp_path / "new").write_bytes(messages([3, 6, 9], neutral, run_hours=6, edition=1))
    (tmp_path / "real").write_bytes(messages([3, 6, 9], run_hours=6, offset=-3))
    (tmp_path / "notes.txt").write_text("GRIB files from the archive")
    assert_exact(tmp_path)


@pytest.mark.parametrize(
    ("kind", "time"), [("NETCDF3_64BIT_OFFSET", "time"), ("NETCDF4", "valid_time")]
)
def test_era5_netcdf(kind, time, tmp_path):
    hours = np.arange(8, 14)
    with netCDF4.Dataset(tmp_path / "era5.nc", "w", format=kind) as file:
        for name, values in ((time, hours), ("latitude", LAT_DEG), ("longitude", LON_DEG)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file[time].units = "hours since 2024-06-16 00:00:00.0"
        for name in ("u10", "v10"):
            variable = file.createVariable(name, "i2", (time, "latitude", "longitude"))
            variable.scale_factor, variable.add_offset = 0.001, 3.0
            variable[:] = wind(LAT_DEG[:, None], LON_DEG, hours[:, None, None])
    assert_exact(tmp_path / "era5.nc")


def assert_grid_points_come_back(path):
    (source,) = open_sources(path)
    place = next(find_messages(source.data, b"GRIB", source.name))
    with open_message(source.data[place]) as handle:
        eccodes().codes_set(handle, "missingValue", 1e30)
        lat, lon, values = (
            eccodes().codes_get_array(handle, key) for key in ("latitudes", "longitudes", "values")
        )
        if path.name == "alternate-scanning.grib":  # ecCodes lists these as if all rows ran east
            rows = values.reshape(eccodes().codes_get(handle, "Nj"), -1)
            rows[1::2] = rows[1::2, ::-1]
    entry, cells = (
        Entry("u", 0, 0, "", "", None),
        SimpleNamespace(lat_deg=lat[None], lon_deg=lon[None]),
    )
    plan = dict.fromkeys("uv", ([entry], np.ones((1, 1))))
    found = interpolate_background(plan, {entry: grib.decode(place, source)}, cells, 1).u_ms[0]
    assert_allclose(found[values < 1e29], values[values < 1e29], atol=5e-3)
    return found.reshape(-1, np.sum(lat == lat[0])) if "alternate" in path.name else None


@pytest.mark.parametrize(
    "name", ["reduced_gg", "regular_gg_sfc", "scanning_mode_64", "fields_with_missing_values"]
)
def test_real_grib_grids(data, name):
    assert_grid_points_come_back(data / "grib" / f"{name}.grib")


def test_alternate_scanning_gives_a_smooth_field(data):
    field = assert_grid_points_come_back(data / "grib/alternate-scanning.grib")
    assert np.abs(np.diff(field, axis=0)).mean() < 2 * np.abs(np.diff(field, axis=1)).mean()


def test_a_wrong_increment_is_ignored(data):
    (source,) = open_sources(data / "grib/regular_ll_wrong_increment.grib")
    field = grib.decode(slice(None), source)
    assert_allclose([field.lon_step_deg[0], *np.diff(field.lat_deg)], 5)


@pytest.mark.parametrize("west_first", [True, False])
@pytest.mark.parametrize("by_column", [True, False])
def test_scanning_orders(west_first, by_column, tmp_path):
    lat_deg, lon_deg = LAT_DEG[::-1], LON_DEG[:: 1 if west_first else -1]
    keys = {
        "jScansPositively": 1,
        "iScansNegatively": int(not west_first),
        "jPointsAreConsecutive": int(by_column),
    }
    with open(tmp_path / "nwp", "wb") as file:
        for step in (6, 9, 12):
            values = wind(lat_deg[:, None], lon_deg, step)
            for name in ("10u", "10v"):
                file.write(
                    encode_field(
                        name,
                        lat_deg,
                        lon_deg,
                        values.T if by_column else values,
                        RUN_S,
                        step,
                        **keys,
                    )
                )
    assert_exact(tmp_path / "nwp")


@pytest.mark.parametrize(
    ("content", "found"),
    [
        (lambda: messages([6, 9], run_hours=48), "u at 2024-06-18 06:00:00, 2024-06-18 09:00:00"),
        (lambda: messages([9, 12], ["10u"]), "v at no time"),
    ],
)
def test_a_wrong_background_names_the_times(content, found, pass_folder, run, tmp_path):
    (tmp_path / "nwp").write_bytes(content())
    code, _, log = run(
        "process", pass_folder / "szf.nat", "--nwp", tmp_path / "nwp", "-o", tmp_path / "out.nc"
    )
    assert code == 1 and "wanted for 2024-06-16 10:00:00" in log and found in log
    assert not (tmp_path / "out.nc").exists()


def test_regional_edges_are_flagged_and_cold_sea_is_ice(pass_folder, tmp_path):
    lat_deg = np.arange(34.0, 20, -1)
    fields = {
        "10u": 5.0,
        "10v": 5.0,
        "sst": np.where(LON_DEG < -17, 271, 290),
        "ci": lat_deg[:, None] < 27,
    }
    shape = (len(lat_deg), len(LON_DEG))
    (tmp_path / "nwp").write_bytes(
        b"".join(
            encode_field(n, lat_deg, LON_DEG, np.broadcast_to(v, shape), RUN_S, step, edition=1)
            for n, v in fields.items()
            for step in (9, 12)
        )
    )
    winds = pyascat.process(pass_folder / "szf.nat", nwp=tmp_path / "nwp")
    outside, ice = winds.flags & Flag.NO_BACKGROUND != 0, winds.flags & Flag.ICE != 0
    assert (
        outside[winds.lat_deg > 34.01].all() and not outside[np.abs(winds.lat_deg - 28) < 5.9].any()
    )
    assert np.isfinite(winds.speed_ms[outside]).any() and np.isnan(winds.speed_ms[ice]).all()
    sea = ~outside & (winds.flags & Flag.NOT_ENOUGH_SIGMA0 == 0)
    assert ice[sea & ((winds.lon_deg < -18) | (winds.lat_deg < 26))].all()
    assert not ice[sea & (winds.lon_deg > -17) & (winds.lat_deg > 27)].any()
