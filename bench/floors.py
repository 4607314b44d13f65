"""The least time that each stage could take on this machine, and the figure that shows it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from measuring import seconds_of

from pyascat.plot.figure import new_figure, save_figure

# Counted from the kernels' inner loops, to the nearest round number.
INVERSION_FLOPS = 9000  # a cell: 50 scan steps of 100, and seven Newton steps of 550
FOOTPRINT_FLOPS = 15000  # a coastal footprint: 500 points of 30


def _rate(work, amount, threads):
    with ThreadPoolExecutor(threads) as pool:
        return (
            amount
            * threads
            / min(seconds_of(lambda: list(pool.map(work, range(threads)))) for _ in range(5))
        )


def machine_rates(threads):
    """Bytes read and written a second in a copy, and float32 flops of a matrix product."""
    arrays, square = np.ones((threads, 2, 25_000_000), "f4"), np.ones((1500, 1500), "f4")
    return (
        _rate(lambda i: np.copyto(*arrays[i]), arrays[0].nbytes, threads),
        _rate(lambda _: square @ square, 2 * 1500**3, threads),
    )


def size_bytes(*records):
    return sum(
        a.nbytes for record in records for a in vars(record).values() if isinstance(a, np.ndarray)
    )


def stage_floors_s(file_bytes, lines, winds, threads):
    bandwidth, flops = machine_rates(threads)
    field, fraction = winds.speed_ms.nbytes, lines.land_fraction
    triplets, ambiguities = size_bytes(winds.triplets), size_bytes(winds.ambiguities)
    coastal = np.count_nonzero((fraction > 0) & (fraction < 1))
    inverted = np.isfinite(winds.ambiguities.speed_ms[..., 0]).sum()
    return {
        "decode": (file_bytes + size_bytes(lines)) / bandwidth,
        "land fraction": max(3 * fraction.nbytes / bandwidth, coastal * FOOTPRINT_FLOPS / flops),
        "aggregation": (size_bytes(lines) + triplets) / bandwidth,
        "coast distance": 4 * field / bandwidth,
        "background": 5 * field / bandwidth,
        "inversion": max(
            (12 * field + ambiguities) / bandwidth, inverted * INVERSION_FLOPS / flops
        ),
        "quality control": 20 * field / bandwidth,
        "ambiguity removal": (ambiguities + 12 * field) / bandwidth,
        "write": size_bytes(winds) / bandwidth,
    }


def draw_stages(stages, path):
    figure = new_figure(8, 5)
    axes, places = figure.subplots(), np.arange(len(stages))
    bars = axes.barh(places - 0.2, [s["seconds"] for s in stages.values()], 0.4, label="measured")
    axes.barh(
        places + 0.2,
        [s["floor_s"] for s in stages.values()],
        0.4,
        label="floor: memory bandwidth or peak arithmetic",
    )
    axes.bar_label(bars, fmt=" %.2f")
    total_s = sum(stage["seconds"] for stage in stages.values())
    axes.set(
        yticks=places,
        yticklabels=stages,
        xlabel="Seconds",
        title=f"One simulated orbit of format 12: {total_s:.2f} s",
    )
    axes.invert_yaxis()
    axes.margins(x=0.1)
    figure.legend(loc="outside lower center", ncols=2)
    save_figure(figure, path, dpi=100)
