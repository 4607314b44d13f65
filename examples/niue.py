"""The Niue experiment of Lindsley et al. (2016), figures 12 to 14, on simulated backscatter.

    python examples/niue.py niue.png

Land is -10 dB and sea -20 dB. The paper's observed panel is replaced by the reference SRF, which
three simpler footprints then try to match. The parameterised one was fitted to it, so its match
is no test. The reach of the land along the two axes can be held against the paper's.
"""

import sys
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

import pyascat

NIUE = (-19.06, -169.87)
KM_PER_DEG = np.array([110.7, 105.3])
BEAM = 5  # right mid
EAST_KM, NORTH_KM = (axis.ravel() for axis in np.meshgrid(*[np.arange(-45, 45.1, 0.75)] * 2))

with TemporaryDirectory() as folder:
    made = pyascat.simulate(folder, place=NIUE, duration=30, ascending=True)
    lines = pyascat.read_szf(made.szf)
lcr = pyascat.land_fraction(lines)[BEAM - 1]
lat, lon = lines.lat_deg[BEAM - 1], lines.lon_deg[BEAM - 1]
near = (np.abs(lat - NIUE[0]) < 0.5) & (np.abs(lon - NIUE[1]) < 0.5)
where = {
    name: getattr(lines, name)[BEAM - 1][near]
    for name in ("lat_deg", "incidence_deg", "azimuth_deg")
}
land = pyascat.is_land(
    lat[near][:, None] + NORTH_KM / KM_PER_DEG[0], lon[near][:, None] + EAST_KM / KM_PER_DEG[1]
)

azimuth = np.radians(where["azimuth_deg"])[:, None]
along_km = EAST_KM * np.sin(azimuth) + NORTH_KM * np.cos(azimuth)
across_km = EAST_KM * np.cos(azimuth) - NORTH_KM * np.sin(azimuth)
footprints = {
    "Reference SRF": pyascat.reference_srf(EAST_KM, NORTH_KM, beam=BEAM, ascending=True, **where),
    "Round Gaussian, 25 km": 0.5 ** ((along_km**2 + across_km**2) / 12.5**2),
    "Square to the beam": 1.0 * ((np.abs(along_km) < 3) & (np.abs(across_km) < 11)),
    "Parameterised SRF": pyascat.parameterised_srf(
        EAST_KM, NORTH_KM, beam=BEAM, ascending=True, **where
    ),
}
seen_db = {
    name: 10 * np.log10(0.01 + 0.09 * np.average(land, 1, srf)) for name, srf in footprints.items()
}

figure = Figure(figsize=(12, 7.5), layout="constrained")
panels = figure.subplots(2, 3)
shore = np.meshgrid(*(np.linspace(-0.4, 0.4, 400) + centre for centre in NIUE[::-1]))
maps = [
    *zip(panels[:, :2].flat, seen_db.items(), strict=True),
    (panels[0, 2], ("LCR (dB)", 10 * np.log10(lcr[near] + 1e-3))),
]
for axes, (name, values) in maps:
    if name in seen_db:
        error_db = np.sqrt(np.mean((values - seen_db["Reference SRF"])[lcr[near] > 0.001] ** 2))
        print(f"{name}: {error_db:.2f} dB RMS from the reference")
    levels = np.linspace(-20.01, -10, 11) if name in seen_db else np.linspace(-30.01, 0, 11)
    figure.colorbar(axes.tricontourf(lon[near], lat[near], values, levels), ax=axes, format="%.0f")
    axes.contour(*shore, pyascat.is_land(*shore[::-1]), [0.5], colors="white")
    axes.set(title=name, xlim=shore[0][0, [0, -1]], ylim=shore[1][[0, -1], 0], aspect=1.05)

# Transects through the island, along the footprints' short and long axes.
weight = footprints["Parameterised SRF"][0]
for label, axis in zip(
    ("short", "long"),
    np.linalg.eigh(np.cov([NORTH_KM, EAST_KM], aweights=weight))[1].T,
    strict=True,
):
    steps_km = np.arange(-50, 50.1, 1.0)
    ray = NIUE + steps_km[:, None] * axis / KM_PER_DEG
    around = ray[:, None] + np.c_[NORTH_KM, EAST_KM] / KM_PER_DEG
    ashore_km = steps_km[pyascat.is_land(*ray.T)]
    touched_km = steps_km[pyascat.is_land(*around.T).T @ weight > 1e-3 * weight.sum()]
    reach_km = (np.ptp(touched_km) - np.ptp(ashore_km)) / 2
    print(f"Along the {label} axis the LCR exceeds 0.001 up to {reach_km:.0f} km from the shore")
    offsets_km = np.c_[lat[near] - NIUE[0], lon[near] - NIUE[1]] * KM_PER_DEG
    on = np.abs(offsets_km @ [axis[1], -axis[0]]) < 3
    order = np.argsort(offsets_km[on] @ axis)
    panels[1, 2].plot(
        (offsets_km[on] @ axis)[order],
        10 * np.log10(lcr[near][on][order] + 1e-4),
        ".-",
        label=f"Along the {label} axis",
    )
panels[1, 2].set(title="LCR through the island", xlabel="From its centre (km)", ylabel="dB")
panels[1, 2].legend()
figure.suptitle("Niue, right mid beam: simulated backscatter in dB")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "niue.png", dpi=80)
