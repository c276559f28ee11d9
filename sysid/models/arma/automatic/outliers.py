"""The search for additive outliers and level shifts, under one ARIMA model.

It follows Chen and Liu (1993), with exact generalized least squares for their filter weights, so
that it also holds at both ends of a short series, beside gaps and beside regressors. Candidates
enter one by one, by a robust scale, so that several cannot hide each other. Then those that are not
significant together leave again.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sysid.models.arma.likelihood import gaps
from sysid.models.arma.likelihood.filtering import run_filter
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Coefficients
from sysid.models.arma.terms import Outlier, Terms
from sysid.results.checks import outlier_threshold, robust_scale

# The share of the caution's threshold from which an outlier is fitted, so that fitting clears the
# caution; and the share of that from which a candidate enters.
_LENIENCE, _ENTRY = 0.95, 0.9
_FEWEST_VALUES = 10
# At most one value in this many is an outlier. More are part of the noise.
_RARITY, _MOST = 10, 30
_MOST_CELLS = 1_000_000  # in the candidates' columns; beyond it, only large residuals are tried
# The share of a column's sum of squares that rounding leaves when it depends on the others.
_DEPENDENT = 1e-9


class Finding(NamedTuple):
    """An outlier with its size on the model's scale, and the standard error of that size."""

    outlier: Outlier
    size: float
    error: float


def threshold(count: int) -> float:
    """The score from which an outlier is fitted, among `count` observations."""
    return _LENIENCE * outlier_threshold(count)


def searchable(problem: ArmaProblem) -> bool:
    """Whether the series has enough values, and enough of them vary, for some to be outliers."""
    values = problem.series.values
    changes = np.diff(values[~np.isnan(values)])
    # Where most values repeat the last, as rare counts do, the others are all that there is.
    varied = 2 * int(np.count_nonzero(changes)) >= len(changes)
    return varied and problem.observations >= _FEWEST_VALUES


def find_outliers(problem: ArmaProblem, coefficients: Coefficients) -> list[Finding]:
    """The outliers and level shifts that the series shows under these coefficients, by time."""
    if not searchable(problem):
        return []
    count = problem.observations
    candidates = _candidates(problem, coefficients)
    residuals, traces = _whitened(problem, coefficients, candidates)
    left, rest, chosen = residuals.copy(), traces.copy(), list[int]()
    limit = threshold(count)
    while len(chosen) < min(count // _RARITY, _MOST):
        energies = np.einsum("ij,ij->i", rest, rest)
        scores = np.abs(rest @ left) / np.sqrt(np.where(energies > _DEPENDENT, energies, np.inf))
        # At either end the two kinds are one, and the tie goes to the outlier, which is first.
        best = int(np.argmax(scores >= (1 - _DEPENDENT) * scores.max()))
        if not scores[best] > 0:
            break
        direction = rest[best] / math.sqrt(energies[best])
        left -= (left @ direction) * direction
        exact = left @ left <= _DEPENDENT**2 * (residuals @ residuals)
        if exact or scores[best] < _ENTRY * limit * robust_scale(left):
            break
        rest -= np.outer(rest @ direction, direction)
        chosen.append(best)
    while chosen:
        sizes, scores = _regression(problem, residuals, traces[chosen])
        if abs(scores[weakest := int(np.abs(scores).argmin())]) > limit:
            outliers = [candidates[at] for at in chosen]
            return sorted(map(Finding, outliers, sizes, sizes / scores))
        del chosen[weakest]
    return []


def effects(problem: ArmaProblem, found: Sequence[Finding]) -> np.ndarray:
    """What the outliers add to each value, for the tests that choose the differences.

    A differenced model takes a shift's size from the few values around it. The error of that size
    would stay in the series as a step, and ask for the difference again. So within two standard
    errors, each shift gets the size that leaves the level steadiest.
    """
    values, present = problem.series.values, ~np.isnan(problem.series.values)
    columns = Terms(outliers=tuple(each.outlier for each in found)).columns(len(values))
    total = columns @ [each.size for each in found]
    shifts = [at for at, each in enumerate(found) if each.outlier.kind == "level shift"]
    others = problem.regressors / np.abs(problem.regressors).max(axis=0, initial=1e-300)
    design = np.column_stack([columns[:, shifts], others, np.ones(len(values))])
    changes = np.linalg.lstsq(design[present], (values - total)[present], rcond=None)[0]
    limits = np.array([2 * found[at].error for at in shifts])
    return total + columns[:, shifts] @ changes[: len(shifts)].clip(-limits, limits)


def measured(
    problem: ArmaProblem, coefficients: Coefficients, outliers: Sequence[Outlier]
) -> tuple[np.ndarray, np.ndarray]:
    """The sizes and scores of known `outliers`, which are not among the problem's regressors."""
    return _regression(problem, *_whitened(problem, coefficients, outliers))


def _candidates(problem: ArmaProblem, coefficients: Coefficients) -> list[Outlier]:
    """An outlier and a level shift at every value; on a long series, at the largest residuals."""
    values = problem.series.values
    times = np.flatnonzero(~np.isnan(values))
    if (most := max(_MOST_CELLS // (2 * len(values)), 2 * _MOST)) < len(times):
        residuals = np.abs(_whitened(problem, coefficients, [])[0])
        largest = len(times) - len(residuals) + np.argsort(-residuals)[: most // 2]
        times = times[np.union1d(largest, np.maximum(largest - 1, 0))]
    return [Outlier(at, kind) for kind in ("outlier", "level shift") for at in times.tolist()]


def _whitened(
    problem: ArmaProblem, coefficients: Coefficients, outliers: Sequence[Outlier]
) -> tuple[np.ndarray, np.ndarray]:
    """The series' white residuals, and a row for the trace that each outlier would leave in them.

    Both are free of the regressors, and leave out the gaps.
    """
    model, design, values = problem.specification, problem.likelihood.design, problem.series.values
    positions = np.arange(len(values))[gaps.span(values)]
    columns = np.reshape([each.column(positions) for each in outliers], (-1, len(positions)))
    rows = np.vstack([design.columns, model.difference(columns.T).T])
    ar, ma = coefficients.ar_polynomial(model.period), coefficients.ma_polynomial(model.period)
    errors, variances = run_filter(rows, design.missing, ar, ma, design.differencing)
    known, rows = np.split(
        (errors / np.sqrt(variances))[:, ~design.missing], [len(design.columns) - 1]
    )
    basis = np.linalg.qr(known.T)[0]
    rows -= rows @ basis @ basis.T
    return rows[0], rows[1:]


def _regression(
    problem: ArmaProblem, residuals: np.ndarray, traces: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The sizes and scores of the outliers that leave these `traces`, when fitted together."""
    inverse = np.linalg.pinv(traces.T)
    left = residuals - (sizes := inverse @ residuals) @ traces
    degrees = max(problem.observations - len(problem.parameter_names) - len(traces), 1)
    errors = np.linalg.norm(inverse, axis=1) * math.sqrt(left @ left / degrees)
    return sizes * problem.likelihood.design.scale, sizes / errors
