import numpy as np
import pytest
from experiments import srf_errors_db
from footprint_forms import by_node_errors_db
from numpy.testing import assert_allclose
from scipy import linalg, signal

import pyascat
from pyascat.footprint.fitting import fit_srf, principal_axes
from pyascat.footprint.range_gate import named_gates
from pyascat.footprint.reference import ViewedPoints
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.sphere import bearing_deg, unit_vector, wrap_180
from pyascat.geometry.viewing import beam_geometry
from pyascat.io.tables.antenna_table import antenna_patterns

EAST_KM, NORTH_KM = np.meshgrid(*[np.linspace(-40, 40, 81)] * 2)
SAMPLE = {
    "beam": 5,
    "ascending": True,
    "lat_deg": 66.52,
    "incidence_deg": 38.24,
    "azimuth_deg": 250.0,
}


def test_parameterised_matches_reference_everywhere():
    errors_db = srf_errors_db()
    assert np.sqrt(np.mean(errors_db**2)) < 0.5
    assert (np.sqrt(np.mean(errors_db**2, axis=1)) < 0.5).all()  # for each beam


def test_the_papers_sample_measurement():
    """Table I: right mid beam, ascending, bin 100 at 66.52 N has an incidence of 38.24 degrees."""
    lat_deg, _, incidence_deg, azimuth_deg = beam_geometry(Orbit(), 4, np.arange(900.0, 1300))
    line = np.abs(lat_deg[:, 100 - 40] - 66.52).argmin()
    assert incidence_deg[line, 100 - 40] == pytest.approx(38.24, abs=0.4)
    at = (slice(line, line + 1), 100 - 40)
    points = ViewedPoints(4, np.array([True]), lat_deg[at], incidence_deg[at], azimuth_deg[at])
    psi, short_km, long_km = principal_axes(points, antenna_patterns(None)[1])
    alpha_deg = (np.degrees(psi) + azimuth_deg[at] + 90) % 180 - 90
    assert 48 < abs(alpha_deg[0]) < 62  # the paper: roughly 60, and 55 to first order
    assert 4 < 2.355 * short_km[0] < 7 and 19 < 2.355 * long_km[0] < 28


@pytest.mark.parametrize(("beam", "offset_deg"), list(enumerate([-135, -90, -45, 135, 90, 45])))
def test_table_ii_gives_the_track_from_the_azimuth(beam, offset_deg):
    lat_deg, lon_deg, _, azimuth_deg = (
        a[:, 0] for a in beam_geometry(Orbit(), beam, np.array([300.0, 301]))
    )
    here, later = unit_vector(lat_deg, lon_deg)
    assert abs(wrap_180(azimuth_deg[0] + offset_deg - bearing_deg(here, later - here))) < 1.5


def test_footprints_turn_with_the_azimuth_and_broadcast():
    turned = pyascat.parameterised_srf(NORTH_KM, -EAST_KM, **SAMPLE | {"azimuth_deg": 340.0})
    assert_allclose(turned, pyascat.parameterised_srf(EAST_KM, NORTH_KM, **SAMPLE), atol=1e-4)
    for srf in (pyascat.parameterised_srf, pyascat.reference_srf):
        both = srf([0, 3, 6], 1, **SAMPLE | {"beam": [5, 2]})
        assert both.shape == (2, 3)
        assert_allclose(both[0], srf([0, 3, 6], 1, **SAMPLE))


def test_measured_antenna_patterns_can_be_fitted(run, tmp_path):
    rows = [
        f"{a:.2f},{-6.02 * (a / 0.55) ** 2:.4f},{-6.02 * (a / 0.7) ** 2:.4f}"
        for a in np.arange(-2, 2, 0.02)
    ]
    (tmp_path / "antenna.csv").write_text("\n".join(["angle_deg,side_gain_db,mid_gain_db", *rows]))
    assert (
        run("srf", "fit", "--antenna", tmp_path / "antenna.csv", "-o", tmp_path / "srf.txt")[0] == 0
    )
    reference = pyascat.reference_srf(EAST_KM, NORTH_KM, **SAMPLE, antenna=tmp_path / "antenna.csv")
    fitted = pyascat.parameterised_srf(EAST_KM, NORTH_KM, **SAMPLE, srf=tmp_path / "srf.txt")
    assert_allclose(fitted, reference, atol=0.05)
    usual = pyascat.reference_srf(EAST_KM, NORTH_KM, **SAMPLE)
    assert reference.sum() / usual.sum() == pytest.approx(0.7 / 0.93, rel=0.06)


