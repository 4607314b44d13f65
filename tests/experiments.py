"""The accuracy experiments. Tests hold them to their targets, and bench/accuracy.py prints them."""

from dataclasses import replace

import netCDF4
import numpy as np
import pyproj
import shapely
from references import (
    box_average,
    exhaustive_minima,
    nearest_ambiguity,
    rms,
    turn_deg,
    vector,
    xyz_km,
)
from scipy.spatial import cKDTree

import pyascat
from pyascat import Flag
from pyascat.geometry.orbit import Orbit
from pyascat.geometry.viewing import beam_geometry, nominal_lines
from pyascat.io.tables.gshhg import read_polygons
from pyascat.model.flags import FAULTS, REJECTED
from pyascat.simulator.passes import orbit_viewing

REAL_ORBIT = "triplets/metop-a_20170220_0415_orbit_25km.bufr"
KNMI_TABLE = "gmf/cmod7_vv.dat_little_endian"
SHARED_PASSES = {"madeira": "madeira_v13.nat", "south": "south_v12_gaps.nat"}
SHARED_GMF = "cmod5n"  # which the independent simulator used
COASTS = {
    "Aegean": (37.0, 25.0),
    "Fiji": (-16.8, 179.9),
    "Svalbard": (79.0, 15.0),
    "Ross": (-78.0, -170.0),
    "Huron": (45.8, -82.0),
}


def invert(triplets, gmf=None):
    return pyascat.invert(
        triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg, kp=triplets.kp, gmf=gmf
    )


def passed(winds):
    return np.isfinite(winds.speed_ms) & (winds.flags & REJECTED == 0)


def unsure(winds):
    """The winds that only the limit on their error rejects."""
    return winds.flags & (REJECTED | FAULTS) == Flag.KNMI_QC


def undecided(winds):
    """Without a background, the winds that are rejected and as likely reversed as right."""
    return (winds.flags & REJECTED == Flag.VARIATIONAL_QC) & (winds.direction_probability < 0.55)


def inversion_agreement(triplets, count):
    """The share of the two best exhaustive minima above 3 m/s that the kernel finds."""
    found = invert(triplets)
    cells = np.argwhere(triplets.flags == 0)
    hits = []
    for cell in map(tuple, np.random.default_rng(0).permutation(cells)[:count]):
        views = triplets.sigma0[cell], triplets.incidence_deg[cell], triplets.azimuth_deg[cell]
        for speed, direction in exhaustive_minima(*views):
            close = np.abs(found.speed_ms[cell][:2] - speed) <= 0.1
            close &= turn_deg(found.direction_deg[cell][:2], direction) <= 2
            hits += [close.any()] if speed > 3 else []
    return np.mean(hits)


def shared_winds(data, name, **options):
    """The winds of an independently simulated pass, and its true point winds at the cells."""
    folder = data / "simulated"
    nwp = folder / f"{name}_nwp.grib"
    winds = pyascat.process(folder / SHARED_PASSES[name], nwp=nwp, gmf=SHARED_GMF, **options)
    with netCDF4.Dataset(folder / f"{name}_truth.nc") as file:
        lat, lon, u, v = (np.asarray(file[key]).ravel() for key in ("lat", "lon", "u", "v"))
    nearest = cKDTree(xyz_km(lat, lon)).query(xyz_km(winds.lat_deg, winds.lon_deg), 2)[1]
    return winds, (u + 1j * v)[nearest].mean(axis=-1)


def error_against_box(data, name, grid):
    """Open-sea vector errors of a grid and of a 7.5 km box, both nearest the background."""
    winds, truth = shared_winds(data, name, grid=grid, selection="nearest")
    lines = pyascat.read_szf(data / "simulated" / SHARED_PASSES[name])
    box = pyascat.invert(*box_average(lines, winds.lat_deg, winds.lon_deg)[:3], gmf=SHARED_GMF)
    boxed = nearest_ambiguity(box, vector(winds.model_speed_ms, winds.model_direction_deg))
    ours = vector(winds.speed_ms, winds.direction_deg)
    sea = np.isfinite(ours + boxed) & (winds.flags & Flag.LAND == 0)
    return rms((ours - truth)[sea]), rms((boxed - truth)[sea])


def triplets_of_wind(geometry, wind, noise, seed=0, gmf="cmod7"):
    direction_deg = 90 - np.degrees(np.angle(wind))
    sigma0 = getattr(pyascat, gmf)(
        np.maximum(np.abs(wind), 0.2)[..., None],
        direction_deg[..., None] - geometry.azimuth_deg,
        geometry.incidence_deg,
    )
    sigma0 *= 1 + noise * np.random.default_rng(seed).standard_normal(sigma0.shape)
    flags = np.where(np.isnan(wind), Flag.NOT_ENOUGH_SIGMA0, 0).astype(np.int32)
    return replace(geometry, sigma0=sigma0, kp=np.full(sigma0.shape, noise), flags=flags)


def beside_awdp(data):
    """Our winds and AWDP's from the same real triplets, with its model and calibration."""
    path = data / "knmi/ascat_l2_example.bufr"
    ours = pyascat.process(path, gmf="cmod5n", calibration=data / "knmi/calibration_2012.csv")
    return ours, pyascat.read_winds(path)


