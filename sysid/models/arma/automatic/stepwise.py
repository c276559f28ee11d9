"""Quick likelihood fits along a stepwise walk through the orders, ranked for forecasting.

The walk follows Hyndman and Khandakar (2008).
"""

import math
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.automatic.controls import NO_CONTROLS, Controls
from sysid.models.arma.likelihood import Evaluation, Likelihood, parameters
from sysid.models.arma.likelihood.objective import ROUGH, Clock, Objective
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import CANCELLING, Specification, root_radius

# The penalties below were tuned on the M3 competition's even series; see docs/auto.md.
# Each ordinary AR or MA coefficient adds 1 to AICc, and more with fewer values than this.
_AMPLE = 60
# Added once for doubtful roots. It is finite, so that a series that truly has them is modelled.
DOUBT_PENALTY = 10.0
# An inverse root beyond this size is in effect on the unit circle.
_NEAR_CIRCLE = 0.99

# Orders (p, q, P, Q) that are always tried, so that the walk starts near the best.
_FIRST: list[Orders] = [(0, 1, 0, 1), (1, 0, 1, 0), (1, 1, 0, 1), (2, 0, 0, 1)]
# A step changes the ordinary or the seasonal pair of orders by one of these.
_STEPS = [(-1, 0), (0, -1), (-1, -1), (-1, 1), (1, -1), (1, 0), (0, 1), (1, 1)]
# The gradient vanishes on the MA boundary, so a descent must start inside it. In radians.
_INSIDE = 1.4


@dataclass(frozen=True, eq=False)
class TriedModel:
    """A candidate model with its best likelihood, and the score that ranks it for forecasting.

    `searched` says that `optimum` is from the global search, and not from a quick descent.
    """

    model: Specification
    optimum: Evaluation
    observations: int
    searched: bool = False

    @property
    def aicc(self) -> float:
        count = sum(self.model.lag_counts.values()) + len(self.optimum.regression) + 1
        spare = self.observations - count - 1
        if spare <= 0:
            return math.inf
        return 2 * count * self.observations / spare - 2 * self.optimum.llf

    @cached_property
    def doubt(self) -> str:
        """Why the gain in likelihood may not carry over to forecasts; "" if nothing suggests it.

        Seasonal roots are not judged: near the circle they describe a stable pattern.
        """
        c = self.optimum.coefficients
        apart = np.roots([1.0, *-c.ar])[:, None] - np.roots([1.0, *c.ma])
        if np.abs(apart).min(initial=np.inf) < CANCELLING:
            return "cancelling roots"
        if root_radius(c.ma) > _NEAR_CIRCLE:
            return "MA unit root"
        return "AR unit root" if root_radius(-c.ar) > _NEAR_CIRCLE else ""

    @property
    def term_penalty(self) -> float:
        """What each ordinary AR or MA coefficient adds to the score; more on a short series."""
        return max(1.0, _AMPLE / self.observations)

    @property
    def score(self) -> float:
        """AICc plus the penalties for terms and for doubtful roots. A lower score is better."""
        terms = self.model.ar + self.model.ma
        return self.aicc + self.term_penalty * terms + (DOUBT_PENALTY if self.doubt else 0.0)


