"""Ctrl-C ends the process at once, and the shell sees status 130.

No KeyboardInterrupt is raised, because one can get lost in the compiler's callbacks. Nothing needs
cleaning up, since files are written only inside `undisturbed`.
"""

import functools
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = "Interrupted."
EIGENVALUE_METHODS = ("delta", "macaulay")
_DENSE_COMMANDS = ("solve", "reduce")  # these factor matrices of any size
_ERASE_BAR = "\r\x1b[2K"


@contextmanager
def on_interrupt(message: str, abruptly: bool) -> Iterator[None]:
    """Within this block, Ctrl-C prints `message` and exits.

    With `abruptly`, the system ends the process without a message. That is for long LAPACK calls,
    during which Python cannot run a handler.
    """

    def leave(*_: object) -> None:
        with suppress(OSError):
            os.write(2, f"{_ERASE_BAR if os.isatty(2) else ''}{message}\n".encode())
        os._exit(130)

    previous = signal.getsignal(signal.SIGINT)
    if previous != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL if abruptly else leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def interruptible(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap `command` so that Ctrl-C ends it, abruptly if it may make long LAPACK calls."""

    @functools.wraps(command)
    def guarded(**flags: object) -> None:
        dense = command.__name__ in _DENSE_COMMANDS or flags.get("method") in EIGENVALUE_METHODS
        with on_interrupt(INTERRUPTED, abruptly=dense):
            command(**flags)

    return guarded


@contextmanager
def undisturbed() -> Iterator[None]:
    """Put Ctrl-C off until the block has ended."""
    pressed = []
    previous = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if pressed:
        signal.raise_signal(signal.SIGINT)
