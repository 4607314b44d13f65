import gzip
import json
import shutil
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import samples
from numpy.testing import assert_array_equal
from services import field

import pyascat
from pyascat.model import clock
from pyascat.model.records import join_rows, take_rows
from pyascat.operations import watch
from pyascat.simulator.passes import DEFAULT_START_S, Pass

TRIPLET_FIELDS = (
    "time_s",
    "lat_deg",
    "sigma0",
    "kp",
    "incidence_deg",
    "azimuth_deg",
    "count",
    "flags",
)


def in_order(made):
    joined = join_rows(made)
    return take_rows(joined, np.argsort(joined.time_s, kind="stable"))


def assert_like_whole(made, whole):
    streamed = in_order(made)
    for name in TRIPLET_FIELDS:
        assert_array_equal(getattr(streamed.triplets, name), getattr(whole.triplets, name), name)
    assert (streamed.selected == whole.selected)[whole.selected >= 0].mean() > 0.999


def test_pieces_in_any_form_give_exactly_the_whole_files_winds(long_pass, granules, tmp_path):
    pieces = [tmp_path / name for name in "cadb"]
    spans_s = long_pass.start_s + np.array([(700.3, 2000), (0, 420.07), (0, 100), (380, 760)])
    contents = [
        samples.szf_bytes(long_pass.lines, span_s=span, gaps_s=granules.gaps_s) for span in spans_s
    ]
    pieces[0].write_bytes(gzip.compress(contents[0], 1))
    with zipfile.ZipFile(pieces[1], "w") as archive:
        archive.writestr("a.nat", contents[1])
    pieces[2].write_bytes(contents[2])
    pieces[3].write_bytes(contents[3])
    for grid in ("5.6-opt", "coastal"):
        joined, whole = (
            pyascat.process(p, nwp=granules.nwp, grid=grid) for p in (pieces, granules.whole)
        )
        for name in ("lat_deg", "speed_ms", "direction_deg", "flags"):
            assert_array_equal(getattr(joined, name), getattr(whole, name))


@pytest.mark.parametrize(
    "options", [{}, {"grid": "11.3"}, {"grid": "coastal"}, {"selection": "2dvar"}], ids=str
)
def test_a_stream_gives_each_row_once_and_promptly(granules, long_pass, options):
    stream, made = pyascat.Stream(nwp=granules.nwp, **options), []
    for number, path in enumerate(granules.paths[:-1], 1):
        made += stream.push(path)
        if number > 1:
            assert 155 < long_pass.start_s + 180 * number - made[-1].time_s[-1] < 165
    made += stream.push(granules.paths[-1]) + stream.flush()
    assert_like_whole(made, pyascat.process(granules.whole, nwp=granules.nwp, **options))
    assert stream.flush() == []


def test_late_and_repeated_granules(granules):
    stream = pyascat.Stream(nwp=granules.nwp)
    made = [
        w for number in (1, 2, 0, 2, 4, 5, 3, 6, 0) for w in stream.push(granules.paths[number])
    ]
    assert_like_whole(made + stream.flush(), pyascat.process(granules.whole, nwp=granules.nwp))


def test_a_missing_granule_becomes_a_gap_and_memory_is_let_go(granules):
    paths = granules.paths[:2] + granules.paths[3:]
    stream = pyascat.Stream(nwp=granules.nwp, patience_s=300)
    made = [winds for path in paths for winds in stream.push(path)]
    assert len(stream._feed.satellites["Metop-B"].granules) <= 4
    assert stream.push(granules.paths[2]) == []  # too late
    assert_like_whole(made + stream.flush(), pyascat.process(paths, nwp=granules.nwp))


def test_a_stray_granule_without_a_background_holds_up_nothing(granules, tmp_path):
    (stray,) = Pass(start_s=DEFAULT_START_S - 9e6, duration_s=20, land=False).write_szf(tmp_path)
    stream = pyascat.Stream(nwp=granules.nwp, grid="25", land="off")
    assert [stream.push(path) for path in (stray, granules.paths[0])] == [[], []]
    assert len(stream.push(granules.paths[1]) + stream.flush()) == 3
    with pytest.raises(pyascat.InputError, match="wanted for 2024-03"):
        stream.flush()


