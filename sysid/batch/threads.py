"""One thread for each fit, since the series themselves are spread over the cores."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# For a new process, which then never starts the threads at all.
ONE_THREAD = dict.fromkeys(
    (
        *("SYSID_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"),
        *("MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
    ),
    "1",
)

_lock, _undo, _users = threading.Lock(), ExitStack(), 0
_libraries = cache(ThreadpoolController)


@contextmanager
def single_threaded() -> Iterator[None]:
    """The settings are process-wide, so of several Dask threads the last one restores them."""
    global _users
    with _lock:
        if not _users:
            _undo.enter_context(_libraries().limit(limits=1))
            _undo.callback(_set_threads, os.environ.get("SYSID_THREADS"))
            _set_threads("1")
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _undo.close()


def _set_threads(setting: str | None) -> None:
    if setting is None:
        os.environ.pop("SYSID_THREADS", None)
    else:
        os.environ["SYSID_THREADS"] = setting