class Stepwise:
    """A walk through the orders, which collects `candidates` with the differences of `base`.

    A drift is tried after one difference; after none there is always a mean, and after two never.
    """

    def __init__(
        self,
        problem: ArmaProblem,
        base: Specification,
        period: int,
        seconds: float,
        controls: Controls = NO_CONTROLS,
    ) -> None:
        self._problem, self._base, self._period = problem, base, period
        self._clock, self._controls = Clock(seconds), controls
        self.candidates: dict[Specification, TriedModel] = {}
        self._likelihoods: dict[bool, Likelihood] = {}
        constants = {0: [True], 1: [False, True]}.get(len(base.difference_lags), [False])
        if len(constants) > 1 and controls.drift is not None:
            constants = [controls.drift]
        for constant in constants:
            model = replace(base, period=period, constant=constant)
            # A regressor that is a trend leaves no place for a drift.
            with suppress(InputError) if self._likelihoods else nullcontext():
                likelihood = Likelihood(problem.series.values, problem.regressors, model)
                self._likelihoods[constant] = likelihood
                self._keep(likelihood, (0, 0, 0, 0), np.empty(0))

    @property
    def finished(self) -> bool:
        """Whether the time limit has left the walk uninterrupted."""
        return not self._clock.interrupted

    @property
    def best(self) -> TriedModel:
        """The candidate of lowest score. Of equals it is the first tried, which is the simplest."""
        return min(self.candidates.values(), key=lambda candidate: candidate.score)

    def walk(self) -> None:
        """Try the neighbours of the best candidate, until none is better."""
        for p, q, seasonal_p, seasonal_q in _FIRST:
            seasonal = (seasonal_p, seasonal_q) if self._period > 1 else (0, 0)
            for constant in self._likelihoods:
                self._try((p, q, *seasonal), constant, self.best)
        centre = None
        while centre is not self.best and self.finished:
            centre = self.best
            model = centre.model
            p, q, seasonal_p, seasonal_q = orders = _orders(model)
            for constant in self._likelihoods:
                self._try(orders, constant, centre)
            for ar, ma in _STEPS:
                self._try((p, q, seasonal_p + ar, seasonal_q + ma), model.constant, centre)
                self._try((p + ar, q + ma, seasonal_p, seasonal_q), model.constant, centre)

    def _try(self, orders: Orders, constant: bool, neighbour: TriedModel) -> None:
        """Fit these orders by a quick descent, if they are allowed and not yet tried."""
        model, likelihood = self._model(orders, constant), self._likelihoods[constant]
        if model in self.candidates or not self.finished or not self._allows(model, likelihood):
            return
        objective = Objective(likelihood, orders, self._clock)
        # From white noise, and from the neighbour's reflection coefficients, cut or padded.
        known = _orders(neighbour.model)
        vector = parameters.flatten(neighbour.optimum.coefficients)
        reflections = np.nan_to_num(parameters.to_reflections(vector[None], known)[0][0])
        starts = np.zeros((2 if len(vector) else 1, sum(orders)))
        for new, old in zip(
            parameters.split(starts[-1], orders), parameters.split(reflections, known), strict=True
        ):
            new[: len(old)] = np.arcsin(old[: len(new)].clip(-1, 1)).clip(-_INSIDE, _INSIDE)
        ends = objective.descend(starts, 1, ROUGH)
        if len(ends.values):
            self._keep(likelihood, orders, objective.vectors(ends.angles)[0])

    def _keep(self, likelihood: Likelihood, orders: Orders, vector: np.ndarray) -> None:
        """Record the model with this parameter vector as a candidate, if it has a likelihood."""
        model = self._model(orders, likelihood.specification.constant)
        optimum = likelihood.evaluate(parameters.unflatten(vector, orders))
        if np.isfinite(optimum.llf):
            self.candidates[model] = TriedModel(model, optimum, likelihood.observations)

    def _model(self, orders: Orders, constant: bool) -> Specification:
        p, q, seasonal_p, seasonal_q = orders
        d, seasonal_d = self._base.differences, self._base.seasonal_differences
        period = self._period if seasonal_p or seasonal_d or seasonal_q else 0
        return Specification(p, d, q, seasonal_p, seasonal_d, seasonal_q, period, constant)

    def _allows(self, model: Specification, likelihood: Likelihood) -> bool:
        """Whether `fit_arma` takes the model, and the series is long enough for its AICc."""
        p, q, seasonal_p, seasonal_q = orders = _orders(model)
        regressors, lost = self._problem.regressors.shape[1], sum(model.difference_lags)
        return (
            min(orders) >= 0
            and self._controls.allows_orders(orders)
            and (self._period > 1 or not seasonal_p + seasonal_q)
            and not (seasonal_p and p >= self._period)
            and not (seasonal_q and q >= self._period)
            and model.samples_needed(regressors) <= likelihood.observations + lost
            and sum(orders) + int(model.constant) + regressors + 2 < likelihood.observations
        )


def _orders(model: Specification) -> Orders:
    return model.ar, model.ma, model.seasonal_ar, model.seasonal_ma
