"""Decorators for compiled loops: cached on disk, free of the GIL, announced when built."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from sysid.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Constants pass between kernels through these: numba compiles the callee anew for each literal.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)

_log = logging.getLogger("sysid")


class _CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    message = "Compiling numerical kernels. This happens once and takes up to 20 seconds."
    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("sysid."):
            self.said = True
            _log.warning(self.message)

    def on_end(self, event: Any) -> None:
        pass


class _CompileTimer(event.Listener):
    """Adds up the time in which kernels are compiled or loaded from the cache."""

    seconds = since = 0.0
    depth = 0

    def on_start(self, event: Any) -> None:
        if self.depth == 0:
            self.since = time.perf_counter()
        self.depth += 1

    def on_end(self, event: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.since


_notice, _timer = _CompileNotice(), _CompileTimer()
event.register("numba:compile", _notice)
event.register("numba:compiler_lock", _timer)


def clock() -> float:
    """Seconds on a clock that stops for compilation, which must not use up a time limit."""
    return time.perf_counter() - _timer.seconds


def _compile(function: Function, fastmath: set[str], **extra: object) -> Function:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options["no_cfunc_wrapper"] = True  # unused, and a tenth of the compile time
    dispatcher = numba.njit(**options, **extra)(function)
    try:
        if not numba.config.DISABLE_JIT:
            dispatcher._cache = KernelCache(dispatcher)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        _notice.message = (
            "Compiling numerical kernels. Set NUMBA_CACHE_DIR to a writable folder "
            "to keep them for later runs."
        )
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Pass it arrays and numbers only, or the cache is missed.

    Sums may be reordered and fused, which lets them vectorize; NaN and infinity keep their meaning.
    """
    return _compile(function, {"reassoc", "contract"})


def ordered_kernel(function: Function) -> Function:
    """Like `kernel`, but sums keep their written order, on which a recursion's latency depends."""
    return _compile(function, {"contract"})


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, without counting references to arrays, which costs more than a short loop.

    It must not allocate or return an array.
    """
    return _compile(function, {"reassoc", "contract"}, _nrt=False)


def lean_ordered_kernel(function: Function) -> Function:
    """Both a `lean_kernel` and an `ordered_kernel`."""
    return _compile(function, {"contract"}, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """A `kernel` that may allocate even when a lean one calls it."""
    return _compile(function, {"reassoc", "contract"}, _nrt=True)


def inlined(function: Function) -> Function:
    """Compiled as part of each caller, so that a lean one can get views of arrays from it."""
    return _compile(function, set(), inline="always")
