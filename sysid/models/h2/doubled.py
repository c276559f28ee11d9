"""Products in twice the working precision (Dekker, 1971; Ogita, Rump and Oishi, 2005)."""

from typing import NamedTuple

import numpy as np

from sysid.compiled import ordered_kernel


class Halves(NamedTuple):
    """x = high + low, each of 26 bits, so that the product of any two halves is exact."""

    high: np.ndarray
    low: np.ndarray


def _halves(values: np.ndarray) -> Halves:
    values = np.ascontiguousarray(values)
    high = ((values.view(np.int64) + 2**26) & -(2**27)).view(float)
    return Halves(high, values - high)


def exact_product(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rounded entrywise product of real arrays, and its rounding error."""
    (a, b), (c, d), product = _halves(left), _halves(right), left * right
    return product, a * c - product + a * d + b * c + b * d


def accurate_matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """left @ right for real matrices, rounded only at the end. Zeros in `left` cost nothing."""
    sums, errors = np.zeros((2, len(left), right.shape[1]))
    _accumulate(_halves(left), _halves(right), sums, errors)
    return sums + errors


@ordered_kernel
def _accumulate(left: Halves, right: Halves, sums: np.ndarray, errors: np.ndarray) -> None:
    """sums + errors = (a + b)(c + d), as ac + (ad + bc) + bd with each addition's error kept."""
    highs, lows = right.high, right.low
    for i in range(len(sums)):
        for j in range(len(highs)):
            a, b = left.high[i, j], left.low[i, j]
            if a == 0.0:
                continue
            for t in range(sums.shape[1]):
                c, d, before = highs[j, t], lows[j, t], sums[i, t]
                large, small = a * c, a * d + b * c
                between = before + large
                after = between + small
                first, second = between - before, after - between
                lost = (before - (between - first)) + (large - first)
                errors[i, t] += lost + ((between - (after - second)) + (small - second)) + b * d
                sums[i, t] = after
