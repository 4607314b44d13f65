"""Sums over the cells of a pass, which a product keeps so that nobody needs its backscatter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A swath's gains (fore, mid, aft), from its mid beam less its side beams and its fore less its aft.
TO_BEAMS = np.array([[-1 / 3, 1 / 2], [2 / 3, 0], [-1 / 3, -1 / 2]])
# Weather scatters those two differences so much between real orbits, which see so much open sea.
ORBIT_SCATTER_DB, ORBIT_SEA_KM2 = np.array([0.05, 0.14]), 1e7
_LEAST_SEA_KM2 = 1e5


def ratio(numerator: NDArray | float, denominator: NDArray | float) -> NDArray:
    """NaN where there is nothing to divide by."""
    return np.asarray(numerator) / np.where(np.asarray(denominator) > 0, denominator, np.nan)


class Tallies(NamedTuple):
    """As in src/cpp/winds/tally.hpp: by cell number, by swath or in all."""

    winds: NDArray
    rejected: NDArray
    first_rank: NDArray
    compared: NDArray
    speed_excess_ms: NDArray
    allowance_ms: NDArray
    vector_square: NDArray
    opposite: NDArray

    @property
    def bias_ms(self) -> NDArray:
        return ratio(self.speed_excess_ms, self.compared)

    @property
    def like_bias_ms(self) -> NDArray:
        """Against the background made into the product's kind of wind."""
        return ratio(self.speed_excess_ms - self.allowance_ms, self.compared)

    @property
    def rms_ms(self) -> NDArray:
        return np.sqrt(ratio(np.abs(self.vector_square), self.compared))


def _added(one: NDArray | None, other: NDArray | None) -> NDArray | None:
    return None if one is None or other is None else one + other


@dataclass(frozen=True, eq=False, repr=False)
class PassSums:
    """`cone` and `ocean` are those of `BeamSums` in tally.hpp, and need the backscatter."""

    rows: int
    tallies: NDArray  # (tallies, swaths)
    cone: NDArray | None
    ocean: NDArray | None

    def __add__(self, other: "PassSums") -> "PassSums":
        beams = _added(self.cone, other.cone), _added(self.ocean, other.ocean)
        return PassSums(self.rows + other.rows, self.tallies + other.tallies, *beams)

    def is_like(self, other: "PassSums") -> bool:
        """Of the same winds, to within the rounding of a product."""
        ours, theirs = Tallies(*self.tallies), Tallies(*other.tallies)
        figures = [(own.winds, own.rejected, own.bias_ms, own.rms_ms) for own in (ours, theirs)]
        return np.allclose(figures[0], figures[1], rtol=0, atol=0.005, equal_nan=True)

    def figures(self) -> dict[str, list[float | None]]:
        """For a log: the gains by beam, and the rest by swath."""
        assert self.cone is not None
        differences_db, orbits = beam_differences_db(self.cone)
        tallies = Tallies(*self.tallies)
        found = {
            "gain_db": differences_db @ TO_BEAMS.T,
            "gain_error_db": np.sqrt(ratio(TO_BEAMS**2 @ ORBIT_SCATTER_DB**2, orbits[:, None])),
            "speed_bias": tallies.like_bias_ms,
            "rejected_share": ratio(tallies.rejected, tallies.winds),
        }
        return {
            name: [
                round(value, 4) if np.isfinite(value) else None for value in own.ravel().tolist()
            ]
            for name, own in found.items()
        }


def beam_differences_db(cone: NDArray) -> tuple[NDArray, NDArray]:
    """(..., 2): mid less side beams and fore less aft; and how many orbits' sea they rest on."""
    sea_km2, mm, mf, ff, md, fd = np.moveaxis(cone, -1, 0)
    determinant = np.where(sea_km2 > _LEAST_SEA_KM2, mm * ff - mf * mf, 0)
    found_db = ratio(np.stack([ff * md - mf * fd, mm * fd - mf * md], -1), determinant[..., None])
    return found_db, np.where(determinant > 0, sea_km2 / ORBIT_SEA_KM2, 0)
