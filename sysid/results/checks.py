"""The checks on residuals that the models share: outliers, level shifts and whiteness.

They take plain arrays, in which NaN marks a gap, and know no model. Each caution ends with advice
that the caller supplies. Batch workers use them, so pandas must stay out.
"""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from sysid.errors import InputError

# The share of fits of the right model in which each check raises a caution.
FALSE_ALARMS = 0.01

_FEWEST_RESIDUALS = 8  # below this, no scale can be estimated that an outlier would not set
_MOST_NAMED = 3
_MEDIAN_SIZE = NormalDist().inv_cdf(0.75)  # of a standard normal value
_CLIPPED_AT = 4.0  # rough scales; a larger residual does not count towards the scale
_EFFICIENCY = 0.7  # the robust scale is as steady as a plain one from this share of the values


class Disturbance(NamedTuple):
    """An outlier or a level shift that begins at the residual `position`.

    `size` is in the residuals' units, and `score` in standard errors; both have a sign.
    """

    position: int
    kind: Literal["outlier", "level shift"]
    size: float
    score: float


class Whiteness(NamedTuple):
    """The Ljung–Box test of the autocorrelations up to the lag `lags`."""

    lags: int
    statistic: float
    p_value: float


def chi_squared_tail(degrees: int, value: float) -> float:
    """P(χ² > value), as a finite sum: scipy.special would add a tenth to a command's time."""
    half = value / 2
    if not 0 < half < math.inf:
        return float(np.heaviside(-half, 1))
    powers = np.arange(degrees / 2 - 1, -0.25, -1)
    terms = (math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in powers)
    return min(math.fsum(terms) + (math.erfc(half**0.5) if degrees % 2 else 0), 1.0)


def ljung_box(standardized: np.ndarray, model_terms: int, lags: int) -> Whiteness:
    """The Ljung–Box test, for residuals of a model with `model_terms` fitted lag coefficients.

    Q = n(n + 2) Σ rₖ²/nₖ, over the nₖ pairs of residuals that are both present, k apart.

    Raises:
        InputError: if the residuals are too few for these lags, or do not vary.
    """
    present = np.isfinite(standardized)
    count = int(np.count_nonzero(present))
    if not model_terms < lags < count:
        raise InputError(
            f"the Ljung–Box test needs more lags than the {model_terms} ARMA coefficients and "
            f"fewer than the {count} residuals, not {lags}"
        )
    centred = np.where(present, standardized - standardized[present].mean(), 0.0)
    products, pairs = (
        np.array([values[lag:] @ values[: len(values) - lag] for lag in range(lags + 1)])
        for values in (centred, present.astype(float))
    )
    seen = 1 + np.flatnonzero(pairs[1:])
    if len(seen) <= model_terms or not products[0]:
        raise InputError("the Ljung–Box test needs residuals that vary, and pairs at more lags")
    statistic = count * (count + 2) * np.sum((products[seen] / products[0]) ** 2 / pairs[seen])
    return Whiteness(lags, float(statistic), chi_squared_tail(len(seen) - model_terms, statistic))


def whiteness_cautions(test: Whiteness | None, advice: str) -> list[str]:
    """A caution that ends with the sentence `advice` if the residuals fail the test; else none."""
    if test is None or not test.p_value < FALSE_ALARMS:
        return []
    chance = f"p = {test.p_value:.1g}" if test.p_value > 1e-6 else "p < 1e-06"
    return [
        f"The residuals fail the Ljung–Box test ({chance} at {test.lags} lags): the model leaves "
        f"a pattern unexplained, so its intervals may mislead. {advice}"
    ]


def robust_scale(residuals: np.ndarray) -> float:
    """The residuals' root mean square, without those that are far out by their median size."""
    sizes = np.abs(residuals[np.isfinite(residuals)])
    if not sizes.any():
        return 0.0
    # Where most residuals are next to nothing, as for rare counts, the others are no outliers.
    rough = max(np.median(sizes) / _MEDIAN_SIZE, np.quantile(sizes, 0.9) / 3) or sizes.max()
    kept = sizes[sizes <= _CLIPPED_AT * rough] / rough
    return float(rough * np.sqrt(np.mean(kept**2)))


