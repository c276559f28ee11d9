"""The models that the data leave plausible, which make up a fit's `Mixture`.

The fitted model enters with several draws of its lag coefficients. After an automatic choice,
rivals with other orders, differences and scales enter too, each at its estimate. The work is
limited by counts and never by the clock, so results repeat exactly.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.criteria import Run
from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.objective import ROUGH, Clock, Objective
from sysid.models.arma.mixture import Forecaster, Member, Mixture, Uncertainty
from sysid.models.arma.prediction import predict
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Coefficients, Process, Specification
from sysid.models.arma.terms import terms_of

# These two were tuned on the M3 competition's even series. A real series follows no model for long,
# so the evidence counts for far less than it would if one of the models were true.
_TEMPERING = 0.12
_OWN_SHARE = 0.3  # the chosen model has this weight before the evidence shares out the rest
_MOST_DEGREES = 20  # of Student's t after an automatic choice, since real errors have heavy tails
_LEAST_WEIGHT = 0.002

_PROPOSALS, _DRAWS = 256, 16
_WIDENING = 1.4  # of the proposals, beyond the curvature at the maximum
_HOPELESS = 12.0  # in deviance, plus 2 for each coefficient: χ² passes that in under 0.1% of draws
_INSIDE = 0.9999  # inverse MA roots are multiplied by this
_FLATTEST = 2.0  # this is added to the curvature, so that proposals stay among the angles
_ANGLE_STEP = 0.03  # of the differences that give the curvature
_AMPLE = 1000  # values for each lag coefficient, beyond which their errors hardly matter
_MOST_WORK = 3e9  # of the draws, in the units of `Objective.cost`: about a second
_LONGEST_WITH_RIVALS = 10_000  # a longer series leaves little doubt about its model


class Rival(NamedTuple):
    """A model that might have been chosen, with its Box–Cox power and any known estimate."""

    model: Specification
    transform: float | None
    coefficients: Coefficients | None = None


class _Fitted(NamedTuple):
    """A member, and the log density of each value given those before it, on the original scale."""

    member: Member
    densities: np.ndarray
    observations: int


def forecaster(
    run: Run, uncertainty: Uncertainty, mixture: Mixture | None, variance_factor: float = 1.0
) -> Forecaster:
    """The estimate of `run`, with all that its forecasts need."""
    series = run.problem.given
    return Forecaster(
        **vars(replace(run.best.process, variance_factor=variance_factor)),
        uncertainty=uncertainty,
        mixture=mixture,
        spacing=None if series.dt is None else (series.dt, series.time_unit),
        terms=terms_of(series),
    )


def plausible_models(run: Run, rivals: Sequence[Rival] = ()) -> Mixture | None:
    """The mixture for a fit and the `rivals` to its model; None if it has no likelihood."""
    problem, best = run.problem, run.best
    if math.isnan(best.llf):
        return None
    estimate = Coefficients(best.ar, best.ma, best.seasonal_ar, best.seasonal_ma)
    if best.process.start == "conditional" and _worth_drawing(problem):
        estimate = _descended(problem, estimate)
    fits = [_fitted(problem, estimate)]
    for model, power, known in rivals if problem.observations <= _LONGEST_WITH_RIVALS else ():
        with suppress(InputError, np.linalg.LinAlgError):  # too short, or a regressor vanishes
            other = ArmaProblem(problem.given, model, power)
            if other.observations > len(other.parameter_names) + 2:
                fits.append(_fitted(other, known or _descended(other)))
    groups = [_draws(problem, estimate), *([] for _ in fits[1:])]
    widening = terms_of(problem.given).widening(problem.observations)
    members = [
        _scaled(member, widening)._replace(weight=float(weight * member.weight))
        for fit, group, weight in zip(fits, groups, _weights(fits), strict=True)
        for member in group or [_widened(fit)]
        if weight > _LEAST_WEIGHT
    ]
    degrees = max(problem.observations - len(fits[0].member.root), 1)
    return Mixture(tuple(members), min(degrees, _MOST_DEGREES) if rivals else degrees)


def _objective(problem: ArmaProblem) -> Objective:
    return Objective(problem.likelihood, problem.likelihood.orders, Clock(math.inf))


def _worth_drawing(problem: ArmaProblem) -> bool:
    """Whether the lag coefficients are uncertain enough to matter, and quick enough to draw."""
    size = sum(problem.likelihood.orders)
    if problem.observations > _AMPLE * size:
        return False
    return _objective(problem).cost * (_PROPOSALS + 4 * size**2) <= _MOST_WORK


def _angles(objective: Objective, coefficients: Coefficients) -> np.ndarray:
    """The search's angles. MA roots first leave the unit circle, where angles are not unique."""
    lags = np.concatenate([np.arange(1, order + 1) for order in objective.orders])
    shrinking = np.where(objective.autoregressive, 1.0, _INSIDE**lags)
    return objective.angles((parameters.flatten(coefficients) * shrinking)[None])[0]


def _descended(problem: ArmaProblem, start: Coefficients | None = None) -> Coefficients:
    """The lag coefficients that a rough descent reaches, from white noise and from `start`."""
    objective = _objective(problem)
    starts = np.zeros((1, sum(objective.orders)))
    if start is not None:
        starts = np.vstack([starts, _angles(objective, start)])
    ends = objective.descend(objective.off_boundary(starts), 1, ROUGH).angles
    return parameters.unflatten(objective.vectors(np.vstack([ends, starts]))[0], objective.orders)


