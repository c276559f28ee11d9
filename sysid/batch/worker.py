"""A process that runs pickled calls for its parent, and never outlives it.

`multiprocessing` would run the caller's script again in each worker, and pools built on it leave
workers and semaphores behind when the parent is killed. Here the only link is a pair of pipes.
"""

import ctypes
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

# For a new process, which then never starts the threads at all.
ONE_THREAD = dict.fromkeys(
    (
        *("SYSID_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"),
        *("MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
    ),
    "1",
)
_PR_SET_PDEATHSIG = 1


class WorkerDied(Exception):
    pass


class Worker:
    """The parent's end. On Linux the worker ends with the thread that made it."""

    def __init__(self) -> None:
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the parent
        )

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        try:
            # Pickled twice, so that the worker's listening thread imports nothing.
            pickle.dump(pickle.dumps((function, arguments)), requests)
            requests.flush()
            return pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise WorkerDied from error

    def kill(self) -> None:
        """Unlike the other methods, this is for any thread."""
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError), self._process:
            self.kill()
        self._process.wait()


_standby: list[Worker] = []


@contextmanager
def head_start() -> Iterator[None]:
    """Let one worker do its imports while the main thread does its own, and reads the data."""
    with suppress(OSError):
        _standby.append(Worker())
    try:
        yield
    finally:
        while _standby:
            _standby.pop().close()


def next_worker() -> Worker:
    return _standby.pop() if _standby else Worker()


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve() -> None:
    if sys.platform == "linux":  # this also reaches into a LAPACK call, which `_listen` cannot
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
    gc.set_threshold(100_000)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    import_module("sysid.batch.recipe")
    import_module("numba").njit(lambda: 0)()  # numba's own start-up need not wait for the parent
    with suppress(BrokenPipeError):
        while True:
            function, arguments = pickle.loads(requests.get())
            pickle.dump(function(*arguments), replies)
            replies.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
