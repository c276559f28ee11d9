"""The global search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.surface import Clock, Surface
from sysid.models.arma.specification import Coefficients, Specification


@dataclass(frozen=True)
class SearchResult:
    """Distinct local maxima, best first; `finished` is False if the time limit cut the search."""

    optima: tuple[Evaluation, ...]
    finished: bool


def _search(likelihood: Likelihood, orders: parameters.Orders, clock: Clock) -> SearchResult:
    surface = Surface(likelihood, orders, clock)
    starts = np.random.default_rng(0).uniform(-1.5, 1.5, (1 + int(5e5 / surface.cost), sum(orders)))
    starts[0] = 0
    ends = surface.descend(starts, 1e-8, 200)
    vector = surface.vectors(ends.angles)[np.argmin(ends.values)]
    best = likelihood.evaluate(parameters.unflatten(vector, orders))
    return SearchResult((best,), not clock.interrupted)


def search(
    likelihood: Likelihood,
    starts: Sequence[Coefficients] = (),
    time_limit: float = 10.0,
    progress: Callable[[float], None] | None = None,
) -> SearchResult:
    return _search(likelihood, likelihood.orders, Clock(time_limit))


def search_orders(
    values: np.ndarray,
    regressors: np.ndarray,
    specification: Specification,
    time_limit: float,
    progress: Callable[[float], None] | None = None,
) -> dict[tuple[int, int], SearchResult]:
    likelihood, clock = Likelihood(values, regressors, specification), Clock(time_limit)
    p, q, seasonal_p, seasonal_q = likelihood.orders
    return {
        (i, j): _search(likelihood, (i, j, seasonal_p, seasonal_q), clock)
        for i in range(p + 1)
        for j in range(q + 1)
    }
