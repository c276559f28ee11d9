"""Limits on the BLAS libraries' threads, which are settings of the whole process."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def libraries() -> ThreadpoolController:
    """The controller of the thread pools that numpy and scipy have loaded."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)

    return ThreadpoolController()


class SharedSetting:
    """A process-wide setting, applied by the first thread that needs it and undone by the last.

    It decorates a function that applies the setting, and puts the undoing on the stack that it is
    given. Calling the result gives a context manager.
    """

    def __init__(self, apply: Callable[[ExitStack], None]) -> None:
        self._apply, self._undo = apply, ExitStack()
        self._lock, self._users = threading.Lock(), 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._apply(self._undo)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


@SharedSetting
def one_thread_pool(undo: ExitStack) -> None:
    """Keep numpy's BLAS to one thread if scipy brings another.

    Each one's idle threads spin while the other works, which triples the time of code that uses
    both in turn.
    """
    paths = [library["filepath"] for library in libraries().select(user_api="blas").info()]
    own = [path for path in paths if "numpy" in path]
    if 0 < len(own) < len(paths):
        undo.enter_context(libraries().select(filepath=own).limit(limits=1))
