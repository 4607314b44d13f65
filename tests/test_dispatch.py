"""Every instruction set against the plain one, and every thread count against one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import vector

import pyascat
from pyascat import _core


def winds_on(path, folder, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYASCAT_SIMD", path)
        assert _core.simd_path() == path
        return pyascat.process(
            folder / "szf.nat", nwp=folder / "nwp.grib", land_fraction="srf", **options
        )


@pytest.fixture(scope="module", params=["5.6-opt", "coastal"])
def plain(request, pass_folder):
    return winds_on("plain", pass_folder, grid=request.param, threads=1)


def test_the_widest_path_is_the_default(monkeypatch):
    monkeypatch.delenv("PYASCAT_SIMD", raising=False)
    assert _core.simd_path() == _core.simd_paths()[-1] != "plain"


@pytest.mark.parametrize("path", _core.simd_paths())
def test_each_path_agrees_with_the_plain_one_on_any_threads(path, plain, pass_folder):
    one, many = (winds_on(path, pass_folder, grid=plain.origin.grid, threads=n) for n in (1, 3))
    for name in ("speed_ms", "direction_deg", "flags", "residual", "coast_distance_km"):
        assert_array_equal(getattr(one, name), getattr(many, name), name)
    assert_array_equal(one.triplets.kp, many.triplets.kp)

    assert_allclose(one.lat_deg, plain.lat_deg, atol=2e-5)
    # Rounding can tip a cell into the next phase, or a measurement over the rim of a window.
    for name in ("sigma0", "kp", "land_fraction", "incidence_deg", "azimuth_deg"):
        same = np.isclose(
            getattr(one.triplets, name), getattr(plain.triplets, name), 1e-3, 1e-5, True
        )
        assert same.mean() > 0.99, name
    winds = [vector(each.speed_ms, each.direction_deg) for each in (one, plain)]
    assert np.isclose(*winds, 0, 0.1, True).mean() > 0.995


def test_an_unknown_path_is_refused(monkeypatch):
    monkeypatch.setenv("PYASCAT_SIMD", "mmx")
    with pytest.raises(ValueError, match="offers plain"):
        pyascat.invert([0.1] * 3, 40, [0, 45, 90])
