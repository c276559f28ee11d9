"""The checks that fits of a plant to its inputs share: its gain, feedback and missed dynamics.

They take plain arrays, with a list entry for each experiment, and know no model. Residuals must be
equally spaced in time, and may be coloured. The inputs have a row for each residual.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.linalg

from sysid.results.checks import FALSE_ALARMS, chi_squared_tail

_NOISE_ORDER = 10  # the highest order of the autoregression for the residuals' colour
_LAG_PENALTY = 4.0  # what a lag must gain in twice the log-likelihood
_SAMPLES_A_LAG = 20  # the samples that each lag of a regression needs
_INPUT_LAGS = 20  # how far beyond the delay a missed effect of the input is sought
_MOST_ROWS = 20_000  # of a regression; a longer record is thinned evenly
_REACTION_LAGS = 4  # a controller reacts within this many samples
_CLEAR = 4.0  # standard errors from which such a reaction is no accident
_REWEIGHTINGS = 8
_PLANNED = 1e-4  # an input that its own past predicts to this share of its size reacts to nothing
_LOOSE = 0.5  # a gain is undetermined if its interval reaches this share of it to one side
# The least effects that get a caution, however significant a long record makes smaller ones.
_MISSED_SHARE, _DRIFT_SHARE, _LEAST_CORRELATION = 0.05, 0.25, 0.1


def autoregression(
    residuals: Sequence[np.ndarray], order: int | None = None
) -> tuple[np.ndarray, float]:
    """The Yule–Walker polynomial of the residuals, and the share of their variance it leaves.

    By default a criterion picks the order, since spare lags make standard errors scatter.
    """
    highest = min(_NOISE_ORDER, max(map(len, residuals)) // _SAMPLES_A_LAG)
    lags = range(1 + (highest if order is None else order))
    sums = np.array([sum(r[k:] @ r[: len(r[k:])] for r in residuals) for k in lags])
    if not sums[0]:
        return np.ones(1), 1.0
    matrix = scipy.linalg.toeplitz(sums / sums[0])
    fits = [np.linalg.solve(matrix[: k + 1, : k + 1], np.eye(k + 1)[0]) for k in lags]
    if order is None:
        count = sum(map(len, residuals))
        order = min(lags, key=lambda k: _LAG_PENALTY * k - count * np.log(abs(fits[k][0])))
    return fits[order] / fits[order][0], float(1 / fits[order][0])


def whitened(residuals: Sequence[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The residuals' autoregression by least squares, and what it leaves of each experiment.

    Unlike `autoregression` it need not be stable, and a large first residual does not bias it.
    """
    order = min(_NOISE_ORDER, min(map(len, residuals)) // _SAMPLES_A_LAG)
    windows = [np.lib.stride_tricks.sliding_window_view(r, order + 1)[:, ::-1] for r in residuals]
    sums = np.sum([np.einsum("ti,tj->ij", window, window) for window in windows], axis=0)
    polynomial = np.append(1.0, -np.linalg.lstsq(sums[1:, 1:], sums[1:, 0])[0])
    return polynomial, [np.convolve(values, polynomial, "valid") for values in residuals]


def is_undetermined(gain: float, lower: float, upper: float, negligible: float = 0.0) -> bool:
    """Whether a gain's interval is too wide to act on. One within ±`negligible` of it is not."""
    return max(gain - lower, upper - gain) > max(_LOOSE * abs(gain), negligible)


def gain_caution(name: str, interval: str, advice: str) -> str:
    """The caution for an undetermined gain from the input `name`; `interval` is its text."""
    return f"The record does not determine the gain from {name!r}, which is {interval}. {advice}"


def has_trend(residuals: Sequence[np.ndarray], terms: int) -> bool:
    """Whether much of the residuals is a level (1 term) or a line (2 terms) in each experiment."""
    left = [detrended(values, terms) for values in residuals]
    total, rest = (sum(values @ values for values in part) for part in (residuals, left))
    polynomial, share = autoregression(left)
    # Slow noise imitates a trend, so the measure is its power at frequency 0.
    power = rest / sum(map(len, left)) * share / polynomial.sum() ** 2
    tail = chi_squared_tail(terms * len(left), (total - rest) / power) if power else 0.0
    return bool(total - rest > _DRIFT_SHARE * total and tail < FALSE_ALARMS / 100)


def detrended(values: np.ndarray, terms: int) -> np.ndarray:
    """Each column of `values` without its mean (1 term) or its straight line (2 terms)."""
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, len(values)), terms))[0]
    return values - basis @ (basis.T @ values)


