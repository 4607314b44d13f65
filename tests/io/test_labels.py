"""What a file says of itself outranks its names, and a refusal gives the true cause."""

import csv
from contextlib import nullcontext

import numpy as np
import pytest
import xarray as xr
from backgrounds import LAT_DEG, LON_DEG, assert_exact, background, cells_at, wind
from numpy.testing import assert_allclose

import pyascat
from pyascat import InputError
from pyascat.api.products import list_files
from pyascat.io.base.text import spreadsheet_text
from pyascat.io.base.units import unit_conversion
from pyascat.io.buoys.sources import read_buoys
from pyascat.io.tables.sites import read_sites
from pyascat.model import clock
from pyascat.model.instrument import named_satellite

MOORED_ARRAY = """ Location: 33N 13W  9 Mar 2024 to 9 Mar 2024 (3 times, 1 blocks)
 Units: Winds (M/S), W. Dir (degrees), Oceanographic Convention, -99.9 = missing
 Depth (M):       -4     -4     -4     -4 QUALITY SOURCE
 YYYYMMDD HHMM   UWND   VWND   WSPD   WDIR SD SD
 20240309 0920   -6.9    1.1    7.0  279.0 22 55
 20240309 0930   -9.9    1.1   10.0  276.0 52 55
 20240309 0940  -99.9  -99.9  -99.9  -99.9 00 00
"""


def assert_the_wind(path, height_m):
    (buoy,) = read_buoys([path])
    found = [buoy.values[name].item() for name in ("speed_ms", "from_deg", "wind_height_m")]
    assert_allclose(found, [7, 99, height_m], atol=0.07)


@pytest.mark.parametrize(
    ("name", "height_m"),
    [
        ("mooring_blown_toward.nc", 3.1),
        ("mooring_height_axis.nc", 10),
        ("tao.csv", 4),
        ("in_situ_long.csv", 4),
    ],
)
def test_moorings(data, name, height_m):
    assert_the_wind(data / "awkward" / name, height_m)


def test_the_moored_arrays_own_files(tmp_path):
    (tmp_path / "w33n13w_10m.ascii").write_text(MOORED_ARRAY)
    values = {"WS_401": [7, 9], "WD_410": [279, 279], "QWS_5401": [2, 5], "QWD_5410": [2, 2]}
    xr.Dataset(
        {
            name: (("time", "depth", "lat", "lon"), np.reshape(own, (2, 1, 1, 1)))
            for name, own in values.items()
        },
        {
            "time": ("time", [0, 10], {"units": "minutes since 2024-03-09 09:20"}),
            "depth": [-4],
            "lat": [33],
            "lon": [347],
        },
    ).to_netcdf(tmp_path / "w33n13w_10m.cdf")
    for path in tmp_path.iterdir():
        assert_the_wind(path, 4)


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ("wind_speed,wind_to_direction", "7,279"),
        ("wind_speed,wind_from_direction", "7,99"),
        ("eastward_wind,northward_wind", "-6.914,1.095"),
    ],
)
def test_a_tables_heading_says_which_way_the_wind_blows(columns, values, tmp_path):
    rows = f"# a remark, with, commas\n#5 buoy,2024-03-09 09:20,32 46 12 N,12°43.8'W,5,{values}"
    (tmp_path / "b.csv").write_text(f"station,time,lat,lon,height,{columns}\n{rows}\n")
    assert_the_wind(tmp_path / "b.csv", 5)


def test_products_as_they_are_labelled(data):
    theirs = pyascat.read_winds(next((data / "osisaf").glob("*.nc")))
    turned = pyascat.read_winds(data / "awkward/winds_blown_from.nc")
    rows = np.searchsorted(theirs.time_s, turned.time_s)
    for name in ("direction_deg", "model_direction_deg"):
        assert_allclose(
            *(
                np.exp(1j * np.radians(d))
                for d in (getattr(turned, name), getattr(theirs, name)[rows])
            ),
            atol=1e-3,
        )
    other = pyascat.read_winds(data / "awkward/winds_other_satellite.nc")
    assert other.origin.satellite == "HY-2B" == other.to_xarray().source


@pytest.mark.parametrize(
    ("texts", "name"),
    [
        (["", "MetOp-C ASCAT"], "Metop-C"),
        (["METOP_B", ""], "Metop-B"),
        (["", "Oceansat-3 OSCAT", "made like ASCAT's"], "Oceansat-3"),
        (["", "Metop ASCAT"], "Metop"),
        (["../Newsat 7", ""], "Newsat"),
    ],
)
def test_a_products_satellite(texts, name):
    assert named_satellite(texts) == name


@pytest.mark.parametrize(
    ("name", "names"), [("hash", ["#5 buoy", "B", "#6"]), ("typed", ["A", "B"])]
)
def test_sites(data, name, names):
    sites = read_sites(data / f"awkward/sites_{name}.csv")
    assert [site.name for site in sites] == names
    assert_allclose([site[1:] for site in sites], [(32.98, -15.54)] * len(names))


