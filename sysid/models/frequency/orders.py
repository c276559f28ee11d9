"""The choice of a frequency-response fit's order, by validation."""

from collections.abc import Callable
from dataclasses import replace

from sysid.compiled import clock
from sysid.errors import option
from sysid.models.frequency.result import FrequencyFit
from sysid.results import validation

USUAL_ORDERS = 8  # every order up to this is tried, whether or not validation improves
_EVERY_ORDER_TO = 12
_FOR_CANDIDATES, _FOR_ONE = 0.6, 1 / 16  # shares of the time; the rest is for the chosen order
_PATIENCE, _IMPROVED = 3, 0.98  # the last candidates must lower the held-out error to this share
_EXPLAINED = 0.7  # or the cost to this, as one missed peak can hide all else in the held-out error
_GOOD = 95.0  # percent; in so good a fit, an undamped pole is a spare one that follows noise

Fitter = Callable[[int, float, bool, FrequencyFit | None], FrequencyFit]
"""Fits an order by a deadline, thoroughly or not, from a fit of that order or a lower one."""


def validated_fit(
    fit: Fitter, largest: int, limited: bool, begun: float, time_limit: float
) -> FrequencyFit:
    """Fit rising orders quickly while validation improves, and then the chosen one thoroughly.

    `limited` says that the data would allow an order above `largest`.
    """
    fits: list[FrequencyFit] = []
    until = begun + _FOR_CANDIDATES * time_limit

    def add(order: int, position: int) -> None:
        deadline = min(clock() + time_limit * max(_FOR_ONE, 0.5 / largest), until)
        fits.insert(position, fit(order, deadline, False, fits[position - 1] if fits else None))

    def chosen() -> int:
        return validation.choose(FrequencyFit.table_of(fits))

    add(1, 0)
    while (
        (hopeful := _may_improve(fits)) and (last := fits[-1].order) < largest and clock() < until
    ):
        step = 1 if last < _EVERY_ORDER_TO else 2 * (last // 10)
        add(min(last + step, largest), len(fits))
    stopped = fits[-1].order
    open_ended = hopeful and chosen() >= len(fits) - 2 and (limited or stopped < largest)
    while (at := chosen()) and fits[at].order > fits[at - 1].order + 1 and clock() < until:
        add((fits[at].order + fits[at - 1].order) // 2, at)
    finished = set()
    while (at := chosen()) not in finished and clock() < begun + time_limit:
        if not (fits[at].certificate_at_delay or fits[at].certificate).proven:
            again = fit(fits[at].order, begun + time_limit, True, fits[at])
            fits[at] = again if again.cost <= fits[at].cost * (1 + 1e-6) else fits[at]
        finished.add(at)
    limit = option("max_order" if stopped == largest else "time_limit")
    caution = (
        f"The search ended at its limit, order {stopped}, before validation had stopped improving. "
        f"A higher order may fit much better: raise {limit}."
    )
    # Below the usual orders, one that did not help is enough to trust a limit that was given.
    open_ended &= stopped < largest or at == len(fits) - 1 or stopped >= USUAL_ORDERS
    return replace(
        fits[at],
        candidates=FrequencyFit.table_of(fits),
        seconds=clock() - begun,
        _search_cautions=[caution] if open_ended else [],
    )


def _may_improve(fits: list[FrequencyFit]) -> bool:
    """Whether an order above those of the `fits` is worth trying."""
    if fits[-1].exact or fits[-1].certificate.nearly_exact:
        return False
    spare = all(fit.on_boundary and fit.fit_percent > _GOOD for fit in fits[-2:])
    if spare and fits[-1].order > USUAL_ORDERS:
        return False
    if fits[-1].order < USUAL_ORDERS or fits[-1].cost < _EXPLAINED * fits[-1 - _PATIENCE].cost:
        return True
    errors = [100 - (fit.validation_percent or 0.0) for fit in fits]
    return min(errors[-_PATIENCE:]) < _IMPROVED * min(errors[:-_PATIENCE])
