"""The C interface gives Python's numbers, bit for bit, on a damaged pass and for each option."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from c_library import array, call, ffi, filled, library, made
from numpy.testing import assert_array_equal
from rejection_cases import with_gain
from samples import szf_bytes, write_format_11, write_gshhg
from wind_cases import REAL_ORBITS

import pyascat
from pyascat.io.inputs import read_pieces
from pyascat.io.tables.grid_table import TABLE_FOLDER
from pyascat.io.tables.mask_cache import cached_mask
from pyascat.simulator import szf_writer
from pyascat.simulator.passes import Pass
from pyascat.simulator.surface import Target

BY_NODE = ("sigma0", "lat_deg", "lon_deg", "incidence_deg", "azimuth_deg", "land_fraction")
CALIBRATION = np.array([(b, i, (b - i / 10) / 9) for b in range(1, 7) for i in (30, 50, 40)])
CONSTANTS = {
    "land": lambda word: ("land_method", f"LAND_{word}"),
    "land_method": lambda word: ("land_method", f"LAND_{word}"),
    "land_fraction": lambda word: ("land_fraction", f"FRACTION_{word}"),
    "land_weights": lambda word: ("land_weights", f"WEIGHTS_{word}"),
    "selection": lambda word: ("method", f"SELECT_{word}".replace("-", "_")),
}


def members_of(options):
    members = {}
    for name, value in options.items():
        if name in CONSTANTS:
            name, constant = CONSTANTS[name](value)
            value = getattr(library(), f"PYASCAT_{constant.upper()}")
        members[name] = value
    return members


def renumbered_from(lines, first_line):
    moved = {name: getattr(lines, name).copy() for name in BY_NODE}
    for name, values in moved.items():
        own = values[1::3, first_line:]
        step = (own[..., 1:2] - own[..., :1]) * (name not in ("sigma0", "land_fraction"))
        own[...] = np.dstack([own[..., :1] + step * np.arange(-4, 0, dtype="f4"), own[..., :-4]])
    return replace(lines, **moved)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Ships off Madeira, with gaps, an absent beam, damaged angles and renumbered nodes."""
    folder = tmp_path_factory.mktemp("equality")
    ships = [Target((32 + 0.3 * n, -18.0), 66) for n in range(6)]
    scene = Pass(seed=5, duration_s=560, targets=ships)
    records = szf_writer.measurement_records(renumbered_from(scene.lines, 420), 13)
    records["incidence"][1500, 60] += 1500
    records["azimuth"][1803, 100] += 4000
    records["lat"][2005] += 3_000_000
    records["lon"][2100, 7] = -(2**31)
    records["flags"][2400, :90] |= 1 << 8
    records["lcr"][2200:2300, 40:50] = 65535
    line = np.arange(len(records)) // 6
    lost = (line // 5 == 50) | ((line > 520) & (records["beam"] == 2))
    lost |= (line == 330) & (records["beam"] == 6)
    records, grid = records[~lost], szf_writer.grid_records(scene.lines)
    path = folder / "szf.nat"
    path.write_bytes(szf_writer.encode_szf(records, grid, "Metop-B", 60000))
    np.savetxt(
        folder / "c.csv",
        CALIBRATION,
        ["%d", "%d", "%.17g"],
        ",",
        header="beam,incidence_deg,correction_db",
        comments="",
    )
    cached_mask().data.tofile(folder / "mask.bin")
    land = made("land_open", "land", bytes(folder / "mask.bin"), ffi.NULL)
    (folder / "mask.bin").unlink()
    records = made("read_szf", "records", bytes(path))
    return SimpleNamespace(path=path, records=records, land=land, scene=scene)


def make_triplets(case, **members):
    options, kept = ffi.new("pyascat_triplet_options *"), []
    library().pyascat_default_triplet_options(options, ffi.sizeof(options[0]))
    filled(options, kept, **{"land": case.land} | members)
    return made("make_triplets", "swath", case.records, options)


def assert_same_members(struct, record):
    for name, field in ffi.typeof(struct).fields:
        expected = getattr(record, name, None)
        if field.type.kind == "pointer" and isinstance(expected, np.ndarray):
            assert_array_equal(array(getattr(struct, name), expected), expected, name)


def assert_same_triplets(swath, triplets):
    assert (swath.row_count, swath.cell_count) == triplets.flags.shape
    assert_same_members(swath[0], triplets)
    assert_same_members(swath.triplets, triplets)


@pytest.fixture(scope="module")
def usual(case):
    return pyascat.aggregate(case.path)


REPORT = {"land_method": "report"}


@pytest.mark.parametrize(
    "options",
    [
        *({"grid": grid} for grid in ("5.6", "5.6-sharp", "11.3", "6.25", "coastal", "12.5", "25")),
        {"grid": "coastal", "radius_km": 11.0},
        {"libration": False},
        {"remove_targets": False},
        {"land": "off"},
        {"land": "screen"},
        {"land_fraction": "srf"},
        {"land_fraction": "legacy"},
        REPORT | {"land_fit": True},
        REPORT | {"land_threshold": 0.3, "land_weights": "exponential", "land_weight_width": 2.0},
        REPORT | {"land_bias_variance": 1e-6, "land_error_variance": 1e-4},
        REPORT | {"land_slope_variance": 1e-4, "land_least_fraction": 0.1, "land_weights": "none"},
    ],
    ids=str,
)
def test_triplets_with_each_option(case, usual, options):
    expected, swath = (
        pyascat.aggregate(case.path, **options),
        make_triplets(case, **members_of(options)),
    )
    if options.get("land") == "off":  # the fractions, which are then not used, may be lacking
        expected = replace(expected, land_fraction=None)
    assert_same_triplets(swath, expected)
    assert not np.array_equal(expected.sigma0, usual.sigma0, equal_nan=True)
    if expected.land_fit:
        fits = np.stack(list(vars(expected.land_fit).values()), axis=-1)
        assert_array_equal(array(swath.land_fit, fits), fits)


def test_triplets_by_default_and_with_a_calibration(case, usual):
    assert_same_triplets(make_triplets(case, threads=1), usual)
    names = ("calibration_beam", "calibration_incidence_deg", "calibration_correction_db")
    rows = dict(zip(names, CALIBRATION.T, strict=True), calibration_count=len(CALIBRATION))
    expected = pyascat.aggregate(case.path, calibration=case.path.with_name("c.csv"))
    assert_same_triplets(make_triplets(case, **rows), expected)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gmf": "cmod5n"},
        *({"selection": method} for method in ("2dvar", "nearest", "first-rank")),
        {"observation_error_ms": 1.0, "background_error_ms": 3.0, "correlation_length_km": 150},
        {"divergent_share": 0.7, "gross_error_probability": 0.02, "residual_limit": 3.0},
        {"selection": "2dvar", "variational_limit": 2.0},
    ],
    ids=str,
)
def test_winds_with_each_option(case, usual, options):
    swath, given, kept = make_triplets(case), ffi.new("pyascat_wind_options *"), []
    library().pyascat_default_wind_options(given, ffi.sizeof(given[0]))
    members = members_of(options)
    if gmf := members.pop("gmf", None):
        given.model = model = made("model_create_named", "model", gmf.encode())
        kept.append(model)
    filled(given.selection, kept, **members)
    u_ms, v_ms = case.scene.scene.model_wind_ms(usual.lat_deg, usual.lon_deg)
    forecast = filled(ffi.new("pyascat_background *"), kept, u_ms=u_ms, v_ms=v_ms)
    alone = pyascat.process(case.path, **options)
    background = pyascat.Background(u_ms=u_ms, v_ms=v_ms)
    guided = pyascat.select_winds(alone.triplets, alone.ambiguities, background, **options)
    for expected, own in ((alone, ffi.NULL), (guided, forecast)):
        found = made("make_winds", "retrieval", swath, own, given)
        for struct in (found[0], found.winds):
            assert_same_members(struct, expected)
        assert_same_members(found.ambiguities, expected.ambiguities)


