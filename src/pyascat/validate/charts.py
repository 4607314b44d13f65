"""Drawing that several reports share."""

from typing import Any

import numpy as np

from ..drawing.report import Chart, label
from ..model.errors import import_extra
from .statistics import QUANTITIES, JointHistograms


def plain_log_ticks(axis: Any) -> None:
    """The usual labels of a logarithmic axis are mathtext, which reports switch off."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: "")


def joint_chart(histograms: JointHistograms, name: str, reference: str) -> Chart:
    def draw(figure: Any) -> None:
        most = max(10, *(counts.max() for counts in histograms.counts.values()))
        # A report has one of these for each product, and an automatic layout is slow.
        figure.set_layout_engine(None)
        margins = {"left": 0.055, "right": 0.91, "bottom": 0.14, "top": 0.92, "wspace": 0.36}
        panels = figure.subplots(1, 4, gridspec_kw=margins)
        scale = import_extra("matplotlib.colors", "validate").LogNorm(1, most)
        for axes, (quantity, unit) in zip(panels, QUANTITIES.items(), strict=True):
            bins, counts = histograms.bins[quantity], histograms.counts[quantity]
            ends = (bins.low, bins.high)
            shown = np.ma.masked_equal(counts.T, 0)
            image = axes.imshow(shown, norm=scale, extent=2 * ends, origin="lower")
            axes.plot(ends, ends, color="0.3", linewidth=0.6)
            label(axes, reference, name, f"{quantity} ({unit})")
        bar = figure.colorbar(image, cax=figure.add_axes((0.925, 0.2, 0.01, 0.66)), label="count")
        bar.minorticks_off()
        plain_log_ticks(bar.ax.yaxis)

    caption = (
        f"Two-dimensional histograms: {name} against {reference}. Directions are blown toward."
    )
    return Chart(caption, draw, 2.9)
