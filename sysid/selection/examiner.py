"""Runs a landscape's kernel over many points or boxes, on all cores, against a deadline."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from sysid.compiled import clock
from sysid.cores import thread_count
from sysid.selection.landscape import COST, GRADIENT, Landscape

_WORTH_A_THREAD = 4e-4  # the least seconds of work for which another thread is used
_PARTS_PER_THREAD = 8
_SECONDS_UNWATCHED = 0.05  # the seconds of work between two looks at the clock
_WORKSPACE_BYTES = 2e9  # the most scratch memory of all threads together


class Examiner:
    """Owns the threads and workspaces of one run. Results never depend on the number of threads."""

    def __init__(
        self, landscape: Landscape, deadline: float = np.inf, work_limit: float = np.inf
    ) -> None:
        self.landscape = landscape
        self.dimension = landscape.sections.dimension
        self.deadline, self.work_limit = deadline, work_limit
        self.spent = 0.0  # estimated seconds of work, which unlike the clock is reproducible
        self._seconds = {False: landscape.seconds_per_point, True: landscape.seconds_per_box}
        # The longest kernel call so far. On a long record it is slow, and cannot be cut short.
        self._longest_wait = 0.0
        self._pool: ThreadPoolExecutor | None = None
        self._workspaces: dict[bool, list[Any]] = {}

    @cached_property
    def _threads(self) -> int:
        """The most threads to run. A small fit never asks, and so need not wait for the answer."""
        return thread_count()

    @cached_property
    def _shortcut(self) -> "Examiner | None":
        """An examiner for the landscape's quicker `shortcut`, if it has one."""
        shortcut = self.landscape.shortcut
        return None if shortcut is None else Examiner(shortcut, self.deadline)

    @property
    def batch(self) -> int:
        """How many boxes the kernel examines in the time that it takes for one."""
        return (self.landscape.shortcut or self.landscape).batch

    def __enter__(self) -> "Examiner":
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
        if self._shortcut is not None:
            self._shortcut.__exit__()

    @property
    def out_of_time(self) -> bool:
        """Whether another call of the kernel might end after the deadline."""
        return clock() + self._longest_wait > self.deadline

    @property
    def out_of_work(self) -> bool:
        """Whether the estimated seconds of work have passed `work_limit`."""
        return self.spent > self.work_limit

    def affordable(self, seconds: float, boxes: bool = False) -> int:
        """How many points, or with `boxes` how many boxes, take about `seconds` of work."""
        if boxes and self._shortcut is not None:
            return self._shortcut.affordable(seconds, boxes)
        return int(seconds / self._seconds[boxes])

    def points(self, points: np.ndarray) -> np.ndarray:
        """Result rows at the points. Past the deadline, later points get infinite cost."""
        boxes = np.zeros((len(points), 1 + 2 * self.dimension))
        boxes[:, : 1 + self.dimension] = points
        return self._examine(boxes, False, 0.0)

    def boxes(self, boxes: np.ndarray, enough: float) -> np.ndarray:
        """Result rows for the boxes, whose lower bounds need not be pushed past `enough`."""
        return self._examine(boxes, True, float(enough))

    def _examine(self, boxes: np.ndarray, bounding: bool, enough: float) -> np.ndarray:
        """Ask the shortcut first, and give the landscape's own kernel what that leaves open."""
        chunk = max(int(_SECONDS_UNWATCHED / self._seconds[bounding]), 2 * self.landscape.batch)
        if (shortcut := self._shortcut) and (bounding or not shortcut.landscape.boxes_only):
            out = shortcut._examine(boxes, bounding, enough)
            # `spent` schedules searches for minima, which a long record can rarely afford.
            if shortcut.landscape.boxes_only:
                self.spent += len(boxes) * shortcut._seconds[bounding]
        elif bounding or len(boxes) <= chunk:  # the proof watches the clock itself
            return self._run(boxes, bounding, enough)
        else:
            out = np.full((len(boxes), GRADIENT + 2 * self.dimension), np.nan)
        left = np.flatnonzero(np.isnan(out[:, COST]))
        out[left, COST] = np.inf
        for start in range(0, len(left), chunk):
            if (start and self.out_of_time) or (bounding and self.out_of_work):
                break
            rows, begun = left[start : start + chunk], clock()
            out[rows] = self._run(boxes[rows], bounding, enough)
            self._longest_wait = max(self._longest_wait, clock() - begun)
        return out

    def _run(self, boxes: np.ndarray, bounding: bool, enough: float) -> np.ndarray:
        """Call the landscape's kernel on all the boxes, in as many threads as the work repays."""
        examine = self.landscape.examine
        out = np.empty((len(boxes), GRADIENT + 2 * self.dimension))
        work = len(boxes) * self._seconds[bounding]
        self.spent += work
        if bounding not in self._workspaces:
            self._workspaces[bounding] = [self.landscape.workspace(bounding)]
        spaces = self._workspaces[bounding]
        room = int(_WORKSPACE_BYTES / spaces[0][0].nbytes)
        batches = -(-len(boxes) // self.landscape.batch)
        threads = min(batches, int(work / _WORTH_A_THREAD), room)
        if threads < 2 or (threads := min(threads, self._threads)) < 2:
            examine(boxes, bounding, enough, spaces[0], out)
            return out
        spaces.extend(self.landscape.workspace(bounding) for _ in range(threads - len(spaces)))
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self._threads - 1)
        # Whichever thread is free takes the next part, since cores differ in speed.
        count = min(_PARTS_PER_THREAD * threads, batches, int(work / _WORTH_A_THREAD))
        size = -(-batches // count) * self.landscape.batch
        starts = iter(range(0, len(boxes), size))

        def work_through(space: object) -> None:
            for at in starts:
                examine(boxes[at : at + size], bounding, enough, space, out[at : at + size])

        tasks = [self._pool.submit(work_through, space) for space in spaces[1:threads]]
        work_through(spaces[0])
        for task in tasks:
            task.result()
        return out
