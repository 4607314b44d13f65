"""Small, sound files of every kind that pyascat reads, for tests to damage."""

import gzip
import io
import lzma
import struct
import tarfile
import tempfile
import zipfile
from functools import cache

import h5py
import numpy as np
import old_layouts

import pyascat
from pyascat.io.base.wmo import eccodes, open_message
from pyascat.io.level1 import eps_layouts as layouts
from pyascat.io.level1 import szf_hdf5
from pyascat.io.tables.grid_table import TABLE_FOLDER
from pyascat.io.tables.srf_table import PACKAGED_SRF
from pyascat.model.records import take_rows
from pyascat.simulator.nwp_writer import encode_background, encode_field
from pyascat.simulator.passes import DEFAULT_START_S, Pass
from pyascat.simulator.szf_writer import (
    encode_szf,
    grid_records,
    main_header,
    measurement_records,
    new_records,
)


@cache
def short_pass(duration_s=8):
    return Pass(seed=3, duration_s=duration_s, land=False)


def szf(version=13, records=None):
    lines = short_pass().lines
    if records is None:
        records = measurement_records(lines, max(version, 12))
    if version == 11:
        return _szf_11(records.reshape(-1, 6))
    return encode_szf(records, grid_records(lines), "Metop-B", 1)


def _native(product, version, time_s, records):
    header = main_header(product, version, "Metop-B", 1, time_s[[0, -1]], [records])
    return header + records.tobytes()


def _szf_11(new):
    time_s = short_pass().lines.time_s[0]
    old = new_records(old_layouts.SZF_11, (layouts.MEASUREMENT, layouts.ASCAT_GROUP, 3, 2), time_s)
    old["beam"] = new["beam"]
    for name in ("day", "millisecond"):
        old["time"][name] = new["time"][name]
    for name, factor in {"sigma0": 1, "lat": 1, "lon": 1, "incidence": 1e4, "azimuth": 1e4}.items():
        old[name] = np.iinfo(np.int32).min
        old[name][..., 40:232] = new[name] * factor
    return _native("SZF", 11, time_s, old)


def hdf5():
    records = measurement_records(short_pass().lines, 13)
    fields = (*szf_hdf5._FIELDS, *szf_hdf5._FIELDS_OF_VERSION[13])
    columns = {name: records[field] for field, name, _ in fields}
    columns["UTC_LOCALISATION-days"] = records["time"]["day"]
    columns["UTC_LOCALISATION-milliseconds"] = records["time"]["millisecond"]
    types = [(name, values.dtype, values.shape[1:]) for name, values in columns.items()]
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        root = file.create_group(szf_hdf5._ROOT)
        root["METADATA/MPHR/MPHR_TABLE"] = np.array(
            [("FORMAT_MAJOR_VERSION", "13"), ("SPACECRAFT_ID", "M01")],
            [("EntryName", "S32"), ("EntryValue", "S8")],
        )
        root[f"{szf_hdf5._RECORDS}_DESCR"] = np.array(
            [(name, str(power)) for _, name, power in fields],
            [("EntryName", "S32"), ("Scale Factor", "S8")],
        )
        root[f"{szf_hdf5._RECORDS}_ARRAY_000001"] = np.rec.fromarrays(columns.values(), types)
    return buffer.getvalue()


@cache
def triplets():
    """A few rows that all three beams have seen."""
    whole = pyascat.aggregate_lines(short_pass(180).lines, grid="12.5", land="off")
    middle = len(whole.time_s) // 2
    return take_rows(whole, slice(middle, middle + 4))


def szr(version=13, time_s=None):
    cells, identity = triplets(), (layouts.MEASUREMENT, layouts.ASCAT_GROUP, 1, 4)
    record = layouts.triplet_record(82, version)
    rows = new_records(record, identity, cells.time_s if time_s is None else time_s)
    rows["lat"], rows["lon"] = cells.lat_deg * 1e6, cells.lon_deg % 360 * 1e6
    rows["sigma0"] = 1e7 * np.log10(np.fmax(cells.sigma0, 1e-6))
    rows["incidence"], rows["kp"] = np.nan_to_num(cells.incidence_deg) * 100, 500
    rows["azimuth"] = ((np.nan_to_num(cells.azimuth_deg) + 180) % 360 - 180) * 100
    return _native("SZR", version, cells.time_s, rows)


