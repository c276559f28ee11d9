"""Decorators for compiled loops: cached on disk, free of the GIL, announced when built."""

import gc
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.event import Event, Listener, register

Function = TypeVar("Function", bound=Callable[..., Any])

# Constants pass between kernels through these: numba compiles the callee anew for each literal.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)

_log = logging.getLogger("sysid")

missing_kernel_hooks: list[Callable[[str], None]] = []
"""Each is called with the module of a kernel that the cache lacks, before the cache looks again."""


# What the kernels of a package are for, the more particular first. Any other goes by its module.
_PURPOSES = {
    "sysid.models.arma.likelihood.proof": "the likelihood's proof",
    "sysid.models.arma.likelihood": "the exact likelihood",
    "sysid.models.arma.automatic": "the seasonal test",
    "sysid.costs.kernels.regression": "least squares (ARMA and ARMAX)",
    "sysid.costs.kernels.records": "realization and output error",
    "sysid.costs.kernels.box_jenkins": "Box–Jenkins models",
    "sysid.costs.kernels.screen": "least-squares proofs from order 3",
    "sysid.costs.kernels.spectral": "long records",
    "sysid.costs.kernels": "the filters that the models share",
    "sysid.models.frequency": "frequency-response fits",
    "sysid.models.process": "process models",
    "sysid.models.h2": "model reduction",
}


class _CompileNotice(Listener):
    """Says why a run is slow, once for each purpose. Kernels that others call go unmentioned."""

    def __init__(self) -> None:
        self.said: set[str] = set()
        self.advice = " Later runs reuse them, and `sysid compile` builds all of them ahead."
        self._depth = 0

    def on_start(self, event: Event) -> None:
        self._depth += 1
        if self._depth == 1:
            self.announce(event.data["dispatcher"].py_func.__module__)

    def announce(self, module: str) -> None:
        """Say that the kernels of `module` are being compiled, unless that has been said."""
        purpose = next((text for at, text in _PURPOSES.items() if module.startswith(at)), module)
        if module.startswith("sysid.") and purpose not in self.said:
            self.said.add(purpose)
            _log.warning(f"Compiling the kernels for {purpose}.{self.advice}")
            self.advice = ""

    def on_end(self, event: Event) -> None:
        self._depth -= 1


class _CompileTimer(Listener):
    """Adds up the time in which kernels are compiled or loaded from the cache."""

    seconds = since = 0.0
    depth = 0

    def on_start(self, event: Event) -> None:
        if self.depth == 0:
            self.since = time.perf_counter()
        self.depth += 1

    def on_end(self, event: Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.since


class _CollectorPause(Listener):
    """Pauses the garbage collector, which would often walk through the compiler's many objects."""

    depth, was_enabled = 0, True

    def on_start(self, event: Event) -> None:
        if self.depth == 0:
            self.was_enabled = gc.isenabled()
            if event.data["dispatcher"].py_func.__module__.startswith("sysid."):
                gc.disable()
        self.depth += 1

    def on_end(self, event: Event) -> None:
        self.depth -= 1
        if self.depth == 0 and self.was_enabled:
            gc.enable()


notice, _timer = _CompileNotice(), _CompileTimer()
register("numba:compile", notice)
register("numba:compile", _CollectorPause())
register("numba:compiler_lock", _timer)


def clock() -> float:
    """The time in seconds, on a clock that stops while kernels are compiled or loaded.

    Deadlines are readings of this clock, so that compilation does not use up a time limit.
    """
    return time.perf_counter() - _timer.seconds


def _compile(function: Function, fastmath: set[str], **extra: object) -> Function:
    """Wrap `function` for numba, with these `fastmath` flags, `extra` options and our cache."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options["no_cfunc_wrapper"] = True  # unused, and a tenth of the compile time
    options.update(extra)
    known = {name: value for name, value in options.items() if _is_known_option(name)}
    dispatcher: Any = numba.njit(**known)(function)
    # The cache needs the kernel's source, and numba's private names. Without either there is
    # none: numba's own would load outdated code after an edit to a kernel's callee.
    with suppress(OSError, ImportError, AttributeError, TypeError):
        from sysid.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher, missing_kernel_hooks)
    with suppress(ImportError, AttributeError, TypeError):
        from sysid.kernel_linking import link_when_called

        link_when_called(dispatcher, known)
    return cast(Function, dispatcher)


def _is_known_option(name: str) -> bool:
    """Whether numba takes the option `name`. The two undocumented ones only save time."""
    if name not in ("_nrt", "no_cfunc_wrapper"):
        return True
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return hasattr(CPUTargetOptions, name)
    return False


def keeps_kernels() -> bool:
    """Whether every kernel that has been compiled was kept for later runs."""
    with suppress(ImportError, AttributeError, TypeError):
        from sysid.kernel_cache import KernelCache

        return not KernelCache.failure
    return False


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
    """Compile `function` without counting references, and with its sums in the written order."""
    return _compile(function, {"contract"}, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile `function` as a `kernel` that may allocate, even when a lean kernel calls it."""
    return _compile(function, {"reassoc", "contract"}, _nrt=True)


def inlined(function: Function) -> Function:
    """Compile `function` into each caller, so that a lean kernel can get array views from it."""
    return _compile(function, set(), inline="always")
