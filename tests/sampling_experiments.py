"""Experiments on simulated passes for the grids, the coasts and bright targets."""

from typing import NamedTuple

import numpy as np
from experiments import invert, passed
from references import nearest_ambiguity, rms, vector

import pyascat
from pyascat import Background

ARCHIPELAGO = (-2.0, 124.0)


def true_wind(simulated, cells, width_km=18.0, where=...):
    u, v = simulated.scene.mean_wind_ms(cells.lat_deg[where], cells.lon_deg[where], width_km)
    return u + 1j * v


def grid_error(simulated, grid, width_km=18.0):
    """Vector error of the ambiguity nearest the truth, where the aft and fore beams are whole."""
    triplets = pyascat.aggregate_lines(simulated.lines, grid=grid, land="off")
    elapsed_s = triplets.time_s - simulated.start_s
    inner = (elapsed_s > 150) & (elapsed_s < simulated.duration_s - 150)
    truth = true_wind(simulated, triplets, width_km)
    error = (nearest_ambiguity(invert(triplets), truth) - truth)[inner]
    return rms(error[np.isfinite(error)])


def winds_of(simulated, **options):
    """The whole chain, with the scene's forecast."""
    triplets = pyascat.aggregate_lines(simulated.lines, **options)
    u, v = simulated.scene.model_wind_ms(triplets.lat_deg, triplets.lon_deg)
    found = invert(triplets)
    for values in vars(found).values():
        values[triplets.flags & pyascat.Flag.NOT_ENOUGH_SIGMA0 != 0] = np.nan
    return pyascat.select_winds(triplets, found, Background(u_ms=u, v_ms=v))


class Band(NamedTuple):
    """Sea cells at some distance from the coast. Errors are of the accepted winds."""

    accepted: float
    off: float  # the share whose speed is over 2 m/s wrong
    bias_ms: float
    error_ms: float


class CoastalWinds:
    def __init__(self, simulated, **options):
        self.simulated, self.winds = simulated, winds_of(simulated, **options)
        place = self.winds.lat_deg, self.winds.lon_deg
        self.distance_km = np.nan_to_num(pyascat.distance_to_coast(*place, limit_km=60)[0], nan=60)
        self.sea = ~pyascat.is_land(*place) & (self.winds.triplets.count > 0).all(axis=-1)

    def band(self, low_km, high_km, width_km=18.0, also=True):
        """Against the truth averaged over `width_km`. `also` is a further quality check."""
        inside = self.sea & (self.distance_km >= low_km) & (self.distance_km < high_km)
        good = inside & passed(self.winds) & also
        if not good.any():
            return Band(0, np.nan, np.nan, np.nan)
        truth = true_wind(self.simulated, self.winds, width_km, good)
        wind = vector(self.winds.speed_ms[good], self.winds.direction_deg[good])
        excess_ms = np.abs(wind) - np.abs(truth)
        off = np.mean(np.abs(excess_ms) > 2)
        return Band(good.sum() / inside.sum(), off, excess_ms.mean(), rms(wind - truth))

    def open_sea(self, width_km=18.0):
        return self.band(50, np.inf, width_km)
