"""Play points on a Dask cluster."""

import logging
import pickle
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from .playing import play_point, record
from .study import Point, Record, Study, SweepError

CONNECT_SECONDS = 10


def play_on_cluster(
    study: Study, points: Sequence[Point], address: str, report: Callable[[str], None]
) -> Generator[Record, None, None]:
    """The points' records, as they finish. Dask moves a dead worker's points to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise SweepError("a scheduler needs the cluster extra: pip install '.[cluster]'") from None
    report(f"connecting to {address}")
    try:
        client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise SweepError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _without_tracebacks(), client:
        report(f"waiting for the workers of {address}")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, since scattered data is lost with the worker that holds it.
            shared = client.submit(pickle.loads, pickle.dumps(study), pure=False)
        futures = client.map(play_point, points, study=shared, pure=False)
        point_of = {future.key: point for future, point in zip(futures, points, strict=True)}
        for future in as_completed(futures, loop=client.loop):
            future: Any
            try:
                answer = future.result()
            except KilledWorker:
                answer = record(point_of[future.key], "crashed", "every worker that tried it died")
            except CancelledError:
                raise SweepError(f"lost the scheduler at {address}") from None
            except Exception as error:  # a point's own failure comes back as a record
                raise SweepError(f"the cluster at {address} cannot go on: {error}") from None
            yield answer


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs one on losing its scheduler, which the sweep reports in a line."""
    logger = logging.getLogger("distributed.client")

    def is_plain(entry: logging.LogRecord) -> bool:
        return not entry.exc_info

    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)
