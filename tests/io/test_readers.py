import gzip
import json
import zipfile

import numpy as np
import old_layouts
import pytest
import samples
from experiments import REAL_ORBIT
from numpy.testing import assert_allclose, assert_array_equal

import pyascat
from pyascat.io.level1 import eps_layouts as layouts
from pyascat.simulator.passes import Pass
from pyascat.simulator.szf_writer import measurement_records

BEAM_NAMES = ("lf-vv", "lm-vv", "la-vv", "rf-vv", "rm-vv", "ra-vv")
FIELDS = ("sigma0", "lat_deg", "lon_deg", "incidence_deg", "azimuth_deg", "time_s")


@pytest.fixture(scope="module")
def short():
    return Pass(duration_s=20, land=False).lines


def read_bytes(folder, content):
    (folder / "input").write_bytes(content)
    return pyascat.read_szf(folder / "input")


def assert_same_lines(a, b):
    for name in FIELDS:
        assert_array_equal(getattr(a, name), getattr(b, name), name)


def assert_ascat_agrees(path):
    from ascat.eumetsat.level1 import AscatL1bFile

    theirs, ours = AscatL1bFile(str(path)).read(generic=True)[0], pyascat.read_szf(path)
    for beam, name in enumerate(BEAM_NAMES):
        their = {
            key: np.asarray(theirs[name][key]).reshape(-1, 192)
            for key in ("sig", "lat", "lon", "inc", "azi", "time")
        }
        shown = their["sig"] > -50
        assert_allclose(
            10 * np.log10(np.abs(ours.sigma0[beam]))[shown], their["sig"][shown], atol=1e-4
        )
        for key, field in zip(("lat", "lon", "inc", "azi"), FIELDS[1:], strict=False):
            assert_allclose(getattr(ours, field)[beam], their[key], atol=1e-4)
        elapsed = (their["time"][:, 0] - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
        assert_allclose(ours.time_s[beam], elapsed, atol=1e-5, rtol=0)


def test_ascat_package_agrees_on_the_shared_pass(data):
    assert_ascat_agrees(data / "simulated/madeira_v13.nat")


@pytest.mark.parametrize("version", [12, 13])
def test_ascat_package_reads_our_simulated_files(short, version, tmp_path):
    (tmp_path / "szf.nat").write_bytes(samples.szf_bytes(short, version=version))
    assert_ascat_agrees(tmp_path / "szf.nat")


def test_record_sizes_are_eumetsats():
    sizes = [old_layouts.SZF_11.itemsize, *(layouts.SZF[v].itemsize for v in (12, 13))]
    assert sizes == [41624, 3684, 4256]
    assert [layouts.triplet_record(82, v).itemsize for v in (11, 12, 13)] == [7818, 8153, 6677]


@pytest.mark.parametrize(
    "form", ["gzip", "zip", "hdf5 12", "hdf5 13", "format 10", "format 11", "inward", "padded"]
)
def test_other_forms_give_the_same_lines(short, form, tmp_path):
    content, path = samples.szf_bytes(short), tmp_path / "no extension"
    if form == "gzip":
        path.write_bytes(gzip.compress(content, 1))
    elif form == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("manifest.xml", "<xml/>")
            archive.writestr("product/data.nat", content)
    elif form.startswith("format"):
        samples.write_format_11(path, short, int(form[-2:]))
    elif form == "inward":
        records = measurement_records(short, 13)
        for name in ("sigma0", "incidence", "azimuth", "lat", "lon", "lcr", "flags"):
            records[name] = records[name][:, ::-1].copy()
        path.write_bytes(samples.szf_bytes(short, records))
    elif form == "padded":
        path.write_bytes(content + bytes(500))
    else:
        samples.write_hdf5(path, short, int(form[-2:]))
    assert_same_lines(pyascat.read_szf(path), read_bytes(tmp_path, content))


def test_ascat_package_reads_our_hdf5_sample(short, tmp_path):
    from ascat.read_native.hdf5 import AscatL1bHdf5File

    samples.write_hdf5(tmp_path / "szf.h5", short, 12)
    theirs = AscatL1bHdf5File(str(tmp_path / "szf.h5")).read()[0]["rm-vv"]
    ours = pyascat.read_szf(tmp_path / "szf.h5")
    assert_allclose(ours.incidence_deg[4], theirs["inc_angle_full"], atol=1e-4)


def test_flags_and_missing_values_of_format_13(short, tmp_path):
    records = measurement_records(short, 13)
    records["flags"][0, :20] = 1 << np.arange(20)
    records["sigma0"][0, 30] = records["lat"][0, 31] = np.iinfo("i4").min
    records["incidence"][0, 32] = 65535
    lines = read_bytes(tmp_path, samples.szf_bytes(short, records))
    sigma0 = lines.sigma0[0, 0]
    assert np.flatnonzero(np.isnan(sigma0)).tolist() == [2, 4, 5, 6, 8, 9, 10, 13, 17, 30, 31, 32]
    assert np.flatnonzero(sigma0 < 0).tolist() == [18]
    assert lines.lat_deg[0, 0, 31] == pytest.approx(short.lat_deg[0, 0, 31], abs=0.003)


def test_flags_of_format_12(short, tmp_path):
    records = measurement_records(short, 12)
    records["flags"][1, :4] = 1 << np.arange(4)
    records["unconfirmed_land_fraction"] = 50
    for number, name in enumerate(("rf1", "rf2", "pl", "gen1")):
        records[name][6 * np.arange(5) + 30 * number] = 1 << np.arange(5)
    lines = read_bytes(tmp_path, samples.szf_bytes(short, records))
    assert np.flatnonzero(np.isnan(lines.sigma0[0, :, 0])).tolist() == [
        2,
        4,
        5,
        6,
        10,
        11,
        12,
        13,
        16,
    ]
    assert np.isnan(lines.sigma0[1, 0, 2]) and lines.sigma0[1, 0, 3] < 0 < lines.sigma0[1, 0, 1]
    assert lines.land_fraction is None


def test_info_finds_the_gaps_of_the_shared_pass(data, run):
    facts = json.loads(run("info", "--json", data / "simulated/south_v12_gaps.nat")[1])
    assert (facts["gaps"], facts["lost records"]) == (3, 1 + 20 + 117)
    assert facts["unusable measurements"] / (192 * facts["records"]) == pytest.approx(
        0.002, rel=0.2
    )


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: b"", "empty"),
        (lambda content: content[:-1000], "cut"),
        (lambda content: content[: -60 * 4256], "cut"),
        (lambda content: gzip.compress(content, 1)[:-5000], "cut"),
        (lambda content: b"year,month\n2024,6\n", "known format"),
        (lambda content: content.replace(b"=    13", b"=    14"), "version 14"),
        (lambda content: content.replace(b"=    13", b"=    12"), "4256 bytes"),
        (lambda content: content.replace(b"= SZF", b"= SMO"), "SMO"),
    ],
)
def test_a_bad_file_gets_one_line_and_no_output(short, damage, cause, run, tmp_path):
    (tmp_path / "bad.nat").write_bytes(damage(samples.szf_bytes(short)))
    code, _, log = run("process", tmp_path / "bad.nat", "-o", tmp_path / "out.nc")
    assert code == 1 and log.count("\n") == 1 and "bad.nat: " in log and cause in log
    assert [path.name for path in tmp_path.iterdir()] == ["bad.nat"]


