"""Checks of the arguments that the entry functions share."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeGuard

import numpy as np

from sysid.errors import InputError


def is_whole(value: object, least: float = -math.inf, most: float = math.inf) -> TypeGuard[int]:
    return (
        isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most
    )


def checked_whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    if not is_whole(value, least, most):
        end = "up" if most == math.inf else f"to {most}"
        raise InputError(f"{name} must be a whole number from {least} {end}, not {value!r}")
    return int(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_switch(name: str, value: object) -> None:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}")


def check_time_limit(time_limit: object) -> None:
    if not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")


def check_spacing(dt: object) -> None:
    if dt is not None and not (isinstance(dt, Real) and 0 < float(dt) < math.inf):
        raise InputError(f"the sample spacing dt must be a positive number, not {dt!r}")


def check_prove(prove: object) -> None:
    if not (isinstance(prove, bool | np.bool_) or is_auto(prove)):
        raise InputError(f'prove must be True, False or "auto", not {prove!r}')


def is_auto(value: object) -> bool:
    """Safe for arrays, which == would compare entry by entry."""
    return isinstance(value, str) and value == "auto"
