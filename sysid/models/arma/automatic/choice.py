"""The automatic choice of a model: from a series to a fit, with the grounds for each decision.

The period and the Box–Cox power come first. A series that a model without AR or MA terms reproduces
exactly gets that model. Any other gets its differences by tests, and its orders by a stepwise walk.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sysid.compiled import clock
from sysid.data.series import Series
from sysid.errors import option
from sysid.models.arma.automatic.controls import MOST_TERMS, NO_CONTROLS, Controls
from sysid.models.arma.automatic.differences import Differences
from sysid.models.arma.automatic.period import natural_period
from sysid.models.arma.automatic.plan import MEAN, Frame, Request, frame_for, planned
from sysid.models.arma.automatic.stepwise import TriedModel
from sysid.models.arma.criteria import LikelihoodFit, fit_likelihood
from sysid.models.arma.likelihood import Evaluation, SearchResult
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.prediction import predict
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Coefficients, Parameters, Specification
from sysid.selection.optimum import Progress

# With fewer values than this, the tests have next to no power and the variance is a rough guess.
_SHORT = 10

# Errors below this share of the largest value are what rounding leaves of an exact fit.
_EXACT = 1e-13


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen model's `run`, and the `candidates` by rank, of which it is the first.

    `request` is what the choice started from, and `frame` has the period, power and terms that were
    used. `offered_period` is the period that was given or implied by the dates.
    An exact fit needs no tests, and has no `differences` and no `candidates`. `finished` is false
    if the time limit ended the walk through the orders.
    """

    run: LikelihoodFit
    request: Request
    frame: Frame
    offered_period: int
    period_given: bool
    differences: Differences | None = None
    candidates: tuple[TriedModel, ...] = ()
    finished: bool = True

    @property
    def period(self) -> int:
        """The period at which seasonal ARIMA terms were considered; 1 if none were."""
        return self.frame.period

    @property
    def power_chosen(self) -> bool:
        """Whether the Box–Cox power was chosen, and not given."""
        return self.request.power == "auto"

    @property
    def variance_factor(self) -> float:
        """The factor by which the next error's variance exceeds the fitted variance.

        For n observations and k parameters it is (n + k)/(n − k − 2): Akaike's final prediction
        error, (n + k)/(n − k), times the variance of Student's t. The model's own terms widen it.
        """
        count, fitted = self.run.problem.observations, len(self.run.best.parameters)
        factor = (count + fitted) / max(count - fitted - 2, 1) * self.frame.terms.widening(count)
        return factor if self.candidates else 1.0

    @property
    def cautions(self) -> list[str]:
        """The reasons to distrust the choice of the model, as opposed to its fit."""
        found, count, model = [], self.run.problem.observations, self.run.problem.specification
        if not self.finished:
            found.append(
                "The time limit cut the choice of orders short; a longer one may change it."
            )
        if self.candidates and count < _SHORT:
            found.append(
                f"The model rests on {count} values. Its choice and its intervals are rough "
                "guesses: fit again when there are more."
            )
        if model.ar + model.ma == MOST_TERMS and self.frame.controls.max_order is None:
            found.append(
                f"The search ended at its limit of {MOST_TERMS} AR and MA terms, so a better model "
                f"may lie beyond it. If the series has a season, give its {option('period')}; or "
                f"allow larger orders with {option('max_order', (model.ar + 5, model.ma + 3))}."
            )
        return found


