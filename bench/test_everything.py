"""Every command and entry point, on a granule, an orbit, ten orbits and real files.

Each is timed beside the same work by the commit that `make bench BASELINE=COMMIT` installs. The
targets are multiples of the time that 53f8f0b takes to `process` the orbit. Without a baseline,
this tree's `process` is that unit, and no target is judged.
"""

import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest
from measuring import run_process, run_pyascat
from references import rms, turn_deg
from wind_cases import REAL_ORBITS

import pyascat
from pyascat.model.instrument import ORBIT_PERIOD_S

BASELINE = os.environ.get("PYASCAT_BASELINE_PYTHON")
PROCESS = "process {szf} {nwp} -o out.nc"
# A case runs on each input that has all the names in its braces. Those with "p." are Python.
CASES = {
    "process": PROCESS,
    "process, format 12": "process {szf12} {nwp} -o out.nc",
    **{
        f"process, grid {grid}": f"process {{orbit}} {{nwp}} --grid {grid} -o out.nc"
        for grid in ("5.6-sharp", "11.3", "6.25", "coastal", "12.5", "25")
    },
    "process, zip": "process {zip} {nwp} -o out.nc",
    "process, to BUFR": "process {szf} {nwp} -o out.bufr",
    "process, netCDF triplets": "process {triplets}.nc {nwp} -o out.nc",
    "process, BUFR triplets": "process {triplets}.bufr {nwp} -o out.nc",
    "aggregate": "aggregate {szf} -o out.nc",
    "batch": "batch {szf} {nwp} -o out",
    "watch": "watch {granules} {nwp} --once -o out",
    "awdp": "awdp -f {one} -o out.bufr",
    "info": "info {product}",
    "info, Level 1": "info {one}",
    "check": "check {one} {nwp}",
    "export, CSV": "export {products} -o out.csv",
    "export, GeoJSON": "export {product} -o out.geojson",
    "export, Parquet": "export {products} -o out.parquet",
    "export, averages": "export {products} --average-km 50 -o out.ioda.nc",
    "regrid 0.25": "regrid {products} --step 0.25 -o out.nc",
    "regrid 0.05": "regrid {products} --step 0.05 -o out.nc",
    "regrid 0.05, GeoTIFF": "regrid {product} --step 0.05 -o out.tif",
    "plot": "plot {product} -o out.png",
    "plot --region": "plot {product} --region {region} -o out.png",
    "plot --region, a map at 0.025": "plot {map} --region {region} -o out.png",
    "storm": "storm {storm} --near 15,-40 -o out.json",
    "validate background": "validate background {products}",
    "validate compare": "validate compare {product} {other}",
    "validate spectra": "validate spectra {full} --length 400",
    "validate coast": "validate coast {full}",
    "validate buoys": "validate buoys {products} {buoys}",
    "validate triple": "validate triple {products} {buoys} --representativeness 0.5,0.5",
    "calibrate": "calibrate {long} -o out.csv",
    "monitor": "monitor {products} -o out.csv",
    "simulate": "simulate --duration {duration} -o out",
    "landmask": "landmask lcr {lines} -o out.nc",
    "pyascat.process": "p.process('{one}', nwp={python_nwp})",
    "pyascat.aggregate": "p.aggregate('{one}')",
    "pyascat.read_winds": "p.read_winds('{product}')",
    "pyascat.write": "p.write(p.read_winds('{product}'), 'out.nc')",
    "pyascat.read_szf": "p.read_szf('{lines}')",
    "the stages in turn": "p.select_winds(t := p.aggregate_lines(p.read_szf('{lines}')), "
    "p.invert(t.sigma0, t.incidence_deg, t.azimuth_deg, kp=t.kp), nwp={python_nwp})",
    "pyascat.distance_to_coast": "p.distance_to_coast((w := p.read_winds('{product}')).lat_deg, "
    "w.lon_deg, limit_km=100)",
}
# On the orbit: the time in units, and the peak in MB.
TARGETS = {
    "process": (0.85, 260),
    "process, netCDF triplets": (0.85, 260),
    "pyascat.process": (1.0, 450),
    "export, CSV": (1.4, 400),
    "export, GeoJSON": (3, 400),
    "plot": (2, 400),
    "plot --region": (1.4, 300),
    "check": (1.6, 350),
    "validate compare": (1.2, 350),
    "calibrate": (0.9, 300),
    "regrid 0.25": (0.7, 300),
}
AGAINST_THE_SAME = {"process, format 12": 0.85, "process, zip": 1.25, "regrid 0.05, GeoTIFF": None}
# The baseline lacks these, or runs out of memory.
NEW = ("export, Parquet", "export, averages", "monitor", "plot --region, a map at 0.025")
PEERS = {"export, CSV": ("pyarrow", "out.csv"), "regrid 0.25": ("pyresample", "out.nc")}
_ALL = {"szf", "nwp", "products"}
_ONE = _ALL | {"one", "product", "other", "region", "python_nwp"}
_SZF = _ONE | {"lines", "full", "triplets"}
NAMES = {
    "granule": _SZF | {"duration", "storm"},
    "orbit": _SZF | {"orbit", "szf12", "zip", "granules", "map", "buoys", "long"},
    "ten orbits": _ALL | {"full", "long"},
    "real": _ONE,
}


