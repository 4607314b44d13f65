import json

import numpy as np
import pytest
from swaths import steady, swath
from wind_cases import simulated_case

import pyascat
from pyascat import Flag, InputError
from pyascat.geometry.sphere import bearing_deg, distance_km, unit_vector
from pyascat.simulator.weather import Cyclone, Front, moved

QUADRANTS = ("ne", "se", "sw", "nw")
KNOT_MS = 0.514444


def miss_km(report, place):
    return distance_km(unit_vector(report["lat"], report["lon"]), unit_vector(*place))


def true_radii_km(winds, speed_ms, place, knots):
    points, centre = unit_vector(winds.lat_deg, winds.lon_deg), unit_vector(*place)
    apart_km = np.where(speed_ms >= knots * KNOT_MS, distance_km(points, centre), 0)
    return [apart_km[bearing_deg(centre, points) // 90 == number].max() for number in range(4)]


def moving(cyclone):
    return lambda lat, lon: cyclone.over(unit_vector(lat, lon), -14, 7)


@pytest.mark.parametrize("place", [(20, -140), (-28, 179.8), (58, -30)])
def test_a_moving_cyclone_with_noise_and_a_reversed_patch(place):
    winds = swath(moving(Cyclone(place)), place, spacing_km=5.6)
    true_ms, random = winds.speed_ms.copy(), np.random.default_rng(1)
    winds.speed_ms[:] *= random.normal(1, 0.03, true_ms.shape)
    winds.direction_deg[:] += random.normal(0, 8, true_ms.shape)
    winds.direction_deg[115:135, 150:170] += 180
    report = pyascat.storm(winds, near=moved(place, 150, place[0] * 7))
    assert miss_km(report, place) < 3 and report["time"].startswith("2024-06-16T1")
    assert report["max_wind_ms"] == pytest.approx(true_ms.max(), rel=0.08)
    assert report["radius_max_wind_km"] == pytest.approx(35, abs=6)
    for knots in (34, 50, 64):
        assert list(report[f"r{knots}_km"].values()) == pytest.approx(
            true_radii_km(winds, true_ms, place, knots), rel=0.1, abs=5
        )
    assert not any(word in json.dumps(report["cut_off"]) for word in ("swath", "land", "quality"))


def test_the_swath_s_edge_is_marked():
    place = (20, -140)
    winds = swath(Cyclone(place, 30).wind_ms, moved(place, 220, 270), bearing_deg=0)
    report = pyascat.storm(winds, near=place)
    assert miss_km(report, place) < 5 and report["cut_off"]["max_wind"] is None
    assert report["cut_off"]["r34"] == {"ne": "swath", "se": "swath", "sw": None, "nw": None}
    assert report["r64_km"] == dict.fromkeys(QUADRANTS, 0)


def test_a_centre_just_outside_the_swath_is_marked():
    place = (20, -140)
    winds = swath(Cyclone(place).wind_ms, moved(place, 300, 270), bearing_deg=0)
    report = pyascat.storm(winds, near=moved(place, 100, 0))
    assert miss_km(report, place) < 15
    assert report["cut_off"]["centre"] == report["cut_off"]["max_wind"] == "swath"
    assert report["r50_km"]["ne"] is report["r50_km"]["se"] is None


def test_land_and_rejected_cells_are_marked():
    place = (-21, 49.3)  # east of Madagascar
    winds = swath(Cyclone(place).wind_ms, place)
    winds.speed_ms[land := pyascat.is_land(winds.lat_deg, winds.lon_deg)] = np.nan
    winds.flags[land] = Flag.LAND
    winds.flags[
        distance_km(unit_vector(winds.lat_deg, winds.lon_deg), unit_vector(*place)) < 50
    ] = Flag.KNMI_QC
    report = pyascat.storm(winds, near=place)
    assert report["cut_off"]["r34"]["nw"] == "land" and report["cut_off"]["r34"]["se"] is None
    assert report["cut_off"]["max_wind"] == "quality" and miss_km(report, place) < 5


@pytest.mark.parametrize(
    "field",
    [
        steady(20, 5),
        steady(0, 0),
        Front((20, -140), ahead_ms=18, behind_ms=22).wind_ms,
        Cyclone((20, -140), peak_ms=7).wind_ms,
        Cyclone((23.5, -140)).wind_ms,
    ],
)
def test_no_storm_is_no_storm(field):
    with pytest.raises(InputError, match="no storm found"):
        pyascat.storm(swath(field, (20, -140)), near=(20, -140))


def test_the_independent_cyclone_through_the_whole_chain(run, data, tmp_path):
    import netCDF4

    folder, product = data / "weather", tmp_path / "w.nc"
    winds = pyascat.process(
        folder / "cyclone_triplets.nc",
        product,
        nwp=folder / "cyclone_nwp.grib",
        full=True,
        gmf="cmod5n",
    )
    outputs = "-o", tmp_path / "s.json", "-o", tmp_path / "s.png"
    assert run("storm", "--near", "23.7,-39.8", product, *outputs, "--ambiguities")[0] == 0
    report = json.loads((tmp_path / "s.json").read_text())
    with netCDF4.Dataset(folder / "cyclone_truth.nc") as truth:
        true_ms = np.hypot(truth["u"][:], truth["v"][:]).filled(0)
    assert miss_km(report, (22.7, -40.7)) < 5 and (tmp_path / "s.png").stat().st_size > 1e5
    assert "saturation" not in json.dumps(report)
    expected_km = true_radii_km(winds, true_ms, (22.7, -40.7), 34)
    assert list(report["r34_km"].values()) == pytest.approx(expected_km, rel=0.1)


def test_the_real_orbit_has_a_cyclone_and_trade_winds(run, data, tmp_path):
    product, output = next((data / "osisaf").glob("*.nc")), tmp_path / "s.json"
    for near, cause in (("-12,-6", "no cyclone's centre"), ("0,80", "no winds near")):
        code, _, log = run("storm", product, "--near", near, "-o", output)
        assert code == 1 and "no storm found" in log and cause in log and not output.exists()
    assert "--full" in run("storm", product, "--near=-6,160", "--ambiguities", "-o", output)[2]
    winds = pyascat.read_winds(product)
    first, second = (pyascat.storm(winds, near=near) for near in ((-7.3, 161), (-5.4, 159.6)))
    assert miss_km(first, (second["lat"], second["lon"])) < 10


@pytest.mark.parametrize("seed", [0, 1, 5, 11])  # these lie at sea
def test_a_saturated_core_gives_a_centre_and_lower_bounds(seed, run, tmp_path):
    case = simulated_case("strongest cyclone", seed, gmf="cmod5n")
    place = case.scene.features[0].place
    pyascat.write(case.select(gmf="cmod5n"), tmp_path / "w.nc")
    lat, lon = moved(place, 120, 70 * seed)
    near = f"{abs(lat):.1f}{'NS'[lat < 0]},{abs(lon):.1f}{'EW'[lon < 0]}"
    code, printed, log = run("storm", tmp_path / "w.nc", "--near", near)
    report = json.loads(printed)
    assert code == 0 and miss_km(report, place) < 10 and "at least" in log
    assert report["cut_off"]["max_wind"] == "saturation" and all(report["cut_off"]["r64"].values())
    assert report["r64_nm"]["ne"] == pytest.approx(report["r64_km"]["ne"] / 1.852, abs=0.5)
