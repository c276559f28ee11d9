"""loky's worker processes, which need no `__main__` guard, made to end with their parent."""

import ctypes
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing import resource_tracker

from loky import ProcessPoolExecutor

# The environment of a new worker, so that its numerical libraries never start threads.
ONE_THREAD = dict.fromkeys(
    (
        *("SYSID_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"),
        *("MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
    ),
    "1",
)
_PR_SET_PDEATHSIG = 1
_standby: list[ProcessPoolExecutor] = []


def start_workers(count: int) -> ProcessPoolExecutor:
    """Start `count` worker processes, or take over those that `head_start` began.

    On Linux the workers end with the thread that calls this.
    """
    if _standby:
        return _standby.pop()
    environment = ONE_THREAD | {"PYTHONSAFEPATH": "1"}
    executor = ProcessPoolExecutor(
        count, initializer=_prepare, initargs=(os.getpid(),), env=environment
    )
    with _interrupt_blocked():
        executor.submit(int)  # the first task starts them all
    return executor


@contextmanager
def head_start(count: int) -> Iterator[None]:
    """Let the workers do their imports while this process does its own, and reads the data."""
    with suppress(Exception):  # the run tries again, and then says so
        _standby.append(start_workers(count))
    try:
        yield
    finally:
        while _standby:
            _standby.pop().shutdown(kill_workers=True)


@contextmanager
def _interrupt_blocked() -> Iterator[None]:
    """Block Ctrl-C, so that processes started in this block always leave it to the parent."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting the tracker later would lift the block
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _prepare(parent: int) -> None:
    """Set a new worker up: make it end with its parent, and import what the fits need."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # this also reaches into a LAPACK call, which a thread cannot
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
        if os.getppid() != parent:
            os._exit(0)
    else:
        threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()
    gc.set_threshold(100_000)
    import_module("sysid.batch.recipe")
    import_module("eigensolvers.threads").libraries()  # slow, and need not wait for the parent


def _exit_after(parent: int) -> None:
    """End this process as soon as the process `parent` has ended."""
    try:
        import_module("psutil").Process(parent).wait()
    finally:
        os._exit(0)
