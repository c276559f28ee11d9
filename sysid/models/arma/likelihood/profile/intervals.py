"""Every parameter's profile interval: a search for its ends, and then their proof."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sysid.compiled import clock
from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.objective import Clock, Objective
from sysid.models.arma.likelihood.profile.enclosure import Enclosure
from sysid.models.arma.likelihood.profile.ranges import USUAL_STEPS, LagRanges, RegressionRange
from sysid.models.arma.likelihood.proof.landscape import AR_EDGE, LikelihoodLandscape
from sysid.selection.examiner import Examiner

# Random models are tried for parts of the set that no ascent has met, in so many samples for each
# coefficient. A sample has fewer models where all would take more than the seconds allowed.
_SAMPLES, _FEWEST_MODELS, _MOST_MODELS, _SAMPLING_SECONDS = 2, 40, 500, 0.1
_OFFERED = 100  # of the models sampled, this many are tried for each regression coefficient
_AT_EDGE = 0.15  # the share of their coordinates that is put on the region's edge
_LAST_EDGE = 1 - 1e-10  # for a maximum that lies beyond the proof's region, or nearly so
_INSIDE = 1 - 1e-7  # shrinks MA roots, since on the circle reflection coefficients are ambiguous
_STEP_SECONDS = 1.5e-4  # what Python adds to one step of the ascents


@dataclass(frozen=True, eq=False)
class Profile:
    """What is known of a confidence set, for each parameter in the order of a fit's.

    Attributes:
        ranges: the values found in the set, as rows of disjoint intervals in rising order.
        proven: whether no model of the set lies beyond the first and the last of those, by more
            than `ranges.TOLERANCE` of their span.
    """

    ranges: list[np.ndarray]
    proven: list[bool]


def search_seconds(likelihood: Likelihood, optima: tuple[Evaluation, ...], drop: float) -> float:
    """The estimated seconds of `profile`'s search, from sizes alone so that all runs agree."""
    size, regressors = sum(likelihood.orders), len(likelihood.design.offset)
    # Each pair of roots that can cancel tends to add a hill. Without an MA part ascents are short.
    p, q, _, seasonal_q = likelihood.orders
    hills = sum(optimum.llf > optima[0].llf - drop for optimum in optima) + min(p, q)
    steps = USUAL_STEPS * (size + 1 if q + seasonal_q else 1) if size else 1
    ascents = len(LagRanges.pulls) * size + 2 * regressors
    points = 2 * hills * ascents * steps * (size + 1)
    points += _sample_size(likelihood) * _SAMPLES * size + 2 * _OFFERED * regressors * (size > 0)
    calls = steps * (len(LagRanges.pulls) + regressors)
    return points * likelihood.seconds_per_value + calls * _STEP_SECONDS


def _sample_size(likelihood: Likelihood) -> int:
    """The number of random models in one sample."""
    each = likelihood.seconds_per_value * (1 + _SAMPLES * sum(likelihood.orders))
    return int(np.clip(_SAMPLING_SECONDS / each, _FEWEST_MODELS, _MOST_MODELS))


