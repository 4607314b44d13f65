"""The usual inversion, for comparison: a table of the model, searched in 144 directions."""

import numba
import numpy as np

import pyascat

_FIRST_DEG, _STEP_DEG = 20.0, 0.05


def model_table():
    """z by incidence, direction (0 to 180 by 2.5) and speed (0.2 to 50 by 0.2)."""
    incidence, direction, speed = np.ix_(
        np.arange(_FIRST_DEG, 68, _STEP_DEG), np.arange(74) * 2.5, np.arange(1, 251) / 5
    )
    return (pyascat.cmod7(speed, direction, incidence) ** 0.625).astype("f4")


@numba.njit(fastmath=True, inline="always")
def _best_speed(table, z, rows, columns, parts, step):
    """Walk from the last direction's speed to the best one, linear between table entries."""
    for _ in range(250):
        cost = slope = curvature = np.float32(0)
        for beam in range(3):
            near, far, part = (
                table[rows[beam], columns[beam]],
                table[rows[beam], columns[beam] + 1],
                parts[beam],
            )
            low = near[step] + part * (far[step] - near[step])
            rise = near[step + 1] + part * (far[step + 1] - near[step + 1]) - low
            cost += (low - z[beam]) ** 2
            slope += (low - z[beam]) * rise
            curvature += rise * rise
        offset = -slope / (curvature + np.float32(1e-20))
        moved = min(max(step + min(max(int(np.floor(offset)), -20), 20), 0), 248)
        if -0.1 <= offset <= 1.1 or moved == step:
            break
        step = moved
    offset = min(max(offset, -0.1), 1.1)
    return step, 0.2 * (step + offset + 1), cost + offset * (2 * slope + offset * curvature)


@numba.njit(parallel=True, fastmath=True)
def table_search(table, sigma0, incidence_deg, azimuth_deg):
    """(cells, 4, [cost, speed, direction]), best first."""
    found = np.full((len(sigma0), 4, 3), 1e9, np.float32)
    for block in numba.prange((len(sigma0) + 255) // 256):
        z, parts = np.empty(3, np.float32), np.empty(3, np.float32)
        rows, columns = np.empty(3, np.int64), np.empty(3, np.int64)
        costs, speeds, step = np.empty(144), np.empty(144), 40
        for cell in range(256 * block, min(256 * block + 256, len(sigma0))):
            for beam in range(3):
                z[beam] = np.sign(sigma0[cell, beam]) * abs(sigma0[cell, beam]) ** 0.625
                rows[beam] = round((incidence_deg[cell, beam] - _FIRST_DEG) / _STEP_DEG)
            for turn in range(144):
                for beam in range(3):
                    place = abs(turn - azimuth_deg[cell, beam] * np.float32(0.4))
                    place = min(place, 144 - place)
                    columns[beam], parts[beam] = int(place), place - int(place)
                step, speeds[turn], costs[turn] = _best_speed(table, z, rows, columns, parts, step)
            for turn in range(144):
                before, after = costs[turn - 1] - costs[turn], costs[(turn + 1) % 144] - costs[turn]
                if before > 0 and after >= 0:
                    shift = 0.5 * (before - after) / (before + after)
                    cost, rank = costs[turn] - 0.25 * (before - after) * shift, 4
                    while rank > 0 and cost < found[cell, rank - 1, 0]:
                        rank -= 1
                        if rank < 3:
                            found[cell, rank + 1] = found[cell, rank]
                    if rank < 4:
                        speed = (
                            speeds[turn] + shift * (speeds[(turn + 1) % 144] - speeds[turn - 1]) / 2
                        )
                        found[cell, rank] = cost, speed, 2.5 * (turn + shift)
    return found
