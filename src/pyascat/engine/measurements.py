"""The SZF files of one pass, synchronised, and decoded a stretch at a time."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from numpy.typing import NDArray

from .. import _core
from ..io.base.mapped import unchanged
from ..io.inputs import names_of
from ..io.level1.szf import SzfRecords
from ..model.errors import blaming
from ..model.flags import DROPPING_FLAGS, LEVEL_1_FLAGS
from ..model.instrument import BEAM_NAMES, MID_BEAMS, NODES
from ..model.notices import warn
from ..model.records import Lines, SwathGrid
from ..model.settings import Settings
from ..model.spans import Span, overlaps

MEASURED, DROPPED = "measured", "dropped"


def dropping_flags(settings: Settings) -> set[str]:
    return {*DROPPING_FLAGS, *settings.drop_flags} - {*settings.keep_flags}


def _precedence(piece: SzfRecords) -> tuple:
    first_s = sorted(piece.time_s[:7])
    return first_s[len(first_s) // 2], -piece.kernel.version, piece.origin.inputs


class Measurements:
    def __init__(
        self,
        pieces: Sequence[SzfRecords],
        dropping: Collection[str] = DROPPING_FLAGS,
        shortest: int = 2,
    ) -> None:
        # A fixed order decides between duplicates, whatever order the files came in.
        self._pieces = sorted(pieces, key=_precedence)
        inputs = tuple(name for piece in self._pieces for name in piece.origin.inputs)
        self.origin = replace(self._pieces[0].origin, inputs=inputs)
        self.name = names_of([self.origin])
        bits = sum(1 << LEVEL_1_FLAGS.index(name) for name in dropping)
        with blaming(self.name):
            self._kernel = _core.Measurements([own.kernel for own in self._pieces], bits, shortest)
        self._spans = [(own.time_s.min(), own.time_s.max()) for own in self._pieces]
        time_s, record = self._kernel.times_s_and_records()
        self.line_count = time_s.shape[1]
        line_s, sensed_s = time_s[MID_BEAMS[0]], time_s[record >= 0]
        self.span = float(line_s[0]), float(line_s[-1]) + 1e-3  # of its rows
        # Of its measurements too, wild stamps aside.
        self.sensed_span = (
            min(float(sensed_s.min()), self.span[0]),
            max(float(sensed_s.max()) + 1e-3, self.span[1]),
        )

    def cover(self, span: Span) -> None:
        """Add lost lines at both ends, as far as it takes."""
        self._kernel.cover(span)
        line_s = self._kernel.times_s_and_records()[0][MID_BEAMS[0]]
        self.span = float(line_s[0]), float(line_s[-1]) + 1e-3

    def warn_of_wild_records(self) -> None:
        if count := self._kernel.wild_count:
            warn(f"{self.name}: dropped {count} records with a wild time or beam number")

    @contextmanager
    def _reading(self, span: Span) -> Iterator[None]:
        with blaming(self.name), ExitStack() as stack:
            for piece, own in zip(self._pieces, self._spans, strict=True):
                if overlaps(own, [span], _core.LONGEST_GAP_S):
                    stack.enter_context(unchanged(piece.data))
            yield

    def lines(
        self, span: Span, threads: int, with_grid: bool = False
    ) -> tuple[Lines, dict[str, NDArray]]:
        """The lines within a span, with gaps bridged, and counts of each one's measurements."""
        with self._reading(span):
            fields, grid, flagged = self._kernel.lines(span, with_grid, threads)
        lines = Lines(
            **fields, swath_grid=SwathGrid(**grid) if with_grid else None, origin=self.origin
        )
        counts = dict(zip((*LEVEL_1_FLAGS, DROPPED), flagged, strict=True))
        lost_alone = ~lines.present & lines.present.any(axis=0)
        counts.update(zip(BEAM_NAMES, lost_alone, strict=True))
        return lines, counts | {MEASURED: NODES * lines.present.sum(axis=0)}

    def sample(self, step: int, mid_beams_only: bool = False) -> Lines:
        """Every `step`th line with both mid beams, and the last."""
        with self._reading(self.span):
            return Lines(**self._kernel.sample(step, mid_beams_only)[0], origin=self.origin)
