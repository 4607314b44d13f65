import numpy as np
import pytest
from experiments import srf_errors_db
from numpy.testing import assert_allclose

import pyascat
from pyascat.footprint.fitting import principal_axes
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
