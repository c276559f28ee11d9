"""Fitting many series on a Dask cluster."""

import logging
import pickle
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, cast

from sysid.batch.backlog import Backlog, Deliver
from sysid.batch.recipe import Recipe, ResultRow
from sysid.data.series import Series
from sysid.errors import InputError, option

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_log = logging.getLogger("sysid")


@contextmanager
def connected(client: "Client | str") -> Iterator["Client"]:
    """A client for a scheduler's address, closed afterwards; or the caller's, left open."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('a cluster needs Dask: pip install "sysid-global[dask]"') from error
    if isinstance(client, Client):
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        name = option("client", flag="--scheduler")
        raise InputError(f"{name} must be a Dask Client or a scheduler's address, not {client!r}")
    try:
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {client}: {error}") from error
    with _reconnecting_quietly(), own:
        yield own


@contextmanager
def _reconnecting_quietly() -> Iterator[None]:
    """Hide the tracebacks that Dask logs while it reconnects, since our error says it all."""

    def is_news(record: logging.LogRecord) -> bool:
        return not record.exc_info and "Failed to reconnect" not in record.getMessage()

    with ExitStack() as stack:
        for part in ("client", "batched", "core"):
            log = logging.getLogger(f"distributed.{part}")
            log.addFilter(is_news)
            stack.callback(log.removeFilter, is_news)
        yield


def fit_on_cluster(
    recipe: Recipe, series: Mapping[int, Series], client: "Client", deliver: Deliver
) -> None:
    """Fit every series on the client's cluster, and pass the rows to `deliver` as they finish."""
    Backlog(series, deliver).dispatch(_Cluster(recipe, client))


class _Cluster:
    """A Dask cluster as a `Pool`. Dask itself reruns what a lost worker held, a few times."""

    def __init__(self, recipe: Recipe, client: "Client") -> None:
        self._recipe, self._client = recipe, client
        self._compiled = self._warned = False

    def capacity(self) -> int:
        with self._connection():
            threads = sum(self._client.nthreads().values())
        if not threads and not self._warned:
            _log.warning("The Dask cluster has no workers; waiting for one.")
        self._warned = not threads
        # The first series goes alone, so that one worker compiles.
        return 3 * max(threads, 1) if self._compiled else 1

    def submit(self, chunk: list[Series]) -> Future[list[ResultRow]]:
        work = pickle.dumps((self._recipe, chunk))  # or Dask would search the arguments for tasks
        with self._connection():
            # Dask's futures have the methods of the standard ones.
            return cast(Future[list[ResultRow]], self._client.submit(_fit_chunk, work, pure=False))

    def collect(self, future: Future[list[ResultRow]]) -> list[ResultRow] | None:
        from distributed import KilledWorker

        self._compiled = True
        with self._connection(), suppress(KilledWorker):
            return future.result()
        return None

    @contextmanager
    def _connection(self) -> Iterator[None]:
        """Turn any failure of the cluster within this block into an `InputError`."""
        try:
            if self._client.status != "running":  # a call would wait for it to reconnect
                raise ConnectionError
            yield
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise InputError("the connection to the Dask scheduler was lost") from error
            raise InputError(
                f"the Dask cluster could not run the fits ({type(error).__name__}: {error}); "
                "its scheduler and workers all need this version of sysid"
            ) from error


def _fit_chunk(work: bytes) -> list[ResultRow]:
    """Fit a pickled recipe's chunk of series. This is the task that a Dask worker runs."""
    recipe, chunk = pickle.loads(work)
    return recipe.rows(chunk)
