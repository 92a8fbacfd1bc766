"""Running on a Dask cluster whose workers share no disk with this machine."""

import tempfile
from collections.abc import Callable, Generator, Mapping, Sequence
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from dgcc.bundle.load import load
from dgcc.bundle.schema import EDGES, MANIFEST, NODES
from dgcc.errors import ServiceError
from dgcc.experiment.batch import Batch, BatchResult
from dgcc.model.instance import Instance
from dgcc.progress import Reporter

_PATIENCE_S = 10


def run_on_cluster(
    batches: Sequence[Batch],
    client: Any,
    run: Callable[[Instance, Batch], BatchResult],
    reporter: Reporter,
) -> Generator[BatchResult, None, None]:
    """Yield each batch's result as it finishes. The scheduler redoes what a lost worker held."""
    # A task, unlike scattered data, can be computed again when the worker that held it dies.
    instances = {
        path: client.submit(_unpack, _pack(path), pure=False)
        for path in dict.fromkeys(batch.bundle for batch in batches)
    }
    futures = [
        client.submit(run, instances[batch.bundle], batch, pure=False, priority=-position)
        for position, batch in enumerate(batches)
    ]
    try:
        yield from _results(client, futures, reporter)
    except Exception as error:  # Dask raises whatever a worker or a connection did
        raise ServiceError(
            f"the Dask cluster failed ({type(error).__name__}: {error}); finished runs are kept. "
            "See that it is up and that its workers have this dgcc, then run the command again"
        ) from None


def _results(
    client: Any, futures: list[Any], reporter: Reporter
) -> Generator[BatchResult, None, None]:
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    pending, warned = len(futures), False
    while pending:
        try:
            future = finished.get(timeout=_PATIENCE_S)
        except Empty:
            if not warned and not client.nthreads():
                reporter.warn("the Dask cluster has no workers; waiting for one to join")
                warned = True
            continue
        yield future.result()
        future.release()
        pending -= 1


def _pack(bundle: Path) -> dict[str, bytes]:
    return {name: (bundle / name).read_bytes() for name in (MANIFEST, NODES, EDGES)}


def _unpack(files: Mapping[str, bytes]) -> Instance:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        return load(folder)
