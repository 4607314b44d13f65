"""Colours that suit a variable."""

from typing import Any

import numpy as np

from ..io.products.product import Variable
from ..model import clock
from ..model.errors import import_extra
from ..model.records import Floats


class Scale:
    """Cyclic for directions, whole steps for counts, and centred on zero for signed values."""

    def __init__(self, variable: Variable, shown: Floats) -> None:
        if not len(shown := shown[np.isfinite(shown)]):
            raise ValueError(f"has no {variable.name} in that region")
        units, self.offset, self.unit, self.extend = variable.units, 0.0, 1.0, "neither"
        self.ticks: Any = None
        low, high = np.percentile(shown, [0.5, 99.5])
        if variable.field == "time_s":
            self.offset, self.unit = np.floor(shown.min() / 60) * 60, 3600
            units = f"hours since {clock.describe(self.offset)}"
            self.shades = {"cmap": "cividis", "vmin": 0, "vmax": (shown.max() - self.offset) / 3600}
        elif variable.units == "degree":
            self.shades, self.ticks = (
                {"cmap": "twilight", "vmin": 0, "vmax": 360},
                range(0, 361, 90),
            )
        elif variable.stored_as[0] == "i" and variable.scale is None:
            least, most = int(shown.min()), int(shown.max())
            colours = import_extra("matplotlib", "plot").colormaps["viridis"]
            colours = colours.resampled(min(most - least + 1, 256))
            self.shades = {"cmap": colours, "vmin": least - 0.5, "vmax": most + 0.5}
            self.ticks = import_extra("matplotlib.ticker", "plot").MaxNLocator(
                integer=True, min_n_ticks=1
            )
        elif low < 0 or variable.name.startswith(("eastward", "northward")):
            size = np.percentile(np.abs(shown), 98) or 1
            self.shades, self.extend = {"cmap": "RdBu_r", "vmin": -size, "vmax": size}, "both"
        else:
            self.shades, self.extend = {"cmap": "viridis", "vmin": low, "vmax": high}, "both"
        self.label = variable.long_name + f" ({units})" * (units not in (None, "1"))

    def scaled(self, values: Floats) -> Floats:
        return (values - self.offset) / self.unit
