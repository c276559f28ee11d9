"""The series that are still to be fitted, and how they are shared out over a pool of workers."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Protocol

from sysid.batch.recipe import ResultRow
from sysid.data.series import Series

Deliver = Callable[[dict[int, ResultRow]], None]  # takes finished rows, by position in the input

WORKER_DIED = "the worker that fitted this series died, perhaps for lack of memory"
_QUICKEST_FIT_SECONDS = 1e-3
_CHUNK_SECONDS = 0.5  # long against a task's overhead, and little to lose in a kill
_PATIENCE_SECONDS = 5  # between looks at a pool that finishes nothing


class Pool(Protocol):
    """Workers that fit chunks of series: this machine's processes, or a Dask cluster."""

    def capacity(self) -> int:
        """How many chunks should be under way at once."""

    def submit(self, chunk: list[Series]) -> Future[list[ResultRow]]: ...

    def collect(self, future: Future[list[ResultRow]]) -> list[ResultRow] | None:
        """A finished chunk's rows, or None if a worker died."""


class Backlog:
    """The series that wait to be fitted. One thread may `dispatch` while another takes and
    finishes.
    """

    def __init__(self, series: Mapping[int, Series], deliver: Deliver) -> None:
        self._series, self._deliver = series, deliver
        self._waiting, self._finished = deque(series), 0
        self._lock, self._news = threading.Lock(), threading.Event()
        self._begun: float | None = None
        self.over = threading.Event()

    def seconds_left(self) -> float:
        """The estimated time to fit the waiting series, at the pace so far."""
        return len(self._waiting) * self._seconds_each()

    def take(self, most: int) -> list[int]:
        """Remove up to `most` series from those waiting, and return their positions."""
        with self._lock:
            self._begun = self._begun or time.monotonic()
            count = 0 if self.over.is_set() else min(most, len(self._waiting))
            return [self._waiting.popleft() for _ in range(count)]

    def finish(self, rows: dict[int, ResultRow]) -> None:
        """Deliver finished rows, and close the backlog after the last one."""
        with self._lock:
            if not self.over.is_set():
                self._deliver(rows)
                self._finished += len(rows)
        if self._finished == len(self._series):
            self.close()

    def close(self) -> None:
        """End the run: no more series are handed out, and no more rows are delivered."""
        with self._lock:
            self.over.set()
        self._news.set()

    def dispatch(self, pool: Pool) -> None:
        """Keep the pool busy until all is finished or the backlog is closed.

        What was under way when a worker died runs again, a series at a time, to find the cause.
        """
        running: dict[Future[list[ResultRow]], list[int]] = {}
        suspects: list[int] = []
        while not self.over.is_set():
            room = 1 if suspects else pool.capacity()
            while len(running) < room and (chunk := suspects[:1] or self.take(self._size(room))):
                future = pool.submit([self._series[at] for at in chunk])
                future.add_done_callback(lambda _: self._news.set())
                running[future] = chunk
            self._news.wait(_PATIENCE_SECONDS)
            self._news.clear()
            for future in [future for future in running if future.done()]:
                chunk, rows = running.pop(future), pool.collect(future)
                if chunk == suspects[:1]:
                    self.finish({suspects.pop(0): rows[0] if rows else {"error": WORKER_DIED}})
                elif rows is None:
                    suspects += chunk
                else:
                    self.finish(dict(zip(chunk, rows, strict=True)))

    def _seconds_each(self) -> float:
        """The seconds per series so far, for all processes together."""
        spent = time.monotonic() - self._begun if self._begun else 0
        return max(spent / (self._finished + 1), _QUICKEST_FIT_SECONDS)

    def _size(self, room: int) -> int:
        """The number of series in the next chunk. It shrinks so that workers end together."""
        in_time = int(_CHUNK_SECONDS / (room * self._seconds_each()))
        return max(1, min(in_time, len(self._waiting) // (2 * room), self._finished))
