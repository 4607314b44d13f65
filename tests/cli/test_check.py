"""`pyascat check` passes sound files, and catches what is planted in them."""

import json
from dataclasses import replace

import numpy as np
import pytest
import samples
import small_files as files
from experiments import REAL_ORBIT, SHARED_GMF
from numpy.testing import assert_allclose
from planted_faults import FAULTS, changed

import pyascat
from pyascat.footprint.widths import half_power_widths_km, widened
from pyascat.geometry.sphere import KM_PER_DEG
from pyascat.io.tables.gmf_table import load_gmf
from pyascat.io.tables.mask_cache import land_mask
from pyascat.io.tables.srf_table import PACKAGED_SRF, load_srf
from pyascat.model.records import take_rows
from pyascat.simulator.szf_writer import measurement_records
from pyascat.validate.check import geometry, levels, measurements
from pyascat.validate.check.coast import check_coast, coastal_stretches
from pyascat.validate.check.finding import FAIL, PASS, UNSURE, judge

SRF = PACKAGED_SRF.read_text()


@pytest.fixture(scope="module")
def madeira(data):
    return pyascat.read_szf(data / "simulated/madeira_v13.nat")


@pytest.fixture
def check(run, tmp_path):
    def check_files(*words):
        code, out, log = run("check", *words, "-o", tmp_path / "check.json")
        assert code in (0, 4), log
        report = json.loads((tmp_path / "check.json").read_text())
        assert report["passed"] == (code == 0) == ("No check failed" in out)
        return report["checks"]

    return check_files


def having(verdict, checks):
    return {name for name, found in checks.items() if found["verdict"] == verdict}


def coast(lines):
    def fractions(srf, own):
        return land_mask().land_fraction(srf, own, 1)

    return check_coast(*coastal_stretches(lines, fractions(load_srf(), lines)), SRF, fractions)


def cone(lines):
    cells = pyascat.aggregate_lines(lines, grid="25", land="screen")
    found = pyascat.invert(cells.sigma0, cells.incidence_deg, cells.azimuth_deg)
    return levels.check_cone(cells, found.speed_ms[..., 0], load_gmf(SHARED_GMF), 1)


def test_both_independent_passes_pass(data, check, tmp_path):
    folder, page = data / "simulated", tmp_path / "check.html"
    checks = check(
        folder / "madeira_v13.nat",
        "--nwp",
        folder / "madeira_nwp.grib",
        "--gmf",
        SHARED_GMF,
        "-o",
        page,
    )
    assert having(PASS, checks) >= checks.keys() - {"background"}
    assert_allclose(checks["noise"]["measured"], 0.19, atol=0.02)
    assert_allclose(checks["line_correlation"]["measured"], 1 / 3, atol=0.03)
    assert 10_000 < page.stat().st_size < 300_000
    checks = check(
        folder / "south_v12_gaps.nat", "--nwp", folder / "south_nwp.grib", "--gmf", SHARED_GMF
    )
    assert not having(FAIL, checks)
    assert having(UNSURE, checks) - {"background"} == {"position", "footprint"}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(madeira, fault):
    plant, name = FAULTS[fault]
    checks = {"azimuths": geometry.check_azimuths, "beams": geometry.check_beams, "cone": cone}
    finding = checks.get(name, lambda lines: coast(lines)[0])(plant(madeira))
    assert (finding.name, finding.verdict) == (name, FAIL)
    if name == "position":
        assert finding.figures["north_km"] == pytest.approx(-5, abs=0.7)
    if name == "cone":
        assert ("left aft" if "side" in fault else "right mid") in finding.summary
        assert max(finding.by_beam["offset_db"]) == pytest.approx(1.5, abs=0.3)


def test_one_misplaced_beam_does_not_hide_among_the_others(madeira):
    position, _ = coast(changed("lat_deg", lambda deg: deg + 6 / KM_PER_DEG, 4)(madeira))
    assert position.verdict == FAIL


def test_wider_footprints_are_caught_and_srf_fit_takes_their_widths(data, check, run, tmp_path):
    """The independent pass's footprints are 20 % wider than these coefficients say."""
    (tmp_path / "narrow.txt").write_text(widened(SRF, np.full((3, 2), 1 / 1.2)))
    found = check(data / "simulated/madeira_v13.nat", "--srf", tmp_path / "narrow.txt")["footprint"]
    assert found["verdict"] == FAIL and found["scale"] == pytest.approx(1.2, abs=0.05)
    widths_km = np.array(list(found["widths_km"].values()))
    assert_allclose(widths_km, half_power_widths_km(SRF), rtol=0.05)
    found["widths_km"]["mid"] = [12, 24]
    (tmp_path / "check.json").write_text(json.dumps({"checks": {"footprint": found}}))
    words = ("srf", "fit", "--widths", tmp_path / "check.json", "-o", tmp_path / "srf.txt")
    assert run(*words)[0] == 0
    east_km, north_km = np.meshgrid(*[np.arange(-20, 20, 0.1)] * 2)
    place = {"beam": 2, "ascending": True, "lat_deg": 0, "incidence_deg": 39, "azimuth_deg": 80}
    response = pyascat.parameterised_srf(east_km, north_km, srf=tmp_path / "srf.txt", **place)
    assert (response > response.max() / 2).sum() / 100 == pytest.approx(np.pi * 6 * 12, rel=0.03)
    (tmp_path / "check.json").write_text(json.dumps({"checks": {"footprint": {"verdict": UNSURE}}}))
    code, _, log = run(*words)
    assert code == 1 and "check.json: has no widths" in log