@pytest.mark.parametrize(
    ("window", "width_bins", "side_lobe_db"),
    [("rectangular", 0.886, -13.3), ("hamming", 1.30, -42.7), ("hann", 1.44, -31.5)],
)
def test_windows_have_their_known_widths_and_side_lobes(window, width_bins, side_lobe_db):
    gate = named_gates(window)[1]
    power = gate(np.arange(0, 10, 0.01))
    assert gate(np.array([-width_bins, width_bins]) / 2) == pytest.approx(0.5, abs=0.005)
    assert 10 * np.log10(power[signal.argrelmax(power)].max()) == pytest.approx(
        side_lobe_db, abs=0.2
    )


def test_a_window_from_a_file_and_the_tukey_of_the_estimated_width(tmp_path):
    halves = [
        gate(np.array(width / 2))
        for gate, width in zip(named_gates("tukey"), (1.1, 1, 1.1), strict=True)
    ]
    assert halves == pytest.approx([0.5] * 3, abs=0.002)
    path = tmp_path / "window.csv"
    rows = [f"1,{weight}" for weight in signal.get_window("hann", 512)]
    path.write_text("\n".join(["side_weight,mid_weight", *rows]))
    for beam, name in ((4, "rectangular"), (5, "hann")):
        given, named, usual = (
            pyascat.reference_srf(EAST_KM, NORTH_KM, **SAMPLE | {"beam": beam}, window=window)
            for window in (path, name, "gaussian")
        )
        assert np.abs(given - named).max() < 1e-3 < 0.01 < np.abs(given - usual).max()
    path.write_text("\n".join(["side_weight,mid_weight", *rows[1:]]))
    for window, cause in ((path, "512 weights"), ("han", "one of gaussian")):
        with pytest.raises(pyascat.InputError, match=cause):
            pyascat.reference_srf(0, 0, **SAMPLE, window=window)


@pytest.fixture(scope="module")
def by_node(tmp_path_factory):
    path = tmp_path_factory.mktemp("srf") / "by_node.txt"
    path.write_text(fit_srf(antenna_patterns(None, "rectangular"), "a test", "node"))
    return path


def test_the_fit_keeps_to_the_main_lobe(by_node):
    reference = pyascat.reference_srf(EAST_KM, NORTH_KM, **SAMPLE, window="rectangular")
    fitted = pyascat.parameterised_srf(EAST_KM, NORTH_KM, **SAMPLE, srf=by_node)
    assert_allclose(fitted, reference, atol=0.07)


def test_coefficients_by_node_give_the_paper_s_equations(by_node, run, tmp_path):
    assert by_node_errors_db(by_node).max() < 0.4
    lines = ["PYASCAT-SRF-BY-NODE 1 # in radians, from node 1", "alpha radians", "first-node 1"]
    for row in by_node.read_text().splitlines()[-12:]:
        values = np.array(row.split()[2:], float)
        surfaces = [np.radians(values[:25]).reshape(5, 5), *values[25:].reshape(6, 3, 3)]
        shifted = [c @ np.linalg.inv(linalg.pascal(len(c), "lower")) for c in surfaces]
        lines.append(" ".join([*row.split()[:2], *(str(v) for c in shifted for v in c.flat)]))
    (tmp_path / "other.txt").write_text("\r\n".join(lines), "utf-16")
    assert (
        run("srf", "export", "--srf", tmp_path / "other.txt", "-o", tmp_path / "ours.txt")[0] == 0
    )
    assert (tmp_path / "ours.txt").read_text().startswith("pyascat-srf 1\n")
    assert_allclose(
        by_node_errors_db(by_node, tmp_path / "ours.txt"), by_node_errors_db(by_node), atol=0.005
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("alpha degrees", "alpha radians", "check its unit"),
        ("alpha degrees\n", "", "degrees or radians"),
        ("first-node 0", "first-node 40", "0 or 1"),
        ("by-node 1", "by-node 2", "newer pyascat"),
        ("3 descending", "3 ascending", "line 13: .* given twice"),
        ("3 descending", "3 descending 1", "beam 3 descending: there are 80"),
        ("3 descending ", "3 descending x", "beam 3 descending"),
    ],
)
def test_bad_coefficients_by_node(old, new, cause, by_node, tmp_path):
    (tmp_path / "bad.txt").write_text(by_node.read_text().replace(old, new))
    with pytest.raises(pyascat.InputError, match=f"bad.txt: .*{cause}"):
        pyascat.parameterised_srf(0, 0, **SAMPLE, srf=tmp_path / "bad.txt")
