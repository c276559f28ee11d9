"""From a series to a fitted model, with the grounds for each decision."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sysid.compiled import clock
from sysid.data.series import Series
from sysid.models.arma.automatic.candidates import TriedModel
from sysid.models.arma.automatic.differences import Differences, choose_differences
from sysid.models.arma.automatic.period import natural_period
from sysid.models.arma.automatic.power import steadiest_power
from sysid.models.arma.automatic.stepwise import Stepwise
from sysid.models.arma.criteria import LikelihoodFit, fit_likelihood
from sysid.models.arma.degenerate import fit_exactly
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Specification
from sysid.selection.optimum import Progress

_MEAN = Specification(0, 0, 0, constant=True)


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
        """(n + k)/(n − k − 2), by which the next error's variance exceeds the fitted one.

        It is Akaike's final prediction error, (n + k)/(n − k), times the variance of Student's t.
        """
        count, fitted = self.run.problem.observations, len(self.run.best.parameters)
        return (count + fitted) / max(count - fitted - 2, 1) if self.candidates else 1.0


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
