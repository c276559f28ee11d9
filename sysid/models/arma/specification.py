"""An ARIMA model as plain numbers: its orders, its coefficients, and all that predicting takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Literal

import numpy as np

from sysid.data import limits
from sysid.data.checks import is_whole
from sysid.errors import InputError

Trend = Literal["c", "n"]
# Inverse AR and MA roots this close leave the spectrum nearly unchanged, except in one narrow band.
CANCELLING = 0.1
Start = Literal["stationary", "conditional"]


@dataclass(frozen=True)
class Specification:
    """Orders of a seasonal ARIMA(p, d, q)(P, D, Q, s) model, and whether it has a constant."""

    ar: int
    differences: int
    ma: int
    seasonal_ar: int = 0
    seasonal_differences: int = 0
    seasonal_ma: int = 0
    period: int = 0
    constant: bool = False

    @property
    def order(self) -> tuple[int, int, int]:
        return self.ar, self.differences, self.ma

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        return self.seasonal_ar, self.seasonal_differences, self.seasonal_ma, self.period

    @property
    def trend(self) -> Trend:
        return "c" if self.constant else "n"

    @property
    def difference_lags(self) -> list[int]:
        """The lag of each difference: 1 if it is ordinary, and the period if it is seasonal."""
        return [1] * self.differences + [self.period] * self.seasonal_differences

    @property
    def differencing(self) -> np.ndarray:
        """The differencing polynomial (1 − B)ᵈ(1 − Bˢ)ᴰ, in ascending powers of B."""
        padding = np.zeros(sum(self.difference_lags))
        return self.difference(np.concatenate([padding, [1.0], padding]))

    @property
    def name(self) -> str:
        if not self.differences and not self.period:
            return f"ARMA({self.ar},{self.ma})"
        seasonal = "({},{},{})[{}]".format(*self.seasonal_order) if self.period else ""
        return "ARIMA({},{},{})".format(*self.order) + seasonal

    @property
    def full_name(self) -> str:
        """The name in a batch's output, where programs may look for it."""
        return f"{self.name} with a constant" if self.constant else self.name

    @property
    def has_drift(self) -> bool:
        """Whether the model has a constant after differencing, which people know as its drift."""
        return self.constant and bool(self.difference_lags)

    @property
    def shown_name(self) -> str:
        """The name in summaries and messages."""
        if not self.constant:
            return self.name
        return f"{self.name} with {'drift' if self.has_drift else 'mean'}"

    @property
    def ar_degree(self) -> int:
        """The longest lag of the ordinary and seasonal AR polynomials multiplied together."""
        return self.ar + self.period * self.seasonal_ar

    @property
    def lag_counts(self) -> dict[str, int]:
        """The length of each field of `Coefficients`."""
        return {part.name: getattr(self, part.name) for part in fields(Coefficients)}

    def parameter_names(self, exog_names: Sequence[str]) -> list[str]:
        """The name of every parameter but the variance, for a model with these regressors."""
        lags = [f"{name}{i + 1}" for name, count in self.lag_counts.items() for i in range(count)]
        return lags + (["mean"] if self.constant else []) + [f"exog[{x}]" for x in exog_names]

    def samples_needed(self, regressors: int) -> int:
        """The fewest values that leave more equations than parameters, and span the MA lags."""
        used_up = sum(self.difference_lags) + self.ar_degree
        unknowns = len(self.parameter_names([])) + regressors
        return used_up + max(unknowns, self.period * self.seasonal_ma) + 1

    def difference(self, values: np.ndarray) -> np.ndarray:
        """Apply the model's ordinary and seasonal differences along the first axis of `values`."""
        for lag in self.difference_lags:
            values = values[lag:] - values[:-lag]
        return values


def specify(
    order: Sequence[int], seasonal_order: Sequence[int] | None, trend: str | None
) -> Specification:
    """Validate `fit_arma`'s orders and trend, and return the model that they name."""
    numbers = _whole_numbers(order, (2, 3), "the order must be (p, q) or (p, d, q)")
    p, d, q = numbers if len(numbers) == 3 else (numbers[0], 0, numbers[1])
    seasonal = [0, 0, 0, 0]
    if seasonal_order is not None:
        seasonal = _whole_numbers(seasonal_order, (4,), "the seasonal order must be (P, D, Q, s)")
    if not any(seasonal[:3]):
        seasonal[3] = 0
    elif seasonal[3] < 2:
        raise InputError(f"the seasonal period s must be at least 2, not {seasonal[3]}")
    for value, limit, name in (
        (p, limits.MAX_AR_ORDER, "AR order"),
        (q, limits.MAX_MA_ORDER, "MA order"),
        (d + seasonal[1], limits.MAX_DIFFERENCES, "number of differences"),
        (max(seasonal[0], seasonal[2]), limits.MAX_SEASONAL_ORDER, "seasonal AR or MA order"),
        (seasonal[3], limits.MAX_PERIOD, "seasonal period"),
    ):
        if value > limit:
            raise InputError(f"the {name} is {value}; the limit is {limit}")
    if (seasonal[0] and p >= seasonal[3]) or (seasonal[2] and q >= seasonal[3]):
        raise InputError(
            f"lag {seasonal[3]} would be both a seasonal and an ordinary term: "
            "keep p and q below the seasonal period"
        )
    if trend not in (None, "c", "n"):
        raise InputError(f"trend must be 'c' (a constant) or 'n' (none), not {trend!r}")
    constant = d + seasonal[1] == 0 if trend is None else trend == "c"
    return Specification(p, d, q, seasonal[0], seasonal[1], seasonal[2], seasonal[3], constant)


