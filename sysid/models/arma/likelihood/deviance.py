"""−2 log-likelihood with regression and scale profiled out, for a batch of lag polynomials."""

import math

import numpy as np

from sysid.compiled import kernel
from sysid.models.arma.likelihood.recursions import filter_forward, sweep_back
from sysid.models.arma.likelihood.stationary import factor_start, pull_back_start

# A search stays where the pure autoregression has less than this times the variance of its shocks.
# Beyond it, rounding the coefficients changes the likelihood.
_LARGEST_VARIANCE = 1e12


class Deviance:
    """n log S + log det Σ and its gradient, with the memory that computing them needs.

    The rows of `columns` are the regressors, which are profiled out, then the series. `size` is the
    padded length of the lag polynomials. One instance must not be shared between threads.
    """

    def __init__(self, columns: np.ndarray, missing: np.ndarray, size: int, gradient: bool) -> None:
        count, length = columns.shape
        ring = 1 << size.bit_length()
        self.innovations = np.empty((count, length + size))
        self.precisions = np.empty(length)
        self._arguments = (
            columns,
            missing,
            _LARGEST_VARIANCE if gradient else math.inf,
            length - int(np.count_nonzero(missing)),
            np.empty((length + size if gradient else ring, size)),
            -1 if gradient else ring - 1,
            self.innovations,
            self.precisions,
            np.empty(length, dtype=np.bool_),
            np.empty((count, count)),
            np.empty(count),
            np.empty((ring, size)),
            np.empty((size, size + 1)),
            np.empty((size, size + 1)),
            np.empty((2, size)),
            np.zeros((6, size + 1)),
            np.empty(size),
        )

    def __call__(self, polynomials: np.ndarray, active: np.ndarray, results: np.ndarray) -> None:
        """Evaluate the `active` members of a batch.

        `polynomials[b, 0]` holds the AR and MA polynomials and `polynomials[b, 1:]` their
        derivatives by n parameters, if any. `results[b]` receives the deviance, its n derivatives,
        the sum of squares S and the regression coefficients.
        """
        _deviances(polynomials, active, results, *self._arguments)


@kernel
def _deviances(
    polynomials: np.ndarray,
    active: np.ndarray,
    results: np.ndarray,
    columns: np.ndarray,
    missing: np.ndarray,
    ceiling: float,
    observations: int,
    band: np.ndarray,
    mask: int,
    innovations: np.ndarray,
    precisions: np.ndarray,
    steady: np.ndarray,
    mixing: np.ndarray,
    weights: np.ndarray,
    adjoint: np.ndarray,
    factors: np.ndarray,
    system: np.ndarray,
    slopes: np.ndarray,
    scratch: np.ndarray,
    update: np.ndarray,
) -> None:
    count, length = columns.shape
    _, variants, _, size = polynomials.shape
    for b in range(len(active)):
        if not active[b]:
            continue
        ar, ma = polynomials[b, 0, 0], polynomials[b, 0, 1]
        if not factor_start(ar, ma, factors) < ceiling:
            results[b, 0] = math.nan
            continue
        deviance = filter_forward(
            columns, missing, ar, ma, factors, band, mask,
            innovations, precisions, steady, update,
        )  # fmt: skip

        # Modified Gram–Schmidt turns the series' innovations into regression residuals.
        for c in range(count):
            for k in range(c + 1):
                mixing[c, k] = 1.0 if k == c else 0.0
            for k in range(c + 1):
                total = 0.0
                for t in range(length):
                    total += precisions[t] * innovations[c, t] * innovations[k, t]
                if k == c:
                    weights[c] = total
                else:
                    total /= weights[k]
                    for t in range(length):
                        innovations[c, t] -= total * innovations[k, t]
                    for j in range(k + 1):
                        mixing[c, j] -= total * mixing[k, j]
        results[b, variants] = weights[count - 1]
        for c in range(count - 1):
            results[b, variants + 1 + c] = -mixing[count - 1, c]
        deviance += observations * math.log(weights[count - 1])
        results[b, 0] = deviance
        if variants == 1:
            continue

        for lag in range(size):
            slopes[0, lag] = slopes[1, lag] = 0.0
            for j in range(len(adjoint)):
                adjoint[j, lag] = 0.0
        sweep_back(
            columns, missing, ar, ma, band, innovations, precisions, steady,
            mixing, observations / weights[count - 1], adjoint, slopes, scratch,
        )  # fmt: skip
        pull_back_start(ar, ma, factors, adjoint, system, scratch, slopes)
        for v in range(1, variants):
            total = 0.0
            for lag in range(1, size):
                total += slopes[0, lag] * polynomials[b, v, 0, lag]
                total += slopes[1, lag] * polynomials[b, v, 1, lag]
            results[b, v] = total
