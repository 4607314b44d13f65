"""Products as their sums, which is all that `monitor` and `calibrate` need of them."""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..io.base.netcdf_file import open_netcdf
from ..io.base.source import open_sources
from ..io.products.netcdf_read import read_summed
from ..io.tables.gmf_table import Gmf
from ..model.errors import InputError
from ..model.gmf import family
from ..model.notices import warn
from ..model.records import Summed, Winds
from ..model.spans import Span, span_around
from .products import Likeness, name_of, with_progress
from .repeats import Product, passes_of
from .stored import with_sums


def _summed(product: Product, with_ocean: bool, gmf: Gmf | None) -> list[Summed]:
    def will_do(own: Summed | Winds | None) -> bool:
        if own is None or own.sums is None or (with_ocean and own.sums.ocean is None):
            return False
        return gmf is None or family(gmf.label) == family(own.origin.gmf)

    sources = open_sources(product) if isinstance(product, str) else []
    if [source.kind for source in sources] == ["hdf5"]:
        with open_netcdf(sources[0]) as dataset:
            stored = read_summed(dataset, sources[0].name, with_ocean)
        if stored and will_do(stored):
            return [stored]
    found = []
    for winds in (own for own in passes_of(product) if np.isfinite(own.time_s).any()):
        winds = with_sums(winds if will_do(winds) else replace(winds, sums=None), gmf)
        assert winds.sums is not None
        found.append(Summed(winds.origin, span_around(winds.time_s), winds.sums))
    return found


def _is_mostly_within(span_s: Span, earlier: list[Span]) -> bool:
    at = bisect(earlier, span_s)
    near = earlier[max(at - 1, 0) : bisect(earlier, (span_s[1], 0))]
    shared_s = sum(max(min(end, span_s[1]) - max(start, span_s[0]), 0) for start, end in near)
    return shared_s > (span_s[1] - span_s[0]) / 2


def stream_sums(
    products: Sequence[Product], quiet: bool, with_ocean: bool = False, gmf: Gmf | None = None
) -> Iterator[tuple[str, Summed]]:
    """Each pass once, with its product's name. Sums that are not stored, or not for `gmf`, are
    taken from the cells."""
    likeness, seen, repeats = Likeness(), defaultdict[str, list[Span]](list), []
    for product in with_progress(products, "products", quiet):
        for own in _summed(product, with_ocean, gmf):
            if _is_mostly_within(own.span_s, seen[own.origin.satellite]):
                repeats.append(name_of(product))
                continue
            insort(seen[own.origin.satellite], own.span_s)
            likeness.hold(name_of(product), own.origin)
            yield name_of(product), own
    if not seen:
        raise InputError(f"{name_of(products[0])}: holds no cells")
    if repeats:
        more = f", and so do {len(repeats) - 1} more" * (len(repeats) > 1)
        warn(f"{repeats[0]} repeats winds of another product{more}; each pass counts once")