def _whole_numbers(given: Sequence[int], lengths: tuple[int, ...], rule: str) -> list[int]:
    """Return `given` as ints if it has one of these `lengths`; else refuse it, quoting `rule`."""
    numbers = list(given) if isinstance(given, tuple | list | np.ndarray) else []
    if len(numbers) not in lengths or not all(is_whole(number, 0) for number in numbers):
        raise InputError(f"{rule}, in whole numbers from 0 up, not {given!r}")
    return [int(number) for number in numbers]


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Lag coefficients with statsmodels' signs: (1 − Σ ar Bⁱ) y = (1 + Σ ma Bʲ) e."""

    ar: np.ndarray
    ma: np.ndarray
    seasonal_ar: np.ndarray
    seasonal_ma: np.ndarray

    def ar_polynomial(self, period: int) -> np.ndarray:
        """The product of the ordinary and seasonal AR polynomials, in ascending powers of B.

        Args:
            period: the number of values in a season; 0 if the model has no seasonal part.
        """
        return lag_polynomial(-self.ar, -self.seasonal_ar, period)

    def ma_polynomial(self, period: int) -> np.ndarray:
        """The product of the ordinary and seasonal MA polynomials, in ascending powers of B.

        Args:
            period: the number of values in a season; 0 if the model has no seasonal part.
        """
        return lag_polynomial(self.ma, self.seasonal_ma, period)


def root_radius(coefficients: np.ndarray) -> float:
    """The largest inverse root of 1 + Σ coefficients Bⁱ, in size."""
    return float(np.abs(np.roots([1.0, *coefficients])).max(initial=0.0))


def closest_roots(c: Coefficients) -> float:
    """The least distance between an inverse AR root and an inverse MA root of the same kind."""
    pairs = [(c.ar, c.ma), (c.seasonal_ar, c.seasonal_ma)]
    apart = [np.roots([1.0, *-ar])[:, None] - np.roots([1.0, *ma]) for ar, ma in pairs]
    return min(float(np.abs(distances).min(initial=np.inf)) for distances in apart)


def lag_polynomial(ordinary: np.ndarray, seasonal: np.ndarray, period: int) -> np.ndarray:
    """(1 + Σ ordinary Bⁱ)(1 + Σ seasonal Bˢʲ), in ascending powers of B."""
    spread = np.zeros(len(seasonal) * period + 1)
    spread[:: max(period, 1)] = [1.0, *seasonal]
    return np.convolve([1.0, *ordinary], spread)


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters(Coefficients):
    """Values for a regression with seasonal ARIMA errors, with statsmodels' signs.

    `mean` is that of the differenced series less the regression on `exog`, and 0 without a
    constant. `intercept` is the constant of the difference equation, mean × (1 − Σ ar).
    """

    mean: float
    intercept: float = field(repr=False)
    exog: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Process(Parameters):
    """An ARIMA model's parameters, together with what their estimate assumed.

    `start` is "stationary" if the series begins in the model's steady state, as the likelihood
    assumes, and "conditional" if its first values are taken as given, as least squares does.
    `sigma2` is the innovations' variance, and `llf_sigma2` the one at which the likelihood is
    evaluated. `transform` is a Box–Cox power, 0 for the logarithm. `variance_factor` widens the
    forecasts alone.
    """

    specification: Specification
    exog_names: tuple[str, ...]
    sigma2: float
    llf_sigma2: float
    start: Start
    transform: float | None = None
    variance_factor: float = 1.0


def by_name(
    values: Parameters, model: Specification, exog_names: tuple[str, ...]
) -> dict[str, float]:
    """Every parameter but the variance, as a dictionary by name."""
    v, mean = values, [values.mean] if model.constant else []
    numbers = map(float, [*v.ar, *v.ma, *v.seasonal_ar, *v.seasonal_ma, *mean, *v.exog])
    return dict(zip(model.parameter_names(exog_names), numbers, strict=True))
