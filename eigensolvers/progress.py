"""Remarks on a long solve, passed from any depth to the caller who asked for them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Callable[[str], object] | None) -> Iterator[None]:
    """Send this thread's remarks to `listener`. With None, they go where they went before."""
    token = _listener.set(listener or _listener.get())
    try:
        yield
    finally:
        _listener.reset(token)


def report(remark: str) -> None:
    """Pass `remark` to this thread's listener, if there is one."""
    if listener := _listener.get():
        listener(remark)
