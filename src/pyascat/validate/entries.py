"""The validations, as functions. Each takes files, folders or `Winds`, and returns its results."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from ..api.products import Products, files_of, list_files, list_products, stream, with_progress
from ..api.repeats import Pool
from ..api.stored import VECTORS, WITH_MODEL, Needs, read_one
from ..drawing.report import Report
from ..io.inputs import Paths, as_paths
from ..model.errors import InputError, PathLike, import_extra
from ..model.held import is_dataset
from ..model.records import Winds
from .background import background_report
from .coast import coast_report
from .compare import COMPARED, compare_report
from .meetings import meetings_report
from .outputs import Results, reported
from .periodogram import DEFAULT_LENGTH_KM, Spectra
from .spectra import spectra_report

Named = Products | Mapping[str, Products]


def _streamed(
    make: Callable[[Iterator[Winds]], Report],
    products: Products,
    output: Paths | None,
    quiet: bool,
    needs: Needs,
) -> Results:
    own = list_products(products)
    passes = stream(own, quiet, "products", Pool(needs))
    return reported(partial(make, passes), output, files_of(own))


def validate_background(
    products: Products, output: Paths | None = None, *, quiet: bool = False
) -> Results:
    """Compare winds with the model's. Each `output` ends in .json or .html."""
    return _streamed(background_report, products, output, quiet, Needs(WITH_MODEL))


def validate_coast(
    products: Products, output: Paths | None = None, *, quiet: bool = False
) -> Results:
    """Give wind statistics by distance to the coast. Each `output` ends in .json or .html."""
    needs = Needs(WITH_MODEL | {"residual", "coast_distance_km", "coast_direction_deg", "sigma0"})
    return _streamed(coast_report, products, output, quiet, needs)


def validate_spectra(
    products: Products,
    output: Paths | None = None,
    *,
    length: float = DEFAULT_LENGTH_KM,
    quiet: bool = False,
) -> Results:
    """Compute along-track spectra, in segments of `length` km."""
    if not 200 <= length <= 20_000:
        raise InputError(f"the length is {length:g}, not between 200 and 20000 km")
    import_extra("scipy", "validate")
    return _streamed(
        partial(spectra_report, length_km=length), products, output, quiet, Needs(WITH_MODEL)
    )


def validate_compare(
    reference: Products,
    new: Products,
    output: Paths | None = None,
    *,
    within_minutes: float | None = None,
    quiet: bool = False,
) -> Results:
    """Compare two products of one pass, or with `within_minutes` any passes that meet."""
    sides = list_products(reference), list_products(new)
    files = files_of([*sides[0], *sides[1]])
    if within_minutes is not None:
        return reported(partial(meetings_report, *sides, within_minutes, quiet), output, files)
    if max(map(len, sides)) > 1:
        raise InputError(
            f"{max(sides, key=len)[0]}: is one of several, which needs --within-minutes"
        )
    needs = Needs(VECTORS | COMPARED)
    passes = (own if isinstance(own, Winds) else read_one(own, needs) for (own,) in sides)
    return reported(lambda: compare_report(*passes), output, files)


def _with_buoys(
    make: Callable[[Iterator[tuple[str, Winds]], list], Report],
    products: Named,
    output: Paths | None,
    buoys: Paths,
    tables: Sequence[PathLike | None],
    quiet: bool,
) -> Results:
    from ..io.buoys.sources import read_buoys

    is_named = isinstance(products, Mapping) and not is_dataset(products)
    named: Any = products if is_named else {"": products}
    groups = {name: list_products(own) for name, own in named.items()}
    buoy_files = list_files(as_paths(buoys))
    import_extra("pycoare", "validate")

    def labelled() -> Iterator[tuple[str, Winds]]:
        for name, own in groups.items():
            for winds in stream(own, quiet, name or "products", Pool(Needs(WITH_MODEL), not name)):
                yield name or winds.origin.grid or f"{winds.origin.spacing_km:g}", winds

    def report() -> Report:
        return make(labelled(), read_buoys(with_progress(buoy_files, "buoys", quiet), *tables))

    inputs = [path for own in groups.values() for path in files_of(own)]
    inputs += [*buoy_files, *(str(path) for path in tables if path)]
    return reported(report, output, inputs, (".json", ".html", ".csv"))


def validate_buoys(
    products: Named,
    output: Paths | None = None,
    *,
    buoys: Paths,
    stations: PathLike | None = None,
    blacklist: PathLike | None = None,
    radius_km: float | None = None,
    wind: str | None = None,
    series: str | Sequence[str] = (),
    quiet: bool = False,
) -> Results:
    """Compare winds with buoys. Each grid is one product, unless `products` is a dict by name.

    An `output` that ends in .csv gets the collocations. `series` names the stations to plot.
    """
    from ..io.buoys.series import station_key
    from .buoys import buoy_report
    from .collocate import collocate

    def make(winds: Iterator[tuple[str, Winds]], found: list) -> Report:
        keys = [station_key(buoy.station) for buoy in found]
        for name in (names := [series] if isinstance(series, str) else series):
            if station_key(name) not in keys:
                raise InputError(f"--series: the buoy files have no winds of a station '{name}'")
        plotted = [keys.index(station_key(name)) for name in names]
        return buoy_report(collocate(winds, found, wind, radius_km), plotted)

    return _with_buoys(make, products, output, buoys, (stations, blacklist), quiet)


def validate_triple(
    products: Named,
    output: Paths | None = None,
    *,
    buoys: Paths,
    stations: PathLike | None = None,
    blacklist: PathLike | None = None,
    radius_km: float | None = None,
    wind: str | None = None,
    representativeness: Sequence[float] | None = None,
    quiet: bool = False,
) -> Results:
    """Estimate the errors of buoy, scatterometer and model, with the arguments of `validate_buoys`.

    `representativeness` is the variance of u and of v that the model lacks; else the spectra's.
    """
    from .collocate import collocate
    from .triple import triple_report

    if representativeness and min(representativeness) < 0:
        raise InputError("--representativeness: a variance cannot be negative")
    sources: dict[str, Any] = defaultdict(lambda: representativeness or Spectra())

    def measured(winds: Iterator[tuple[str, Winds]]) -> Iterator[tuple[str, Winds]]:
        for name, own in winds:
            if not representativeness:
                sources[name].add(own)
            yield name, own

    def make(winds: Iterator[tuple[str, Winds]], found: list) -> Report:
        return triple_report(collocate(measured(winds), found, wind, radius_km), sources)

    return _with_buoys(make, products, output, buoys, (stations, blacklist), quiet)