def _fitted(problem: ArmaProblem, coefficients: Coefficients) -> _Fitted:
    """The member with these lag coefficients, by generalized least squares for the rest."""
    model, series, power = problem.specification, problem.series, problem.transform
    gain = coefficients.ar_polynomial(model.period).sum()

    def process(regression: np.ndarray, sigma2: float) -> Process:
        mean = float(regression[0]) if model.constant else 0.0
        return Process(
            **vars(coefficients),
            mean=mean,
            intercept=mean * gain,
            exog=regression[int(model.constant) :],
            specification=model,
            exog_names=series.exog_names,
            sigma2=sigma2,
            llf_sigma2=sigma2,
            start="stationary",
            transform=power,
        )

    rough = problem.likelihood.design.offset
    found = predict(process(rough, 1), model, "stationary", series.values, problem.regressors, True)
    present = np.isfinite(found.errors)
    rows = np.vstack([found.slopes, found.errors])[:, present] / np.sqrt(found.variances[present])
    inverse = np.linalg.inv(np.linalg.qr(rows[:-1].T, mode="r"))
    change = inverse @ (inverse.T @ (rows[:-1] @ rows[-1]))
    squares, count = (rows[-1] - change @ rows[:-1]) ** 2, rows.shape[1]
    sigma2 = float(squares.sum()) / max(count - len(change), 1)
    densities, scored = np.full(len(series.values), np.nan), found.skipped + np.flatnonzero(present)
    spread = np.log(found.variances[present] * squares.mean())
    densities[scored] = -(squares / squares.mean() + spread) / 2
    if power is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            densities += (power - 1) * np.log(problem.given.values)
    root = np.ascontiguousarray(inverse.T * sigma2**0.5)
    return _Fitted(Member(process(rough + change, sigma2), 1.0, root), densities, count)


def _widened(fit: _Fitted) -> Member:
    """The member, with Akaike's allowance for lag coefficients that are taken at their estimate."""
    count, terms = fit.observations, sum(fit.member.process.specification.lag_counts.values())
    return _scaled(fit.member, (count + terms) / max(count - terms, 1))


def _scaled(member: Member, factor: float) -> Member:
    """The member, with the variance of its future noise multiplied by `factor`."""
    factor *= member.process.variance_factor
    return member._replace(process=replace(member.process, variance_factor=factor))


def _weights(fits: list[_Fitted]) -> np.ndarray:
    """Each model's weight, by its AICc on the values that all predict. The first was chosen."""
    densities = np.array([fit.densities for fit in fits])
    common = densities[:, np.isfinite(densities).all(axis=0)]
    sizes = np.array([len(f.member.process.specification.parameter_names(())) for f in fits])
    count = common.shape[1]
    evidence = common.sum(axis=1) - sizes * count / np.maximum(count - sizes - 2, 1)
    weights = np.exp(_TEMPERING * (evidence - evidence.max()))
    weights *= (1 - _OWN_SHARE) / weights.sum()
    weights[0] += _OWN_SHARE
    return weights


def _draws(problem: ArmaProblem, estimate: Coefficients) -> list[Member]:
    """Members drawn from the posterior of the lag coefficients; none if that is not worth its work.

    The prior is uniform in the search's angles, which is Jeffreys' for one coefficient. Normal
    proposals around the `estimate` are resampled by their importance.
    """
    if not _worth_drawing(problem):
        return []
    objective, size = _objective(problem), sum(problem.likelihood.orders)
    centre = _angles(objective, estimate)
    curvatures, axes = np.linalg.eigh(_curvature(objective, centre))
    normal = np.random.default_rng(0).standard_normal((_PROPOSALS // 2, size))
    normal = np.vstack([normal, -normal])
    normal = normal[normal[:, 0].argsort()]  # so that the draws span the least certain direction
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(size)])  # LAPACK's signs vary
    angles = centre + _WIDENING * normal / np.sqrt(np.abs(curvatures) + _FLATTEST) @ axes.T
    excess = objective.values(angles) - objective.values(centre[None])
    importance = ((normal**2).sum(axis=1) - excess) / 2
    # Beside a narrow ridge most proposals are hopeless, and the flattening must not revive them.
    inside = (excess < _HOPELESS + 2 * size) & (np.abs(angles) < np.pi / 2).all(axis=1)
    if np.count_nonzero(inside) < _DRAWS:
        return []
    importance = importance[inside] - importance[inside].max()
    while np.exp(importance).sum() < _DRAWS / 4:  # no one proposal may stand for all
        importance *= 0.8
    shares = np.cumsum(np.exp(importance))
    picked = np.searchsorted(shares / shares[-1], (np.arange(_DRAWS) + 0.5) / _DRAWS)
    rows, counts = np.unique(picked, return_counts=True)
    vectors = objective.vectors(angles[inside][rows])
    members = [_fitted(problem, parameters.unflatten(v, objective.orders)).member for v in vectors]
    # The deviance has the regression at its best. Integrating it out favours the coefficients that
    # leave it uncertain, and so undoes the bias towards a short memory.
    volumes = np.array([np.log(np.abs(member.root.diagonal())).sum() for member in members])
    weights = counts * np.exp(volumes - volumes.max())
    return [m._replace(weight=w) for m, w in zip(members, weights / weights.sum(), strict=True)]


def _curvature(objective: Objective, centre: np.ndarray) -> np.ndarray:
    """The second derivatives of half the deviance by the angles, by central differences."""
    steps, size = _ANGLE_STEP * np.eye(len(centre)), len(centre)
    along, across = ((steps[:, None] + sign * steps).reshape(-1, size) for sign in (1, -1))
    values = objective.values(centre + np.vstack([along, -along, across, -across]))
    with np.errstate(invalid="ignore"):
        sums = np.array([1, 1, -1, -1]) @ values.reshape(4, -1) / (8 * _ANGLE_STEP**2)
    return np.nan_to_num(sums, posinf=0, neginf=0).reshape(size, size)
