"""Winds that must be rejected and winds that must not, and our winds beside AWDP's."""

import logging

import numpy as np
import rejection_cases as make
from experiments import beside_awdp
from figures import DATA, fact
from references import turn_deg
from wind_cases import GRANULES, REAL_ORBITS

import pyascat
from pyascat.simulator.passes import Pass

ISLANDS = ((32.75, -16.98), (21, -157.9), (28.1, -17.2), (-21.1, 55.5))


def main():
    ours, theirs = beside_awdp(DATA)
    apart_ms = ours.speed_ms - theirs.speed_ms
    fact("awdp", "Speed, ours less AWDP's", f"{apart_ms.mean():.3f} ± {apart_ms.std():.3f} m/s")
    turns_deg = turn_deg(ours.direction_deg, theirs.direction_deg)
    fact("awdp", "Largest difference in direction", f"{turns_deg.max():.1f}°")

    orbits = [pyascat.process(DATA / name) for name in REAL_ORBITS]
    granules = pyascat.aggregate(sorted(DATA.glob(GRANULES)))
    excess_ms = np.concatenate([make.edge_excess_ms(winds) for winds in orbits])
    large, small = ([make.fault_shares(w.triplets, db) for w in orbits] for db in (1.5, 0.5))
    ashore = [pyascat.is_land(w.lat_deg, w.lon_deg)[w.accepted] for w in orbits]
    sound = [make.event_shares(each) for each in (*(w.triplets for w in orbits), granules)]
    for name, share in (
        ("Accepted winds that lie on land or an ice shelf", np.concatenate(ashore).mean()),
        (
            "Accepted winds at a polar edge that exceed the open sea by 6 m/s",
            (excess_ms > 6).mean(),
        ),
        ("Those that fall short by as much", (excess_ms < -6).mean()),
        ("Polar winds that are accepted", make.polar_share_accepted(*orbits)),
        ("A swath with one beam 1.5 dB off: winds flagged, mean", np.mean(large)),
        ("The same, worst beam, sign and orbit", np.min(large)),
        (
            "The same, worst in twelve minutes of trade winds",
            make.fault_shares(granules, 1.5).min(),
        ),
        ("With one beam 0.5 dB off, mean", np.mean(small)),
        ("With sound beams", np.max(sound)),
    ):
        fact("rejection", name, "real", f"{share:.1%}")

    wakes = [Pass(wake=True, place=place, seed=200, duration_s=330) for place in ISLANDS]
    worst = min(make.wake_core(own, grid).mean() for own in wakes for grid in make.FINE_GRIDS)
    name = "A wake's core: accepted and right, worst of four islands on five fine grids"
    fact("rejection", name, "simulated", f"{worst:.1%}")


if __name__ == "__main__":
    logging.disable()
    main()