def test_a_swath_of_ones_own_gets_pythons_flags(case, data, tmp_path):
    """Real ice shelves that the file takes for sea, and a faulty beam."""
    own = with_gain(read_pieces(data / REAL_ORBITS[1])[0].read(), 4, 1.5)
    expected = pyascat.process(pyascat.write(own, tmp_path / "t.nc"))
    own = read_pieces(tmp_path / "t.nc")[0].read()
    swath, given, kept = ffi.new("pyascat_swath *"), ffi.new("pyascat_wind_options *"), []
    swath.row_count, swath.cell_count = own.flags.shape
    filled(swath, kept, time_s=own.time_s)
    filled(swath.triplets, kept, **{name: getattr(own, name) for name in dir(swath.triplets)})
    library().pyascat_default_wind_options(given, ffi.sizeof(given[0]))
    given.land = case.land
    flags = array(
        (found := made("make_winds", "retrieval", swath, ffi.NULL, given)).winds.flags, own.flags
    )
    assert_array_equal(flags, expected.flags)
    assert (flags & library().PYASCAT_FLAG_MONITORING_EVENT).any() and found
    assert np.count_nonzero(flags & ~own.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0) > 300


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"grid": "5.7"}, "5.7: cannot be read"),
        ({"grid": TABLE_FOLDER / "5.6.txt"}, "node"),
        ({"radius_km": 9.0}, "radius_km applies"),
        ({"land": None}, "pyascat_land_open"),
        ({"land_threshold": 2.0}, "out of range"),
        ({"calibration_count": 3}, "NULL"),
        ({"size": 0}, "not started from their defaults"),
        ({"size": 4096}, "library is older"),
    ],
)
def test_bad_options_are_refused(case, members, cause):
    with pytest.raises(ValueError, match=cause):
        make_triplets(case, **members)