def outlier_threshold(count: int) -> float:
    """The score that `count` Gaussian residuals pass, as outlier or shift, in few records.

    It is Bonferroni's, from the series for Student's quantile, since the scale is an estimate.
    """
    z, degrees = -NormalDist().inv_cdf(FALSE_ALARMS / (2 * count)), _EFFICIENCY * count
    return z + (z**3 + z) / (4 * degrees) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * degrees**2)


def disturbances(
    residuals: np.ndarray,
    pulse: np.ndarray | None = None,
    *,
    shifts: bool = True,
    scale: float | None = None,
    most: int = _MOST_NAMED + 1,
) -> list[Disturbance]:
    """The outliers and level shifts that the residuals show, the clearest first.

    Each is found by regressing the residuals on the trace that it would leave (Chen and Liu, 1993),
    and is then taken out of them.

    Args:
        residuals: white and of one variance, if the model is right. NaN marks a gap.
        pulse: the trace in the residuals of adding 1 to one value of the data; by default [1].
        shifts: also look for level shifts. Residuals that are not white would show false ones.
        scale: the residuals' standard deviation, if it is known; by default `robust_scale`.
        most: the largest number to find.
    """
    present = np.isfinite(residuals)
    count, length = int(np.count_nonzero(present)), len(residuals)
    if scale is None:
        scale = robust_scale(residuals) if count >= _FEWEST_RESIDUALS else 0.0
    if not (count and 0 < scale < math.inf):
        return []
    traces = np.zeros((2 if shifts else 1, length))
    pulse = np.ones(1) if pulse is None else pulse[:length]
    traces[0, : len(pulse)] = pulse
    traces[1:] = np.cumsum(traces[0])
    left, found = np.where(present, residuals / scale, 0.0), list[Disturbance]()
    energies = np.maximum(_sums_ahead(present, traces**2), traces[0, 0] ** 2)
    threshold = outlier_threshold(max(count, 2 * _FEWEST_RESIDUALS))
    while len(found) < most:
        scores = present * _sums_ahead(left, traces) / np.sqrt(energies)
        # At the last value the two kinds are one, and rounding must not call it a shift.
        ranks = np.abs(scores) * np.array([[1.0], [1 - 1e-6]])[: len(traces)]
        kind, position = map(int, np.unravel_index(ranks.argmax(), ranks.shape))
        if not abs(score := float(scores[kind, position])) > threshold:
            break
        size, first = score / math.sqrt(energies[kind, position]), float(left[position])
        if kind and abs(first) > max(threshold, 2 * abs(size * traces[kind, 0])):
            # One wild residual has lent its weight to a shift that explains under half of it.
            kind, size, score, left[position] = 0, first / traces[0, 0], first, 0.0
        else:
            left[position:] -= size * traces[kind, : length - position] * present[position:]
        present[position] = False
        found.append(
            Disturbance(position, "level shift" if kind else "outlier", size * scale, score)
        )
    return found


def _sums_ahead(values: np.ndarray, traces: np.ndarray) -> np.ndarray:
    """Σₖ trace[k] × values[t + k], for each row of `traces` and each t."""
    size = 1 << (2 * len(values)).bit_length()
    spectra = np.fft.rfft(values, size) * np.fft.rfft(traces, size).conj()
    return np.fft.irfft(spectra, size)[:, : len(values)]


def disturbance_cautions(
    found: Sequence[Disturbance], locate: Callable[[int], str], advice: str
) -> list[str]:
    """One caution that names the clearest of the `disturbances`; none if there are none.

    Args:
        found: the result of `disturbances`.
        locate: gives the date or the row of a residual's position, to follow the word "at".
        advice: the sentences that end the caution, on what follows and what to do.
    """
    named = [
        f"{'an' if each.kind == 'outlier' else 'a'} {each.kind} at {locate(each.position)}, "
        f"{abs(each.score):,.1f} standard errors {'up' if each.score > 0 else 'down'}"
        for each in sorted(found[:_MOST_NAMED])
    ]
    if not named:
        return []
    *others, last = named + ["more"] * (len(found) > _MOST_NAMED)
    return [f"The data have {'; '.join(others)}{'; and ' if others else ''}{last}. {advice}"]
