"""Our reading of GRIB, held against ecCodes."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import small_files as files
from numpy.testing import assert_allclose

from pyascat.io.base.source import Source, open_sources
from pyascat.io.base.wmo import eccodes, find_messages, open_message
from pyascat.io.nwp.grib import index_grib
from pyascat.io.nwp.grib_parts import gaussian_latitudes_deg
from pyascat.model import clock
from pyascat.model.fields import Layer
from pyascat.stages.background import interpolate_background


def read(message):
    source = Source("message", "grib", message)
    return [(entry, entry.stored.read(source)) for entry in index_grib(source)]


def assert_grid_points_come_back(message, alternating=False, inside=lambda lon: True):
    with open_message(message) as handle:
        eccodes().codes_set(handle, "missingValue", 1e30)
        keys = ("latitudes", "longitudes", "values")
        lat, lon, values = (eccodes().codes_get_array(handle, key) for key in keys)
        if alternating:  # ecCodes lists these as if all rows ran east
            rows = values.reshape(eccodes().codes_get(handle, "Nj"), -1)
            rows[1::2] = rows[1::2, ::-1]
    ((entry, field),) = read(message)
    cells = SimpleNamespace(lat_deg=lat[None], lon_deg=lon[None])
    layer = Layer([field], np.ones((1, 1)), entry.model.extent.holds(lat[None], lon[None]))
    found = interpolate_background({"u": [layer], "v": []}, cells, 1).u_ms[0]
    tested = (values < 1e29) & inside(lon)
    assert_allclose(found[tested], values[tested], atol=5e-3)
    assert np.isnan(field.values).sum() == (values > 1e29).sum()
    return field


def as_wind(path):
    """The first message, renamed without touching its values."""
    (source,) = open_sources(path)
    message = bytearray(source.data[next(find_messages(source.data, b"GRIB", source.name))])
    with open_message(message) as handle:
        if message[7] == 1:
            message[eccodes().codes_get_offset(handle, "indicatorOfParameter")] = 165
            return bytes(message)
        eccodes().codes_set(handle, "shortName", "10u")
        return eccodes().codes_get_message(handle)


@pytest.mark.parametrize(
    "name", ["reduced_gg", "regular_gg_sfc", "scanning_mode_64", "fields_with_missing_values"]
)
def test_real_grids(data, name):
    assert_grid_points_come_back(as_wind(data / "grib" / f"{name}.grib"))


def test_alternate_scanning_gives_a_smooth_field(data):
    field = assert_grid_points_come_back(as_wind(data / "grib/alternate-scanning.grib"), True)
    table = field.values.reshape(len(field.lat_deg), -1)
    assert np.abs(np.diff(table, axis=0)).mean() < 2 * np.abs(np.diff(table, axis=1)).mean()


def test_a_wrong_increment_is_ignored(data):
    ((_, field),) = read(as_wind(data / "grib/regular_ll_wrong_increment.grib"))
    assert_allclose([field.lon_step_deg[0], *np.diff(field.lat_deg)], 5)


@pytest.mark.parametrize("number", [32, 320])
def test_gaussian_latitudes(number):
    expected = list(eccodes().codes_get_gaussian_latitudes(number))
    assert_allclose(gaussian_latitudes_deg(number), expected, atol=1e-5)


@pytest.mark.parametrize("edition", [1, 2])
def test_a_region_of_a_reduced_grid(edition):
    library = eccodes()
    handle = library.codes_grib_new_from_samples(f"reduced_gg_pl_32_grib{edition}")
    circle, lat_deg = library.codes_get_array(handle, "pl")[10:20], gaussian_latitudes_deg(32)
    count = int(np.sum(np.floor(31 * circle / 360) + np.floor(22.5 * circle / 360) + 1))
    for key, value in {
        "shortName": "10u",
        "Nj": 10,
        "latitudeOfFirstGridPointInDegrees": lat_deg[10],
        "latitudeOfLastGridPointInDegrees": lat_deg[19],
        "longitudeOfFirstGridPointInDegrees": 337.5 if edition == 2 else -22.5,
        "longitudeOfLastGridPointInDegrees": 31.0,
        "bitsPerValue": 12,
    }.items():
        library.codes_set(handle, key, value)
    library.codes_set_array(handle, "pl", circle)
    if edition == 2:
        library.codes_set(handle, "numberOfDataPoints", count)
    library.codes_set_values(handle, np.sin(np.arange(count) / 9))
    # The parallels end at different longitudes, so the fringe cannot be interpolated.
    message = library.codes_get_message(handle)
    assert_grid_points_come_back(message, inside=lambda lon: (lon + 15) % 360 < 38)


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("packing", files.GRIB_PACKINGS)
def test_packings(packing, holes):
    for bits in (7, 12, 24):
        assert_grid_points_come_back(files.packed_grib(packing, bits, holes, rows=70))


def test_several_fields_in_a_message_may_share_a_bitmap():
    one, other = files.packed_grib("simple", 12, True), files.packed_grib("ccsds", 8, True, "10v")
    (u, first), (v, second) = read(files.joined_grib(one, other))
    assert (u.quantity, v.quantity) == ("u", "v")
    assert_allclose(first.values, read(one)[0][1].values)
    assert_allclose(second.values, read(other)[0][1].values)


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize(
    ("keys", "valid", "fault"),
    [
        ({"step": 300}, "13 12:00:00", ""),
        ({"stepUnits": "m", "step": 90}, "01 01:30:00", ""),
        ({"stepType": "avg", "stepRange": "3-6"}, "01 04:30:00", ""),
        ({"stepType": "avg", "stepRange": "0-24"}, "01 12:00:00", "a mean over 24 hours"),
    ],
)
def test_times(edition, keys, valid, fault):
    with open_message(files.packed_grib("simple" + " 1" * (edition == 1))) as handle:
        for key, value in ({"dataDate": 20000101, "dataTime": 0} | keys).items():
            eccodes().codes_set(handle, key, value)
        ((entry, _),) = read(eccodes().codes_get_message(handle))
    assert (clock.describe(entry.valid_s), entry.fault) == (f"2000-01-{valid}", fault)


def test_usual_packings_do_not_load_eccodes(tmp_path):
    packings = ("simple 1", "simple", "complex_spatial_differencing", "ccsds")
    (tmp_path / "nwp").write_bytes(b"".join(map(files.packed_grib, packings)))
    program = """
import sys
from pyascat.io.nwp.catalogue import _sources, index_grib
(source,) = _sources("nwp")
print(len([entry.stored.read(source) for entry in index_grib(source)]), "eccodes" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path) == b"4 False\n"
