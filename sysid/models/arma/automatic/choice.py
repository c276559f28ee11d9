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
from sysid.errors import entry_name, option
from sysid.models.arma.automatic.differences import Differences, choose_differences
from sysid.models.arma.automatic.period import natural_period
from sysid.models.arma.automatic.stepwise import MOST_TERMS, Stepwise, TriedModel
from sysid.models.arma.criteria import LikelihoodFit, fit_likelihood
from sysid.models.arma.likelihood import Evaluation, SearchResult
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.prediction import predict
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Coefficients, Parameters, Specification
from sysid.selection.optimum import Progress

_MEAN = Specification(0, 0, 0, constant=True)

# From the logarithm to no transform. Below 0 the intervals can be unbounded, and no series
# determines the power to better than this step.
_POWERS = np.arange(21) / 20
_FEWEST_GROUPS = 3
# With fewer values than this, the tests have next to no power and the variance is a rough guess.
_SHORT = 10

# Errors below this share of the largest value are what rounding leaves of an exact fit.
_EXACT = 1e-13


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen model's `run`, and the `candidates` by rank, of which it is the first.

    `period` is the one that was used, and `offered_period` the one given or implied by the dates.
    An exact fit needs no tests, and has no `differences` and no `candidates`. `finished` is false
    if the time limit ended the walk through the orders.
    """

    run: LikelihoodFit
    period: int
    offered_period: int
    period_given: bool
    power_chosen: bool
    differences: Differences | None = None
    candidates: tuple[TriedModel, ...] = ()
    finished: bool = True

    @property
    def variance_factor(self) -> float:
        """The factor by which the next error's variance exceeds the fitted variance.

        For n observations and k parameters it is (n + k)/(n − k − 2): Akaike's final prediction
        error, (n + k)/(n − k), times the variance of Student's t.
        """
        count, fitted = self.run.problem.observations, len(self.run.best.parameters)
        return (count + fitted) / max(count - fitted - 2, 1) if self.candidates else 1.0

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
        if model.ar + model.ma == MOST_TERMS:
            larger = option("max_order", (model.ar + 3, model.differences, model.ma + 2))
            found.append(
                f"The search ended at its limit of {MOST_TERMS} AR and MA terms, so a better model "
                f"may lie beyond it. If the series has a season, give its {option('period')}; or "
                f"rank larger orders by {entry_name('select_order', 'select')} with {larger}."
            )
        return found


def choose(
    series: Series,
    period: int | None,
    power: float | Literal["auto"] | None,
    time_limit: float,
    progress: Progress | None = None,
    prove: Prove = "auto",
) -> Choice:
    """Choose and fit a model. `period` and the Box–Cox `power` are valid already."""
    deadline = clock() + time_limit
    offered = natural_period(series) if period is None else period
    present = int(np.count_nonzero(~np.isnan(series.values)))
    used = offered if present >= 2 * offered else 1
    settings = used, offered, period is not None, power == "auto"
    if isinstance(power, str):
        power = _chosen_power(series.values, used)
    if (exact := _exact_fit(series, used, power, present)) is not None:
        return Choice(exact, *settings)

    problem = ArmaProblem(series, _MEAN, power)
    differences = choose_differences(problem, used)
    steps = Stepwise(problem, differences.model, used, (deadline - clock()) / 2)
    steps.walk()
    # The global maximum may have doubtful roots that the descent did not meet. The candidate is
    # scored again at that maximum, and may then lose its place.
    runs: dict[Specification, LikelihoodFit] = {}
    while not (best := steps.best).searched and (not runs or clock() < deadline):
        chosen = ArmaProblem(series, best.model, power)
        runs[best.model] = run = fit_likelihood(
            chosen, max(deadline - clock(), 1e-6), progress, prove
        )
        steps.candidates[best.model] = replace(best, optimum=run.result.optima[0], searched=True)
    ranked = sorted(steps.candidates.values(), key=lambda candidate: candidate.score)
    winner = next(candidate for candidate in ranked if candidate.searched)
    candidates = (winner, *(candidate for candidate in ranked if candidate is not winner))
    finished = steps.finished and winner is ranked[0]
    return Choice(runs[winner.model], *settings, differences, candidates, finished)


def _chosen_power(values: np.ndarray, period: int) -> float | None:
    """The Box–Cox power for transform="auto"; None if the series is best left as it is."""
    power = steadiest_power(values, period) if np.nanmin(values) > 0 else 1.0
    return None if power == 1 else power


def _exact_fit(
    series: Series, period: int, power: float | None, present: int
) -> LikelihoodFit | None:
    """The simplest level, trend or seasonal pattern that leaves no error, if there is one."""
    # (d, D, constant)
    shapes = [(1, 0, True), (0, 1, False), (0, 1, True), (2, 0, True), (1, 1, True)]
    models = [_MEAN]
    for d, seasonal_d, constant in shapes:
        model = Specification(0, d, 0, 0, seasonal_d, 0, period * seasonal_d, constant)
        # With fewer values, any series would be fitted exactly, or many by chance.
        needed = model.samples_needed(len(series.exog_names)) + 2 * (len(model.difference_lags) - 1)
        if present >= needed and (period > 1 or not seasonal_d):
            models.append(model)
    return next(filter(None, (fit_exactly(series, model, power) for model in models)), None)


def steadiest_power(values: np.ndarray, period: int) -> float:
    """Guerrero's (1993) Box–Cox power λ, at which sd / mean^(1 − λ) varies least between cycles.

    `values` are positive or NaN. Without a season, pairs of values stand in for cycles. The result
    is 1 if too few are complete, or if they have no spread.
    """
    size = max(period, 2)
    groups = values[len(values) % size :].reshape(-1, size) / np.nanmax(values)
    groups = groups[~np.isnan(groups).any(axis=1)]
    if len(groups) < _FEWEST_GROUPS or not np.ptp(groups, axis=1).any():
        return 1.0
    spread, level = groups.std(axis=1), groups.mean(axis=1)
    ratios = [spread / level ** (1 - power) for power in _POWERS]
    # Rounded and read backwards, so that a tie goes to the mildest transform.
    variation = np.round([ratio.std() / ratio.mean() for ratio in ratios], 12)
    return float(_POWERS[::-1][variation[::-1].argmin()])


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
