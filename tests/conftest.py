import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from wind_cases import REAL_ORBITS

import pyascat
from pyascat.cli.main import main
from pyascat.simulator import szf_writer
from pyascat.simulator.passes import Pass


@pytest.fixture(scope="session")
def data():
    """Real files and independently simulated passes, which are not ours to ship."""
    folder = os.environ.get("PYASCAT_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set PYASCAT_TEST_DATA to the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def real_winds(data):
    return [pyascat.process(data / name) for name in REAL_ORBITS]


@pytest.fixture(scope="session")
def simulated():
    """Eight minutes over Madeira, the Canaries and Morocco."""
    return Pass(seed=5)


@pytest.fixture(scope="session")
def pass_folder(simulated, tmp_path_factory):
    """That pass as szf.nat and nwp.grib."""
    folder = tmp_path_factory.mktemp("pass")
    simulated.write_szf(folder)
    simulated.write_background(folder)
    return folder


@pytest.fixture(scope="session")
def madeira(simulated, pass_folder):
    """The usual pass as records, and a way to write any of them as a file."""
    records = szf_writer.measurement_records(simulated.lines, 13)
    grid = szf_writer.grid_records(simulated.lines)

    def write(path, own=records, **cuts):
        path.write_bytes(szf_writer.encode_szf(own, grid, "Metop-B", 60000, **cuts))
        return path

    return SimpleNamespace(
        records=records,
        write=write,
        start_s=simulated.start_s,
        szf=pass_folder / "szf.nat",
        nwp=pass_folder / "nwp.grib",
    )


@pytest.fixture(scope="session")
def long_pass():
    return Pass(place=(25, -150), duration_s=1200, seed=6)


@pytest.fixture(scope="session")
def granules(long_pass, tmp_path_factory):
    """Twenty minutes of the Pacific with a short gap, whole and as 3-minute granules."""
    folder, gaps_s = tmp_path_factory.mktemp("granules"), [(400.2, 12)]
    return SimpleNamespace(
        whole=long_pass.write_szf(folder, gaps_s=gaps_s)[0],
        paths=long_pass.write_szf(folder, gaps_s=gaps_s, granule_s=180),
        nwp=long_pass.write_background(folder),
        gaps_s=[(long_pass.start_s + 400.2, long_pass.start_s + 412.2)],
    )


@pytest.fixture
def run(capsys):
    """Run the command line in this process, for its exit code, output and log."""

    def run_command(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run_command


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("PYASCAT_FORBID_SKIPS") and reporter.stats.get("skipped"):
        reporter.write_line("Tests were skipped, which PYASCAT_FORBID_SKIPS forbids.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