def choose(
    series: Series,
    period: int | None,
    power: float | Literal["auto"] | None,
    time_limit: float,
    progress: Progress | None = None,
    prove: Prove = "auto",
    controls: Controls = NO_CONTROLS,
) -> Choice:
    """Choose and fit a model. `period` and the Box–Cox `power` are valid already."""
    deadline = clock() + time_limit
    offered = natural_period(series) if period is None else period
    present = int(np.count_nonzero(~np.isnan(series.values)))
    request = Request.of(series, offered if present >= 2 * offered else 1, power, controls)
    plain = request._replace(offered=[], controls=controls._replace(fourier=()))
    frame = frame_for(plain, series)
    exact = _exact_fit(series, frame, present)
    if exact is None and (request.offered or controls.fourier):
        frame = frame_for(request, series)
        exact = _exact_fit(series, frame, present) if frame.terms else None
    if exact is not None:
        return Choice(exact, request, frame, offered, period is not None)

    frame, differences, steps = planned(request, frame, deadline)
    series = frame.terms.added_to(series)
    # The global maximum may have doubtful roots that the descent did not meet. The candidate is
    # scored again at that maximum, and may then lose its place.
    runs: dict[Specification, LikelihoodFit] = {}
    while not (best := steps.best).searched and (not runs or clock() < deadline):
        chosen = ArmaProblem(series, best.model, frame.power)
        runs[best.model] = run = fit_likelihood(
            chosen, max(deadline - clock(), 1e-6), progress, prove
        )
        steps.candidates[best.model] = replace(best, optimum=run.result.optima[0], searched=True)
    ranked = sorted(steps.candidates.values(), key=lambda candidate: candidate.score)
    winner = next(candidate for candidate in ranked if candidate.searched)
    candidates = (winner, *(candidate for candidate in ranked if candidate is not winner))
    finished = steps.finished and winner is ranked[0]
    settings = request, frame, offered, period is not None
    return Choice(runs[winner.model], *settings, differences, candidates, finished)


def _exact_fit(series: Series, frame: Frame, present: int) -> LikelihoodFit | None:
    """The simplest level, trend or seasonal pattern that leaves no error, if there is one."""
    power, terms, period, controls = frame
    # (d, D, constant). The last four are reached only where the controls rule out the others.
    shapes = [(1, 0, True), (0, 1, False), (0, 1, True), (2, 0, True), (1, 1, True)]
    shapes += [(1, 0, False), (2, 0, False), (1, 1, False), (2, 1, False)] * bool(controls.given)
    series, models = terms.added_to(series), [MEAN]
    for d, seasonal_d, constant in shapes:
        model = Specification(0, d, 0, 0, seasonal_d, 0, period * seasonal_d, constant)
        # With fewer values, any series would be fitted exactly, or many by chance.
        needed = model.samples_needed(len(series.exog_names)) + 2 * (len(model.difference_lags) - 1)
        if present >= needed and (period > 1 or not seasonal_d):
            models.append(model)
    allowed = filter(controls.allows_differences, models)
    return next(filter(None, (fit_exactly(series, model, power) for model in allowed)), None)


def fit_exactly(
    series: Series, model: Specification, transform: float | None = None
) -> LikelihoodFit | None:
    """Fit a model without AR or MA terms that leaves no error, so that its variance is 0.

    The result is None if no constant and regression coefficients reproduce the series.
    """
    problem = ArmaProblem(series, model, transform, degenerate=True)
    values, none = problem.series.values, np.empty(0)
    if any(model.lag_counts.values()) or problem.observations < 0:
        return None
    white = Parameters(none, none, none, none, mean=0.0, intercept=0.0, exog=none)
    gaps, no_regressors = 0 * values, problem.regressors[:, :0]

    def errors(column: np.ndarray, mean: float = 0.0) -> np.ndarray:
        found = predict(replace(white, mean=mean), model, "stationary", column, no_regressors)
        return found.errors[np.isfinite(found.errors)]

    target = errors(values)
    columns = [errors(gaps, -1.0)] if model.constant else []
    columns += [errors(column + gaps) for column in problem.regressors.T]
    design, regression = np.reshape(columns, (len(columns), len(target))).T, np.zeros(len(columns))
    for _ in range(2):  # the second pass gives a constant series its value to the last digit
        regression += np.linalg.lstsq(design, target - design @ regression, rcond=None)[0]
    if np.abs(target - design @ regression).max(initial=0.0) > _EXACT * np.nanmax(np.abs(values)):
        return None
    best = Evaluation(Coefficients(none, none, none, none), math.nan, 0.0, regression, False)
    return LikelihoodFit(problem, SearchResult((best,), finished=True), 0.0)