def test_two_satellites_are_not_one_pass(short, tmp_path):
    for name in ("Metop-B", "Metop-C"):
        (tmp_path / name).write_bytes(samples.szf_bytes(short, satellite=name))
    with pytest.raises(pyascat.InputError, match="one pass"):
        pyascat.process([tmp_path / "Metop-B", tmp_path / "Metop-C"])


def test_real_bufr_agrees_with_the_ascat_package(data):
    from ascat.read_native.bufr import AscatL1bBufrFile

    path = data / "triplets/asbl_139.bufr"
    ours, theirs = pyascat.aggregate(path), AscatL1bBufrFile(str(path)).read()[0]
    assert ours.sigma0.shape == (40, 42, 3)
    assert_allclose(10 * np.log10(ours.sigma0[..., 1]).ravel(), theirs["m_Backscatter"], atol=1e-4)
    assert_allclose(ours.azimuth_deg[..., 2].ravel(), theirs["a_Antenna Beam Azimuth"], atol=1e-4)


def test_bufr_granules_join_in_any_order(data):
    paths = sorted((data / "triplets").glob("h102*"))
    whole, mixed = pyascat.aggregate(paths), pyascat.aggregate([paths[i] for i in (2, 0, 3, 2, 1)])
    assert whole.sigma0.shape == (4 * 96, 82, 3)
    assert_array_equal(whole.sigma0, mixed.sigma0)


def test_a_missing_fore_beam_gives_flags_but_keeps_the_model_wind(data):
    winds = pyascat.process(data / "triplets/aseh_139.bufr")
    assert np.isnan(winds.speed_ms).all() and (winds.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0).all()
    assert np.isfinite(winds.model_speed_ms).any()


@pytest.mark.parametrize("form", [10, 11, 12, 13, "netcdf"])
@pytest.mark.parametrize("name", ["h102_20170220_103300_METOPA_53656_EUM.buf", "asbl_139.bufr"])
def test_szr_and_szo_give_the_winds_of_the_same_triplets_in_bufr(data, name, form, tmp_path):
    from ascat.read_native.eps_native import read_eps

    expected, path = pyascat.process(data / "triplets" / name), tmp_path / "szr.nat"
    if form == "netcdf":
        samples.write_szr_netcdf(path, expected.triplets)
    else:
        samples.write_szr(path, expected.triplets, form)
        theirs = read_eps(str(path)).scaled_mdr["INC_ANGLE_TRIP"]
        assert_allclose(theirs, expected.triplets.incidence_deg, atol=1e-3)
    winds = pyascat.process(path)
    assert winds.origin.satellite == "Metop-A" and np.isfinite(winds.speed_ms).any()
    assert_allclose(winds.speed_ms, expected.speed_ms, atol=0.01)


def test_real_orbit_keeps_its_rows_and_cells(data):
    triplets = pyascat.aggregate(data / REAL_ORBIT)
    assert triplets.lat_deg.shape == (1632, 42) and triplets.origin.grid == "25"


def test_xarray_backend(pass_folder):
    import xarray

    dataset = xarray.open_dataset(
        pass_folder / "szf.nat", engine="pyascat", drop_variables=["azimuth"]
    )
    assert_array_equal(dataset.sigma0, pyascat.read_szf(pass_folder / "szf.nat").sigma0)
    assert (
        dataset.time.values[0, 0] == np.datetime64("2024-06-16T10:00") and "azimuth" not in dataset
    )
