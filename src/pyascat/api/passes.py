"""One pass from its files to its product, with the start-up shared among threads."""

from functools import partial
from typing import Any

from ..io.inputs import Paths, Piece, as_paths, read_pieces
from ..io.products.outputs import check_destination, stores_backscatter
from ..model.errors import PathLike
from ..model.parallel import thread_count
from ..model.settings import Settings, files_named, nwp_paths
from ..model.timing import timed
from ..model.workers import Workers


def files_read(paths: list[str], settings: Settings) -> list[str]:
    return [*paths, *nwp_paths(settings), *files_named(settings).values()]


def run_pass(
    inputs: Paths,
    output: PathLike | None,
    settings: Settings,
    to_winds: bool,
    keep: bool = False,
) -> Any:
    """Without `keep`, no more of the pass is in memory than the engine is working on."""
    paths = as_paths(inputs)
    protected = files_read(paths, settings)
    if output is not None:
        check_destination(output, protected)

    def read() -> list[Piece]:
        with timed("read"):
            return read_pieces(paths, settings.salvage)

    winds_only = not (keep or output is None or stores_backscatter(output, settings.full))
    with Workers(thread_count(settings.threads)) as workers:
        pieces = workers.submit(read)
        # These take as long as the file's index, which needs no interpreter.
        from ..engine.chain import Chain
        from ..engine.delivery import Collected, deliver
        from ..engine.engine import Engine
        from ..engine.sources import source_of

        reading = workers.submit(partial(source_of, settings=settings), [pieces])
        tables = workers.submit(partial(Chain, settings))
        workers.submit(lambda chain: to_winds and chain.gmf, [tables])
        chain, source = workers.wait(tables), workers.wait(reading)
        engine = Engine(chain, source, to_winds, winds_only)
        rows = Collected(source.spans(None) if keep else ())
        collect = rows.add if keep else None
        made = deliver(
            engine, source, output, protected=protected, collect=collect, workers=workers
        )
    made.summary.log()
    return rows.record
