"""Our TIFF writer, judged by GDAL."""

import struct
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import rasterio
from swaths import steady, swath

import pyascat
from pyascat.io.maps import tiff


@pytest.fixture(scope="module")
def winds():
    return swath(steady(3, 4), (10, -140))


@pytest.mark.parametrize("is_big", [False, True])
def test_tiles_and_overviews_hold_the_map(winds, is_big, tmp_path, monkeypatch):
    if is_big:
        monkeypatch.setattr(tiff, "_MOST_CLASSIC_BYTES", 1000)
    path, region = tmp_path / "a.tif", (-172.02, -142, 8, 21.02)
    gridded = pyascat.regrid(winds, path, step=0.02, region=region)
    expected = np.array([gridded.speed_ms, gridded.count], np.float32)[:, ::-1]
    assert not expected[1, :256, :256].any() and expected[1, -1].any() and expected[1, :, -1].any()
    data, places = path.read_bytes(), []
    assert data[2] == 42 + is_big
    with rasterio.open(path) as image:
        assert image.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG" and np.isnan(image.nodata)
        assert image.overviews(1) == [2, 4, 8] and image.units[2] == "m s-1"
    for level in (3, 2, 1, 0):
        with rasterio.open(path, **{"overview_level": level - 1} if level else {}) as image:
            np.testing.assert_array_equal(image.read([3, 8]), expected[:, :: 2**level, :: 2**level])
            for (row, column), _ in image.block_windows():
                offset = image.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", 1)
                places.append((int(offset), image.block_size(1, row, column)))
    # What the layout promises a reader that fetches ranges.
    assert all(at + size + 8 == following for (at, size), (following, _) in pairwise(places))
    for at, size in places:
        assert struct.unpack_from("<I", data, at - 4) == (size,)
        assert data[at + size - 4 : at + size] == data[at + size : at + size + 4]


def test_text_stays_text(winds, tmp_path):
    words = 'table <a href="x">&amp; Météo\'s</Item>'
    winds = replace(winds, origin=replace(winds.origin, satellite=words))
    pyascat.regrid(winds, tmp_path / "a.tif", step=1)
    with rasterio.open(tmp_path / "a.tif") as image:
        assert image.tags()["platform"] == words
