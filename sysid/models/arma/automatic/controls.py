"""What the user fixes or asks for in an automatic choice, and the checks of those arguments."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from sysid.data import limits
from sysid.data.checks import is_whole
from sysid.errors import InputError, option
from sysid.models.arma.automatic.seasons import MOST_HARMONICS
from sysid.models.arma.specification import Specification

MaxOrder = int | Sequence[int] | None
Fourier = bool | float | Sequence[float] | Mapping[float, int | None] | None

MOST_TERMS, _MOST_SEASONAL_TERMS = 5, 2
_LARGEST_ORDERS = (limits.MAX_AR_ORDER, limits.MAX_MA_ORDER, *[limits.MAX_SEASONAL_ORDER] * 2)


class Controls(NamedTuple):
    """The arguments of `auto_arima` that have these names, once they are checked.

    `fourier` pairs each period with its number of harmonics or None, and is None to ask the dates.
    `first_rules` chooses as release 0.1 did, with no stationary cycles and no seasons from the
    dates, so that a batch which that release began ends as it would have.
    """

    d: int | None = None
    D: int | None = None
    drift: bool | None = None
    max_order: tuple[int, ...] | None = None
    outliers: bool = False
    fourier: tuple[tuple[float, int | None], ...] | None = None
    first_rules: bool = False

    @property
    def given(self) -> dict[str, object]:
        """The arguments that are not at their defaults, by name."""
        own = self._replace(first_rules=False)._asdict().items()
        return {name: value for name, value in own if value is not self._field_defaults[name]}

    def allows_differences(self, model: Specification) -> bool:
        """Whether the model has the differences and the drift that were fixed."""
        drifts = model.constant and bool(model.difference_lags)
        return (
            self.d in (None, model.differences)
            and self.D in (None, model.seasonal_differences)
            and self.drift in (None, drifts)
        )

    def allows_orders(self, orders: Sequence[int]) -> bool:
        """Whether the orders (p, q, P, Q) are within `max_order`, or else the usual limits."""
        caps = self.max_order or ()
        if len(caps) < 4 and sum(orders[2:]) > _MOST_SEASONAL_TERMS:
            return False
        if len(caps) > 1:
            return all(order <= cap for order, cap in zip(orders, caps, strict=False))
        return sum(orders) <= caps[0] if caps else sum(orders[:2]) <= MOST_TERMS


NO_CONTROLS = Controls()


def checked_controls(
    d: int | None = None,
    D: int | None = None,
    drift: bool | None = None,
    max_order: MaxOrder = None,
    outliers: bool = False,
    fourier: Fourier = None,
) -> Controls:
    """Validate the arguments of `auto_arima` that have these names."""
    for name, count in (("d", d), ("D", D)):
        if count is not None and not is_whole(count, 0, 2):
            raise InputError(f"{option(name)} must be 0, 1 or 2 differences, not {count!r}")
    for name, truth in (("drift", False if drift is None else drift), ("outliers", outliers)):
        if not isinstance(truth, bool | np.bool_):
            raise InputError(f"{option(name)} must be True or False, not {truth!r}")
    if drift and ((d or 0) + (D or 0) > 1 or d == D == 0):
        raise InputError(
            f"{option('drift', True)} needs exactly one difference, ordinary or seasonal: change "
            f"{option('d')} or {option('D')}"
        )
    return Controls(
        None if d is None else int(d),
        None if D is None else int(D),
        None if drift is None else bool(drift),
        None if max_order is None else _checked_caps(max_order),
        bool(outliers),
        None if fourier is None or fourier is True else _checked_seasons(fourier),
    )


def refuse_without_auto(controls: Controls) -> None:
    """Refuse any control that was given beside fixed orders."""
    for name in controls.given:
        raise InputError(f"{option(name)} steers the automatic choice, so it needs the order auto")


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) or np.ndim(given) == 1 else [given]


def _checked_caps(max_order: MaxOrder) -> tuple[int, ...]:
    caps = _as_list(max_order)
    if len(caps) not in (1, 2, 4) or not all(is_whole(cap, 0) for cap in caps):
        raise InputError(
            f"{option('max_order')} must be p,q or p,q,P,Q, or one number for their sum, in whole "
            f"numbers from 0 up, not {max_order!r}; {option('d')} sets the differences"
        )
    largest = _LARGEST_ORDERS if len(caps) > 1 else [limits.MAX_MA_ORDER]
    return tuple(min(int(cap), limit) for cap, limit in zip(caps, largest, strict=False))


def _checked_seasons(fourier: Fourier) -> tuple[tuple[float, int | None], ...]:
    if fourier is False:
        return ()
    pairs = (
        fourier.items() if isinstance(fourier, Mapping) else [(p, None) for p in _as_list(fourier)]
    )
    for period, count in pairs:
        if not (isinstance(period, Real) and 2 <= float(period) <= limits.MAX_SAMPLES):
            raise InputError(
                f"{option('fourier')} takes periods of 2 samples or more, such as "
                f"{option('fourier', 365.25)} for a year of days, not {period!r}"
            )
        most = min(int(float(period) / 2), MOST_HARMONICS)
        if count is not None and not is_whole(count, 1, most):
            raise InputError(
                f"the period {period:g} of {option('fourier')} takes from 1 to {most} harmonics, "
                f"not {count!r}"
            )
    return tuple(sorted({float(period): count and int(count) for period, count in pairs}.items()))
