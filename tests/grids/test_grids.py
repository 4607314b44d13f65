import json
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sampling_experiments import grid_error

import pyascat
from pyascat import _core
from pyascat.analysis.grid_measures import measure_grid
from pyascat.analysis.packaged_tables import RECIPES
from pyascat.grids.builder import CENTRES, Design, build_table
from pyascat.grids.table import Table
from pyascat.io.tables.grid_table import load_grid
from pyascat.simulator.passes import Pass


@cache
def mean_of(grid):
    return measure_grid(load_grid(grid), 6)["mean"]


def test_the_papers_resolutions():
    published = {"6.25": 17, "5.6": 18, "5.6-improved": 19, "coastal": 28}
    ours = [mean_of(grid)["diameter_km"] for grid in published]
    assert ours == sorted(ours) and ours == pytest.approx(list(published.values()), abs=1.5)
    assert mean_of("5.6")["overlap_fore_aft"] < mean_of("6.25")["overlap_fore_aft"]


def test_the_papers_counts_at_the_lowest_incidence():
    tables = [build_table(centre, Design(centre=centre)) for centre in CENTRES]
    innermost = [
        table.cells[len(table.cells) // 2] for table in (*tables, RECIPES["5.6-improved"]())
    ]
    assert [len(cell.views[1].pattern.phases[0]) for cell in innermost] == [5, 4, 6, 6, 12]


def test_the_default_grid_meets_its_targets():
    ours, box = mean_of("5.6-opt"), mean_of("6.25")
    assert ours["diameter_km"] <= 19 and ours["overlap_fore_aft"] >= 0.99
    assert all(ours[key] >= box[key] + 0.1 for key in ("overlap_fore_mid", "overlap_mid_aft"))
    assert ours["noise"] <= 0.85 * box["noise"] and ours["centroid_offset_km"] <= 0.3


@pytest.mark.parametrize(("place", "seed"), [((50, -35), 31), ((-58, 100), 32)])
def test_the_default_grid_has_the_smallest_wind_error(place, seed):
    simulated = Pass(place=place, seed=seed, duration_s=420, land=False, ascending=place[0] > 0)
    ours, box, improved = (
        grid_error(simulated, grid) for grid in ("5.6-opt", "6.25", "5.6-improved")
    )
    assert ours <= 0.9 * box and ours < improved
    if place[0] < 0:  # the box grid has no such cells, so they are judged on their own
        assert grid_error(simulated, "5.6-opt", flagged=True) < 1.5


@pytest.mark.parametrize("name", RECIPES)
def test_packaged_tables_are_what_their_recipes_make(name, simulated, tmp_path):
    (tmp_path / "table").write_text(RECIPES[name]().to_text())
    stored, made = (
        pyascat.aggregate_lines(simulated.lines, grid=g, land="off")
        for g in (name, tmp_path / "table")
    )
    assert stored.sigma0.shape[1] == (100 if name == "11.3" else 200)
    assert np.isclose(made.sigma0, stored.sigma0, 2e-3, equal_nan=True).mean() > 0.999


def test_an_exported_table_edited_on_windows_gives_the_same_triplets(simulated, run, tmp_path):
    path = tmp_path / "table.txt"
    run("grid", "export", "5.6-opt", "-o", path)
    path.write_bytes(
        path.read_text().replace("\n", " \r\n\r\n").replace("cell ", "CELL\t").encode("utf-16")
    )
    assert "fits; 200 cells" in run("grid", "check", path)[1]
    assert_array_equal(
        *(pyascat.aggregate_lines(simulated.lines, grid=g).sigma0 for g in ("5.6-opt", path))
    )


def test_mirroring_keeps_phased_patterns_centred(run, tmp_path):
    run("grid", "mirror", "5.6-opt", "-o", tmp_path / "table.txt")
    table = Table.from_kernel(load_grid(tmp_path / "table.txt").table)
    assert table.cells[7] == table.cells[-8]
    assert table.cells[7].views[2].pattern.reversed_in_time() == table.cells[7].views[0].pattern
    assert measure_grid(load_grid(tmp_path / "table.txt"), 2)["mean"]["centroid_offset_km"] < 0.3


def test_the_builders_options(run, tmp_path):
    options = ("--centre", "MA", "--radius-km", 11, "--every-nth-node", 3, "--max-incidence", 50)
    assert run("grid", "build", *options, "-o", tmp_path / "mine.txt")[0] == 0
    cells = Table.from_kernel(load_grid(tmp_path / "mine.txt").table).cells
    assert set(np.diff([cell.node for cell in cells[len(cells) // 2 :]])) == {3}
    assert cells[0].line == 0.5 and 49.5 < cells[0].incidence_deg <= 50
    assert 20 < measure_grid(load_grid(tmp_path / "mine.txt"), 2)["mean"]["diameter_km"] < 25


def test_optimising_for_another_resolution(run, tmp_path):
    code, table, _ = run(
        "grid",
        "optimise",
        "--resolution-km",
        21,
        "--row-step",
        2,
        "--smoothing",
        0.3,
        "-o",
        tmp_path / "wide.txt",
    )
    diameter_km, fore_mid, *_, noise, _ = map(float, table.split()[-6:])
    assert (
        code == 0
        and 21 < diameter_km < 25
        and fore_mid > 0.92
        and noise < mean_of("5.6-opt")["noise"]
    )


def test_measures_come_as_numbers_and_figures(run, tmp_path):
    assert run("grid", "measure", "11.3", "-o", tmp_path)[0] == 0
    (report,) = json.loads((tmp_path / "measures.json").read_text())["grids"]
    areas = [row["area_mid_km2"] for row in report["by_incidence"]]
    assert areas[0] > areas[-1] and len(report["around_orbit"]) == 12
    assert sorted(path.name[6] for path in tmp_path.glob("figure*.png")) == list("34678")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("pyascat-table 2", "pyascat-table 3", "line 1: .*newer"),
        ("nodes 192", "nodes 256", "256 nodes"),
        ("cell 7 ", "cell 8 ", "expected cell 7"),
        ("  1 1", "  1 -1", "a weight is -1"),
        ("pattern mid1\n", "pattern other\n", "'mid1' is not defined"),
    ],
)
def test_a_bad_table_is_refused_with_the_reason(old, new, cause, simulated, tmp_path):
    text = Table.from_kernel(load_grid("5.6").table).to_text()
    assert _core.Table(text).name == "5.6"
    (tmp_path / "table.txt").write_text(text.replace(old, new, 1))
    with pytest.raises(pyascat.InputError, match=f"table.txt: .*{cause}"):
        pyascat.aggregate_lines(simulated.lines, grid=tmp_path / "table.txt")
