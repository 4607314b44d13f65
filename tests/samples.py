"""Files in the forms that the simulator does not write."""

import h5py
import netCDF4
import numpy as np
import old_layouts

from pyascat import cmod5n
from pyascat.io.level1 import eps
from pyascat.io.level1 import eps_layouts as layouts
from pyascat.simulator import szf_writer


def szf_bytes(lines, records=None, version=13, grid=True, satellite="Metop-B", **cuts):
    records = szf_writer.measurement_records(lines, version) if records is None else records
    grid_records = szf_writer.grid_records(lines)[: None if grid else 0]
    return szf_writer.encode_szf(records, grid_records, satellite, 60000, **cuts)


def write_hdf5(path, lines, version):
    records = szf_writer.measurement_records(lines, version)
    columns = {
        "UTC_LOCALISATION-days": (records["time"]["day"], "n/a"),
        "UTC_LOCALISATION-milliseconds": (records["time"]["millisecond"], "n/a"),
        "SAT_TRACK_AZI": (records["track_azimuth"], "2"),
        "AS_DES_PASS": (records["pass_direction"], "n/a"),
        "BEAM_NUMBER": (records["beam"], "n/a"),
        "SIGMA0_FULL": (records["sigma0"], "6"),
        # Another scale than the native one, to show that the table of scales is obeyed.
        "INC_ANGLE_FULL": (records["incidence"].astype("i4") * 10, "3"),
        "AZI_ANGLE_FULL": (records["azimuth"], "2"),
        "LATITUDE_FULL": (records["lat"], "6"),
        "LONGITUDE_FULL": (records["lon"], "6"),
    }
    if version == 13:
        columns |= {"LCR": (records["lcr"], "4"), "FLAGFIELD": (records["flags"], "n/a")}
    else:
        columns["FLAGFIELD_GEN2"] = (records["flags"], "n/a")
        for name in ("rf1", "rf2", "pl", "gen1"):
            columns[f"FLAGFIELD_{name.upper()}"] = (records[name], "n/a")
    stored = np.zeros(len(records), [(k, v.dtype, v.shape[1:]) for k, (v, _) in columns.items()])
    for name, (values, _) in columns.items():
        stored[name] = values
    header = eps.parse_main_header(szf_bytes(lines, records[:12], grid=False))
    with h5py.File(path, "w") as file:
        root = file.create_group("U-MARF/EPS/ASCA_SZF_1B")
        root["DATA/MDR_1B_FULL_ASCA_Level_1_ARRAY_000001"] = stored
        root["DATA/MDR_1B_FULL_ASCA_Level_1_DESCR"] = np.array(
            [(name, scale) for name, (_, scale) in columns.items()],
            [("EntryName", "S40"), ("Scale Factor", "S8")],
        )
        root["METADATA/MPHR/MPHR_TABLE"] = np.array(
            list(header.items()), [("EntryName", "S40"), ("EntryValue", "S70")]
        )


def write_format_11(path, lines, version=11):
    new = szf_writer.measurement_records(lines, 12).reshape(-1, 6)
    old = szf_writer.new_records(old_layouts.SZF_11, (8, 2, 3, 3), lines.time_s[0])
    for name in ("day", "millisecond"):
        old["time"][name] = new["time"][name]
    old["beam"], old["track_azimuth"] = new["beam"], new["track_azimuth"].astype(int) * 100
    for name, scale in (
        ("sigma0", 1),
        ("incidence", 10**4),
        ("azimuth", 10**4),
        ("lat", 1),
        ("lon", 1),
    ):
        old[name] = np.iinfo("i4").min
        for beam in range(6):
            values = new[name][:, beam].astype(int) * scale
            # The aft beam's range falls as its bin number rises.
            place = slice(223, 31, -1) if beam % 3 == 2 else slice(40, 232)
            old[name][:, beam, place] = values
    span_s = lines.time_s[0, [0, -1]]
    header = szf_writer.main_header("SZF", version, "Metop-B", 60000, span_s, [old])
    path.write_bytes(header + old.tobytes())


def _stored_triplets(triplets):
    sigma0 = np.nan_to_num(10 * np.log10(triplets.sigma0.astype(float)) * 1e6, nan=-(2**31))
    return {
        "lat": ("latitude", 1e-6, triplets.lat_deg.astype(float) * 1e6),
        "lon": ("longitude", 1e-6, triplets.lon_deg.astype(float) % 360 * 1e6),
        "sigma0": ("sigma0_trip", 1e-6, sigma0),
        "kp": ("kp", 1e-4, np.nan_to_num(triplets.kp) * 1e4),
        "incidence": ("inc_angle_trip", 1e-2, triplets.incidence_deg * 100),
        "azimuth": ("azi_angle_trip", 1e-2, ((triplets.azimuth_deg + 180) % 360 - 180) * 100),
        "usability": ("f_usable", 1, 2 * np.isnan(triplets.sigma0)),
        "land": ("f_land", 1e-3, np.nan_to_num(triplets.land_fraction) * 1e3),
    }


def write_szr(path, triplets, version):
    cells = triplets.lat_deg.shape[1]
    record = layouts.triplet_record(cells, version)
    rows = szf_writer.new_records(record, (8, 2, 1 if cells == 82 else 2, 3), triplets.time_s)
    for name, (_, _, values) in _stored_triplets(triplets).items():
        rows[name] = np.rint(values)
    product = "SZR" if cells == 82 else "SZO"
    header = szf_writer.main_header(
        product, version, "Metop-A", 1, triplets.time_s[[0, -1]], [rows]
    )
    path.write_bytes(header + rows.tobytes())


def write_szr_netcdf(path, triplets):
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"platform_long_name": "M02", "start_orbit_number": "1"})
        axes = ("numRows", "numCells", "numSigma")
        for axis, size in zip(axes, triplets.sigma0.shape, strict=True):
            file.createDimension(axis, size)
        time = file.createVariable("utc_line_nodes", "i4", axes[:1])
        time.units, time[:] = "seconds since 2000-01-01 00:00:00", triplets.time_s
        for name, scale, values in _stored_triplets(triplets).values():
            variable = file.createVariable(name, "i4", axes[: values.ndim], fill_value=-(2**31))
            variable[:] = np.rint(values)
            variable.scale_factor = scale


def write_gmf(path, model=cmod5n, order="<"):
    incidence, direction, speed = np.ix_(
        np.arange(16, 67), np.arange(73) * 2.5, np.arange(1, 251) / 5
    )
    table = model(speed, direction, incidence).astype(f"{order}f4")
    marker = np.array(table.nbytes, f"{order}i4").tobytes()
    path.write_bytes(marker + table.tobytes() + marker)


def write_gshhg(path, rings):
    """`rings` are (level, [(lon, lat), ...])."""
    with open(path, "wb") as file:
        for number, (level, points) in enumerate(rings):
            file.write(np.array([number, len(points), level | 15 << 8, *[0] * 8], ">i4").tobytes())
            file.write(np.rint(np.array(points) * 1e6).astype(">i4").tobytes())
