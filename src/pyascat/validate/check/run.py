"""All the checks that apply to an input, as one report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...api.passes import files_read
from ...drawing.report import Report, ReportTable
from ...engine.chain import Chain
from ...engine.delivery import no_rows
from ...engine.ledger import Ledger
from ...engine.provenance import with_background_named
from ...engine.sources import Given, Measured, source_of
from ...io.base.mapped import release_pages
from ...io.inputs import Paths, as_paths, read_pieces
from ...io.level1.szf import SzfRecords
from ...io.tables.mask_cache import land_mask
from ...io.tables.srf_table import PACKAGED_SRF, load_srf, srf_text
from ...model import clock
from ...model.errors import PathLike
from ...model.instrument import BEAM_NAMES
from ...model.parallel import thread_count
from ...model.records import Floats, Lines, Origin, Triplets, join_rows
from ...model.settings import Backgrounds, Settings, nwp_paths
from ...model.spans import ALWAYS
from ...model.workers import Workers
from ..outputs import Results, reported
from . import geometry, levels, measurements
from .coast import check_coast, coastal_stretches
from .finding import FAIL, NOT_APPLICABLE, PASS, UNSURE, Finding

_ONLY_FOR_SZF = (
    *("timing", "nodes", "tables", "noise", "line correlation"),
    *("land fraction", "position", "footprint"),
)
_METHOD = [
    "Azimuths are held against the bearing along each beam, or for triplets along each row.",
    "Noise and its correlation come from differences between lines over open sea.",
    "Position and footprint are fitted to the step in backscatter across coasts.",
    "Offsets from the cone are those that bring open-sea triplets nearest to the model function.",
    "A background is converted to that function's kind of wind, as 'calibrate' does it.",
    "Errors are standard errors, from leaving out or resampling areas. See docs/check.md.",
]


def _check_levels(triplets: Triplets, settings: Settings) -> list[Finding]:
    chain = Chain(settings).for_input(triplets.origin)
    speed_ms = chain.ambiguities(triplets, chain.threads).speed_ms[..., 0]
    triplets = replace(triplets, background=chain.background(triplets))
    if nwp_paths(settings):
        fields, _ = chain.catalogue.used(triplets.time_s, triplets.lat_deg, triplets.lon_deg)
        triplets = replace(triplets, origin=with_background_named(triplets.origin, fields))
    cone = levels.check_cone(triplets, speed_ms, chain.gmf, chain.threads)
    return [cone, *levels.check_background(triplets, speed_ms, chain.gmf)]


def _averaged(lines: Lines, settings: Settings) -> Triplets | str:
    """Wide cells, since noise would blur the cone; or why there are none."""
    chain = Chain(replace(settings, grid="25", land="screen"))
    # A few minutes at a time, which keeps little of the land mask in memory.
    spans = pairwise(np.arange(lines.time_s.min() - 60, lines.time_s.max() + 360, 300).tolist())
    try:
        parts = [
            chain.average([lines], span, chain.threads, Ledger(), winds_only=True) for span in spans
        ]
    except ValueError as error:
        return str(error)
    made = [part for part in parts if part and len(part.time_s)]
    return join_rows(made) if made else str(no_rows(chain, lines.origin))


def check_lines(lines: Lines, runs_inward: NDArray[np.bool_], settings: Settings) -> list[Finding]:
    mask, threads = land_mask(settings.coastline), thread_count(settings.threads)

    def fractions(srf: _core.Srf, own: Lines) -> Floats:
        fraction = mask.land_fraction(srf, own, threads)
        release_pages(mask.data)
        return fraction

    fraction = fractions(load_srf(settings.srf), lines)
    stated = measurements.check_land_fraction(lines, fraction)
    lines = replace(lines, land_fraction=fraction)
    with Workers(threads) as workers:
        averaging = workers.submit(partial(_averaged, lines, settings))
        findings = [
            geometry.check_timing(lines),
            geometry.check_beams(lines),
            geometry.check_nodes(lines, runs_inward),
            geometry.check_azimuths(lines),
            *measurements.check_noise(lines, fraction),
            stated,
        ]
        equator, coasts = geometry.equator_stretch(lines), coastal_stretches(lines, fraction)
        triplets = workers.wait(averaging)
        del lines, fraction, averaging  # most of the memory
        srf = srf_text(settings.srf or PACKAGED_SRF)
        fitting = workers.submit(partial(check_coast, *coasts, srf, fractions))
        findings.insert(3, geometry.check_tables(equator))
        if isinstance(triplets, str):
            of_levels = [
                Finding(n, UNSURE, triplets) for n in ("cone", "beam balance", "background")
            ]
        else:
            of_levels = _check_levels(triplets, settings)
        return findings + workers.wait(fitting) + of_levels


def check_triplets(triplets: Triplets, settings: Settings) -> list[Finding]:
    return [
        geometry.check_triplet_beams(triplets),
        geometry.check_triplet_azimuths(triplets),
        *_check_levels(triplets, settings),
        *(Finding(name, NOT_APPLICABLE, "needs SZF") for name in _ONLY_FOR_SZF),
    ]


def _conclusion(findings: Sequence[Finding]) -> list[str]:
    names = {v: ", ".join(f.name for f in findings if f.verdict == v) for v in (FAIL, UNSURE, PASS)}
    said = [f"Failed: {names[FAIL]}." if names[FAIL] else "No check failed."]
    if names[UNSURE]:
        said.append(f"This pass holds too little evidence on: {names[UNSURE]}.")
    if any(f.name == "footprint" and f.verdict == FAIL for f in findings):
        said.append("'pyascat srf fit --widths' takes the measured widths from this report's JSON.")
    return said


def _report(findings: Sequence[Finding], origin: Origin, time_s: Floats, form: str) -> Report:
    span = [clock.describe(end) for end in (time_s.min(), time_s.max())]
    checks = {
        each.name.replace(" ", "_"): {"verdict": each.verdict, "summary": each.summary}
        | {**each.figures, **each.by_beam}
        for each in findings
    }
    rows = [{"check": f.name, "verdict": f.verdict, "found": f.summary} for f in findings]
    beams = [
        {"check": each.name, "figure": name.replace("_", " ")}
        | dict(zip(BEAM_NAMES, np.asarray(values), strict=True))
        for each in findings
        for name, values in each.by_beam.items()
    ]
    title = f"{origin.satellite}, {form}, {span[0]} to {span[1]}"
    return Report(
        kind="check",
        title=f"Check of {title}",
        results={
            "passed": all(each.verdict != FAIL for each in findings),
            "satellite": origin.satellite,
            "form": form,
            "span": span,
            "checks": checks,
        },
        findings=_conclusion(findings),
        method=_METHOD,
        tables=[
            ReportTable(title, {name: name for name in rows[0]}, rows, brief=True),
            ReportTable("By beam", {name: name for name in beams[0]}, beams),
        ],
        charts=[chart for each in findings for chart in each.charts],
    )


def check_report(paths: Sequence[str], settings: Settings) -> Report:
    pieces = read_pieces(paths, settings.salvage)
    source = source_of(pieces, settings)
    if isinstance(source, Measured) and isinstance(first := pieces[0], SzfRecords):
        decoded = partial(source.measurements.lines, ALWAYS, thread_count(settings.threads))
        findings = check_lines(decoded()[0], np.array(first.kernel.runs_inward()), settings)
        form = f"SZF format {first.kernel.version}"
        return _report(findings, source.origin, np.array(source.measurements.sensed_span), form)
    assert isinstance(source, Given)
    triplets = Chain(settings).for_input(source.origin).adopt(source.rows.read())
    return _report(check_triplets(triplets, settings), triplets.origin, triplets.time_s, "triplets")


def check(
    inputs: Paths,
    output: Paths | None = None,
    *,
    nwp: Backgrounds = (),
    gmf: PathLike | None = None,
    srf: PathLike | None = None,
    coastline: PathLike | None = None,
    salvage: bool = False,
    threads: int | None = None,
) -> Results:
    """Measure from the pieces of one pass, SZF or triplets, whether our assumptions hold.

    Each `output` ends in .json or .html. The results have `passed`, and `checks` by name.
    """
    settings = Settings(
        nwp=nwp, gmf=gmf, srf=srf, coastline=coastline, salvage=salvage, threads=threads
    )
    paths = as_paths(inputs)
    return reported(lambda: check_report(paths, settings), output, files_read(paths, settings))