def test_a_trailing_minus_is_not_dropped(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lat,lon\nA,32.98,15.54-\n")
    with pytest.raises(InputError, match="not a number of degrees"):
        read_sites(tmp_path / "sites.csv")


def test_a_site_on_land_is_warned_of(madeira, caplog, tmp_path):
    (tmp_path / "sites.csv").write_text("name,lat,lon\n# note\npeak,32.75,-16.95\nsea,32.3,-17\n")
    pyascat.export(pyascat.process(madeira.szf), tmp_path / "out.csv", sites=tmp_path / "sites.csv")
    assert "nearby: peak\n" in caplog.text


@pytest.mark.parametrize("text", ["=1+1", "a;=1+1", "a; @b", 'a;"=1"', "a\t-1"])
def test_text_stays_text_whatever_splits_it(text):
    for separator in ",;\t":
        cells = next(csv.reader([spreadsheet_text(text)], delimiter=separator))
        assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)


def forecast(names, axes, hours, **coordinates):
    values = wind(LAT_DEG[:, None], LON_DEG, np.asarray(hours, float)[..., None, None])
    variables = {name: ((*axes, "lat", "lon"), values) for name in names}
    return xr.Dataset(variables, {"lat": LAT_DEG, "lon": LON_DEG, **coordinates})


SINCE = {"units": "hours since 2024-06-16"}
LONG_NAMES = ("10m_u_component_of_wind", "10m_v_component_of_wind")


@pytest.mark.parametrize(
    "dataset",
    [
        forecast(
            ("ugrd10m-hgt-an-gauss", "vgrd10m-hgt-an-gauss"),
            ["time"],
            [9, 12, 15],
            time=("time", [9, 12, 15], SINCE),
        ),
        forecast(
            LONG_NAMES,
            ["batch", "time"],
            [[9, 12, 15]],
            time=np.array([0, 3, 6], "m8[h]"),
            datetime=(("batch", "time"), [[9, 12, 15]], SINCE),
        ),
        forecast(
            LONG_NAMES,
            ["time", "ahead"],
            [[9, 12, 15]],
            time=("time", [3], SINCE),
            ahead=("ahead", [360, 540, 720], {"units": "minutes"}),
        ),
    ],
    ids=["JRA-3Q", "GraphCast", "any name"],
)
def test_names_and_lead_times(dataset, tmp_path):
    dataset.to_netcdf(tmp_path / "nwp.nc")
    assert_exact(tmp_path / "nwp.nc")


def test_an_axis_is_never_dropped_in_silence(data, caplog, tmp_path):
    with pytest.raises(InputError, match=r"wanted for 2024-03-09 .* found u, v at 2024-03-10"):
        pyascat.process(
            data / "simulated/madeira_v13.nat", nwp=data / "awkward/madeira_one_lead.nc"
        )
    axes = {"time": ("time", [9, 12, 15], SINCE), "scenario": [24]}
    forecast(LONG_NAMES, ["scenario", "time"], [[9, 12, 15]], **axes).to_netcdf(tmp_path / "nwp.nc")
    background(tmp_path / "nwp.nc")
    assert "the axis 'scenario'" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<!DOCTYPE html><p>Log in", "a web page"),
        (b"version https://git-lfs.github.com", "Git LFS"),
        (b"\x0e\x03\x13\x01\0", "HDF4"),
        (bytes(999), "unfinished"),
    ],
)
def test_a_refusal_says_what_the_file_seems_to_be(content, cause, tmp_path):
    (path := tmp_path / "file").write_bytes(content)
    for read in (pyascat.read_winds, background, lambda own: read_buoys([own])):
        with pytest.raises(InputError, match=f"file: .*{cause}"):
            read(path)


def test_a_level_3_product_is_named_as_one(tmp_path):
    forecast(["wind_speed"], ["time"], [9], time=("time", [9], SINCE)).to_netcdf(tmp_path / "l3.nc")
    with pytest.raises(InputError, match=r"not a swath.*level 3"):
        pyascat.read_winds(tmp_path / "l3.nc")


@pytest.mark.parametrize(
    ("name", "speed_ms"), [("moving_nest", 8.28), ("julian.nc", 8), ("surface_level.grib2", 8)]
)
def test_reported_backgrounds(data, name, speed_ms):
    cells = cells_at((32, -17))
    cells.time_s = np.array([clock.parse("2024-06-16T10:04:12")])
    assert background(data / "reported" / name, cells).u_ms == pytest.approx(speed_ms, abs=0.01)


