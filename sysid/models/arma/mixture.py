"""Forecasts and simulated futures from a weighted set of models, without pandas.

With uncertainty "full", the future follows one of several models, by their weights. Each has its
own lag coefficients, and may have its own orders, differences and scale. Given those, the constant,
the regression and the variance are integrated out, which leaves Student's t at every step.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from statistics import NormalDist
from typing import Literal, NamedTuple, get_args

import numpy as np

from sysid.data.checks import check_choice
from sysid.errors import InputError, option
from sysid.models.arma import prediction
from sysid.models.arma.specification import Process
from sysid.models.arma.terms import Terms
from sysid.models.arma.transform import expected_value, restored, transformed

Uncertainty = Literal["noise", "full"]

# Distances are measured as asinh(distance / spread), which is fine near 0 and still reaches far.
_FARTHEST = 32.0
_BISECTIONS = 36
# Where the models disagree, a limit stays this share of the noise's margin from the point forecast.
_LEAST_MARGIN = 0.25
_CHUNK = 4096  # steps whose limits are found together


class Member(NamedTuple):
    """One model of a mixture. RᵀR, for R = `root`, is the covariance of its mean and regression."""

    process: Process
    weight: float
    root: np.ndarray


class Mixture(NamedTuple):
    """The models that the future may follow, and the `degrees` of freedom of their variances."""

    members: tuple[Member, ...]
    degrees: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecaster(Process):
    """A process with all else that its forecasts need, which is what a model file holds.

    `uncertainty` is the default of its forecasts, and `mixture` serves "full". `spacing` is the
    step of the series that it was fitted to, as a number and a unit. `terms` are the seasons and
    outliers that the model continues by itself; their regressors are the last of `exog_names`.
    """

    uncertainty: Uncertainty = "noise"
    mixture: Mixture | None = field(default=None, repr=False)
    spacing: tuple[float, str] | None = None
    terms: Terms = field(default_factory=Terms, repr=False)


def checked_uncertainty(uncertainty: Uncertainty | None, default: Uncertainty) -> Uncertainty:
    """Validate the `uncertainty` argument, for which None means the `default`."""
    if uncertainty is not None:
        check_choice("uncertainty", uncertainty, get_args(Uncertainty))
    return uncertainty or default


def forecast_columns(levels: Sequence[float], transform: bool) -> list[str]:
    """The names of a forecast's columns, for intervals at these levels."""
    suffixes = [f"_{100 * level:.10g}" for level in levels] if len(levels) > 1 else [""]
    ends = [side + suffix for suffix in suffixes for side in ("lower", "upper")]
    return ["mean", *ends, "standard_error", *["expected_value"] * transform]


@np.errstate(all="ignore")  # an explosive model overflows in the end
def forecast(
    model: Forecaster, values: np.ndarray, regressors: np.ndarray, levels: Sequence[float]
) -> dict[str, np.ndarray]:
    """The columns of a forecast, for the rows of `regressors` that follow the `values`.

    `values` and the result are on the original scale. Under a transform, "mean" is the median.
    """
    power, own = model.transform, _outlook(_alone(model), model.terms, values, regressors)
    point = restored(own.centre, power)
    tails = np.array([(1 - level) / 2 for level in levels] + [NormalDist().cdf(-1)])
    margins = np.outer([-NormalDist().inv_cdf(tail) for tail in tails], [-1, 1])
    error = own.spread * (1.0 if power is None else point ** (1 - power))
    if mixture := _mixture(model, values):
        outlooks = [_outlook(member, model.terms, values, regressors) for member in mixture.members]
        ends = restored(_limits(own, outlooks, mixture.degrees, tails, margins), power)
        error = (ends[-1] - ends[-2]) / 2
    else:
        ends = restored(own.centre + margins.reshape(-1, 1) * own.spread, power)
    columns = [point, *ends[:-2], error]
    if power is not None:
        columns.append(expected_value(own.centre, own.spread, power))
    return dict(zip(forecast_columns(levels, power is not None), columns, strict=True))


@np.errstate(all="ignore")
def simulate(
    model: Forecaster, values: np.ndarray, regressors: np.ndarray, paths: int, seed: int
) -> np.ndarray:
    """Futures drawn from the distribution behind `forecast`, as columns on the original scale."""
    rng, steps = np.random.default_rng(seed), len(regressors) - len(values)
    members, degrees = _mixture(model, values) or ((_alone(model),), math.inf)
    outlooks = [_outlook(member, model.terms, values, regressors) for member in members]
    known = ~np.isnan(point_forecast(model, values, regressors))
    weights = np.array([o.member.weight * np.isfinite(o.centre[known]).all() for o in outlooks])
    drawn = rng.choice(len(members), paths, p=weights / weights.sum() if weights.any() else None)
    futures = np.empty((steps, paths))
    for number in np.unique(drawn):
        (process, _, root), centre, _, effects = outlooks[number]
        count = int(np.count_nonzero(drawn == number))
        shocks = rng.standard_normal((steps, count)) * process.sigma2**0.5
        errors = prediction.future_errors(process, values, shocks * process.variance_factor**0.5)
        errors += effects.T @ rng.standard_normal((len(root), count))
        if degrees < math.inf:
            errors /= np.sqrt(rng.chisquare(degrees, count) / degrees)
        futures[:, drawn == number] = restored(centre[:, None] + errors, process.transform)
    return np.where(known[:, None], futures, np.nan)


