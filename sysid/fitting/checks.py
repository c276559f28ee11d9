"""Checks of the arguments that the entry functions share."""

from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

from sysid.errors import InputError


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_time_limit(time_limit: object) -> None:
    if not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")


def check_order(order: object) -> None:
    if isinstance(order, bool) or not (isinstance(order, Integral) and int(order) > 0):
        raise InputError(f"the order must be a whole number from 1 up, not {order!r}")


def check_prove(prove: object) -> None:
    if not (isinstance(prove, bool | np.bool_) or (isinstance(prove, str) and prove == "auto")):
        raise InputError(f'prove must be True, False or "auto", not {prove!r}')
