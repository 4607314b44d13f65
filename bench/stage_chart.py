"""The figure of where an orbit's time goes."""

from pyascat.drawing.figure import new_figure, save_figure


def draw_stages(stage_seconds, path):
    figure = new_figure(7, 4)
    axes = figure.subplots()
    axes.bar_label(axes.barh(list(stage_seconds), list(stage_seconds.values())), fmt=" %.2f")
    total_s = sum(stage_seconds.values())
    axes.set(xlabel="Seconds", title=f"One simulated orbit of format 12: {total_s:.2f} s")
    axes.invert_yaxis()
    axes.margins(x=0.1)
    save_figure(figure, path, dpi=100)