@np.errstate(all="ignore")
def point_forecast(model: Forecaster, values: np.ndarray, regressors: np.ndarray) -> np.ndarray:
    """The column "mean" of `forecast`, without the work of its intervals."""
    return restored(
        _outlook(_alone(model), model.terms, values, regressors).centre, model.transform
    )


def _alone(model: Process) -> Member:
    """The model with its parameters taken as known."""
    return Member(model, 1.0, np.empty((0, 0)))


def _mixture(model: Forecaster, values: np.ndarray) -> Mixture | None:
    """The members that can forecast these values; None where the noise alone counts."""
    if model.uncertainty == "noise" or not model.sigma2:
        return None
    if model.mixture is None:
        cause = "its file is from an earlier release: fit it again"
        if math.isnan(model.llf_sigma2):
            cause = f"its AR part is not stationary: use {option('criterion', 'ml')}"
        raise InputError(f"this model cannot give {option('uncertainty', 'full')}, since {cause}")
    positive, present = np.nanmin(values) > 0, np.count_nonzero(~np.isnan(values))
    members = tuple(
        member
        for member in model.mixture.members
        if (positive or member.process.transform == model.transform)
        and present >= sum(member.process.specification.difference_lags)
    )
    return model.mixture._replace(members=members) if members else None


class _Outlook(NamedTuple):
    """A member's forecast on its own scale. `effects` has a row for each row of its `root`."""

    member: Member
    centre: np.ndarray
    spread: np.ndarray
    effects: np.ndarray


def _outlook(member: Member, terms: Terms, values: np.ndarray, regressors: np.ndarray) -> _Outlook:
    process, steps, uncertain = member.process, len(regressors) - len(values), len(member.root) > 0
    extended = np.append(transformed(values, process.transform), np.full(steps, np.nan))
    pattern = terms.pattern(len(extended))
    ahead = prediction.predict(
        process, process.specification, process.start, extended - pattern, regressors, uncertain
    )
    noise = np.sqrt(ahead.variances[-steps:] * process.variance_factor) * process.sigma2**0.5
    effects = member.root @ ahead.slopes[:, -steps:]
    spread = np.hypot.reduce([noise, *effects])
    return _Outlook(member, ahead.means[-steps:] + pattern[-steps:], spread, effects)


def _limits(
    own: _Outlook, outlooks: list[_Outlook], degrees: float, tails: np.ndarray, margins: np.ndarray
) -> np.ndarray:
    """A lower and an upper row for each of the `tails`, on the scale of `own`, by bisection.

    `margins` are the same limits of a standard normal value.
    """
    sides, limits = np.sign(margins).reshape(-1, 1), []
    centres, spreads = np.array([(o.centre, o.spread) for o in outlooks]).swapaxes(0, 1)
    usable = np.isfinite(centres) & (spreads > 0) & np.isfinite(spreads)
    weights = usable * np.array([[o.member.weight] for o in outlooks])
    weights /= weights.sum(axis=0)
    powers, power = [o.member.process.transform for o in outlooks], own.member.process.transform
    for part in (slice(at, at + _CHUNK) for at in range(0, len(own.centre), _CHUNK)):
        near, stride = np.arcsinh(_LEAST_MARGIN * np.abs(margins)).reshape(-1, 1), _FARTHEST
        for _ in range(_BISECTIONS):
            stride /= 2
            trial = own.centre[part] + sides * own.spread[part] * np.sinh(near + stride)
            original = np.maximum(restored(trial, power), 0)
            scales = {k: trial if k == power else transformed(original, k) for k in set(powers)}
            scores = (np.array([scales[k] for k in powers]) - centres[:, None, part]) * sides
            beyond = np.interp(np.arcsinh(scores / spreads[:, None, part]), *_student_tail(degrees))
            share = np.nansum(beyond * weights[:, None, part], axis=0)
            near = near + stride * (share > tails.repeat(2)[:, None])
        limits.append(own.centre[part] + sides * own.spread[part] * np.sinh(near))
    return np.hstack(limits)


@lru_cache(maxsize=64)
def _student_tail(degrees: float) -> tuple[np.ndarray, np.ndarray]:
    """A table of asinh(t) and the chance that Student's variable exceeds t, good to about 1e-6."""
    nodes = np.sinh(np.linspace(-1, 1, 4001) * math.asinh(_FARTHEST))
    middles = (nodes[1:] + nodes[:-1]) / 2
    density = np.cosh(middles) * np.exp(
        -(degrees + 1) / 2 * np.log1p(np.sinh(middles) ** 2 / degrees)
    )
    tail = np.cumsum((density * np.diff(nodes))[::-1])[::-1]
    return nodes, np.append(tail / tail[0], 0.0)
