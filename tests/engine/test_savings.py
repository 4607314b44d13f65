"""Work that is left out, or done in lots, changes no result."""

import h5netcdf.legacyapi
import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import assert_same_rows

import pyascat
from pyascat import _core
from pyascat.io.base import stored_rows
from pyascat.io.products import netcdf_write
from pyascat.io.tables.grid_table import load_grid


@pytest.mark.parametrize(
    "options",
    [{}, {"grid": "coastal"}, {"grid": "5.6-sharp"}, {"land": "screen"}, {"land_method": "report"}],
)
def test_a_plain_product_is_that_of_a_run_that_keeps_the_land(madeira, options, run, tmp_path):
    words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert run("process", madeira.szf, *words, "-o", tmp_path / "plain.nc")[0] == 0
    kept = pyascat.process(madeira.szf, tmp_path / "kept.nc", **options).triplets
    assert_same_rows(*(pyascat.read_winds(tmp_path / name) for name in ("plain.nc", "kept.nc")))
    inland = kept.sigma0[(kept.land_fraction[..., 1] > 0.99) & (kept.count > 0).all(axis=-1)]
    assert len(inland) > 1000 and (inland > 0.005).mean() > 0.99


@pytest.mark.parametrize("grid", ["6.25", "coastal", "12.5", "25"])
def test_windows_in_vectors_equal_the_search_one_by_one(madeira, grid):
    lines = pyascat.read_szf(madeira.szf)
    lines.sigma0[:, 280:283], lines.sigma0[..., ::37] = np.nan, np.nan
    span_s = lines.time_s[1, [270, 300]]
    (layout,) = load_grid(grid, None, True).lay_over([lines], tuple(span_s))
    land = _core.LandOptions("off", 0.5, "none", 1, 1)
    land.remove_targets = False
    found = _core.Aggregator(land).average([lines], [layout], 1)
    view, at, weight = layout.contributions(lines)
    count = np.bincount(view, minlength=found["count"].size)
    same = (found["count"].ravel() == count) & (count > 0)
    assert (found["count"].ravel() == count).mean() > 0.995  # rounding can tip one over the rim
    for name in ("sigma0", "incidence_deg", "land_fraction"):
        total, weights = (
            np.bincount(view, w, count.size)[same]
            for w in (weight * getattr(lines, name).flat[at], weight)
        )
        assert_allclose(found[name].ravel()[same], total / weights, 1e-4, 1e-6, err_msg=name)


@pytest.mark.parametrize("suffix", [".nc", ".bufr"])
def test_triplets_are_read_in_lots_of_any_size(madeira, suffix, monkeypatch, tmp_path):
    pyascat.aggregate(madeira.szf, path := tmp_path / f"t{suffix}", grid="25")
    whole = pyascat.process(path)
    monkeypatch.setattr(stored_rows, "_LOT_CELLS", 42 * 53)
    assert_same_rows(pyascat.process(path), whole)
    assert_same_rows(pyascat.process([path, path]), whole)


def test_a_product_that_grew_by_chunks_has_fixed_dimensions(granules, tmp_path):
    winds = pyascat.process(granules.whole, path := tmp_path / "w.nc")
    assert winds.lat_deg.size > 3 * netcdf_write._CHUNK_CELLS
    for reader in (netCDF4, h5netcdf.legacyapi):
        with reader.Dataset(path) as file:
            sizes = {name: (own.size, own.isunlimited()) for name, own in file.dimensions.items()}
            assert sizes == {"NUMROWS": (len(winds.time_s), False), "NUMCELLS": (200, False)}
    np.testing.assert_allclose(pyascat.read_winds(path).speed_ms, winds.speed_ms, atol=0.0051)


def test_winds_and_their_triplets_hold_the_places_once(granules):
    winds, alone = pyascat.process(granules.whole), pyascat.aggregate(granules.whole)
    for name in ("lat_deg", "lon_deg", "coast_distance_km", "coast_direction_deg"):
        assert np.shares_memory(getattr(winds, name), getattr(winds.triplets, name))
        np.testing.assert_array_equal(getattr(winds.triplets, name), getattr(alone, name))
