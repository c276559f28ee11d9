"""Fitting an ARMA problem by either criterion, with the same kind of outcome."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from sysid.compiled import clock
from sysid.models.arma.least_squares import LeastSquares
from sysid.models.arma.likelihood import SearchResult, search, search_orders
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.search import Outcome, complete_later, run
from sysid.selection.optimum import Progress
from sysid.selection.proof import Certificate

_SHORT = 2000


class _Listed(NamedTuple):
    outcome: Outcome
    optima: list[Estimate]
    stationary: list[tuple[str, Estimate]]


@dataclass(frozen=True, eq=False)
class LeastSquaresFit:
    """Plain data. What is listed later sets the regression up anew.

    `identifiable` says that the lags are linearly independent, so the AR part is unique.
    """

    problem: ArmaProblem
    best: Estimate
    certificate: Certificate
    identifiable: bool
    outcome: Outcome
    seconds: float
    asked_method: str
    time_limit: float

    @property
    def method(self) -> str:
        return self._listed.outcome.method

    @property
    def eigenvalue_count(self) -> int | None:
        return self._listed.outcome.eigenvalue_count

    @property
    def complete(self) -> bool:
        # An exact fit is stationary at every MA part, which no table can hold.
        unique = self.identifiable and (
            self.best.cost > 0 or len(self.best.ma) + len(self.best.seasonal_ma) == 0
        )
        return self._listed.outcome.selection.complete and unique

    @property
    def optima(self) -> list[Estimate]:
        return self._listed.optima

    @property
    def best_interior(self) -> Estimate | None:
        found = zip(self._listed.outcome.selection.minima, self.optima, strict=True)
        return next((estimate for point, estimate in found if point.kind == "minimum"), None)

    @property
    def stationary(self) -> list[tuple[str, Estimate]]:
        return self._listed.stationary

    @cached_property
    def _listed(self) -> _Listed:
        regression = LeastSquares(self.problem)
        outcome = complete_later(regression, self.outcome, self.asked_method, self.time_limit)
        # A maximum over the MA part is a saddle once the linear parameters count too.
        linear = len(regression.landscape.columns) > 1
        stationary = [
            ("saddle" if linear and s.kind == "maximum" else s.kind, regression.estimate(s))
            for s in outcome.selection.stationary
        ]
        return _Listed(outcome, [*map(regression.estimate, outcome.selection.minima)], stationary)


@dataclass(frozen=True, eq=False)
class LikelihoodFit:
    problem: ArmaProblem
    result: SearchResult
    seconds: float

    method = "search"
    eigenvalue_count = None
    complete = False

    @property
    def certificate(self) -> Certificate:
        return Certificate(False, math.nan, math.nan, timed_out=not self.result.finished)

    @property
    def best(self) -> Estimate:
        return self.optima[0]

    @cached_property
    def optima(self) -> list[Estimate]:
        return [self.problem.from_evaluation(optimum) for optimum in self.result.optima]

    @property
    def best_interior(self) -> Estimate | None:
        return next((optimum for optimum in self.optima if not optimum.on_boundary), None)

    @property
    def stationary(self) -> list[tuple[str, Estimate]]:
        # The likelihood is symmetric across the MA boundary, so maxima on it are stationary too.
        return [("maximum", optimum) for optimum in self.optima]


def fit_least_squares(
    problem: ArmaProblem, method: str, time_limit: float, progress: Progress | None = None
) -> LeastSquaresFit:
    begun = clock()
    regression = LeastSquares(problem)
    # On a short record the proof is quicker than the list, which can wait until it is read. On a
    # long one the list is the quickest way to the optimum.
    deferred = method == "auto" and problem.observations <= _SHORT
    outcome = run(
        regression, "search" if deferred else method, begun, time_limit, progress=progress
    )
    seconds, selection = clock() - begun, outcome.selection
    return LeastSquaresFit(
        problem,
        regression.estimate(selection.best),
        selection.certificate.scaled(regression.unit),
        regression.identifiable,
        outcome,
        seconds,
        method,
        time_limit,
    )


def fit_likelihood(
    problem: ArmaProblem, time_limit: float, progress: Progress | None = None
) -> LikelihoodFit:
    begun = clock()
    likelihood = problem.likelihood
    remaining = max(time_limit - (clock() - begun), 1e-6)
    result = search(likelihood, remaining, _without_gap(progress))
    return LikelihoodFit(problem, result, clock() - begun)


def fit_orders(
    largest: ArmaProblem, time_limit: float, progress: Progress | None = None
) -> dict[tuple[int, int], LikelihoodFit]:
    """A likelihood fit at each (p, q) nested in `largest`, within one time limit."""
    begun, model = clock(), largest.specification
    data = largest.series.values, largest.regressors
    results = search_orders(*data, model, time_limit, _without_gap(progress))
    seconds = (clock() - begun) / len(results)
    return {
        (p, q): LikelihoodFit(largest.nested(replace(model, ar=p, ma=q)), result, seconds)
        for (p, q), result in results.items()
    }


def _without_gap(progress: Progress | None) -> Callable[[float], None] | None:
    return None if progress is None else lambda share: progress(share, math.nan)
