"""The C interface, beside the same work from Python."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from c_library import array, call, ffi, filled, library, made

import pyascat
from pyascat.io.tables.mask_cache import cached_mask


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    cached_mask().data.tofile(path := tmp_path_factory.mktemp("mask") / "mask.bin")
    return made("land_open", "land", bytes(path), ffi.NULL)


@pytest.fixture(params=["granule", "orbit"])
def szf(request, orbit):
    return request.param, Path(orbit.szf[13] if request.param == "orbit" else orbit.granules[2])


def swath_of(path, land):
    options = ffi.new("pyascat_triplet_options *")
    library().pyascat_default_triplet_options(options, ffi.sizeof(options[0]))
    options.land = land
    return made("make_triplets", "swath", made("read_szf", "records", bytes(path)), options)


def test_from_a_file_to_winds(szf, land, compare):
    size, path = szf

    def winds():
        return made("make_winds", "retrieval", swath_of(path, land), ffi.NULL, ffi.NULL)

    compare(f"C, from a file to winds, {size} / Python", winds, lambda: pyascat.process(path), 1)
    expected, found = pyascat.process(path).speed_ms, winds()
    assert np.array_equal(array(found.winds.speed_ms, expected), expected, equal_nan=True)


def test_land_fractions(szf, land, compare):
    lines, kept = pyascat.read_szf(szf[1]), []
    out, ascending = np.empty_like(lines.sigma0), ffi.from_buffer("uint8_t[]", lines.ascending)
    arrays = {
        n: getattr(lines, n)
        for n in ("sigma0", "lat_deg", "lon_deg", "incidence_deg", "azimuth_deg")
    }
    given = ffi.new("pyascat_lines *", out.shape[1:])
    filled(given, kept, **arrays, land_fraction=out)
    ours, theirs = (
        partial(call, "land_fraction", land, given, ascending, 0),
        partial(pyascat.land_fraction, lines),
    )
    compare(f"C, land fractions, {szf[0]} / Python", ours, theirs, None)
    assert np.array_equal(out, theirs(), equal_nan=True)


def test_inversion(szf, compare):
    triplets = pyascat.aggregate(szf[1])
    views = [triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg]
    out = np.empty((4, *triplets.flags.shape, 4), "f4")
    pointers = [ffi.from_buffer("float[]", own) for own in (*views, *out)]
    found = ffi.new("pyascat_ambiguities *", pointers[3:])
    ours = partial(call, "invert", ffi.NULL, triplets.flags.size, *pointers[:3], ffi.NULL, found, 0)
    compare(f"C, inversion, {szf[0]} / Python", ours, lambda: pyascat.invert(*views), None)
    assert np.array_equal(out[0], pyascat.invert(*views).speed_ms, equal_nan=True)
