import json
import subprocess
import sys
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from sampling_experiments import winds_of

import pyascat
from pyascat.cli.main import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, run):
    code, text, _ = run(command, "--help")
    assert code == 0 and f"pyascat {command}" in text


def test_settings_file_and_command_line(pass_folder, run, tmp_path):
    (tmp_path / "nwp.grib").symlink_to(pass_folder / "nwp.grib")
    (tmp_path / "s.toml").write_text(
        'version = 1\ngrid = 25\nland = "screen"\nnwp = "nwp.grib"\nfull = true\n', "utf-8-sig"
    )
    words = (
        "process",
        pass_folder / "szf.nat",
        "-o",
        tmp_path / "out.nc",
        "--settings",
        tmp_path / "s.toml",
    )
    code, output, log = run(*words, "--land", "off", "--timings")
    assert (code, output) == (0, "") and "inversion" in log and "background (--nwp)" not in log
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        used = json.loads(file.pyascat_settings)
        assert (used["grid"], used["land"], used["nwp"]) == ("25", "off", ["nwp.grib"])
        assert json.loads(file.pyascat_inputs) == ["szf.nat"] and "sigma0" in file.variables


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('gird = "25"', "unknown setting 'gird'; did you mean 'grid'"),
        ("threads = 1.5", "threads must be a whole number"),
        ('land = "maybe"', "land must be one of correct, screen, off"),
        ("version = 2", "newer pyascat"),
        ("grid = ", "line 1|end of document"),
    ],
)
def test_bad_settings_are_refused_by_name(text, cause, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(pyascat.InputError, match=f"s.toml: .*({cause})"):
        pyascat.Settings.load(tmp_path / "s.toml")


def test_without_a_background_it_says_so(pass_folder, run, tmp_path):
    log = run("process", pass_folder / "szf.nat", "-o", tmp_path, "--grid", "25")[2]
    assert "no background" in log
    assert (
        pyascat.read_winds(next(tmp_path.glob("*.nc"))).flags & pyascat.Flag.NO_BACKGROUND
    ).all()


def test_plots_show_the_winds_and_keep_a_title_as_text(pass_folder, run, tmp_path):
    from matplotlib.image import imread

    pyascat.process(pass_folder / "szf.nat", tmp_path / "w.nc", grid="11.3")
    assert (
        run(
            "plot",
            tmp_path / "w.nc",
            "-o",
            tmp_path / "w.png",
            "--region",
            "-19,-15,30,34",
            "--title",
            r"$\oops$",
        )[0]
        == 0
    )
    picture = imread(tmp_path / "w.png")[..., :3]
    assert (np.ptp(picture, axis=-1) > 0.2).mean() > 0.4
    code, _, log = run(
        "plot", tmp_path / "w.nc", "-o", tmp_path / "x.png", "--region", 170, -170, 0, 10
    )
    assert code == 1 and "no cells in that region" in log and not (tmp_path / "x.png").exists()


def in_fresh_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_the_main_job_imports_no_extra(pass_folder, tmp_path):
    result = in_fresh_python(
        "import sys, pyascat; assert 'numpy' not in sys.modules\n"
        f"pyascat.process('{pass_folder}/szf.nat', '{tmp_path}/w.nc', grid='25')\n"
        "print(sorted({'scipy', 'xarray', 'matplotlib', 'eccodes', 'pandas'} & set(sys.modules)))"
    )
    assert result.stdout == "[]\n", result.stderr


def test_a_missing_extra_is_named(tmp_path):
    result = in_fresh_python(
        "import sys; sys.modules['matplotlib'] = None\n"
        "from pyascat.cli.main import main; sys.exit(main(['plot', 'w.nc', '-o', 'w.png']))"
    )
    assert result.returncode == 5 and 'pip install ".[plot]"' in result.stderr


def test_a_map_hides_neither_winds_on_land_nor_a_rejected_speed(simulated):
    winds = winds_of(simulated, land="off")
    even = np.full(winds.flags.shape, 7, "f4")
    winds = replace(winds, speed_ms=even, flags=np.full_like(winds.flags, pyascat.Flag.KNMI_QC))
    figure = pyascat.plot(winds, region=(-17.15, -16.85, 32.7, 32.79))  # inside Madeira
    (canvas := FigureCanvasAgg(figure)).draw()
    left, low, right, high = figure.axes[0].bbox.extents.astype(int)
    pixels = np.asarray(canvas.buffer_rgba())[::-1][low:high, left:right, :3]
    shares = [
        (np.abs(pixels - np.array(rgb)) < 3).all(axis=-1).mean()
        for rgb in ((253, 231, 36), (255, 42, 42))
    ]
    assert shares[0] > 0.7 and 0.05 < shares[1] < 0.3