def noise(lines):
    return measurements.check_noise(lines, lines.land_fraction)


def check_tables(lines):
    return geometry.check_tables(geometry.equator_stretch(lines))


def noisier(sigma0):
    return sigma0 * np.random.default_rng(0).normal(1, 0.2, sigma0.shape)


OTHER_FAULTS = {
    "clock": (changed("time_s", lambda s: s + (s - s.min()) / 100), geometry.check_timing),
    "jitter": (
        changed("time_s", lambda s: s + np.arange(len(s)) % 2 / 20, 1),
        geometry.check_timing,
    ),
    "beams swapped": (
        lambda lines: replace(lines, lat_deg=lines.lat_deg[::-1], lon_deg=lines.lon_deg[::-1]),
        lambda lines: geometry.check_nodes(lines, np.zeros(6, bool)),
    ),
    "other incidences": (changed("incidence_deg", lambda deg: deg * 1.4), check_tables),
    "a beam elsewhere": (changed("lon_deg", lambda deg: deg + 3, 0), check_tables),
    "noise": (changed("sigma0", noisier), lambda lines: noise(lines)[0]),
    "correlation": (changed("sigma0", noisier), lambda lines: noise(lines)[1]),
    "LCR": (
        changed("land_fraction", np.rint),
        lambda lines: measurements.check_land_fraction(lines, pyascat.land_fraction(lines)),
    ),
}


@pytest.mark.parametrize("fault", OTHER_FAULTS)
def test_every_other_check_can_fail(madeira, fault):
    plant, checked = OTHER_FAULTS[fault]
    assert checked(plant(madeira)).verdict == FAIL


def test_a_beam_is_held_against_the_background():
    cells = files.triplets()
    rows = np.arange(400) % 4
    cells = replace(take_rows(cells, rows), time_s=np.arange(400.0) * 5)
    cells = replace(cells, azimuth_deg=np.nan_to_num(cells.azimuth_deg), flags=0 * cells.flags)
    u_ms, v_ms = np.random.default_rng(0).normal(0, 7, (2, *cells.flags.shape))
    speed_ms, direction_deg = np.hypot(u_ms, v_ms), np.degrees(np.arctan2(u_ms, v_ms))
    relative_deg = direction_deg[..., None] - cells.azimuth_deg
    sigma0 = pyascat.cmod7(speed_ms[..., None], relative_deg, cells.incidence_deg)
    cells = replace(cells, background=pyascat.Background(u_ms=u_ms, v_ms=v_ms))
    for offsets_db, verdicts in {
        (0, 0, 0): [PASS, PASS],
        (0, 1.5, 0): [FAIL, FAIL],
        (2, 2, 2): [PASS, FAIL],
    }.items():
        own = replace(cells, sigma0=sigma0 * 10 ** (np.array(offsets_db) / 10))
        found = levels.check_background(own, speed_ms, load_gmf("cmod7"))
        assert [each.verdict for each in found] == verdicts
        assert_allclose(found[1].by_beam["offset_db"], offsets_db * 2, atol=0.01)


def test_real_triplets_get_the_checks_that_apply(data, check, tmp_path):
    checks = check(data / REAL_ORBIT)
    assert having(PASS, checks) == {"beams", "azimuths", "cone"} and not having(FAIL, checks)
    assert having(FAIL, check(data / "triplets/aseh_139.bufr")) == {"beams"}
    cells = pyascat.aggregate(data / "triplets/asbl_139.bufr")
    pyascat.write(replace(cells, azimuth_deg=cells.azimuth_deg + 180), tmp_path / "turned.nc")
    assert having(FAIL, check(tmp_path / "turned.nc")) == {"azimuths"}


@pytest.mark.parametrize("flagged", [False, True])
def test_ten_records_or_so_are_too_little_evidence(flagged, check, tmp_path):
    lines = files.short_pass().lines
    records = measurement_records(lines, 13)[:10]
    for name in ("sigma0", "incidence", "azimuth", "lat", "lon"):
        records[name][2::6] = records[name][2::6, ::-1].copy()
    records["lcr"] = 65535
    records["flags"][1::6] |= 4 * flagged
    (tmp_path / "short.nat").write_bytes(samples.szf_bytes(lines, records))
    checks = check(tmp_path / "short.nat")
    assert having(FAIL, checks) == ({"beams"} if flagged else set())
    assert checks["azimuths"]["verdict"] == PASS
    assert checks["nodes"]["runs_inward"] == [beam == 2 for beam in range(6)]
    assert having(UNSURE, checks) >= {"tables", "noise", "position", "cone"}


def test_a_verdict_heeds_the_error():
    assert judge([0.5, 1.5, 0.5, 1.5, np.nan], 1, [0.1, 0.1, 1, 1, 0]) == [
        PASS,
        FAIL,
        *[UNSURE] * 3,
    ]
