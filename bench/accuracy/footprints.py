"""How near the footprints come to the reference, the paper and another simulator."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from experiments import srf_errors_db
from figures import DATA, fact
from footprint_forms import by_node_errors_db

import pyascat
from pyascat.footprint.fitting import Samples, fit_srf, principal_axes
from pyascat.footprint.reference import ViewedPoints
from pyascat.geometry.sphere import KM_PER_DEG
from pyascat.io.tables.antenna_table import antenna_patterns

EAST_KM, NORTH_KM = (axis.ravel() for axis in np.meshgrid(*[np.arange(-44, 44.1, 1.25)] * 2))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def angles():
    for name, beam in (("side", 3), ("mid", 4)):
        at = Samples(beam, True)
        points = ViewedPoints(beam, at.node >= 0, at.lat_deg, at.incidence_deg, at.azimuth_deg)
        step = np.tile([[0.0, 1, 0]], (len(at.node), 1))
        hertz = points.angle_and_frequency(step, np.roll(step, 1, axis=1))[1]
        gradient = np.arctan2(hertz[:, 0] - hertz[:, 1], hertz[:, 2] - hertz[:, 0])
        axis = principal_axes(points, antenna_patterns(None)[beam % 3])[0]
        for what, psi in (("frequency gradient", gradient), ("short axis", axis)):
            alpha = np.abs((np.degrees(psi) + at.azimuth_deg + 90) % 180 - 90)
            fact(
                "footprints" * (what != "short axis"),
                f"The turn α by the {what}, {name} beams",
                f"{alpha.min():.0f}° to {alpha.max():.0f}°",
            )


def coastal_footprints(lines):
    """For each beam, the positions in `lines` of some footprints near the Canaries and Madeira."""
    near = (lines.lon_deg > -18.5) & (lines.lon_deg < -13.3) & (lines.lat_deg > 27.5)
    apart_km = np.full(near.shape, np.nan)
    apart_km[near] = pyascat.distance_to_coast(
        lines.lat_deg[near], lines.lon_deg[near], limit_km=20
    )[0]
    for beam in range(6):
        if len((found := np.nonzero(np.isfinite(apart_km[beam] + lines.sigma0[beam])))[0]):
            yield (beam, *(index[::5] for index in found))


def unexplained(share, sigma0):
    """What the best straight line (equation 4) leaves, in standard deviations."""
    return (sigma0 - np.polyval(np.polyfit(share, sigma0, 1), share)) / sigma0.std()


def on_the_independent_pass(path, files):
    """Land fractions by each footprint, against the pass's own and against its backscatter."""
    lines, shares, given, sigma0 = pyascat.read_szf(path), {}, [], []
    for at in coastal_footprints(lines):
        where = {
            name: getattr(lines, name)[at] for name in ("lat_deg", "incidence_deg", "azimuth_deg")
        }
        where |= {"beam": at[0] + 1, "ascending": lines.ascending[at[:2]]}
        lat, lon = lines.lat_deg[at][:, None], lines.lon_deg[at][:, None]
        land = pyascat.is_land(
            lat + NORTH_KM / KM_PER_DEG, lon + EAST_KM / KM_PER_DEG / np.cos(np.radians(lat))
        )
        turned = (NORTH_KM + 1j * EAST_KM) * np.exp(-1j * np.radians(where["azimuth_deg"]))[:, None]
        responses = {
            "round Gaussian, 25 km": 0.5 ** (np.abs(turned) ** 2 / 12.5**2),
            "square to the beam": (np.abs(turned.real) < 3) & (np.abs(turned.imag) < 11),
            "reference": pyascat.reference_srf(EAST_KM, NORTH_KM, **where),
            "reference, tukey": pyascat.reference_srf(EAST_KM, NORTH_KM, **where, window="tukey"),
        }
        for name, file in files.items():
            responses[name] = pyascat.parameterised_srf(EAST_KM, NORTH_KM, **where, srf=file)
        for name, response in responses.items():
            shares.setdefault(name, []).append(np.average(land, 1, 1.0 * response))
        given.append(lines.land_fraction[at])
        sigma0.append(lines.sigma0[at])
    print(f"{sum(map(len, given))} footprints: land fraction RMS, variance unexplained")
    for name, beams in shares.items():
        left = np.concatenate(list(map(unexplained, beams, sigma0)))
        difference = np.concatenate(beams) - np.concatenate(given)
        print(f"  {name}: {rms(difference):.3f}, {rms(left) ** 2:.0%}")
    clean = np.concatenate(shares["packaged"]) < 0.001
    leak = np.concatenate(shares["reference, tukey"])[clean]
    print(f"land only in tukey's side lobes: {leak.mean():.4f}, at most {leak.max():.3f}")


def main():
    errors_db = srf_errors_db(1000)
    fact(
        "footprints",
        "The parameterised SRF less the reference, inside −10 dB (a fit)",
        f"{rms(errors_db):.2f} dB RMS",
    )
    angles()
    with TemporaryDirectory() as folder:
        files = {"packaged": None}
        for name, window, by in (("tukey", "tukey", "incidence"), ("by node", "gaussian", "node")):
            files[name] = Path(folder, name)
            files[name].write_text(fit_srf(antenna_patterns(None, window), name, by))
        errors_db = by_node_errors_db(files["by node"])
        print(
            f"converted from nodes: {rms(errors_db):.2f} dB RMS, {errors_db.max():.2f} in the worst"
        )
        on_the_independent_pass(Path(DATA, "simulated/madeira_v13.nat"), files)


if __name__ == "__main__":
    main()
