from types import SimpleNamespace

import numpy as np
import pytest
from backgrounds import CELLS, LAT_DEG, LON_DEG, RUN_S, assert_exact, background, cells_at, wind
from numpy.testing import assert_allclose

import pyascat
from pyascat import Flag, InputError
from pyascat.io.nwp.catalogue import Catalogue
from pyascat.io.nwp.entries import describe
from pyascat.simulator.nwp_writer import encode_field


def messages(steps, names=("10u", "10v"), run_hours=0, offset=0.0, lon_deg=LON_DEG, **keys):
    return b"".join(
        encode_field(
            name,
            LAT_DEG,
            lon_deg,
            wind(LAT_DEG[:, None], lon_deg, run_hours + step) + offset,
            RUN_S + 3600 * run_hours,
            step,
            **keys,
        )
        for step in steps
        for name in names
    )


@pytest.mark.parametrize("edition", [1, 2])
def test_bilinear_in_space_and_quadratic_in_time(edition, tmp_path):
    (tmp_path / "nwp").write_bytes(messages([12, 6, 9], edition=edition))
    assert_exact(tmp_path / "nwp")


def test_a_folder_gives_the_latest_run_and_neutral_winds(tmp_path):
    neutral = ("u10n", "v10n")
    (tmp_path / "old").write_bytes(messages([9, 12, 15], neutral, offset=5, edition=1))
    (tmp_path / "new").write_bytes(messages([3, 6, 9], neutral, run_hours=6, edition=1))
    (tmp_path / "real").write_bytes(messages([3, 6, 9], run_hours=6, offset=-3))
    (tmp_path / "notes.txt").write_text("GRIB files from the archive")
    assert_exact(tmp_path)


@pytest.mark.parametrize("west_first", [True, False])
@pytest.mark.parametrize("by_column", [True, False])
def test_scanning_orders(west_first, by_column, tmp_path):
    lat_deg, lon_deg = LAT_DEG[::-1], LON_DEG[:: 1 if west_first else -1]
    keys = {
        "jScansPositively": 1,
        "iScansNegatively": int(not west_first),
        "jPointsAreConsecutive": int(by_column),
    }
    with open(tmp_path / "nwp", "wb") as file:
        for step in (6, 9, 12):
            values = wind(lat_deg[:, None], lon_deg, step)
            for name in ("10u", "10v"):
                file.write(
                    encode_field(
                        name,
                        lat_deg,
                        lon_deg,
                        values.T if by_column else values,
                        RUN_S,
                        step,
                        **keys,
                    )
                )
    assert_exact(tmp_path / "nwp")


@pytest.mark.parametrize(
    ("content", "found"),
    [
        (
            lambda: messages([6, 9], run_hours=48),
            "u, v at 2024-06-18 06:00:00, 2024-06-18 09:00:00",
        ),
        (lambda: messages([9, 12], ["10u"]), "v at no time"),
    ],
)
def test_a_wrong_background_names_the_times(content, found, pass_folder, run, tmp_path):
    (tmp_path / "nwp").write_bytes(content())
    code, _, log = run(
        "process", pass_folder / "szf.nat", "--nwp", tmp_path / "nwp", "-o", tmp_path / "out.nc"
    )
    assert code == 1 and "wanted for 2024-06-16 10:00:00" in log and found in log
    assert not (tmp_path / "out.nc").exists()


def test_regional_edges_are_flagged_and_cold_sea_is_ice(pass_folder, tmp_path):
    lat_deg = np.arange(34.0, 20, -1)
    fields = {
        "10u": 5.0,
        "10v": 5.0,
        "sst": np.where(LON_DEG < -17, 271, 290),
        "ci": lat_deg[:, None] < 27,
    }
    shape = (len(lat_deg), len(LON_DEG))
    (tmp_path / "nwp").write_bytes(
        b"".join(
            encode_field(n, lat_deg, LON_DEG, np.broadcast_to(v, shape), RUN_S, step, edition=1)
            for n, v in fields.items()
            for step in (9, 12)
        )
    )
    winds = pyascat.process(pass_folder / "szf.nat", nwp=tmp_path / "nwp")
    outside, ice = winds.flags & Flag.NO_BACKGROUND != 0, winds.flags & Flag.ICE != 0
    assert (
        outside[winds.lat_deg > 34.01].all() and not outside[np.abs(winds.lat_deg - 28) < 5.9].any()
    )
    assert np.isfinite(winds.speed_ms[outside]).any() and np.isnan(winds.speed_ms[ice]).all()
    sea = ~outside & (winds.flags & Flag.NOT_ENOUGH_SIGMA0 == 0)
    assert ice[sea & ((winds.lon_deg < -18) | (winds.lat_deg < 26))].all()
    assert not ice[sea & (winds.lon_deg > -17) & (winds.lat_deg > 27)].any()