def test_reported_buoys(data):
    def read(name):
        buoys = read_buoys(list_files([data / "reported" / name]))
        return [{key: own[0] for key, own in buoy.values.items() if own[0] > 0} for buoy in buoys]

    assert [buoy["speed_ms"] for buoy in read("nameless") + read("epoch_time.csv")] == [6.5, 3, 6.5]
    assert read("drone.nc") == read("drone.csv")
    for name, count in (("dead_anemometer.csv", 1), ("unchecked_mooring.nc", 3)):
        with pytest.raises(InputError, match=f"quality flags leave out {count} "):
            read(name)


@pytest.mark.parametrize(
    ("name", "count"), [("cut_to_a_box.nc", 2), ("one_empty", 252), ("stacked_orbits.nc", 504)]
)
def test_reported_products(data, name, count, run, tmp_path):
    code, _, log = run("export", data / "reported" / name, "-o", tmp_path / "w.csv")
    assert code == 0 and ("holds no cells" in log) == (name == "one_empty")
    assert (tmp_path / "w.csv").read_text().count(",ascending,") == count


@pytest.mark.parametrize(
    "words",
    [
        "calibrate -o t.csv",
        "monitor",
        "validate background",
        "validate coast",
        "validate spectra",
        "validate buoys --buoys {data}/reported/drone.csv --",
        "export -o w.csv",
        "regrid --step 1 -o w.nc",
        "plot -o w.png",
        "storm --near 10,10",
    ],
)
def test_an_empty_product_alone_is_refused_by_name(data, words, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = data / "reported" / "one_empty" / "orbit2.nc"
    code, _, log = run(*(word.format(data=data) for word in words.split()), path)
    assert code == 1 and log.endswith(f"error: {path}: holds no cells\n")


@pytest.mark.parametrize(
    ("field", "unit", "value"),
    [
        ("speed_ms", "meter second^-1", 2),
        ("speed_ms", "0.01 m.s-1", 0.02),
        ("speed_ms", "kilometers per hour", 2 / 3.6),
        ("speed_ms", "knot_international", 1.02889),
        ("air_c", "degrees_K", -271.15),
        ("pressure_hpa", "kN m-2", 20),
        ("height_m", "feet", 0.6096),
        ("time_s", "weeks", 1209600),
        ("speed_ms", "s m-1", None),
        ("speed_ms", "m s-2", None),
    ],
)
def test_two_of_a_unit(field, unit, value):
    with pytest.raises(ValueError, match="not a known unit") if value is None else nullcontext():
        assert np.dot(unit_conversion(field, unit), (2, 1)) == pytest.approx(value, rel=1e-5)


def station_file(path, extra=(), **speed_attributes):
    variables = {
        "speed": ("time", [7.0, 8, 9], {"standard_name": "wind_speed"} | speed_attributes),
        "WTODIR": ("time", [279.0] * 3),
        "time": ("time", [9, 10, 11], {"units": "hours since 2024-06-16", "bounds": "ends"}),
    }
    xr.Dataset({"lat": 32.0, "lon": -17.0} | variables | dict(extra)).to_netcdf(path)
    return path


@pytest.mark.parametrize(
    ("codes", "attributes"),
    [
        ([2, 4, 1], {"flag_values": [1, 2, 3, 4], "flag_meanings": "PASS UNKNOWN SUSPECT FAIL"}),
        ([0, 1, 0], {"flag_values": [0, 1], "flag_meanings": "quality_good out_of_range"}),
        ([1, 3, 0], {"flag_masks": [1, 2], "flag_meanings": "heated sensor_failure"}),
    ],
)
def test_a_flag_is_read_by_its_meanings(codes, attributes, tmp_path):
    extra = {"state": ("time", codes, attributes), "error": ("time", [0.3, 0.4, 4])}
    (buoy,) = read_buoys(
        [station_file(tmp_path / "b.nc", extra, ancillary_variables="error state")]
    )
    assert list(buoy.values["speed_ms"]) == [7, 9] and buoy.values["from_deg"][0] == 99


def test_a_buoys_mean_counts_at_its_middle_unless_it_is_long(tmp_path):
    def read(hours):
        ends = {"ends": (("time", "two"), np.c_[9 - hours : 12 - hours, 9:12])}
        return read_buoys([station_file(tmp_path / f"{hours}.nc", ends, cell_methods="time: mean")])

    assert clock.describe(read(1)[0].time_s[0]) == "2024-06-16 08:30:00"
    with pytest.raises(InputError, match="means over 24 hours"):
        read(24)


def test_one_name_at_two_places_is_two_stations(tmp_path):
    rows = [
        f"2024-06-16 {h}:{m}0,{lat},-17,{lat / 4},9"
        for h in (10, 11)
        for m, lat in ((0, 32), (1, 36))
    ]
    (tmp_path / "b.csv").write_text("\n".join(["time,lat,lon,wind_speed,wind_direction", *rows]))
    found = {
        buoy.station: list(buoy.values["speed_ms"]) for buoy in read_buoys([tmp_path / "b.csv"])
    }
    assert found == {"b (1)": [8, 8], "b (2)": [9, 9]}
