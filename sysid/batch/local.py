"""Fit on this machine: in this process, joined by workers once the job proves long enough."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Mapping

from sysid.batch.recipe import WORKER_DIED, Deliver, Recipe, Row
from sysid.batch.threads import single_threaded
from sysid.batch.worker import Worker, WorkerDied, next_worker
from sysid.data.series import Series

_START_SECONDS = 1.0  # before a new worker fits anything
_QUICKEST_FIT_SECONDS = 1e-3
_CHUNK_SECONDS = 0.1
_log = logging.getLogger("sysid")


def fit_locally(recipe: Recipe, series: Mapping[int, Series], jobs: int, deliver: Deliver) -> None:
    """`deliver` is called from several threads, but by one at a time."""
    with single_threaded():
        _Run(recipe, series, min(jobs, len(series)), deliver).complete()


class _Run:
    """This thread and one for each worker take series from a common queue."""

    def __init__(
        self, recipe: Recipe, series: Mapping[int, Series], jobs: int, deliver: Deliver
    ) -> None:
        self._recipe, self._series, self._jobs, self._deliver = recipe, series, jobs, deliver
        self._waiting, self._left = deque(series), len(series)
        self._workers: list[Worker] = []
        self._lock = threading.Lock()
        self._compiled, self._over = threading.Event(), threading.Event()
        self._failure: BaseException | None = None
        self._begun, self._fitted_here = math.inf, 0

    def complete(self) -> None:
        threads = [
            threading.Thread(target=self._assist, args=(number,), daemon=True)
            for number in range(1, self._jobs)
        ]
        try:
            for thread in threads:
                thread.start()
            if threads:
                self._recipe.rehearse()
            self._begun = time.monotonic()
            self._compiled.set()
            while chunk := self._take(1):
                self._finish({at: self._recipe.row(self._series[at]) for at in chunk})
                self._fitted_here += 1
            self._over.wait()
        finally:
            with self._lock:
                self._over.set()
            self._compiled.set()
            for worker in self._workers:
                worker.kill()
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()
        if self._failure is not None:
            raise self._failure

    def _seconds_each(self) -> float:
        spent = time.monotonic() - self._begun
        return max(spent / (self._fitted_here + 1), _QUICKEST_FIT_SECONDS)

    def _take(self, most: int) -> list[int]:
        with self._lock:
            count = 0 if self._over.is_set() else min(most, len(self._waiting))
            return [self._waiting.popleft() for _ in range(count)]

    def _finish(self, rows: dict[int, Row]) -> None:
        with self._lock:
            if not self._over.is_set():
                self._deliver(rows)
                self._left -= len(rows)
                if not self._left:
                    self._over.set()

    def _assist(self, number: int) -> None:
        """Worker `number` starts only if the others would still be busy when it is ready."""
        while len(self._waiting) * self._seconds_each() < _START_SECONDS * math.sqrt(number):
            if self._over.wait(0.05):
                return
        try:
            self._feed()
        except BaseException as error:
            self._failure = error
            self._over.set()

    def _feed(self) -> None:
        # What a dead worker held is retried singly, and never here: it may have been the cause.
        suspects: list[int] = []
        while (suspects or self._waiting) and (worker := self._start()):
            chunk: list[int] = []
            try:
                while chunk := suspects[:1] or self._take(self._chunk_size()):
                    rows = worker.call(self._recipe.rows, [self._series[at] for at in chunk])
                    self._finish(dict(zip(chunk, rows, strict=True)))
                    del suspects[:1]
            except WorkerDied:
                if suspects:
                    self._finish({suspects.pop(0): {"error": WORKER_DIED}})
                else:
                    suspects = chunk
            finally:
                worker.close()
        if suspects:
            self._finish({at: {"error": WORKER_DIED} for at in suspects})

    def _chunk_size(self) -> int:
        fair_share = len(self._waiting) // (2 * self._jobs)
        return max(1, min(int(_CHUNK_SECONDS / self._seconds_each()), fair_share))

    def _start(self) -> Worker | None:
        worker = None
        try:
            with self._lock:
                if self._over.is_set():
                    return None
                self._workers.append(worker := next_worker())
            worker.call(self._recipe.check)  # it imports meanwhile, but must not compile too
            self._compiled.wait()
            worker.call(self._recipe.rehearse)
        except (OSError, WorkerDied):
            if worker is not None:
                worker.close()
            if not self._over.is_set():
                _log.warning("A worker process did not start; the others do its share.")
            return None
        return worker
