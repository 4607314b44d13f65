"""Drawing that several reports share."""

from typing import Any

import numpy as np

from .report import Chart
from .statistics import QUANTITIES, JointHistograms


def label(axes: Any, x: str, y: str = "", title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y, title=title)
    axes.grid(alpha=0.25)


def plain_log_ticks(axis: Any) -> None:
    """The usual labels of a logarithmic axis are mathtext, which reports switch off."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: "")


def joint_chart(histograms: JointHistograms, name: str, reference: str) -> Chart:
    def draw(figure: Any) -> None:
        most = max(10, *(counts.max() for counts in histograms.counts.values()))
        panels = figure.subplots(1, 4)
        for axes, (quantity, unit) in zip(panels, QUANTITIES.items(), strict=True):
            edges, counts = histograms.bins[quantity].edges, histograms.counts[quantity]
            shown = np.ma.masked_equal(counts.T, 0)
            mesh = axes.pcolormesh(edges, edges, shown, norm="log", vmin=1, vmax=most)
            axes.plot(edges[[0, -1]], edges[[0, -1]], color="0.3", linewidth=0.6)
            axes.set_aspect("equal")
            label(axes, reference, name, f"{quantity} ({unit})")
        plain_log_ticks(figure.colorbar(mesh, ax=panels, shrink=0.7, label="count").ax.yaxis)

    caption = (
        f"Two-dimensional histograms: {name} against {reference}. Directions are blown toward."
    )
    return Chart(caption, draw, 2.9)
