import errno
import os
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal
from references import turn_deg

import pyascat
from pyascat.io.base.forgiving_file import ForgivingFile
from pyascat.io.base.wmo import eccodes
from pyascat.model.records import take_rows


@pytest.fixture(scope="module")
def winds(pass_folder):
    return take_rows(
        pyascat.process(pass_folder / "szf.nat", nwp=pass_folder / "nwp.grib"), slice(230, 330)
    )


@pytest.fixture(scope="module")
def products(winds, tmp_path_factory):
    folder = tmp_path_factory.mktemp("products")
    for name, record in {
        "winds.nc": winds,
        "winds.bufr": winds,
        "triplets.nc": winds.triplets,
        "triplets.bufr": winds.triplets,
    }.items():
        pyascat.write(record, folder / name, full=True)
    return folder


@pytest.mark.parametrize("name", ["winds.nc", "winds.bufr"])
def test_winds_come_back_whole(winds, products, name):
    read = pyascat.read_winds(products / name)
    assert_allclose(read.speed_ms, winds.speed_ms, atol=0.0051)
    assert np.nanmax(turn_deg(read.direction_deg, winds.direction_deg)) < 0.051
    assert np.nanmax(turn_deg(read.model_direction_deg, winds.model_direction_deg)) < 0.051
    assert_allclose(read.lon_deg, winds.lon_deg, atol=1e-5)
    assert_allclose(read.time_s, winds.time_s, atol=1, rtol=0)
    assert_allclose(read.ambiguities.probability, winds.ambiguities.probability, atol=0.002)
    assert_allclose(
        read.triplets.sigma0,
        np.maximum(winds.triplets.sigma0, 1e-5 if "bufr" in name else -1),
        rtol=0.002,
    )
    assert_array_equal(read.flags, winds.flags)
    assert_array_equal(read.selected, winds.selected)
    assert (read.origin.satellite, read.origin.orbit, read.origin.spacing_km) == (
        "Metop-B",
        60000,
        5.6,
    )


def test_bufr_and_netcdf_hold_the_same_winds(products):
    a, b = (pyascat.read_winds(products / name) for name in ("winds.nc", "winds.bufr"))
    assert_allclose(a.speed_ms, b.speed_ms, atol=1e-5)
    assert np.nanmax(turn_deg(a.direction_deg, b.direction_deg)) < 1e-3


def test_eccodes_and_the_ascat_package_read_our_bufr(winds, products):
    from ascat.read_native.bufr import AscatL1bBufrFile

    theirs = AscatL1bBufrFile(str(products / "winds.bufr")).read()[0]
    assert_allclose(
        theirs["f_Radar Incidence Angle"], winds.triplets.incidence_deg[..., 0].ravel(), atol=0.0051
    )
    assert theirs["Cross-Track Cell Number"][:200].tolist() == 2 * list(range(1, 101))
    with open(products / "winds.bufr", "rb") as file:
        handle = eccodes().codes_bufr_new_from_file(file)
    eccodes().codes_set(handle, "unpack", 1)
    blown_from = eccodes().codes_get_array(handle, "#1#windDirectionAt10M")
    toward = winds.ambiguities.direction_deg[..., 0].ravel()[: len(blown_from)]
    assert np.nanmax(turn_deg(blown_from, toward + 180)) < 0.051


@pytest.mark.parametrize(
    ("name", "tolerance_ms"), [("triplets.nc", 0), ("winds.nc", 0), ("triplets.bufr", 0.1)]
)
def test_process_accepts_what_aggregate_wrote(winds, products, pass_folder, name, tolerance_ms):
    again = pyascat.process(products / name, nwp=pass_folder / "nwp.grib")
    ours, theirs = again.ambiguities.speed_ms[..., 0], winds.ambiguities.speed_ms[..., 0]
    assert_array_equal(np.isnan(ours), np.isnan(theirs))
    assert np.nanpercentile(np.abs(ours - theirs), 98) <= tolerance_ms
    assert (np.isfinite(ours) & (again.triplets.land_fraction.max(axis=-1) > 0.1)).any()


def test_land_options_on_ready_made_triplets(products):
    has = {
        land: np.isfinite(pyascat.process(products / "triplets.nc", land=land).speed_ms)
        for land in ("screen", "correct", "off")
    }
    assert has["screen"].sum() < has["correct"].sum() < has["off"].sum()


@pytest.mark.parametrize("name", ["winds.nc", "triplets.nc"])
def test_cf_compliance(products, name):
    checker = Path(sys.executable).with_name("compliance-checker")
    result = subprocess.run(
        [checker, "--test=cf:1.8", products / name], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout


def test_variables_match_the_osi_safs(data, products):
    path = next((data / "osisaf").glob("*.nc"))
    with netCDF4.Dataset(path) as theirs, netCDF4.Dataset(products / "winds.nc") as ours:
        for name, their in theirs.variables.items():
            assert (ours[name].dtype, ours[name].dimensions) == (their.dtype, their.dimensions)
            for key in set(their.ncattrs()) - {"valid_max", "units" if name == "ice_age" else ""}:
                assert_array_equal(ours[name].getncattr(key), their.getncattr(key), f"{name}.{key}")
        assert not any(word in str(ours.__dict__) for word in ("KNMI", "OSI SAF"))
    for each in (path, products / "winds.nc"):
        with xarray.open_dataset(each) as dataset:
            good = dataset.wind_speed.where(dataset.wvc_quality_flag.astype(int) & 131072 == 0)
            assert (
                2 < float(good.mean()) < 15
                and dataset.time.dtype.kind == "M"
                and float(dataset.lon.min()) >= 0
            )


def test_to_xarray_matches_the_file(winds, products):
    with xarray.open_dataset(products / "winds.nc") as stored:
        held = winds.to_xarray()
        for name in ("wind_speed", "lon", "ambiguity_speed", "coast_distance"):
            assert held[name].dims == stored[name].dims
            assert_allclose(held[name], stored[name], atol=0.0051)
    assert pyascat.invert([0.02] * 3, 40, [0, 45, 90]).to_xarray().ambiguity_speed.dims == (
        "NUMAMBIGS",
    )


def test_a_folder_gets_a_standard_name(winds, tmp_path):
    assert (
        pyascat.write(winds, tmp_path).name
        == "ascat_20240616_100315_metopb_60000_pya_o_056_0040_ovw.l2.nc"
    )


def test_a_newer_format_is_refused(products, tmp_path):
    (path := tmp_path / "newer.nc").write_bytes((products / "winds.nc").read_bytes())
    with netCDF4.Dataset(path, "a") as file:
        file.pyascat_format_version = 2
    with pytest.raises(pyascat.InputError, match="newer pyascat"):
        pyascat.read_winds(path)


def test_h5netcdf_reads_the_same_as_the_netcdf_library(products):
    ours, theirs = (
        xarray.load_dataset(products / "winds.nc", engine=e) for e in ("h5netcdf", "netcdf4")
    )
    xarray.testing.assert_identical(ours, theirs)
    assert ours.wind_speed.dims == ("NUMROWS", "NUMCELLS") and not theirs.encoding["unlimited_dims"]


def test_a_full_disk_stays_hidden_from_hdf5_until_its_call_returns(monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "full")

    with open(tmp_path / "out", "w+b") as file:
        target = ForgivingFile(file)
        with pytest.raises(OSError, match="full"), target.confessing():
            target.write(b"written")
            monkeypatch.setattr(os, "pwrite", refuse)
            target.write(b" and lost")
            target.seek(3)
            held = target.read(9)
    assert held == b"tten and "
