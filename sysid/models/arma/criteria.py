"""Fitting an ARMA problem by either criterion, with the same kind of outcome."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

from sysid.compiled import clock
from sysid.costs.search import Outcome, complete_later, run
from sysid.models.arma.least_squares import LeastSquares
from sysid.models.arma.likelihood import SearchResult, search, search_orders
from sysid.models.arma.likelihood.maximum import above_nested
from sysid.models.arma.likelihood.proof.certify import Prove, certify, unproven
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.rmep import ArmaRmep
from sysid.selection.certificate import Certificate
from sysid.selection.optimum import Progress

_SHORT = 2000  # values; up to this length, listing the stationary points waits until they are read


class _Listed(NamedTuple):
    """The local optima and stationary points of a least-squares fit, and the search behind them."""

    outcome: Outcome
    optima: list[Estimate]
    stationary: list[tuple[str, Estimate]]


@dataclass(frozen=True, eq=False)
class LeastSquaresFit:
    """The outcome of a least-squares fit. Its stationary points are listed when first read.

    It holds plain data only, so the listing sets the regression up anew. `identifiable` says that
    the lags are linearly independent, so that the AR part is unique.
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
        """Whether `stationary` holds every real stationary point with an invertible MA part."""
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
        outcome = complete_later(
            regression.landscape, self.outcome, self.asked_method, self.time_limit, regression
        )
        linear = len(regression.landscape.columns) > 1
        estimate = cache(regression.estimate)  # a minimum is in both lists
        stationary: list[tuple[str, Estimate]] = [
            (s.full_kind if linear else s.kind, estimate(s)) for s in outcome.selection.stationary
        ]
        return _Listed(outcome, [*map(estimate, outcome.selection.minima)], stationary)


@dataclass(frozen=True, eq=False)
class LikelihoodFit:
    """The outcome of a likelihood fit, with the same properties as a `LeastSquaresFit`."""

    problem: ArmaProblem
    result: SearchResult
    seconds: float
    certificate: Certificate = field(default=unproven("skipped"))

    method = "search"
    eigenvalue_count = None
    complete = False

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


Run = LeastSquaresFit | LikelihoodFit  # the outcome of fitting by either criterion


def fit_least_squares(
    problem: ArmaProblem,
    method: str,
    time_limit: float,
    progress: Progress | None = None,
    rmep: ArmaRmep = "eliminated",
) -> LeastSquaresFit:
    """Find the least-squares optimum by `method`, and prove it within the time limit."""
    begun = clock()
    regression = LeastSquares(problem, rmep)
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
    problem: ArmaProblem, time_limit: float, progress: Progress | None = None, prove: Prove = "auto"
) -> LikelihoodFit:
    """Search for the highest likelihood, then spend the effort `prove` on its proof."""
    begun = clock()
    likelihood = problem.likelihood
    remaining = max(time_limit - (clock() - begun), 1e-6)
    result = search(likelihood, remaining, _without_gap(progress))
    result, certificate = certify(likelihood, result, prove, begun + time_limit, progress)
    return LikelihoodFit(problem, result, clock() - begun, certificate)


def fit_orders(
    largest: ArmaProblem, time_limit: float, progress: Progress | None = None, prove: Prove = "auto"
) -> dict[tuple[int, int], LikelihoodFit]:
    """A likelihood fit at each (p, q) nested in `largest`, within one time limit.

    No model gets a lower likelihood than one nested in it, even when time runs out.
    """
    begun, model = clock(), largest.specification
    likelihood = largest.likelihood
    results = search_orders(likelihood, time_limit - (clock() - begun), _without_gap(progress))
    searched, fits = (clock() - begun) / len(results), dict[tuple[int, int], LikelihoodFit]()
    # The lower orders come first and are quick, and what they leave is shared among the rest.
    for p, q in sorted(results, key=sum):
        problem, now = largest.nested(replace(model, ar=p, ma=q)), clock()
        nested = [fits[cell].result for cell in ((p - 1, q), (p, q - 1)) if cell in fits]
        share = (begun + time_limit - now) / math.sqrt(len(results) - len(fits))
        result = above_nested(results[p, q], nested)
        result, certificate = certify(problem.likelihood, result, prove, now + share, progress)
        fits[p, q] = LikelihoodFit(problem, result, searched + clock() - now, certificate)
    return dict(sorted(fits.items()))


def _without_gap(progress: Progress | None) -> Callable[[float], None] | None:
    """Adapt a progress callback to the search, which knows its share done but no gap."""
    return None if progress is None else lambda share: progress(share, math.nan)
