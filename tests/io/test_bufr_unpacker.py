"""ecCodes judges our unpacker, on real messages and on our own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import assert_same_rows

import pyascat
from pyascat.io.base.wmo import find_messages
from pyascat.io.products import bufr_messages
from pyascat.io.products.bufr_messages import Message, by_eccodes


def assert_read_alike(content, monkeypatch):
    monkeypatch.setattr(bufr_messages, "by_eccodes", None)  # ours must not fall back on it
    for place in list(find_messages(content, b"BUFR", ""))[::7]:
        theirs = by_eccodes(content[place])
        for name, ours in zip(theirs, Message(content, place).values(list(theirs)), strict=True):
            assert_allclose(ours, theirs[name], rtol=1e-7, atol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    "name", ["metop-b*.bufr", "h102*103600*", "asel_139.bufr", "asbl_139.bufr"]
)
def test_real_messages(data, name, monkeypatch):
    assert_read_alike(next(data.glob(f"triplets/{name}")).read_bytes(), monkeypatch)


def test_our_own_winds_and_the_way_back_to_eccodes(madeira, monkeypatch, tmp_path):
    pyascat.process(madeira.szf, path := tmp_path / "w.bufr", nwp=madeira.nwp, grid="25")
    ours = pyascat.read_winds(path)
    with monkeypatch.context() as patched:
        patched.setattr(bufr_messages, "_COMPRESSED", 0)
        assert_same_rows(ours, pyascat.read_winds(path))
    assert_read_alike(path.read_bytes(), monkeypatch)


def test_damaged_bits_are_never_read_beyond_their_end():
    rng = np.random.default_rng(0)
    for size in rng.integers(0, 400, 2000):
        bits = rng.integers(0, 256, size, np.uint8) & rng.integers(0, 256, size, np.uint8) & 0x81
        found = bufr_messages._SEQUENCE.unpack(bits, 3, [12, 13])
        assert found is None or found.shape == (2, 3)
