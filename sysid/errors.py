"""The error that bad input raises, and how a message names an option.

A message in Python names the keyword, and one from the command names the flag.
"""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The data, file or request cannot be served; the message names the cause."""


_in_command = False  # for the whole process, since messages are also made in other threads


@contextmanager
def naming_flags(active: bool = True) -> Iterator[None]:
    """Within this block, messages name the command's flags if `active`, and else keywords."""
    global _in_command
    before, _in_command = _in_command, active
    try:
        yield
    finally:
        _in_command = before


def in_command() -> bool:
    """Whether messages are now written for the command's user."""
    return _in_command


def option(keyword: str, value: object = None, flag: str = "") -> str:
    """An option as the reader would type it: `prove=True` in Python, `--prove` in the command.

    Args:
        keyword: its name in Python.
        value: the setting to suggest, or None to name the option alone.
        flag: its name in the command, if that is not `keyword` with dashes.
    """
    if not _in_command:
        shown = f'"{value}"' if isinstance(value, str) else value
        return f"`{keyword}`" if value is None else f"{keyword}={shown}"
    flag = flag or "--" + keyword.replace("_", "-")
    if value is None or value is True:
        return flag
    if isinstance(value, tuple | list):
        value = ",".join(map(str, value))
    return f"--no-{flag[2:]}" if value is False else f"{flag} {value}"


def entry_name(function: str, command: str) -> str:
    """An entry point as the reader would call it: `auto_arima` in Python, or `sysid auto`."""
    return f"`sysid {command}`" if _in_command else f"`{function}`"