def row_times(folder):
    return sorted(t for path in folder.glob("*.nc") for t in pyascat.read_winds(path).time_s)


def watch_once(run, source, output, *more):
    return run(
        "watch", source, "-o", output, "--once", "--grid", "25", "--land", "off", "--full", *more
    )


def test_watch_copes_with_bad_files_and_two_satellites(granules, simulated, run, tmp_path):
    (source := tmp_path / "in").mkdir()
    for path in granules.paths[:3]:
        shutil.copy(path, source)
    shutil.copy(granules.paths[1], source / "szf_001_again")
    (source / "corrupt").write_bytes(b"\1" * 5000)
    (source / "half").write_bytes(granules.paths[3].read_bytes()[:3_000_000])
    (source / "other").write_bytes(samples.szf_bytes(simulated.lines, satellite="Metop-C"))
    code, _, log = watch_once(run, source, tmp_path / "out", "--json")
    events = {event["granule"]: event for event in map(json.loads, log.splitlines())}
    statuses = [
        events[name]["status"]
        for name in ("corrupt", "half", "szf_001_again", "szf_002.nat", "other")
    ]
    assert code == 0 and statuses == ["bad", "bad", "repeated", "new", "new"]
    assert events["szf_002.nat"]["rows"] == 48 and "knmi_qc" in events["other"]["flag_rates"]
    assert {path.name.split("_")[3] for path in (tmp_path / "out").glob("*.nc")} == {
        "metopb",
        "metopc",
    }

    before = len(row_times(tmp_path / "out"))
    shutil.copy(granules.paths[3], source / "half")
    log = watch_once(run, source, tmp_path / "out")[2]
    assert (
        "half: new" in log
        and "szf_000" not in log
        and len(row_times(tmp_path / "out")) == before + 48
    )


def test_watch_leaves_a_growing_file_and_waits_for_its_background(granules, tmp_path):
    for name in ("in", "nwp"):
        (tmp_path / name).mkdir()
    events, settings = [], pyascat.Settings(grid="25", land="off", nwp=tmp_path / "nwp")
    watcher = watch.Watcher(
        tmp_path / "in", tmp_path / "out", settings, ".bufr", 1200, events.append
    )
    with watcher.running():
        for size in (10_000, 20_000, None):
            (tmp_path / "in/granule").write_bytes(granules.whole.read_bytes()[:size])
            watcher.poll()
        assert events == []
        watcher.poll()
        shutil.copy(granules.nwp, tmp_path / "nwp")
        watcher.poll()
        rival = watch.Watcher(watcher.folder, watcher.output, settings, ".nc", 1200, print)
        with pytest.raises(pyascat.InputError, match="another"), rival.running():
            pass
    assert [event["status"] for event in events] == ["waiting", "resumed"]
    assert (
        len(pyascat.read_winds(tmp_path / "out" / events[1]["products"][0]).time_s)
        == events[1]["rows"]
        > 200
    )


class Killed(BaseException):
    pass


def test_a_kill_at_any_write_loses_and_repeats_nothing(granules, run, tmp_path, monkeypatch):
    (source := tmp_path / "in").mkdir()
    for path in granules.paths[:3]:
        shutil.copy(path, source)
    rename, steps = watch.Path.replace, []

    def counted(path, target):
        steps.append(target)
        if len(steps) == fatal:
            raise Killed
        return rename(path, target)

    monkeypatch.setattr(watch.Path, "replace", counted)
    fatal = 0
    watch_once(run, source, tmp_path / "calm")
    expected = row_times(tmp_path / "calm")
    assert len(expected) == len(set(expected)) == 143 and len(steps) > 8
    for fatal in range(1, len(steps) + 1):
        steps.clear()
        with pytest.raises(Killed):
            watch_once(run, source, tmp_path / str(fatal))
        assert watch_once(run, source, tmp_path / str(fatal))[0] == 0
        assert row_times(tmp_path / str(fatal)) == expected
        assert not list((tmp_path / str(fatal)).glob(".*.held"))


