"""`buoys` and `triple`, from files to reports."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from validation_samples import KM_PER_DEG, NOON_S, make_winds, saved, validated, write_buoys

import pyascat
from pyascat.geometry.sphere import distance_km, speed_direction, unit_vector
from pyascat.model import clock
from pyascat.model.flags import Flag

ONES = np.ones((6, 6))
AS_MEASURED = ("--wind", "measured")


def at(row, cell):
    return row * 12.5 / KM_PER_DEG, -140 + cell * 12.5 / KM_PER_DEG


def exported(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_collocation_rules(run, tmp_path):
    winds = make_winds(5 + np.arange(6) * ONES, 0 * ONES)
    winds.flags[4, 2] = Flag.KNMI_QC
    rows = [
        ("nearest", NOON_S - 900, *at(1, 1.4), 1, 270),
        ("nearest", NOON_S + 300, *at(1, 1.4), 2, 270),
        ("second", NOON_S, *at(4, 2.4), 3, 270),
        ("just in", NOON_S - 1790, *at(0, 5.69), 4, 270),
        ("too far", NOON_S, *at(0, 5.72), 5, 270),
        ("too late", NOON_S + 1860, *at(2, 2), 6, 270),
        ("banned", NOON_S, *at(2, 2), 7, 270),
    ]
    (tmp_path / "banned.txt").write_text("BANNED\n")
    twice = saved(winds, tmp_path / "a.nc"), saved(winds, tmp_path / "b.nc")
    words = ("--buoys", write_buoys(tmp_path / "buoys.csv", rows), "-o", tmp_path / "out.csv")
    words += ("--blacklist", tmp_path / "banned.txt", *AS_MEASURED)
    result = validated(run, tmp_path, "buoys", *twice, *words)
    found = [(r["station"], r["cell"], r["buoy_speed_ms"]) for r in exported(tmp_path / "out.csv")]
    assert found == [("just in", "6", "4"), ("nearest", "2", "2"), ("second", "4", "3")]
    assert result["common"][0]["u_bias"] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("corner", [(0, -140), (-55, 179.6), (84, 20)])
def test_a_drifting_buoy_gets_the_nearest_cell(corner, run, tmp_path):
    winds, chance = make_winds(8 * ONES, 0 * ONES, corner=corner), np.random.default_rng(1)
    places = np.c_[winds.lat_deg.ravel(), winds.lon_deg.ravel() % 360].astype(float)
    places += chance.uniform(-0.04, 0.04, places.shape)
    # Only the earlier observation of each is over the swath.
    rows = [(f"b{n:02}", NOON_S - 1200, *own, 7, 270) for n, own in enumerate(places)]
    rows += [(name, NOON_S, lat - 3, lon, 7, 270) for name, _, lat, lon, *_ in rows]
    words = ("--buoys", write_buoys(tmp_path / "buoys.csv", rows), "-o", tmp_path / "out.csv")
    validated(run, tmp_path, "buoys", saved(winds, tmp_path / "a.nc"), *words, *AS_MEASURED)
    cells = unit_vector(winds.lat_deg.ravel().astype(float), winds.lon_deg.ravel().astype(float))
    gaps_km = distance_km(unit_vector(*places.T)[:, None], cells)
    found = exported(tmp_path / "out.csv")
    assert [int(row["cell"]) - 1 for row in found] == list(gaps_km.argmin(axis=1) % 6)
    assert [float(row["distance_km"]) for row in found] == pytest.approx(gaps_km.min(1), abs=0.01)


def test_table_uses_common_collocations_and_strong_winds(run, tmp_path):
    first, second = make_winds(8 * ONES, 0 * ONES), make_winds(9 * ONES, 0 * ONES)
    second.speed_ms[0, 0], second.speed_ms[1, 1] = np.nan, 3
    speeds, directions = [20, 7, 8, 9, 10], [90, 200, 260, 270, 280]
    rows = [(i, NOON_S, *at(i, i), speeds[i], directions[i]) for i in range(5)]
    words = ["--buoys", write_buoys(tmp_path / "buoys.csv", rows), *AS_MEASURED]
    for name, winds in (("first", first), ("second", second)):
        words += ["--product", name, saved(winds, tmp_path / f"{name}.nc")]
    result = validated(run, tmp_path, "buoys", *words)
    assert (result["count"], result["direction_count"]) == (4, 3)
    assert [row["count"] for row in result["all"]] == [5, 4]
    assert result["common"][0]["speed_std"] == pytest.approx(np.std(speeds[1:]), abs=1e-4)
    assert result["common"][0]["direction_std"] == pytest.approx(np.std(directions[2:]), abs=1e-3)
    assert result["accuracy"]["direction_std"] == pytest.approx(np.std(directions[2:]) / 3**0.5)


def test_vector_rms_by_distance_to_the_coast(run, tmp_path):
    winds = make_winds(8 * ONES, 0 * ONES, corner=(32.52, -17.0))  # 13 km south of Madeira
    buoys = write_buoys(tmp_path / "buoys.csv", [("a", NOON_S, 32.52, -17.0, 6, 180)])
    words = (saved(winds, tmp_path / "a.nc"), "--buoys", buoys, *AS_MEASURED)
    (band,) = validated(run, tmp_path, "buoys", *words)["by_distance"]
    assert (band["from_km"], band["vector_rms"]) == (10, pytest.approx(10, abs=0.01))


def test_names_stay_text_and_defaults_are_stated(run, tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "@浮标"]
    rows = [(name, NOON_S, *at(i, i), 7, 270) for i, name in enumerate(names)]
    words = ["--product", r"$\bad{$ <b>", saved(make_winds(8 * ONES, ONES), tmp_path / "a.nc")]
    words += ["--buoys", write_buoys(tmp_path / "buoys.csv", rows), "--series", names[0]]
    outputs = ("-o", tmp_path / "o.html", "-o", tmp_path / "o.csv")
    result = validated(run, tmp_path, "buoys", *words, *outputs)
    page = (tmp_path / "o.html").read_text("utf-8")
    assert "<script" not in page and "<b>" not in page
    assert "Time series of station &lt;script&gt;" in page
    assert "Assumed for 3 of 3 observations: anemometer height 4 m" in page
    assert [row["station"] for row in exported(tmp_path / "o.csv")] == [names[0], "'=1+1", "'@浮标"]
    assert [row["station"] for row in result["by_station"]] == names


def test_nothing_to_collocate_and_too_few_triples(run, tmp_path):
    product = saved(make_winds(ONES, ONES), tmp_path / "a.nc")
    for kind, time_s, cause in (("buoys", 0, "within 30 minutes"), ("triple", NOON_S, "at least")):
        buoys = write_buoys(tmp_path / "buoys.csv", [("a", time_s, *at(1, 1), 7, 270)])
        code, _, log = run("validate", kind, product, "--buoys", buoys)
        assert code == 1
        assert cause in log


def test_triple_recovers_errors_from_files(run, tmp_path, monkeypatch):
    monkeypatch.setattr("pyascat.validate.error_model.RESAMPLES", 20)
    rng = np.random.default_rng(1)
    truth = rng.normal(0, 5, (2, 60, 40))
    buoy, own, model = (truth + rng.normal(0, error, truth.shape) for error in (1.0, 0.7, 1.4))
    speed, from_deg = speed_direction(*-buoy)
    rows = [
        (f"b{i}-{j}", NOON_S, *at(i, j), speed[i, j], from_deg[i, j]) for i, j in np.ndindex(60, 40)
    ]
    words = [saved(make_winds(*1.1 * own, tuple(model)), tmp_path / "a.nc"), *AS_MEASURED]
    words += ["--buoys", write_buoys(tmp_path / "buoys.csv", rows), "-o", tmp_path / "t.html"]
    (fits,) = validated(run, tmp_path, "triple", *words, "--representativeness", "0,0")["products"]
    for fit in (fits["u"], fits["v"]):
        errors = [fit[system]["error_std"] for system in ("buoy", "scatterometer", "model")]
        assert errors == pytest.approx([1.0, 0.7, 1.4], abs=0.08)
        assert fit["scatterometer"]["scale"] == pytest.approx(1.1, abs=0.02)


def test_the_buoy_experiment_runs_end_to_end(tmp_path):
    script = Path(__file__).parents[2] / "examples/buoy_experiment.py"
    words = [sys.executable, script, tmp_path, "--passes=1", "--duration=300", "--buoys=60"]
    assert "SIMULATED" in subprocess.run(words, capture_output=True, text=True, check=True).stdout
    result = json.loads((tmp_path / "simulated_result.json").read_text())
    grids = [row["product"].removesuffix(" (simulated)") for row in result["common"]]
    assert grids == ["6.25", "5.6", "5.6-improved", "5.6-opt"]
    assert result["count"] >= 30
    assert all(abs(row["speed_bias"]) < 0.6 and row["speed_std"] < 2 for row in result["common"])


def test_two_real_buoys_under_real_orbits(data, real_winds, run, tmp_path):
    (folder := tmp_path / "winds").mkdir()
    for winds in real_winds:
        pyascat.write(winds, folder)
    stations = "station,lat,lon,wind_height\n46026,37.75,-122.84,4\n46035,57.03,-177.74,5\n"
    (tmp_path / "s.csv").write_text(stations)
    words = "buoys", folder, "--buoys", data / "buoys_2017", "--stations", tmp_path / "s.csv"
    assert run("validate", *words, "-o", tmp_path / "b.json")[0] == 0
    report = json.loads((tmp_path / "b.json").read_text())
    (open_sea,), (missed,) = report["all"], report["missed"]
    assert open_sea["count"] == 1 and open_sea["vector_rms"] < 0.6
    assert open_sea["speed_std"] is None and report["accuracy"]["u_std"] is None
    assert missed["station"] == "46026" and "sees land" in missed["reason"]
    assert "20.7 km away" in missed["reason"]

    assert run("validate", *words, "--radius-km", 25, "-o", tmp_path / "b.csv")[0] == 0
    rows = exported(tmp_path / "b.csv")
    assert len(rows) == 2
    for row in rows:
        assert float(row["speed_ms"]) == pytest.approx(float(row["buoy_speed_ms"]), abs=2)
        assert float(row["toward_deg"]) == pytest.approx(float(row["buoy_toward_deg"]), abs=15)


@pytest.mark.parametrize(
    ("flags", "hours", "cause"),
    [
        (Flag.KNMI_QC, 12, "wind is rejected, and the nearest accepted wind is 12.5 km away"),
        (Flag.KNMI_QC | Flag.ICE, 12, "its cell is ice"),
        (0, 15, "nearest observation is 180 minutes off"),
    ],
)
def test_a_buoy_in_the_swath_is_told_why_it_found_no_cell(flags, hours, cause, run, tmp_path):
    winds = make_winds(5 * ONES, 0 * ONES)
    winds.flags[2, 2] = flags
    day = f"{clock.to_datetime(NOON_S):%Y-%m-%d}"
    rows = [
        f"{name},{day} {hours}:00,{lat},{lon},5,180"
        for name, (lat, lon) in {"near": at(2, 2), "far": at(40, 2)}.items()
    ]
    (tmp_path / "b.csv").write_text(
        "\n".join(["station,time,lat,lon,wind_speed,wind_direction", *rows])
    )
    code, _, log = run(
        "validate", "buoys", pyascat.write(winds, tmp_path / "w.nc"), "--buoys", tmp_path / "b.csv"
    )
    assert (
        code == 1
        and "Station near is in the swath" in log
        and cause in log
        and "Station far" not in log
    )
