"""Fit on a Dask cluster."""

import logging
import pickle
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from sysid.batch.recipe import WORKER_DIED, Deliver, Recipe, Row
from sysid.data.series import Series
from sysid.errors import InputError

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 5
_LARGEST_CHUNK = 32
_log = logging.getLogger("sysid")


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A client for a scheduler's address, closed afterwards; or the caller's, left open."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('a cluster needs Dask: pip install "sysid-global[dask]"') from error
    if isinstance(client, Client):
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise InputError(
            f"client (--scheduler) must be a Dask Client or a scheduler's address, not {client!r}"
        )
    try:
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {client}: {error}") from error
    with own:
        yield own


def fit_on_cluster(
    recipe: Recipe, series: Mapping[int, Series], client: Any, deliver: Deliver
) -> None:
    """Dask itself reruns what a lost worker held."""
    from distributed import KilledWorker

    waiting, suspects = deque(series), deque[int]()
    running: dict[Any, list[int]] = {}
    news = threading.Event()
    room, size, warned = 1, 1, False  # the first series goes alone, so that one worker compiles
    try:
        while waiting or suspects or running:
            while (queue := suspects or waiting) and len(running) < room:
                count = 1 if suspects else min(size, len(waiting))
                chunk = [queue.popleft() for _ in range(count)]
                # As bytes, or Dask would search the arguments for tasks.
                work = pickle.dumps((recipe, [series[at] for at in chunk]))
                with _connection(client):
                    future = client.submit(_fit_chunk, work, pure=False)
                    future.add_done_callback(lambda _: news.set())
                running[future] = chunk
            news.wait(_PATIENCE_SECONDS)
            news.clear()
            with _connection(client):
                threads = sum(client.nthreads().values())
            if not threads and not warned:
                _log.warning("The Dask cluster has no workers; waiting for one.")
            warned = not threads
            for future in [future for future in running if future.done()]:
                chunk, rows = running.pop(future), []
                with _connection(client), suppress(KilledWorker):
                    rows = future.result()
                if rows or len(chunk) == 1:
                    deliver(dict(zip(chunk, rows or [{"error": WORKER_DIED}], strict=True)))
                else:
                    suspects.extend(chunk)
                room = 3 * max(threads, 1)
                size = min(max(len(waiting) // (4 * room), 1), _LARGEST_CHUNK)
    finally:
        for future in running:
            future.release()


@contextmanager
def _connection(client: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if isinstance(error, CancelledError | OSError) or client.status != "running":
            raise InputError("the connection to the Dask scheduler was lost") from error
        raise InputError(
            f"the Dask cluster could not run the fits ({type(error).__name__}: {error}); "
            "its scheduler and workers all need this version of sysid"
        ) from error


def _fit_chunk(work: bytes) -> list[Row]:
    recipe, chunk = pickle.loads(work)
    return recipe.rows(chunk)