def profile(
    likelihood: Likelihood,
    optima: tuple[Evaluation, ...],
    drop: float,
    proof_work: float,
    deadline: float = math.inf,
) -> Profile | None:
    """Find each parameter's range over the models whose `llf` is within `drop` of the maximum.

    Args:
        likelihood: the series and the orders.
        optima: the local maxima that are known, best first.
        drop: half the χ² quantile of the intervals' level.
        proof_work: the estimated seconds that the proof may take; 0 for none.
        deadline: the `clock` reading at which to stop.

    Returns:
        The ranges, or None if the time ran out before the search had ended.
    """
    orders, size, begun = likelihood.orders, sum(likelihood.orders), clock()
    autoregressive, limit = parameters.is_autoregressive(orders), Clock.until(deadline)
    vectors = np.array([parameters.flatten(optimum.coefficients) for optimum in optima])
    powers = np.concatenate([np.arange(1, order + 1) for order in orders])
    inside = vectors * np.where(autoregressive, 1.0, _INSIDE**powers)
    reflections = parameters.to_reflections(inside, orders)[0]
    edge = AR_EDGE if (np.abs(reflections[0, autoregressive]) <= AR_EDGE).all() else _LAST_EDGE
    objective = partial(Objective, orders=orders, clock=limit, margin=0.0, edge=edge)
    level = drop - optima[0].llf
    threshold = 2 * (level + float(likelihood.llf_of(np.zeros(()))))

    lags = LagRanges(objective(likelihood), threshold)
    hills = samples = lags.among(lags.objective.angles_of(reflections))
    if not len(hills):
        return None
    proven, enclosure = [False] * size, None
    if size:
        lags.climb(hills)
        lags.record(vectors[:1], vectors[:1])
        samples = _explore(lags, hills)
    if size and proof_work and not limit.interrupted:
        # The proof leaves half the time to the regression's ascents.
        budget = Examiner(LikelihoodLandscape(likelihood), (begun + deadline) / 2, proof_work)
        enclosure = Enclosure(budget, lags, level)
        proven = enclosure.lag_ends().tolist()
    ranges = [-r[::-1, ::-1] if ar else r for r, ar in zip(lags.found, autoregressive, strict=True)]
    whole, design = all(len(r) == 1 for r in ranges), likelihood.design

    for index, (offset, row) in enumerate(zip(design.offset, design.basis, strict=True)):
        if limit.interrupted:
            break
        own, alone = _with_last(likelihood, index)
        regression = RegressionRange(objective(own), objective(alone), threshold)
        regression.climb(hills)
        regression.offer(np.vstack([lags.ends, samples]))
        ends = (enclosure and enclosure.regression_end(regression, side) for side in (-1, 1))
        proven.append(not size or all(ends))
        # A set whose lag coefficients are in one piece is in one piece.
        values = regression.span[None] if whole else regression.found[0]
        ranges.append(offset + np.hypot.reduce(row, initial=0.0) * values)
    return None if limit.interrupted else Profile(ranges, proven)


def _explore(lags: LagRanges, hills: np.ndarray) -> np.ndarray:
    """Seek parts of the set that no ascent has met, and return some of its sampled points.

    The first sample is of the whole region. Each later one moves known points of the set by their
    differences, which follows a ridge, and puts some on the region's edge, where many ends lie.
    """
    random, count, known = np.random.default_rng(0), _sample_size(lags.objective.likelihood), hills
    shape = count, hills.shape[1]
    trials = random.uniform(-np.pi / 2, np.pi / 2, shape)
    for _ in range(_SAMPLES * shape[1]):
        lags.offer(inside := lags.among(trials))
        known = np.vstack([known, inside])
        starts = np.vstack([random.choice(part, count) for part in (lags.ends, known)])[::2]
        moves = random.permutation(starts) - random.permutation(starts)
        trials = starts + moves * random.random((count, 1))
        trials = np.where(random.random(shape) < _AT_EDGE, np.copysign(np.pi / 2, trials), trials)
        trials = np.arcsin(np.sin(trials))
    return random.permutation(known)[:_OFFERED]


def _with_last(likelihood: Likelihood, index: int) -> tuple[Likelihood, Likelihood]:
    """Rotate the regressors so that the last one's coefficient alone moves parameter `index`.

    Returns that likelihood, and one in which the last regressor takes the place of the series.
    """
    design = likelihood.design
    direction = design.basis[index] / np.hypot.reduce(design.basis[index], initial=0.0)
    # The identity keeps the constant, which the bound treats apart, as the first regressor.
    axes = np.linalg.qr(np.column_stack([direction, np.eye(len(direction))]))[0].T
    columns = design.columns.copy()
    columns[design.diffuse : -1] = np.vstack([axes[1:], direction]) @ columns[design.diffuse : -1]
    model = likelihood.specification
    model = replace(model, constant=model.constant and (index > 0 or len(direction) == 1))
    own, alone = likelihood.nested(model), likelihood.nested(model)
    own.design, alone.design = (replace(design, columns=rows) for rows in (columns, columns[:-1]))
    return own, alone