STEPS = (6, 9, 12)


def member(number, offset=0, names=("10u", "10v"), edition=2):
    keys = {"productDefinitionTemplateNumber": 1}
    if edition == 1:
        keys = {"marsType": "pf" if number else "cf"}
    return messages(STEPS, names, offset=offset, edition=edition, **keys, number=number)


def derived(kind, offset=0, edition=2):
    if edition == 1:
        return messages(STEPS, offset=offset, edition=1, marsType=("em", "", "es")[kind])
    return messages(STEPS, offset=offset, productDefinitionTemplateNumber=2, derivedForecast=kind)


def over_time(process, offset):
    return messages(STEPS, offset=offset, stepType=process)


def saved(folder, *contents):
    for number, content in enumerate(contents):
        (folder / f"{number}.grib").write_bytes(content)
    return folder


SETTLED = {
    "control": lambda: [member(2, 3), member(0), derived(0, 1), member(1, -3)],
    "control 1": lambda: [member(1, 3, edition=1), member(0, edition=1)],
    "mean": lambda: [member(1, 3), member(2, 4), derived(0), derived(2, 9)],
    "mean 1": lambda: [derived(0, edition=1), derived(2, 9, edition=1)],
    "spread by type": lambda: [
        messages(STEPS),
        messages(STEPS, offset=2, setLocalDefinition=1, marsType="es"),
    ],
    "lone member": lambda: [member(0, 3, ["10u"]), member(5)],
    "single forecast": lambda: [messages(STEPS), member(0, 1)],
    "errors": lambda: [messages(STEPS), messages(STEPS, offset=2, typeOfGeneratingProcess=7)],
    "maxima": lambda: [messages(STEPS), over_time("max", 2)],
    "copies": lambda: [messages(STEPS), messages(STEPS, edition=1)],
    "100 m": lambda: [messages(STEPS), messages(STEPS, ("100u", "100v"), offset=2)],
    "half a later run": lambda: [messages(STEPS), messages([3, 6], ["10u"], 6, offset=4)],
    "finer grid": lambda: [messages(STEPS), messages(STEPS, offset=2, lon_deg=LON_DEG[::5])],
    "grids in turn": lambda: [messages([6, 12]), messages([9], lon_deg=LON_DEG[::5])],
    "other region": lambda: [messages(STEPS), messages(STEPS, offset=2, lon_deg=LON_DEG + 180)],
    "newer region": lambda: [
        messages([0, 3, 6], run_hours=6),
        messages(STEPS, offset=2, lon_deg=np.arange(-60.0, 31, 10)),
    ],
    "tiles": lambda: [messages(STEPS, lon_deg=part) for part in (LON_DEG[:28], LON_DEG[27:])],
}


@pytest.mark.parametrize("case", SETTLED)
def test_the_right_fields_are_chosen_in_either_order(case, tmp_path):
    contents = SETTLED[case]()
    assert_exact(saved(tmp_path, *contents))
    assert_exact(saved(tmp_path, *contents[::-1]))


OPEN = {
    "member 1.*member 2": lambda: [member(1), member(2, 3)],
    "ensemble spread": lambda: [derived(2)],
    "u at.*control.* and v at.*member 1": lambda: [member(0, 0, ["10u"]), member(1, 0, ["10v"])],
    "ECMWF.*NCEP|NCEP.*ECMWF": lambda: [messages(STEPS), messages(STEPS, offset=1, centre=7)],
    "0.grib, .*1.grib": lambda: [messages(STEPS), messages(STEPS, offset=1)],
    "one forecast": lambda: [
        messages(STEPS, ["10u"]),
        messages(STEPS, ["10v"], generatingProcessIdentifier=1),
    ],
    "no 10 m winds.*U10M": lambda: [messages(STEPS, ["sst"])],
    "no possible wind": lambda: [messages(STEPS, offset=9999)],
}


@pytest.mark.parametrize("listed", OPEN)
def test_an_open_choice_is_refused_with_what_was_found(listed, tmp_path):
    with pytest.raises(InputError, match=listed):
        background(saved(tmp_path, *OPEN[listed]()))