def product(suffix):
    winds = pyascat.select_winds(
        triplets(),
        pyascat.invert(triplets().sigma0, triplets().incidence_deg, triplets().azimuth_deg),
    )
    with tempfile.TemporaryDirectory() as folder:
        return pyascat.write(winds, f"{folder}/winds{suffix}", full=True).read_bytes()


def grib():
    return encode_background(short_pass(180).scene, short_pass(180).lines, "real")


GRIB_PACKINGS = (
    *("simple", "complex", "complex_spatial_differencing", "ccsds", "jpeg", "png", "ieee"),
    *("simple 1", "second_order 1"),
)


def packed_grib(packing, bits=12, holes=False, name="10u", rows=6):
    """Smooth, flat and rough stretches, which take different paths of an entropy code."""
    library, (kind, _, edition) = eccodes(), packing.partition(" ")
    lat_deg, lon_deg = 40.0 - np.arange(rows), np.arange(-20.0, rows - 18)
    along = np.linspace(0, 1, rows * len(lon_deg))
    noise = np.random.default_rng(bits).uniform(-9, 9, len(along))
    values = np.select(
        [along < 0.2, along < 0.6, along < 0.8], [9 * np.sin(9 * along), 3, 3 + noise / 200], noise
    )
    message = encode_field(name, lat_deg, lon_deg, values, DEFAULT_START_S, 0, edition=edition or 2)
    with open_message(message) as handle:
        library.codes_set(handle, "packingType", f"grid_{kind}")
        if kind != "ieee":
            library.codes_set(handle, "bitsPerValue", bits)
        if holes:
            library.codes_set(handle, "bitmapPresent", 1)
            values[5::11] = library.codes_get(handle, "missingValue")
        library.codes_set_values(handle, values)
        return library.codes_get_message(handle)


def joined_grib(first, second):
    """Two fields in one message, the second with the grid and bitmap of the first."""
    with open_message(second) as handle:
        at = [eccodes().codes_get(handle, f"offsetSection{number}") for number in (4, 6, 7)]
    body = first[16:-4] + second[at[0] : at[1]] + b"\0\0\0\6\6\xfe" + second[at[2] :]
    return first[:8] + (len(body) + 16).to_bytes(8) + body


def gzipped(content):
    return gzip.compress(content, 1, mtime=0)


def zipped(content, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("manifest.xml"), "<manifest/>")
        archive.writestr(zipfile.ZipInfo("szf.nat"), content, method, 1)
    return buffer.getvalue()


def tarred(*contents, name="{}.nat"):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for number, content in enumerate(contents):
            member = tarfile.TarInfo(name.format(number))
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def xz(content):
    return lzma.compress(content, preset=0)


def gshhg():
    """An island with a lake."""
    content = b""
    for level, side_deg in ((1, 0.4), (2, 0.1)):
        ring = [343, 32] + side_deg * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        content += struct.pack(">11i", level, len(ring), level, *[0] * 8)
        content += (ring * 1e6).astype(">i4").tobytes()
    return content


def table():
    return (TABLE_FOLDER / "5.6-improved.txt").read_bytes()


def srf():
    return PACKAGED_SRF.read_bytes()


def calibration():
    rows = "".join(f"{beam},{deg},0.{beam}\n" for beam in range(1, 7) for deg in (25, 65))
    return f"# pyascat-calibration 1\nbeam,incidence_deg,correction_db\n{rows}".encode()


def correlation():
    return b"distance_km,correlation\n0,1\n100,0.9\n300,0.4\n600,0.02\n900,0\n"


def settings():
    return (
        b'version = 1\ngrid = "11.3"\nland = "off"\nselection = "2dvar"\nthreads = 1\nnwp = []\n'
        b"libration = true\nresidual_limit = 18.0\ncorrelation_length_km = 300\n"
    )
