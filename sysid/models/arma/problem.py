"""A series together with the model to fit to it, and an estimate judged by both criteria."""

import copy
import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from sysid.data.series import Series, regressors_of
from sysid.errors import InputError
from sysid.models.arma import prediction
from sysid.models.arma.likelihood import Evaluation, Likelihood
from sysid.models.arma.specification import (
    Coefficients,
    Parameters,
    Process,
    Specification,
    by_name,
)
from sysid.models.arma.transform import transformed_series
from sysid.selection.sections import Factor


class ArmaProblem:
    """Regression with seasonal ARIMA errors, as statsmodels' ARIMA means it.

    `series` is the `given` one after the Box–Cox `transform`, if any. A `degenerate` problem may
    be constant or too short: it has no likelihood, and serves only a model that fits it exactly.
    """

    def __init__(
        self,
        series: Series,
        specification: Specification,
        transform: float | None = None,
        degenerate: bool = False,
    ) -> None:
        # Results compute some figures on demand, by when the caller may have reused the arrays.
        exog = None if series.exog is None else series.exog.copy()
        self.given = replace(series, values=series.values.copy(), exog=exog)
        self.series = transformed_series(self.given, transform)
        self.specification, self.transform, self.degenerate = specification, transform, degenerate
        self.regressors = regressors_of(self.given)
        self.missing = int(np.count_nonzero(np.isnan(series.values)))
        self.differenced = specification.difference(self.series.values)
        if not degenerate:
            self._require_enough()
            self._require_variation()

    def _require_enough(self) -> None:
        model, present = self.specification, len(self.series.values) - self.missing
        needed = model.samples_needed(self.regressors.shape[1])
        if present < needed:
            raise InputError(
                f"too few samples: {model.shown_name} needs at least {needed} values, "
                f"and the series has {present}"
            )

    def _require_variation(self) -> None:
        values = self.series.values
        low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        if low == high:
            raise InputError(f"the series is constant (every value is {low:g}): nothing to fit")
        if not 1e-150 < high - low < 1e150:
            raise InputError(
                f"the values span {high - low:g}, whose square is beyond double precision: "
                "rescale the series"
            )
        lags = self.specification.difference_lags
        if lags and not self.missing:
            rounding = 2 ** len(lags) * np.finfo(float).eps * max(-low, high)
            if np.ptp(self.differenced) <= 2 * rounding:
                raise InputError(
                    "the series is constant after differencing (it is an exact trend or seasonal "
                    "pattern): nothing is left to fit"
                )

    def nested(self, specification: Specification) -> "ArmaProblem":
        """The problem with lower AR and MA orders, which shares this one's data."""
        smaller = copy.copy(self)
        smaller.specification = specification
        if "likelihood" in vars(self):
            smaller.likelihood = self.likelihood.nested(specification)
        return smaller

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.series.values, self.regressors, self.specification)

    @property
    def observations(self) -> int:
        """The number of values present, less those that only start the differences."""
        lost = sum(self.specification.difference_lags)
        if lost and self.missing and not self.degenerate:
            return self.likelihood.observations
        return len(self.series.values) - self.missing - lost

    @property
    def ma_factors(self) -> list[Factor]:
        """The ordinary and the seasonal MA polynomial, as the selection layer describes them."""
        model = self.specification
        return [Factor(model.ma), Factor(model.seasonal_ma, lag=max(model.period, 1))]

    @property
    def parameter_names(self) -> list[str]:
        """The parameters' names, in the order of `Estimate.parameters`."""
        return self.specification.parameter_names(self.series.exog_names)

    def from_evaluation(self, evaluation: Evaluation) -> "Estimate":
        """Turn an evaluation of the likelihood into an estimate of this problem."""
        c, constant = evaluation.coefficients, int(self.specification.constant)
        mean = float(evaluation.regression[0]) if constant else 0.0
        return Estimate(
            **vars(c),
            mean=mean,
            intercept=mean * float(c.ar_polynomial(self.specification.period).sum()),
            exog=evaluation.regression[constant:],
            on_boundary=evaluation.on_boundary,
            _problem=self,
            _cost=0.0 if self.degenerate else None,
            _evaluation=evaluation,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(Parameters):
    """Parameter values, with statsmodels' signs, and both criteria at them.

    `mean` is that of the differenced series less the regression on `exog`, and 0 without a
    constant. `intercept` is the constant of the difference equation, mean × (1 − Σ ar).
    `on_boundary` says that the MA part has a root on the unit circle.
    """

    on_boundary: bool
    _problem: ArmaProblem = field(repr=False)
    _cost: float | None = field(default=None, repr=False)
    _evaluation: Evaluation | None = field(default=None, repr=False)  # None from least squares

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter but the variance, by name."""
        return by_name(self, self._problem.specification, self._problem.series.exog_names)

    @cached_property
    def cost(self) -> float:
        """The least-squares cost: the smallest Σe² that explains the data. NaN with gaps."""
        problem, model = self._problem, self._problem.specification
        if self._cost is not None or problem.missing:
            return math.nan if self._cost is None else self._cost
        noise = problem.series.values - problem.regressors @ self.exog
        errors = prediction.equation_errors(self, model, noise)
        return prediction.smallest_cost(errors, self.ma_polynomial(model.period))

    @property
    def llf(self) -> float:
        """The exact Gaussian log-likelihood at its best variance; NaN without stationarity."""
        return self._likelihood.llf

    @property
    def sigma2(self) -> float:
        """The innovations' variance: the likelihood's, or least squares' cost per equation."""
        if self._evaluation is not None:
            return self._evaluation.sigma2
        return self.cost / (self._problem.observations - self._problem.specification.ar_degree)

    @property
    def problem(self) -> ArmaProblem:
        """The series and the orders. This and `process` are for sysid's own modules."""
        return self._problem

    @property
    def process(self) -> Process:
        """The estimate as plain numbers, without the data. It is for sysid's own modules."""
        return Process(
            **{f.name: getattr(self, f.name) for f in fields(Parameters)},
            specification=self._problem.specification,
            exog_names=self._problem.series.exog_names,
            sigma2=self.sigma2,
            llf_sigma2=self._likelihood.sigma2,
            start="conditional" if self._evaluation is None else "stationary",
            transform=self._problem.transform,
        )

    @cached_property
    def _likelihood(self) -> Evaluation:
        """The likelihood at this estimate, which a least-squares fit computes on demand."""
        if self._evaluation is not None:
            return self._evaluation
        c = Coefficients(self.ar, self.ma, self.seasonal_ar, self.seasonal_ma)
        mean = [self.mean] if self._problem.specification.constant else []
        regression = np.append(mean, self.exog)
        if self._cost == 0 or not math.isfinite(self.mean):  # no noise, or a unit root
            return Evaluation(c, math.nan, math.nan, regression, self.on_boundary)
        return self._problem.likelihood.evaluate(c, regression)
