"""The examples, built against the installed package, must give Python's numbers."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pyascat
from pyascat.io.tables.grid_table import TABLE_FOLDER
from pyascat.io.tables.mask_cache import mask_bytes
from pyascat.io.tables.srf_table import PACKAGED_SRF

EXAMPLES = Path(__file__).parents[1] / "examples" / "embedding"


def need(*compilers):
    if not any(map(shutil.which, compilers)):
        pytest.skip(f"needs the compiler {' or '.join(compilers)}")


def call(*words, folder=None):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def folder(simulated, tmp_path_factory):
    """A coastal pass with lost lines, and the mask."""
    folder = tmp_path_factory.mktemp("embedding")
    simulated.write_szf(folder, gaps_s=[(200, 4)])
    call(sys.executable, EXAMPLES / "write_records.py", "szf.nat", "records.bin", folder=folder)
    mask_bytes().tofile(folder / "mask.bin")
    yield folder
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def expected(folder):
    return pyascat.process(folder / "szf.nat", land_fraction="srf", selection="first-rank")


@pytest.mark.parametrize(
    ("language", "compilers"), [("c", ["cc"]), ("fortran", ["gfortran", "flang", "ifx"])]
)
def test_a_compiled_program_gives_pythons_winds(language, compilers, folder, expected, tmp_path):
    need(*compilers)
    call("cmake", EXAMPLES / language, f"-Dpyascat_DIR={pyascat.get_cmake_dir()}", folder=tmp_path)
    call("cmake", "--build", tmp_path)
    program, table = tmp_path / "winds", TABLE_FOLDER / "5.6-opt.txt"
    call(program, "records.bin", table, "mask.bin", PACKAGED_SRF, "winds.bin", folder=folder)

    winds = expected.ambiguities
    found = np.fromfile(folder / "winds.bin", np.float32).reshape(2, *winds.speed_ms.shape)
    # Python goes on to bar the cells whose centre is on land.
    sea = ~pyascat.is_land(expected.lat_deg, expected.lon_deg)
    np.testing.assert_array_equal(found[0][sea], winds.speed_ms[sea])
    np.testing.assert_array_equal(found[1][sea], winds.direction_deg[sea])
    coastal = sea & (expected.flags & pyascat.Flag.LAND != 0)
    assert np.isfinite(found[0, coastal, 0]).sum() > 100

    words = (program, "records.bin", PACKAGED_SRF, "mask.bin", PACKAGED_SRF, "winds.bin")
    refused = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=60)
    assert refused.returncode == 1
    assert "srf.txt: line 1: the first line must be 'pyascat-table 1'\n" in refused.stderr


def test_a_cython_extension_gives_pythons_speeds(expected, tmp_path, monkeypatch):
    need("cc")
    shutil.copytree(EXAMPLES / "cython", tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("CFLAGS", "-O0 -g0")
    call(sys.executable, "setup.py", "build_ext", "--inplace", folder=tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    from first_rank import find_speeds

    cells = expected.triplets
    views = [each.reshape(-1, 3) for each in (cells.sigma0, cells.incidence_deg, cells.azimuth_deg)]
    speed_ms = np.empty(len(views[0]), np.float32)
    find_speeds(*views, speed_ms)
    np.testing.assert_array_equal(speed_ms, pyascat.invert(*views).speed_ms[:, 0])
    assert np.isfinite(speed_ms).mean() > 0.3


def test_fortran_and_cython_declare_every_name_of_the_header():
    def names(path):
        return set(re.findall(r"\bpyascat_\w+", path.read_text().lower()))

    include = Path(pyascat.get_include(), "pyascat")
    declared = names(include / "pyascat.h") - {"pyascat_h", "pyascat_export"}
    assert names(Path(pyascat.__file__).with_name("capi.pxd")) == declared
    handles = {"pyascat_table", "pyascat_land", "pyascat_model"}  # type(c_ptr) in Fortran
    assert names(include / "pyascat.f90") == declared - handles