def _products_of(szf, nwp, folder):
    winds = pyascat.process(szf, folder / "w.nc", nwp=nwp)
    pyascat.write(winds, folder / "full.nc", full=True)
    pyascat.process(szf, folder / "other.nc", nwp=nwp, grid="5.6")
    for suffix in (".nc", ".bufr"):
        pyascat.write(winds.triplets, folder / f"triplets{suffix}")
    row, cell = np.argwhere(winds.accepted)[winds.accepted.sum() // 2]
    lat, lon = winds.lat_deg[row, cell], winds.lon_deg[row, cell]
    return winds, {
        **dict.fromkeys(("szf", "one", "lines", "orbit"), szf),
        **dict.fromkeys(("product", "products"), folder / "w.nc"),
        **{name: folder / f"{name}.nc" for name in ("full", "other")},
        "long": folder / "full.nc",
        "triplets": folder / "triplets",
        "nwp": f"--nwp {nwp}",
        "python_nwp": repr(str(nwp)),
        "region": f"{lon - 7},{lon + 7},{max(lat - 7, -90)},{min(lat + 7, 90)}",
    }


def _write_buoys(winds, path):
    rows = ["station,time,lat,lon,wind_speed,wind_direction,wind_height"]
    dataset, noise = winds.to_xarray(), np.random.default_rng(0)
    for n, at in enumerate(map(tuple, np.argwhere(winds.accepted)[::2000])):
        place = f"{dataset.time.values[at]},{winds.lat_deg[at]},{winds.lon_deg[at]}"
        speed_ms = abs(winds.speed_ms[at] + noise.normal())
        from_deg = (winds.direction_deg[at] + noise.normal(180, 10)) % 360
        rows.append(f"b{n},{place},{speed_ms},{from_deg},10")
    path.write_text("\n".join(rows))


def _inputs(size, orbit, ten_orbits, folder):
    if size == "granule":
        cyclone = {"place": (15, -40), "cyclone": [(15, -40, 35, 40, 60, 0)]}
        pyascat.simulate(folder, duration=300, seed=2, **cyclone)
        pyascat.process(folder / "szf.nat", folder / "storm.nc", nwp=folder / "nwp.grib")
        names = _products_of(orbit.granules[2], orbit.nwp, folder)[1]
        names |= {"duration": 180, "storm": folder / "storm.nc"}
    elif size == "orbit":
        winds, names = _products_of(orbit.szf[13], orbit.nwp, folder)
        with zipfile.ZipFile(folder / "orbit.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(orbit.szf[13], "orbit.nat")
        (folder / "granules").mkdir()
        for path in orbit.granules:
            shutil.copy2(path, folder / "granules")
        run_pyascat("regrid", names["product"], "--step", 0.025, "-o", folder / "map.nc", "-q")
        _write_buoys(winds, folder / "buoys.csv")
        names |= {"szf12": orbit.szf[12], "zip": folder / "orbit.zip", "map": folder / "map.nc"}
        names |= {"granules": folder / "granules", "buoys": f"--buoys {folder / 'buoys.csv'}"}
    elif size == "ten orbits":
        winds = pyascat.process(orbit.szf[13], nwp=orbit.nwp)
        for n in range(10):
            lon_deg = (winds.lon_deg - 25.3 * n + 180) % 360 - 180
            later = replace(winds, time_s=winds.time_s + n * ORBIT_PERIOD_S, lon_deg=lon_deg)
            pyascat.write(later, folder / f"{n}.nc", full=True)
        granules = sorted(ten_orbits.iterdir())
        names = {"szf": " ".join(map(str, granules)), "nwp": ""}
        names |= dict.fromkeys(("products", "full", "long"), folder)
    else:
        if not (data := os.environ.get("PYASCAT_TEST_DATA")):
            pytest.skip("set PYASCAT_TEST_DATA to the folder of reference data")
        (theirs,), first = Path(data).glob("osisaf/*.nc"), Path(data, REAL_ORBITS[0])
        names = dict.fromkeys(("product", "products", "other"), theirs)
        names |= {"szf": first, "one": first, "nwp": "", "python_nwp": "()"}
        names |= {"region": "-30,0,-40,-10"}
    return names


@pytest.fixture(scope="module")
def inputs(orbit, ten_orbits, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    yield cache(lambda size: _inputs(size, orbit, ten_orbits, Path(mkdtemp(dir=folder))))
    shutil.rmtree(folder)


def _measure(python, text, folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    words = ["-m", "pyascat", *text.split()]
    if text.startswith("p."):
        words = ["-c", f"import pyascat as p; {text}"]
    elif text.split()[0].endswith(".py"):
        words = text.split()
    return run_process(python, *words, cwd=folder, stderr=subprocess.DEVNULL)


def _is_served(case, size):
    return {part.split("}")[0] for part in CASES[case].split("{")[1:]} <= NAMES[size]


@pytest.mark.parametrize(
    ("size", "case"), [(size, case) for size in NAMES for case in CASES if _is_served(case, size)]
)
def test_a_case(size, case, inputs, note, tmp_path):
    names = inputs(size)
    text, what = CASES[case].format(**names), f"{case}, {size}"
    sides = {"ours": (sys.executable, text)}
    if BASELINE and case not in NEW:
        sides["baseline"] = BASELINE, text
    if size == "orbit" or len(sides) == 1:
        sides["unit"] = BASELINE or sys.executable, PROCESS.format(**names)
    if case in PEERS and "product" in names:
        peer, output = PEERS[case]
        script = Path(__file__).with_name("peers.py")
        sides[peer] = sys.executable, f"{script} {peer} {names['product']} {output}"

    def one_round():
        return [_measure(*side, tmp_path / name) for name, side in sides.items()]

    first = one_round()  # fills the caches, and tells how many rounds there is time for
    rounds = [one_round() for _ in range(np.clip(int(10 / np.sum(first, axis=0)[0]), 3, 9))]
    found = dict(zip(sides, np.median(rounds, axis=0), strict=True))
    ours_s, ours_mb, _ = found.pop("ours")
    most_units, most_mb = TARGETS.get(case, (None, None)) if size == "orbit" else (None, None)
    for name, (their_s, their_mb, _) in found.items():
        if name == "unit":
            note(f"{what} / process", ours_s, their_s, "s", most_units if BASELINE else None)
        else:
            note(f"{what} / {name}", ours_s, their_s, "s", AGAINST_THE_SAME.get(case, 1))
        if name != "unit" or len(found) == 1:
            note(f"{what} / {name}: peak memory", ours_mb, their_mb, "MB", most=most_mb)
    made = [path for path in (tmp_path / "ours").rglob("[!.]*") if path.is_file()]
    assert bool(made) == ("out" in CASES[case]) and all(path.stat().st_size for path in made)
    if case.startswith("process") and "baseline" in sides and size != "ten orbits":
        _assert_the_same_speeds(made[0], tmp_path / "baseline" / made[0].name)
    shutil.rmtree(tmp_path)


def _assert_the_same_speeds(*paths):
    """Picks may change, but the same pick keeps its speed."""
    ours, theirs = map(pyascat.read_winds, paths)
    sea = ours.accepted & theirs.accepted & (ours.flags & pyascat.Flag.LAND == 0)
    sea &= turn_deg(ours.direction_deg, theirs.direction_deg) < 5
    assert sea.sum() > 0.6 * theirs.accepted.sum()
    assert rms((ours.speed_ms - theirs.speed_ms)[sea]) < 0.02