def test_a_row_gets_one_region_if_it_can_and_the_same_in_any_block(tmp_path):
    wide = messages(STEPS, offset=1, lon_deg=LON_DEG[:30] - 2)
    saved(
        tmp_path,
        wide,
        messages(STEPS, lon_deg=LON_DEG[20:]),
        messages([6, 9], run_hours=3, offset=2, lon_deg=LON_DEG[23:27]),
    )
    lon_deg = np.array([[-1, 13], [-40, 13], [-3, 1]], "f4")
    cells = SimpleNamespace(time_s=CELLS.time_s, lat_deg=0 * lon_deg + 30, lon_deg=lon_deg)
    whole = background(tmp_path, cells).u_ms
    offsets = whole - wind(30, lon_deg, (cells.time_s[:, None] - RUN_S) / 3600)
    assert_allclose(offsets, [[0, 0], [1, 0], [2, 2]], atol=0.1)
    for row in range(3):
        one = SimpleNamespace(**{name: each[row : row + 1] for name, each in vars(cells).items()})
        assert background(tmp_path, one).u_ms[0].tolist() == whole[row].tolist()


def test_description_digests_and_refreshing(tmp_path):
    catalogue = Catalogue([str(saved(tmp_path, member(0)))])

    def used():
        return describe(catalogue.used(CELLS.time_s, CELLS.lat_deg, CELLS.lon_deg)[0])

    assert used() == (
        "u, v at 2024-06-16 06:00:00, 2024-06-16 09:00:00, 2024-06-16 12:00:00 "
        "(ECMWF, control, -50 to 20 E, 0 to 60 N; run 2024-06-16 00:00:00)"
    )
    span_s = CELLS.time_s[[0, -1]]
    before = catalogue.ingredients(span_s)[0]
    (tmp_path / "0.grib").rename(tmp_path / "renamed")
    (tmp_path / "later").write_bytes(messages(STEPS, run_hours=48))
    catalogue.refresh()
    assert len(before) == 6 and catalogue.ingredients(span_s)[0] == before
    (tmp_path / "new").write_bytes(messages(STEPS))
    assert "control" in used()
    catalogue.refresh()
    assert "control" not in used() and not set(catalogue.ingredients(span_s)[0]) & set(before)


COAST = np.meshgrid(np.arange(50.0, 42, -0.25), np.arange(-10.0, 4, 0.25), indexing="ij")
OFF_BISCAY = cells_at((45.0, -1.3), (43.6, -4.0), (46.0, -8.0))


def surface(tmp_path, **fields):
    lat_deg, lon_deg = COAST[0][:, 0], COAST[1][0]
    keys = {"t": {"typeOfLevel": "surface", "centre": 7}}
    contents = (
        encode_field(name, lat_deg, lon_deg, values + 0 * COAST[0], RUN_S, 9, **keys.get(name, {}))
        for name, values in fields.items()
    )
    return background(saved(tmp_path, messages(STEPS), *contents), OFF_BISCAY)


@pytest.mark.parametrize(
    ("name", "sea", "land"),
    [("sst", 285, land) for land in (0, 9999, 273.16, 271.35)]
    + [("sst", 11.85, 0), ("skt", 285, 265 + COAST[1] / 9), ("t", 285, 260)],
)
def test_land_does_not_cool_the_coastal_sea(name, sea, land, tmp_path):
    # The model's shore lies a little off the true one.
    on_land = pyascat.is_land(*COAST) | pyascat.is_land(COAST[0] - 0.06, COAST[1] + 0.06)
    found = surface(tmp_path, **{name: np.where(on_land, land, sea)})
    assert_allclose(found.sst_k, 285, atol=0.2)


def test_a_models_own_land_mask_and_a_true_sst_outrank_guesses(tmp_path):
    mask = COAST[1] > -1.4
    assert_allclose(surface(tmp_path, skt=np.where(mask, 300, 285), lsm=mask).sst_k, 285)
    assert_allclose(surface(tmp_path, skt=280, lsm=mask, sst=285).sst_k, 285)


def test_a_frozen_sea_stays_frozen_up_to_the_coast(tmp_path):
    found = surface(tmp_path, skt=260 + COAST[1] / 9, sithick=np.where(COAST[1] > -6, 0.8, 0))
    assert (found.sst_k < 261).all() and found.ice_cover.tolist() == [[1, 1, 0]]


@pytest.mark.parametrize(("sea", "land"), [(0, 1), (0, 9999), (0.5, -1), (50, 255)])
def test_ice_cover_in_any_unit_and_with_any_land_value(sea, land, tmp_path):
    found = surface(tmp_path, ci=np.where(pyascat.is_land(*COAST), land, sea))
    assert_allclose(found.ice_cover, 0.5 * bool(sea), atol=0.01)
