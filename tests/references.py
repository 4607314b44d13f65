"""Slow, plain versions of the kernels, written with NumPy and SciPy alone."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.spatial import cKDTree

import pyascat

RADIUS_KM = 6371.0


def xyz_km(lat_deg, lon_deg):
    lat, lon = np.radians(lat_deg, dtype=float), np.radians(lon_deg, dtype=float)
    return RADIUS_KM * np.stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1
    )


def turn_deg(a, b):
    return np.abs((a - b + 180) % 360 - 180)


def vector(speed, direction_deg):
    return speed * np.exp(1j * np.radians(90 - direction_deg))


def box_average(lines, lat_deg, lon_deg, radius_km=7.5):
    """Sigma0, incidence, azimuth and count, (rows, cells, 3), from a k-d tree search."""
    rows, cells = lat_deg.shape
    out = np.full((4, rows, cells, 3), np.nan)
    sides = (slice(0, cells // 2), slice(cells // 2, cells))

    def cell_tree(own):
        centres = xyz_km(lat_deg[:, own], lon_deg[:, own]).reshape(-1, 3)
        return cKDTree(centres, balanced_tree=False, compact_nodes=False)

    def average(beam):
        own, centres, view = sides[beam // 3], trees[beam // 3], beam % 3
        good = np.isfinite(lines.sigma0[beam])
        points = xyz_km(lines.lat_deg[beam][good], lines.lon_deg[beam][good])
        tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
        pairs = centres.sparse_distance_matrix(tree, radius_km, output_type="ndarray")
        azimuth = np.radians(lines.azimuth_deg[beam][good])
        terms = (
            lines.sigma0[beam][good],
            lines.incidence_deg[beam][good],
            np.sin(azimuth),
            np.cos(azimuth),
        )
        count = np.bincount(pairs["i"], minlength=centres.n)
        sums = [np.bincount(pairs["i"], term[pairs["j"]], centres.n) for term in terms]
        share = np.where(count > 0, 1 / np.maximum(count, 1), np.nan)
        means = sums[0] * share, sums[1] * share, np.degrees(np.arctan2(*sums[2:])) % 360, count
        out[:, :, own, view] = np.reshape(means, (4, rows, -1))

    # SciPy's trees release the GIL, so this peer has every core too.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        trees = list(pool.map(cell_tree, sides))
        list(pool.map(average, range(6)))
    return out


def exhaustive_minima(sigma0, incidence_deg, azimuth_deg, model=pyascat.cmod7):
    """(speed, direction) of the two best minima for one triplet, by search in float64."""
    z = np.sign(sigma0) * np.abs(sigma0.astype(float)) ** 0.625

    def cost(speeds, directions):
        # The model is three harmonics in z, so three directions give all the others exactly.
        up, cross, down = (
            model(speeds[:, None], angle, incidence_deg.astype(float)) ** 0.625
            for angle in (0.0, 90.0, 180.0)
        )
        phi = np.radians(directions[:, None, None] - azimuth_deg)
        mean, second = (up + down) / 4 + cross / 2, (up + down) / 4 - cross / 2
        fitted = mean + (up - down) / 2 * np.cos(phi) + second * np.cos(2 * phi)
        return ((fitted - z) ** 2).sum(axis=-1)

    speeds, directions = np.geomspace(0.2, 50, 700), np.arange(0, 360, 1.0)
    table = cost(speeds, directions)
    best = np.clip(table.argmin(axis=1), 1, len(speeds) - 2)
    below, at, above = (table[np.arange(360), best + step] for step in (-1, 0, 1))
    inner = (at <= below) & (at <= above)
    dip = np.where(inner, (below - above) ** 2 / (8 * (below + above - 2 * at) + 1e-300), 0)
    ridge = table.min(axis=1) - dip
    found = []
    for i in np.flatnonzero((ridge < np.roll(ridge, 1)) & (ridge <= np.roll(ridge, -1))):
        near = np.clip(speeds[best[i]] * np.linspace(0.97, 1.03, 241), 0.2, 50)
        around = i + np.linspace(-1.5, 1.5, 31)
        fine = cost(near, around)
        row, column = np.unravel_index(fine.argmin(), fine.shape)
        found.append((fine.min(), near[column], around[row] % 360))
    return [each[1:] for each in sorted(found)[:2]]


def nearest_ambiguity(ambiguities, guide):
    """As complex numbers u + iv."""
    winds = vector(ambiguities.speed_ms, ambiguities.direction_deg)
    index = np.nan_to_num(np.abs(winds - guide[..., None]), nan=np.inf).argmin(axis=-1)
    return np.take_along_axis(winds, index[..., None], axis=-1)[..., 0]


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def assert_same_rows(ours, theirs):
    """Every array of two records, and of the records inside them, bit for bit."""
    for name, values in vars(theirs).items():
        if isinstance(values, np.ndarray):
            np.testing.assert_array_equal(getattr(ours, name), values, name)
        elif name in ("triplets", "ambiguities") and values is not None:
            assert_same_rows(getattr(ours, name), values)
