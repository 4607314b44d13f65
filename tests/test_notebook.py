"""What a scientist does from Python alone."""

import multiprocessing
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
import xarray

import pyascat

EXAMPLE = Path(__file__).parents[1] / "examples/monthly_anomaly.py"


@pytest.fixture(scope="module")
def winds(madeira):
    return pyascat.process(madeira.szf, nwp=madeira.nwp, grid="25")


def archive(start="2024-06-16", end="2024-06-17"):
    """Laid out as the cloud's copies of ERA5 are. The wind blows east at the hour of the day."""
    times = pandas.date_range(start, end, freq="h")
    axes = {
        "time": times,
        "latitude": np.arange(90, -91, -2.0),
        "longitude": np.arange(0, 360, 2.0),
    }
    shape = [len(own) for own in axes.values()]
    hours = np.broadcast_to(np.array(times.hour, "f4")[:, None, None], shape)
    fields = {"10m_u_component_of_wind": hours, "10m_v_component_of_wind": hours[:, :1, :1] * 0}
    return xarray.Dataset(
        {
            name: ([*axes], np.broadcast_to(own, shape), {"units": "m s**-1"})
            for name, own in fields.items()
        },
        axes,
    )


def as_forecast(dataset):
    steps = dataset.time.values - dataset.time.values[0]
    run = dataset.rename(time="prediction_timedelta").assign_coords(prediction_timedelta=steps)
    return run.expand_dims(time=dataset.time.values[:1])


FORMS = {
    "a day": archive,
    "a century": lambda: archive("1940-01-01", "2040-01-01"),
    "lazy": lambda: archive().chunk(time=1),
    "a forecast": lambda: as_forecast(archive()),
    "a list": lambda: [archive()[[name]] for name in archive()],
}


@pytest.mark.parametrize("form", FORMS)
def test_the_background_may_be_a_dataset(form, madeira):
    found = pyascat.process(madeira.szf, nwp=FORMS[form](), grid="25")
    hours = found.time_s % 86400 / 3600
    assert np.abs(found.model_speed_ms - hours[:, None]).max() < 1e-3
    assert np.abs(found.model_direction_deg - 90).max() < 1e-3


@pytest.mark.parametrize("options", [{}, {"decode_coords": "all"}, {"decode_cf": False}])
def test_an_opened_file_gives_what_the_file_does(options, data):
    path, szf = data / "regional/madeira_arome.nc", data / "simulated/madeira_v13.nat"
    with xarray.open_dataset(path, **options) as dataset:
        one, other = (pyascat.process(szf, nwp=own, grid="25") for own in (path, dataset))
    assert np.isfinite(one.model_speed_ms).sum() > 100
    np.testing.assert_allclose(one.model_direction_deg, other.model_direction_deg, atol=0.01)


def test_a_dataset_of_other_days_is_refused(madeira):
    with pytest.raises(pyascat.InputError, match=r"xarray.Dataset.*wanted for 2024-06-16.*2020-"):
        pyascat.process(madeira.szf, nwp=archive("2020-01-01", "2020-03-01"))


def test_a_batch_follows_its_dataset_and_spares_other_processes(madeira, tmp_path):
    (other := multiprocessing.get_context("spawn").Process(target=time.sleep, args=(60,))).start()
    try:
        statuses = [
            pyascat.batch(madeira.szf, tmp_path, nwp=archive() * factor, grid="25")[0].status
            for factor in (1, 1, 0.5)
        ]
        assert statuses == ["done", "skipped", "done"] and other.is_alive()
    finally:
        other.terminate()


def test_a_dataset_of_winds_has_their_components(winds):
    dataset = winds.to_xarray()
    good = dataset.where(dataset.accepted)
    assert good.eastward_wind.count() == winds.accepted.sum() > 1000
    toward_deg = np.degrees(np.arctan2(good.eastward_wind, good.northward_wind))
    assert np.abs((toward_deg - good.wind_dir + 180) % 360 - 180).max() < 1e-3
    assert np.abs(np.hypot(good.eastward_wind, good.northward_wind) - good.wind_speed).max() < 1e-4


def test_winds_give_what_their_file_does(winds, tmp_path):
    path = pyascat.write(winds, tmp_path / "w.nc")
    for figure in (
        lambda own: np.nanmean(pyascat.regrid([own], step=1).speed_ms),
        lambda own: np.mean(pyascat.export(own)["wind_speed"]),
        lambda own: pyascat.validate_background(own)["u_std"],
        lambda own: pyascat.plot(own).axes[0].images[0].get_array().mean(),
    ):
        assert figure(winds) == pytest.approx(figure(path), abs=0.005)


WRONG = {
    "regrid": (lambda own: pyascat.regrid([own], step=1), "Winds"),
    "export": (pyascat.export, "Winds"),
    "storm": (lambda own: pyascat.storm(own, near=(0, 0)), "Winds"),
    "plot": (pyascat.plot, "Winds"),
    "validate": (pyascat.validate_background, "Winds"),
    "monitor": (pyascat.monitor, "Winds"),
    "calibrate": (pyascat.calibrate, "Winds"),
    "write": (lambda own: pyascat.write(own, "w.nc"), "Winds"),
    "process": (pyascat.process, "path"),
    "settings": (lambda own: pyascat.process("a.nat", settings=own), "Settings"),
    "batch": (lambda own: pyascat.batch(own, "out"), "path"),
    "check": (pyascat.check, "path"),
    "simulate": (pyascat.simulate, "path"),
    "read_winds": (pyascat.read_winds, "path"),
    "aggregate_lines": (pyascat.aggregate_lines, "Lines"),
    "land_fraction": (pyascat.land_fraction, "Lines"),
    "select_winds": (lambda own: pyascat.select_winds(own, own), "Triplets"),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_kind_of_argument_is_told_the_right_one(name, winds):
    function, wanted = WRONG[name]
    with pytest.raises(TypeError, match=rf"must be .*{wanted}.*, not xarray.Dataset"):
        function(winds.to_xarray())


def test_the_example_makes_a_monthly_anomaly(tmp_path):
    subprocess.run([sys.executable, EXAMPLE, tmp_path], check=True)
    anomaly = xarray.load_dataarray(tmp_path / "anomaly.nc")
    assert anomaly.time.dt.year.values.tolist() == [2022, 2023, 2024]
    assert np.abs(anomaly.sum("time")).max() < 1e-4 and 0.5 < anomaly.std() < 5
    assert (tmp_path / "anomaly.png").stat().st_size > 10_000


def test_winds_that_were_edited_are_summed_again(winds, tmp_path):
    def bias_ms(own):
        return pyascat.monitor(pyascat.write(own, tmp_path / "w.nc"))["rows"][0]["speed_bias"]

    assert bias_ms(replace(winds, speed_ms=winds.speed_ms + 1)) == pytest.approx(bias_ms(winds) + 1)
    stored = pyascat.read_winds(tmp_path / "w.nc")
    assert pyascat.read_winds(pyascat.write(stored, tmp_path / "again.nc")).sums.cone is not None
