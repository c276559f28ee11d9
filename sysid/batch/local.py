"""Fit on this machine: in this process, joined by workers once the job proves long enough."""

import logging
import threading
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor, wait

from loky import ProcessPoolExecutor

from sysid.batch.backlog import Backlog, Deliver
from sysid.batch.processes import start_workers
from sysid.batch.recipe import Recipe, ResultRow, single_threaded
from sysid.data.series import Series

_START_SECONDS = 1.0  # before a new worker fits anything
_POLL_SECONDS = 0.02


def fit_on_cores(recipe: Recipe, series: Mapping[int, Series], jobs: int, deliver: Deliver) -> None:
    """Fit every series in up to `jobs` processes, and pass the rows to `deliver` as they finish.

    `deliver` is called from two threads, but by one at a time.
    """
    backlog = Backlog(series, deliver)
    pool = _Workers(recipe, min(jobs, len(series)) - 1)
    with single_threaded(), ThreadPoolExecutor(1) as thread:
        try:
            assistance = thread.submit(pool.assist, backlog)
            if pool.count:
                recipe.rehearse()
            pool.compiled.set()
            while chunk := backlog.take(1):
                backlog.finish({at: recipe.row(series[at]) for at in chunk})
            assistance.result()
        finally:
            backlog.close()


class _Workers:
    """A `Pool` of processes, which is started anew when one of them dies."""

    def __init__(self, recipe: Recipe, count: int) -> None:
        self._recipe, self.count = recipe, count
        self._executor: ProcessPoolExecutor | None = None
        self.compiled = threading.Event()  # workers wait for this, or each would compile too

    def assist(self, backlog: Backlog) -> None:
        """Start workers on the backlog, if this process would still be busy when they are ready."""
        while backlog.seconds_left() < _START_SECONDS:
            if backlog.over.wait(_POLL_SECONDS):
                return
        try:
            if self.count and self._get_ready(backlog.over):
                backlog.dispatch(self)
        except BaseException:
            backlog.close()
            raise
        finally:
            if self._executor is not None:
                self._executor.shutdown(kill_workers=True)

    def _get_ready(self, over: threading.Event) -> bool:
        """Start the workers and let them load the kernels. False if that fails or the run is
        `over`.
        """
        try:
            self._executor = start_workers(self.count)
            while not self.compiled.wait(_POLL_SECONDS):
                if over.is_set():
                    return False
            rehearsal = self._executor.submit(self._recipe.rehearse)
            while not wait([rehearsal], _POLL_SECONDS).done:
                if over.is_set():
                    return False
            rehearsal.result()
        except Exception as error:  # no semaphores, no more processes, a daemonic parent, …
            logging.getLogger("sysid").warning(
                f"The workers did not start, so this process fits every series: {error}"
            )
            return False
        return True

    def capacity(self) -> int:
        return 2 * self.count  # each has its next chunk at hand

    def submit(self, chunk: list[Series]) -> Future[list[ResultRow]]:
        assert self._executor is not None
        try:
            return self._executor.submit(self._recipe.rows, chunk)
        except BrokenExecutor:
            self._executor.shutdown(kill_workers=True)
            self._executor = start_workers(self.count)
            return self._executor.submit(self._recipe.rows, chunk)

    def collect(self, future: Future[list[ResultRow]]) -> list[ResultRow] | None:
        return None if isinstance(future.exception(), BrokenExecutor) else future.result()