def forecast(folder, run_s, leads):
    steps = [field(name, run_s, lead) for name in ("10u", "10v") for lead in leads]
    (folder / f"{run_s:.0f}.grib").write_bytes(b"".join(steps))


def test_rows_without_a_forecast_hold_up_no_others(tmp_path):
    (nwp := tmp_path / "nwp").mkdir()
    simulated = Pass(start_s=DEFAULT_START_S - 3000, duration_s=3600, land=False)
    forecast(nwp, DEFAULT_START_S - 10 * 3600, (13, 16))  # which serves from 3 hours before
    stream = pyascat.Stream(nwp=nwp, grid="25", land="off", patience_s=200)
    made, most_held = [], 0
    for path in simulated.write_szf(tmp_path, granule_s=180):
        with suppress(pyascat.InputError):
            made += stream.push(path)
        held = stream._feed.satellites["Metop-B"].granules
        most_held = max(most_held, sum(granule.records is not None for granule in held))
    time_s = in_order(made := made + stream.flush()).time_s - DEFAULT_START_S
    assert 0 <= time_s[0] < 4 and time_s[-1] > 595 and most_held <= 9
    forecast(nwp, DEFAULT_START_S - 16 * 3600, (12, 15))
    steps_s = np.diff(in_order(made + stream.flush()).time_s)
    assert steps_s.sum() > 3590 and 3 < steps_s.min() <= steps_s.max() < 5


@pytest.mark.parametrize("mode", ["batch", "watch --once --json"])
def test_every_mode_gives_the_same_warnings_and_counts(mode, madeira, run, tmp_path):
    for name in ("in", "nwp"):
        (tmp_path / name).mkdir()
    forecast(tmp_path / "nwp", DEFAULT_START_S - 10 * 3600, (6, 9))
    records = madeira.records.copy()
    lines = records.reshape(-1)
    after_s = (
        clock.from_day_and_millisecond(lines["time"]["day"], lines["time"]["millisecond"])
        - madeira.start_s
    )
    lines["flags"][(after_s > 330) & (after_s < 400)] |= 1 << 2
    lines["beam"][np.flatnonzero(after_s > 420)[:3]] = 9
    for name, span_s in {"sound": (-9, 240), "faulty": (240, 999)}.items():
        madeira.write(tmp_path / "in" / name, records, span_s=madeira.start_s + np.array(span_s))
    words = tmp_path / "in", "-o", tmp_path / "out", "--nwp", tmp_path / "nwp", "--grid", "25"
    log = run(*mode.split(), *words, *["--workers", 1] * (mode == "batch"))[2].splitlines()
    sound, others = ("".join(line for line in log if ("sound" in line) == own) for own in (1, 0))
    assert "do not enclose the pass" in others and "were dropped" in others
    assert mode != "batch" or ("do not enclose" in sound and " 0.0 % of the measurements" in sound)
    assert "3 records with a wild" in others and "wild" not in sound


@pytest.mark.parametrize("names_it", [True, False])
def test_a_resumed_watch_tells_of_another_model_function(names_it, granules, run, tmp_path):
    (source := tmp_path / "in").mkdir()
    shutil.copy(granules.paths[0], source)
    watch_once(run, source, tmp_path / "out", "--gmf", "cmod5n")
    state = json.loads((path := tmp_path / "out" / watch.STATE_NAME).read_text())
    path.write_text(json.dumps({key: state[key] for key in state if names_it or key != "gmf"}))
    assert "going on" not in watch_once(run, source, tmp_path / "out", "--gmf", "cmod5n")[2]
    assert "were made with CMOD5.n" in watch_once(run, source, tmp_path / "out")[2]
