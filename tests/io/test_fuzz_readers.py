"""Seeded damage to small inputs, given straight to their readers: a result, or a ValueError."""

import bz2
import io
import json
import random
import tempfile
from functools import cache, partial
from pathlib import Path

import buoy_samples as buoys
import numpy as np
import pytest
import small_files as files
import test_netcdf_background as netcdf
import test_regional as regional
from backgrounds import LON_DEG, background
from test_background import member, messages
from test_fuzz import SCALE, damage_binary, damage_text
from test_labels import MOORED_ARRAY

from pyascat.io.base.sniff import sniff
from pyascat.io.base.source import Source
from pyascat.io.base.unpack import hold, members
from pyascat.io.buoys.sources import read_buoy_file
from pyascat.io.buoys.stations import read_stations
from pyascat.io.nwp.grib import index_grib
from pyascat.io.tables.srf_table import read_widths_km
from pyascat.model.instrument import VIEWS

XML = """<stations> <station id="41002" lat="1" lon="2"> <history start= "2020-01-01" stop= ""
lat= "31" lng= "-74" anemom_height= "5.0" /> </station> </stations>"""
DRIFT = """YY MM DD hh WSPD WD
98 02 03 04 5 120
#YY MM DD hhmm LAT LON WDIR WSPD
24 6 16 0920 31 -11 99 7"""
LONG = """variable,platform_id,time,longitude,latitude,depth,value,value_qc
WSPD,13099,2024-03-09T09:20:00Z,12°43'W,32.77,-4,7,1
WDIR,13099,2024-03-09T09:20:00Z,12°43'W,32.77,-4,99,1"""
WIDTHS = json.dumps(
    {"checks": {"footprint": {"widths_km": dict.fromkeys(VIEWS, (9, 20))}}}, indent=1
)
CONTENT = b"CDF\1" + bytes(range(256))


def read_grib(content, folder):
    source = Source("damaged", "grib", content)
    for entry in index_grib(source):
        if not entry.fault and entry.point_count < 100_000:
            field = entry.stored.read(source)
            assert field.first_point[-1] == len(field.values)


def read_archive(content, folder):
    for _, _, stream in members(
        "damaged", sniff(content[:1100]), io.BufferedReader(io.BytesIO(content))
    ):
        hold(stream)


def from_file(read):
    def attempt(content, folder):
        (path := folder / "damaged").unlink(missing_ok=True)  # the last one may still be mapped
        path.write_bytes(content)
        read(path)

    return attempt


def packed(*packings):
    return [
        files.packed_grib(packing, 12, holes, rows=24 if packing == "png" else 6)
        for packing in packings
        for holes in (False, True)
    ]


def netcdf_layouts():
    with tempfile.TemporaryDirectory() as folder:
        small = {"lon_deg": LON_DEG[24:34:3]}
        layouts = [small | netcdf.LAYOUTS[name] for name in ("cfgrib", "members", "cdo", "THREDDS")]
        return [netcdf.write(Path(folder, "nwp.nc"), **each).read_bytes() for each in layouts]


def forecasts():
    coarse = {"lon_deg": LON_DEG[::7]}
    surface = messages([9], ["skt", "lsm", "ci", "sithick"], **coarse)
    return [messages([9, 12], edition=edition, **coarse) + surface for edition in (1, 2)] + [
        member(1)
    ]


def projected():
    zeros = np.zeros((regional.ROWS, regional.COLUMNS))
    return [regional.message(kind, edition, zeros) for kind in regional.GRIDS for edition in (1, 2)]


def regional_netcdf():
    small = regional.regional_dataset().isel(x=slice(4), y=slice(3))
    return [
        bytes(own.to_netcdf(format="NETCDF3_CLASSIC", engine="scipy"))
        for own in (small, small.drop_vars(["lat", "lon"]))
    ]


def archives():
    tar = files.tarred(CONTENT)[:2048]
    nested = files.tarred(files.zipped(files.gzipped(CONTENT)))[:2560]
    return [tar, nested, files.gzipped(tar), files.xz(CONTENT), bz2.compress(CONTENT, 1)]


def encoded(*texts):
    return [text.encode() for text in texts]


# The sound contents, how to damage them, how to read them, and the usual number of tries.
TARGETS = {
    "grib 1": (partial(packed, "simple 1"), damage_binary, read_grib, 150),
    "grib 2": (
        lambda: [*packed("simple"), files.joined_grib(*packed("simple", "ccsds")[1::2])],
        damage_binary,
        read_grib,
        200,
    ),
    "complex": (
        partial(packed, "complex", "complex_spatial_differencing"),
        damage_binary,
        read_grib,
        250,
    ),
    "ccsds": (partial(packed, "ccsds"), damage_binary, read_grib, 150),
    "by ecCodes": (
        partial(packed, "jpeg", "png", "ieee", "second_order 1"),
        damage_binary,
        read_grib,
        20,
    ),
    "forecasts": (forecasts, damage_binary, from_file(background), 20),
    "netcdf": (netcdf_layouts, damage_binary, from_file(background), 8),
    "projected": (projected, damage_binary, read_grib, 12),
    "regional netcdf": (regional_netcdf, damage_binary, from_file(background), 20),
    "archives": (archives, damage_binary, read_archive, 100),
    "buoy text": (
        lambda: encoded(buoys.LATEST, buoys.ERDDAP, buoys.erddap_json(), DRIFT, MOORED_ARRAY, LONG),
        damage_text,
        from_file(read_buoy_file),
        50,
    ),
    "buoy netcdf": (
        lambda: [buoys.points_netcdf(form) for form in ("rows", "grid", "counted", "indexed")],
        damage_binary,
        from_file(read_buoy_file),
        12,
    ),
    "stations": (partial(encoded, XML), damage_text, from_file(read_stations), 30),
    "widths": (partial(encoded, WIDTHS), damage_text, from_file(read_widths_km), 10),
}


@cache
def sound(kind):
    return TARGETS[kind][0]()


def is_read(kind, seed, folder):
    _, damage, read, _ = TARGETS[kind]
    chance = random.Random(seed)
    try:
        with np.errstate(all="ignore"):
            read(bytes(damage(chance.choice(sound(kind)), chance)), folder)
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("kind", TARGETS)
def test_damage_gives_a_result_or_a_value_error(kind, tmp_path):
    *_, read, count = TARGETS[kind]
    for content in sound(kind):
        read(content, tmp_path)
    assert not all([is_read(kind, seed, tmp_path) for seed in range(count * SCALE)])


def test_a_crash_of_eccodes_is_an_error_and_the_next_field_is_read(tmp_path):
    assert not is_read("grib 1", 2120, tmp_path)
    read_grib(files.packed_grib("jpeg"), tmp_path)