def awdp_orbit(data, seed=0, gmf="cmod7", folder="osisaf"):
    """AWDP's winds, and triplets made from them with 4 % noise and the real viewing angles."""
    awdp = pyascat.read_winds(next((data / folder).glob("*.nc")))
    real = pyascat.aggregate(data / REAL_ORBIT)
    points = xyz_km(awdp.lat_deg, awdp.lon_deg)
    forward = np.cross(points[:, :1], points[:, -1:])
    east = np.cross([0, 0, 1], points)
    north = np.cross(points, east) / 6371
    heading_deg = np.degrees(np.arctan2((forward * east).sum(-1), (forward * north).sum(-1)))
    side = np.where(np.arange(42) < 21, -1, 1)[:, None]
    geometry = replace(
        real,
        time_s=awdp.time_s,
        lat_deg=awdp.lat_deg,
        lon_deg=awdp.lon_deg,
        incidence_deg=np.broadcast_to(np.nanmean(real.incidence_deg, axis=0), real.sigma0.shape),
        azimuth_deg=(heading_deg[..., None] + side * np.array([45, 90, 135]) + 180) % 360,
    )
    return awdp, triplets_of_wind(
        geometry, vector(awdp.speed_ms, awdp.direction_deg), 0.04, seed, gmf
    )


def srf_errors_db(count=150):
    """(beams, measurements): RMS of parameterised less reference SRF inside the -10 dB contour."""
    rng, errors = np.random.default_rng(0), []
    east_km, north_km = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-30, 30, 41)] * 2))
    for beam in range(6):
        time_s, at = rng.uniform(0, 6082, count), (np.arange(count), rng.integers(0, 192, count))
        lat_deg, _, incidence_deg, azimuth_deg = (
            a[at] for a in beam_geometry(Orbit(), beam, time_s)
        )
        where = {"lat_deg": lat_deg, "incidence_deg": incidence_deg, "azimuth_deg": azimuth_deg}
        where |= {"beam": beam + 1, "ascending": Orbit().velocity_km_s(time_s)[:, 2] > 0}
        reference = pyascat.reference_srf(east_km, north_km, **where)
        ratio = np.where(
            reference > 0.1, pyascat.parameterised_srf(east_km, north_km, **where), np.nan
        ) / (reference + 1e-30)
        errors.append(np.sqrt(np.nanmean((10 * np.log10(ratio)) ** 2, axis=1)))
    return np.array(errors)


def coast_polygons(lat_deg, lon_deg, reach_deg=4):
    """GSHHG's own polygons near a place, as (sign, shapely polygon)."""
    vertices, first, levels = read_polygons()
    low, high = (bound.reduceat(vertices, first[:-1]) for bound in (np.minimum, np.maximum))
    reach = np.array([reach_deg / np.cos(np.radians(lat_deg)), reach_deg])
    west_south, east_north = np.array([lon_deg, lat_deg]) + np.array([-reach, reach])
    found = []
    for shift in (-360, 0, 360):
        moved = np.array([shift, 0])
        for i in np.flatnonzero(
            ((low + moved < east_north) & (high + moved > west_south)).all(axis=1)
        ):
            ring = shapely.Polygon(vertices[first[i] : first[i + 1]] + moved)
            found.append(
                (1 if levels[i] % 2 else -1, shapely.clip_by_rect(ring, *west_south, *east_north))
            )
    return found


def lcr_errors(place, count=12, srf=None):
    """Our LCR less a sum over points 125 m apart, each tested against the polygons."""
    lines = nominal_lines(orbit_viewing(*place, True, 0.0), -130.0, 306)
    ours, polygons = pyascat.land_fraction(lines, srf=srf), coast_polygons(*place)
    tree, geod = shapely.STRtree([polygon for _, polygon in polygons]), pyproj.Geod(ellps="WGS84")
    near = np.linalg.norm(xyz_km(lines.lat_deg, lines.lon_deg) - xyz_km(*place), axis=-1) < 250
    coastal = np.argwhere(near & (ours > 0.01) & (ours < 0.99))
    rng, errors = np.random.default_rng(0), []
    east_km, north_km = (axis.ravel() for axis in np.meshgrid(*[np.arange(-45, 45, 0.125)] * 2))
    for at in map(tuple, rng.permutation(coastal)[:count]):
        where = {
            name: getattr(lines, name)[at] for name in ("lat_deg", "incidence_deg", "azimuth_deg")
        }
        weight = pyascat.parameterised_srf(
            east_km, north_km, beam=at[0] + 1, ascending=lines.ascending[at[:2]], srf=srf, **where
        )
        used = weight > 1e-4
        start = (
            np.full(used.sum(), value, float) for value in (lines.lon_deg[at], lines.lat_deg[at])
        )
        lon, lat, _ = geod.fwd(
            *start,
            np.degrees(np.arctan2(east_km, north_km))[used],
            1e3 * np.hypot(east_km, north_km)[used],
        )
        lon = place[1] + (lon - place[1] + 180) % 360 - 180
        winding = np.zeros(len(lon))
        for i in tree.query(shapely.box(lon.min(), lat.min(), lon.max(), lat.max())):
            sign, polygon = polygons[i]
            west, south, east, north = polygon.bounds
            boxed = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
            shapely.prepare(polygon)
            winding[boxed] += sign * shapely.contains_xy(polygon, lon[boxed], lat[boxed])
        errors.append(ours[at] - np.average(winding > 0, weights=weight[used]))
    return np.array(errors)