def test_the_library_builds_and_saves_a_mask(case, tmp_path):
    ring = [(-18, 32), (-17.5, 32), (-17.5, 33), (-18, 33), (-18, 32)]
    write_gshhg(coastline := tmp_path / "gshhs.b", [(1, np.array(ring))])
    call("land_save", made("land_open", "land", bytes(coastline), b""), bytes(tmp_path / "mask"))
    land = made("land_open", "land", bytes(tmp_path / "mask"), ffi.NULL)
    expected = pyascat.aggregate(case.path, coastline=coastline, land_fraction="srf")
    assert_same_triplets(make_triplets(case, land=land, land_fraction=1), expected)
    assert (expected.flags & pyascat.Flag.LAND != 0).sum() > 100


@pytest.mark.parametrize("version", [11, 12, 13])
def test_c_reads_every_format_and_joined_granules(version, case, simulated, tmp_path):
    spans_s = simulated.start_s + np.array([(-9, 200), (200, 999)])
    if version > 11:
        parts = [szf_bytes(simulated.lines, version=version, span_s=own) for own in spans_s]
    else:
        write_format_11(tmp_path / "0", simulated.lines)
        parts = [(tmp_path / "0").read_bytes()]
    paths = [tmp_path / str(number) for number in range(len(parts))]
    for path, content in zip(paths, parts, strict=True):
        path.write_bytes(content)
    records = made("read_szf_buffer", "records", content := b"".join(parts), len(content))
    swath = make_triplets(SimpleNamespace(records=records, land=case.land))
    assert_same_triplets(swath, pyascat.aggregate(paths))
    with pytest.raises(ValueError, match="cut or damaged"):
        made("read_szf_buffer", "records", content, len(content) - 9)


def test_the_single_kernels_give_pythons_numbers(case, usual):
    own, kept = pyascat.read_szf(case.path), []
    arrays = {name: getattr(own, name).copy() for name in BY_NODE}
    lines = filled(
        ffi.new("pyascat_lines *"), kept, **arrays, line_count=own.time_s.shape[1], node_count=192
    )
    call("land_fraction", case.land, lines, own.ascending.tobytes(), 0)
    assert_array_equal(arrays["land_fraction"], pyascat.land_fraction(own))
    views = usual.sigma0, usual.incidence_deg, usual.azimuth_deg
    expected, found = pyascat.invert(*views), ffi.new("pyascat_ambiguities *")
    filled(found, kept, **{name: 0 * expected.speed_ms for name in dir(found)})
    given = (ffi.from_buffer("float[]", each) for each in views)
    call("invert", ffi.NULL, usual.flags.size, *given, ffi.NULL, found, 0)
    assert_same_members(found[0], expected)
    with pytest.raises(ValueError, match="pyascat_model_create_named"):
        made("model_create", "model", ffi.NULL)


MISTAKES = {
    "in dB": ("sigma0", lambda values: 10 * np.log10(np.abs(values) + 1e-9)),
    "toward the satellite": ("azimuth_deg", lambda values: (values + 180) % 360),
    "Celsius": ("sst_k", lambda values: values - 273.15),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_the_usual_mistakes_are_refused(cause, case, usual, tmp_path):
    (name, mistake), swath, kept = MISTAKES[cause], make_triplets(case), []
    model = {"u_ms": 0 * usual.lat_deg, "v_ms": 0 * usual.lat_deg, "sst_k": 0 * usual.lat_deg + 291}
    if name in model:
        model[name], own = mistake(model[name]), usual
    else:
        own = replace(usual, **{name: mistake(getattr(usual, name))})
        array(getattr(swath.triplets, name), usual.sigma0)[...] = getattr(own, name)
        records = made("read_szf", "records", bytes(case.path))
        values = array(getattr(records, name), np.empty((records.count, 192)))
        values[...] = mistake(values)
        lines = pyascat.read_szf(case.path)
        with pytest.raises(ValueError, match=cause):
            make_triplets(SimpleNamespace(records=records, land=case.land))
        with pytest.raises(ValueError, match=cause):
            pyascat.aggregate_lines(replace(lines, **{name: mistake(getattr(lines, name))}))
    with pytest.raises(ValueError, match=cause):
        made(
            "make_winds",
            "retrieval",
            swath,
            filled(ffi.new("pyascat_background *"), kept, **model),
            ffi.NULL,
        )
    path = pyascat.write(replace(own, background=pyascat.Background(**model)), tmp_path / "t.nc")
    with pytest.raises(ValueError, match=cause):
        pyascat.process(path)