class InputChecks:
    """What the `residuals` of a model have to do with its `inputs`, which they should not.

    The residuals are regressed on their own past and on the inputs' past, near each input's entry
    in `delays` and near 0. The inputs are taken to be at their first value before the record.
    """

    def __init__(
        self, residuals: Sequence[np.ndarray], inputs: Sequence[np.ndarray], delays: Sequence[int]
    ) -> None:
        self._inputs, self._delays = np.vstack(inputs), delays
        size = np.abs(self._inputs - self._inputs.mean(axis=0)).max(axis=0)
        self._inputs = (self._inputs - self._inputs.mean(axis=0)) / np.where(size, size, 1)
        self._errors = np.concatenate(residuals) / (max(abs(r).max() for r in residuals) or 1)
        lengths = [len(values) for values in residuals]
        starts = np.repeat(np.cumsum([0, *lengths[:-1]]), lengths)
        stops = starts + np.repeat(lengths, lengths)
        self._order = min(_NOISE_ORDER, len(starts) // _SAMPLES_A_LAG)
        rows = np.flatnonzero(np.arange(len(starts)) >= starts + self._order)
        self._rows = rows[:: len(rows) * len(delays) // _MOST_ROWS + 1]
        self._ends = starts[self._rows], stops[self._rows] - 1

    def _lagged(self, values: np.ndarray, lags: Sequence[int]) -> np.ndarray:
        """A column for each lag of `values`, which never reaches into another experiment."""
        rows = self._rows[:, None] - np.array(lags, dtype=int)
        return values[rows.clip(self._ends[0][:, None], self._ends[1][:, None])]

    def _left(self, first_lag: int | None) -> tuple[np.ndarray, int]:
        """What is left of the residuals, and the regression's rank. None leaves the inputs out."""
        columns = [np.ones((len(self._rows), 1))]
        columns.append(self._lagged(self._errors, range(1, self._order + 1)))
        reach = min(_INPUT_LAGS, len(self._rows) // (_NOISE_ORDER * len(self._delays)))
        for values, delay in zip(self._inputs.T, self._delays, strict=True):
            if first_lag is not None:
                near = range(max(delay - reach // 2, first_lag), delay + reach)
                columns.append(self._lagged(values, [*{*range(first_lag, reach // 2), *near}]))
        design, target = np.hstack(columns), self._errors[self._rows]
        weights, _, rank, _ = np.linalg.lstsq(design, target, rcond=1e-9)
        return target - design @ weights, int(rank)

    @cached_property
    def missed(self) -> bool:
        """Whether the inputs explain a notable share of the residuals, by an F test."""
        from scipy.special import fdtrc

        (before, own), (after, rank) = self._left(None), self._left(0)
        added, freedom = rank - own, len(after) - rank
        if added < 1 or freedom < 1 or not after.any():
            return False
        ratio = (before @ before / (after @ after) - 1) * freedom / added
        notable = (ratio - 1) * added / freedom > _MISSED_SHARE
        return bool(notable and fdtrc(added, freedom, ratio) < FALSE_ALARMS)

    def reacting(self, signs: Sequence[float]) -> list[int]:
        """The inputs that react to the output's noise, as they do under feedback.

        An input's surprises are correlated with the earlier innovations. A misfit can do that too,
        so the first reaction must oppose the input's entry in `signs`, which is the direction in
        which it moves the output. A model without delay has fitted the reaction within the sample,
        and only a strong later one counts.
        """
        if self._order < 2:
            return []
        innovations, found = self._left(1)[0], []
        for index, (sign, delay) in enumerate(zip(signs, self._delays, strict=True)):
            values, least = self._inputs[:, index], _LEAST_CORRELATION * (1 if delay else 2)
            weights = _resistant_weights(self._lagged(values, range(self._order + 1)))
            for lag in range(0 if delay else 1, _REACTION_LAGS):
                later = self._lagged(values, range(-lag, self._order + 1 - lag))
                surprise = later[:, 0] - weights[0] - later[:, 1:] @ weights[1:]
                if surprise.std() < _PLANNED:
                    break
                # Steps of a set point would drown the reaction.
                usual = np.quantile(np.abs(surprise), 0.75)
                surprise = surprise.clip(-usual, usual) if usual > 1e-6 else surprise
                total, chance = innovations @ surprise, np.linalg.norm(innovations * surprise)
                most = np.linalg.norm(innovations) * np.linalg.norm(surprise)
                if abs(total) > max(_CLEAR * chance, least * most):
                    found += [index] * bool(total * sign < 0 or not delay)
                    break
        return found


def _resistant_weights(lagged: np.ndarray) -> np.ndarray:
    """The constant and weights that predict the first column from the others, despite rare jumps.

    A signal that mostly holds its value is predicted by that value.
    """
    target, design = lagged[:, 0], np.column_stack([np.ones(len(lagged)), lagged[:, 1:]])
    weights, trust = np.eye(design.shape[1])[1], np.ones(len(target))
    for _ in range(_REWEIGHTINGS if np.mean(target == lagged[:, 1]) < 0.5 else 0):
        weights = np.linalg.lstsq(design * trust[:, None], target * trust, rcond=1e-9)[0]
        sizes = np.abs(target - design @ weights)
        trust = 1 / np.maximum(sizes, np.median(sizes) + 1e-12)
    return weights


def feedback_caution(name: str, advice: str) -> str:
    """The caution for the input `name`, which `InputChecks.reacting` found."""
    return (
        f"The input {name!r} reacts to the output: the record seems to be under feedback. {advice}"
    )


def missed_caution(advice: str) -> str:
    """The caution for residuals in which `InputChecks.missed` found the inputs."""
    return (
        "The residuals still depend on the input: the model misses dynamics or a nonlinearity, and "
        f"its intervals do not allow for that. {advice}"
    )
