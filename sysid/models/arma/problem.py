"""A series together with the model to fit to it, and an estimate judged by both criteria."""

import copy
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sysid.data.series import Series
from sysid.errors import InputError
from sysid.models.arma.landscape import ArmaLandscape
from sysid.models.arma.likelihood import Evaluation, Likelihood
from sysid.models.arma.specification import Coefficients, Specification
from sysid.selection.sections import Factor


class ArmaProblem:
    """Regression with seasonal ARIMA errors, as statsmodels' ARIMA means it."""

    def __init__(self, series: Series, specification: Specification) -> None:
        # Results compute some figures on demand, by when the caller may have reused the arrays.
        exog = None if series.exog is None else series.exog.copy()
        self.series = replace(series, values=series.values.copy(), exog=exog)
        self.specification = specification
        self.regressors = np.empty((len(series.values), 0)) if exog is None else exog
        self.missing = int(np.count_nonzero(np.isnan(series.values)))
        self.differenced = specification.difference(self.series.values)
        self._require_enough()
        self._require_variation()

    def _require_enough(self) -> None:
        model, present = self.specification, len(self.series.values) - self.missing
        needed = model.samples_needed(self.regressors.shape[1])
        if present < needed:
            raise InputError(
                f"too few samples: {model.full_name} needs at least {needed} values, "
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
        """The same data, shared, under lower AR and MA orders."""
        smaller = copy.copy(self)
        smaller.specification = specification
        vars(smaller).pop("likelihood", None)
        return smaller

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.series.values, self.regressors, self.specification)

    @property
    def observations(self) -> int:
        """The values present, less those that only start the differences."""
        lost = sum(self.specification.difference_lags)
        if lost and self.missing:
            return self.likelihood.observations
        return len(self.series.values) - self.missing - lost

    @property
    def ma_factors(self) -> list[Factor]:
        model = self.specification
        return [Factor(model.ma), Factor(model.seasonal_ma, lag=max(model.period, 1))]

    @property
    def parameter_names(self) -> list[str]:
        """In the order of `Estimate.parameters`."""
        model = self.specification
        counts = {
            "ar": model.ar,
            "ma": model.ma,
            "seasonal_ar": model.seasonal_ar,
            "seasonal_ma": model.seasonal_ma,
        }
        lags = [f"{name}{i + 1}" for name, count in counts.items() for i in range(count)]
        exog = [f"exog[{name}]" for name in self.series.exog_names]
        return lags + ["mean"] * model.constant + exog

    def from_evaluation(self, evaluation: Evaluation) -> "Estimate":
        c, constant = evaluation.coefficients, int(self.specification.constant)
        mean = float(evaluation.regression[0]) if constant else 0.0
        return Estimate(
            **vars(c),
            mean=mean,
            intercept=mean * float(c.ar_polynomial(self.specification.period).sum()),
            exog=evaluation.regression[constant:],
            on_boundary=evaluation.on_boundary,
            _problem=self,
            _evaluation=evaluation,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(Coefficients):
    """Parameter values, with statsmodels' signs, and both criteria at them.

    `mean` is that of the differenced series less the regression on `exog`, and 0 without a
    constant. `intercept` is the constant of the difference equation, mean × (1 − Σ ar).
    `on_boundary` says that the MA part has a root on the unit circle.
    """

    mean: float
    intercept: float = field(repr=False)
    exog: np.ndarray
    on_boundary: bool
    _problem: ArmaProblem = field(repr=False)
    _cost: float | None = field(default=None, repr=False)
    _evaluation: Evaluation | None = field(default=None, repr=False)

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter but the variance, by name."""
        lags = [*self.ar, *self.ma, *self.seasonal_ar, *self.seasonal_ma]
        values = map(float, [*lags, *self._regression])
        return dict(zip(self._problem.parameter_names, values, strict=True))

    @property
    def cost(self) -> float:
        """The least-squares cost: the smallest Σe² that explains the data. NaN with gaps."""
        if self._cost is not None:
            return self._cost
        return math.nan if self._problem.missing else float(self._innovations @ self._innovations)

    @property
    def llf(self) -> float:
        """The exact Gaussian log-likelihood; NaN where the AR part is not stationary."""
        return self._likelihood.llf

    @property
    def sigma2(self) -> float:
        """The variance that maximizes `llf`; where that is NaN, the cost per equation."""
        if math.isnan(self.llf):
            return self.cost / len(self._equation_errors())
        return self._likelihood.sigma2

    @property
    def _regression(self) -> np.ndarray:
        return np.array([self.mean] * self._problem.specification.constant + [*self.exog])

    @cached_property
    def _likelihood(self) -> Evaluation:
        if self._evaluation is not None:
            return self._evaluation
        c = Coefficients(self.ar, self.ma, self.seasonal_ar, self.seasonal_ma)
        if self._cost == 0 or not math.isfinite(self.mean):  # no noise, or a unit root
            return Evaluation(c, math.nan, math.nan, self._regression, self.on_boundary)
        return self._problem.likelihood.evaluate(c, self._regression)

    def _equation_errors(self) -> np.ndarray:
        """What the AR part and the regression leave for the MA part to explain."""
        problem, model = self._problem, self._problem.specification
        series = problem.differenced - model.difference(problem.regressors) @ self.exog
        return np.convolve(series, self.ar_polynomial(model.period), "valid") - self.intercept

    @cached_property
    def _innovations(self) -> np.ndarray:
        """The smallest e that satisfies the model's equations."""
        errors = self._equation_errors()
        norm = np.linalg.norm(errors) or 1.0
        landscape = ArmaLandscape(
            np.empty((0, len(errors))), errors / norm, self._problem.ma_factors
        )
        roots = [np.roots([1.0, *part]) for part in (self.ma, self.seasonal_ma)]
        return landscape.whitened(landscape.sections.locate(roots))[0] * norm
