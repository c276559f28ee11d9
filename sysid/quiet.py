"""Silence another library's warnings in one thread, and leave the caller's filters as they are."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# The libraries called inside use `catch_warnings`, which two threads must not do at once.
_one_at_a_time = threading.RLock()


class _InThread:
    """Takes the place of a warning filter's message pattern, and matches one thread's warnings."""

    pattern = "(?!)"  # for libraries that copy the filters to their workers: matches nothing

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, _message: str) -> bool:
        return threading.get_ident() == self.thread


@contextmanager
def ignoring_warnings(category: type[Warning] = Warning) -> Iterator[None]:
    """Ignore the warnings of this `category` that the current thread raises within the block.

    Use this instead of `warnings.catch_warnings`, which in threads can silence all warnings for
    good. Import statsmodels before the block: its import puts filters of its own in front.
    """
    matcher = _InThread()
    entry = ("ignore", matcher, category, None, 0)
    with _one_at_a_time:
        filters: list[object] = warnings.filters  # type: ignore[assignment]
        filters.insert(0, entry)
        try:
            yield
        finally:
            matcher.thread = None  # another thread may have copied the entry
            with suppress(ValueError):
                filters.remove(entry)
