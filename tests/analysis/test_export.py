import csv
import json

import netCDF4
import numpy as np
import pytest
from shapely.geometry import shape
from swaths import NOON_S, steady, swath
from wind_cases import averaged_pairs, error_scores

import pyascat
from pyascat import Flag, InputError
from pyascat.model.records import take_rows


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_region_of_the_real_orbit_across_the_date_line(run, data, tmp_path):
    path = next((data / "osisaf").glob("*.nc"))
    for name in ("a.csv", "a.geojson"):
        assert run("export", "--region", "175,-175,-25,25", path, "-o", tmp_path / name)[0] == 0
    with netCDF4.Dataset(path) as file:
        good = (abs(file["lon"][:] - 180) <= 5) & (abs(file["lat"][:]) <= 25)
        good &= (file["wvc_quality_flag"][:] >> 16 & 3 == 0) & ~file["wind_speed"][:].mask
        speed, direction = (file[name][:][good].data for name in ("wind_speed", "wind_dir"))
    rows = table(tmp_path / "a.csv")
    assert [float(row["wind_speed"]) for row in rows] == pytest.approx(speed)
    assert [float(row["wind_to_dir"]) for row in rows] == pytest.approx(direction % 360)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert len(features) == len(rows) > 1000
    assert all(175 <= abs(shape(feature["geometry"]).x) <= 180 for feature in features)


@pytest.fixture(scope="module")
def products(tmp_path_factory):
    folder = tmp_path_factory.mktemp("products")
    first = swath(steady(0, -5), (10, -140))
    pyascat.write(swath(steady(7, 0), (10, -140), time_s=NOON_S + 6000), folder / "a.nc")
    pyascat.write(take_rows(first, slice(56)), folder / "b.nc")
    pyascat.write(take_rows(first, slice(56, None)), folder / "c.nc")
    return folder


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,lat,lon\n=Ærø,10,-140\nfar,50,0\n", "utf-8"),
        ("Longitude;Latitude;Site;ID\r\n220,0;10,0;=Ærø;1\r\n0;50;far;2\r\n", "utf-16"),
    ],
)
def test_a_site_gets_one_wind_a_pass(text, encoding, products, run, tmp_path):
    (tmp_path / "sites").write_text(text, encoding)
    code, _, log = run("export", products, "--sites", tmp_path / "sites", "-o", tmp_path / "a.csv")
    assert code == 0 and "no accepted wind within 25 km of far" in log
    wanted = ("site", "time", "wind_from_dir", "eastward_wind", "distance_km")
    assert [[row[name] for name in wanted] for row in table(tmp_path / "a.csv")] == [
        ["'=Ærø", "2024-06-16T12:00:00Z", "0.0", "0.00", "0.0"],
        ["'=Ærø", "2024-06-16T13:40:00Z", "270.0", "7.00", "0.0"],
    ]


def test_a_rejected_cell_gives_way_to_its_neighbour(tmp_path):
    winds = swath(steady(0, -5), (10, -140))
    winds.flags[56, 67] = Flag.VARIATIONAL_QC
    (sites := tmp_path / "sites").write_text("lat lon\n10 -140\n")
    assert pyascat.export(winds, tmp_path / "a.csv", sites=sites) == 1
    assert table(tmp_path / "a.csv")[0]["distance_km"] == "12.5"
    with pytest.raises(InputError, match="within 10 km"):
        pyascat.export(winds, tmp_path / "b.csv", sites=sites, radius_km=10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no sites"),
        ("name,lat,lon\na,100,5", "line 2"),
        ("name,lat,lon\na,,5", "line 2 gives no position"),
        ("name,lat,lon\na,1,5\na,2,5", "again"),
    ],
)
def test_bad_sites(text, cause, products, tmp_path):
    (tmp_path / "sites").write_text(text)
    with pytest.raises(InputError, match=f"sites: .*{cause}"):
        pyascat.export(products, tmp_path / "a.csv", sites=tmp_path / "sites")


def test_a_failure_leaves_the_old_output(products, run, tmp_path):
    (output := tmp_path / "a.csv").write_text("old")
    (tmp_path / "bad.nc").write_bytes(np.arange(99).tobytes())
    assert run("export", products, tmp_path / "bad.nc", "-o", output)[0] == 1
    assert "no accepted winds" in run("export", products, "--region=0,1,0,1", "-o", output)[2]
    assert output.read_text() == "old" and len(list(tmp_path.iterdir())) == 2


def test_real_averages_differ_as_their_errors_say(real_winds):
    for orbit in real_winds[:2]:
        over_stated, worst_over_better = error_scores(*averaged_pairs(orbit, real_winds[2]))
        assert 0.7 < over_stated < 1.3 and worst_over_better > 2


@pytest.mark.parametrize("place", [(10, 180), (88, 0)])
def test_a_box_gives_one_mean_wherever_the_pass_was_cut(place):
    def over_the_pole(lat, lon):
        return -9 * np.sin(np.radians(lon)), -9 * np.sin(np.radians(lat)) * np.cos(np.radians(lon))

    winds = swath(field := over_the_pole if place[0] > 80 else steady(3, -5), place)
    whole, cut = (
        pyascat.export(own, average_km=50)
        for own in (winds, [take_rows(winds, slice(57, None)), take_rows(winds, slice(57))])
    )
    assert whole["count"].sum() == winds.speed_ms.size and np.median(whole["count"]) == 16
    assert sorted(zip(cut["lat"], cut["count"], strict=True)) == sorted(
        zip(whole["lat"], whole["count"], strict=True)
    )
    u, v = field(whole["lat"], whole["lon"])
    assert np.hypot(whole["eastward_wind"] - u, whole["northward_wind"] - v).max() < 0.02


@pytest.mark.parametrize("average_km", [None, 100])
def test_parquet_and_ioda_hold_the_table(average_km, products, tmp_path):
    import pyarrow.parquet

    expected = pyascat.export(products, average_km=average_km)
    for name in ("a.parquet", "a.ioda.nc"):
        assert pyascat.export(products, tmp_path / name, average_km=average_km) == len(
            expected["lat"]
        )
    stored = pyarrow.parquet.read_table(tmp_path / "a.parquet")
    for name, values in expected.items():
        np.testing.assert_array_equal(np.array(stored[name].to_numpy(), values.dtype), values)
    with netCDF4.Dataset(tmp_path / "a.ioda.nc") as file:
        assert {"MetaData", "ObsValue", "ObsError", "PreQC", "ObsType"} == set(file.groups)
        np.testing.assert_allclose(file["ObsValue/windNorthward"][:], expected["northward_wind"])
        np.testing.assert_allclose(
            file["ObsError/windEastward"][:], expected.get("eastward_wind_error", 1.5), 1e-6
        )
        assert (file["MetaData/dateTime"][:] == expected["time"].astype(int)).all()
        assert set(file["MetaData/satelliteIdentifier"][:]) == {3}
