"""Checks of the arguments that the entry functions share."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeGuard

import numpy as np

from sysid.errors import InputError, in_command, option


def _named(name: str) -> str:
    """Turn a bare keyword into its flag in the command. A phrase such as "the order" stays."""
    return option(name) if in_command() and name.isidentifier() else name


def is_whole(value: object, least: float = -math.inf, most: float = math.inf) -> TypeGuard[int]:
    """Whether `value` is an integer, and not a bool, from `least` to `most`."""
    return (
        isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most
    )


def checked_whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Return the argument `name` as an int, if it is a whole number from `least` to `most`."""
    if not is_whole(value, least, most):
        end = "up" if most == math.inf else f"to {most}"
        raise InputError(f"{_named(name)} must be a whole number from {least} {end}, not {value!r}")
    return int(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` of the argument `name` that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{_named(name)} must be one of {', '.join(choices)}, not {value!r}")


def check_switch(name: str, value: object) -> None:
    """Refuse a `value` of the argument `name` that is neither True nor False."""
    if value not in (True, False):
        raise InputError(f"{_named(name)} must be True or False, not {value!r}")


def check_time_limit(time_limit: object) -> None:
    """Refuse a time limit that is not a positive number of seconds."""
    if not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")


def check_spacing(dt: object) -> None:
    """Refuse a sample spacing that is neither None nor a finite, positive number."""
    if dt is not None and not (isinstance(dt, Real) and 0 < float(dt) < math.inf):
        raise InputError(f"the sample spacing {_named('dt')} must be a positive number, not {dt!r}")


def check_prove(prove: object) -> None:
    """Refuse a `prove` argument that is not True, False or "auto"."""
    if not (isinstance(prove, bool | np.bool_) or is_auto(prove)):
        raise InputError(f'prove must be True, False or "auto", not {prove!r}')


def is_auto(value: object) -> bool:
    """Whether `value` is the text "auto". Unlike ==, this is safe for arrays."""
    return isinstance(value, str) and value == "auto"
