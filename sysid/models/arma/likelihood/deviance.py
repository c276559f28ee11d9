"""−2 log-likelihood with regression and scale profiled out, for a batch of lag polynomials."""

import math
from typing import NamedTuple

import numpy as np

from sysid.compiled import lean_kernel
from sysid.models.arma.likelihood.recursions import (
    BY_AR,
    BY_GAP_GAIN,
    BY_MA,
    Adjoint,
    Filtered,
    filter_forward,
    new_trace,
    sweep_back,
)
from sysid.models.arma.likelihood.stationary import factor_start, pull_back_start

# A search stays where the pure autoregression has less than this times the variance of its shocks.
# Beyond it, rounding the coefficients changes the likelihood.
_LARGEST_VARIANCE = 1e12


class _Record(NamedTuple):
    """The data and limits that the deviance's kernel reads."""

    columns: np.ndarray
    missing: np.ndarray
    differencing: np.ndarray
    diffuse: int
    observations: int
    largest_variance: float


class _Scratch(NamedTuple):
    """The working memory of the deviance's kernel."""

    gap_gain: np.ndarray
    factors: np.ndarray  # of the stationary start
    system: np.ndarray  # for its derivative
    mixing: np.ndarray  # Gram–Schmidt's unit triangle
    squares: np.ndarray  # each column's residual sum of squares
    weights: np.ndarray  # the deviance's derivatives by those


class Deviance:
    """n log S + log det Σ and its gradient, with the memory that computing them needs.

    The rows of `columns` are the regressors, which are profiled out, then the series. `size` is the
    padded length of the lag polynomials. `differencing` and `diffuse` are those of a `Design`. One
    instance must not be shared between threads.
    """

    def __init__(
        self,
        columns: np.ndarray,
        missing: np.ndarray,
        size: int,
        gradient: bool,
        differencing: np.ndarray | None = None,
        diffuse: int = 0,
    ) -> None:
        count, length = columns.shape
        trace = new_trace(columns.shape, size, keep_past=gradient, gap_variances=False)
        self.innovations, self.precisions = trace.innovations, trace.precisions
        record = _Record(
            columns,
            missing,
            np.ones(1) if differencing is None else differencing,
            diffuse,
            length - int(np.count_nonzero(missing)) - diffuse,
            _LARGEST_VARIANCE if gradient else math.inf,
        )
        scratch = _Scratch(
            np.empty(size),
            np.empty((size, size + 1)),
            np.empty((size, size + 1)),
            np.empty((count, count)),
            np.empty(count),
            np.zeros(count),
        )
        ring = np.empty((1 << size.bit_length(), size))
        derivatives = Adjoint(ring, np.empty((3, size)), np.zeros((6, size + 1)))
        # numba finds the type of a plain tuple several times faster, and this is called often.
        self._arguments = tuple(record), tuple(scratch), tuple(trace), tuple(derivatives)

    def __call__(self, polynomials: np.ndarray, active: np.ndarray, results: np.ndarray) -> None:
        """Evaluate the `active` members of a batch.

        `polynomials[b, 0]` holds the AR and MA polynomials and `polynomials[b, 1:]` their
        derivatives by n parameters, if any. `results[b]` receives the deviance, its n derivatives,
        the sum of squares S and the regression coefficients.
        """
        _deviances(polynomials, active, results, *self._arguments)  # type: ignore[arg-type]


@lean_kernel
def _deviances(
    polynomials: np.ndarray,
    active: np.ndarray,
    results: np.ndarray,
    record: _Record,
    scratch: _Scratch,
    trace: Filtered,
    derivatives: Adjoint,
) -> None:
    """D = n log S + log det Σ + log det UᵀΣ⁻¹U, with S = min over b of (w − Xb)ᵀΣ⁻¹(w − Xb).

    U is the first `diffuse` columns of X, whose coefficients are integrated out, not estimated.
    """
    columns, missing, differencing, diffuse, observations, largest_variance = record
    gap_gain, factors, system, mixing, squares, weights = scratch
    trace, derivatives = Filtered(*trace), Adjoint(*derivatives)
    innovations, precisions = trace.innovations, trace.precisions
    adjoint, slopes = derivatives.covariance, derivatives.slopes
    count, length = columns.shape
    _, variants, _, size = polynomials.shape
    for b in range(len(active)):
        if not active[b]:
            continue
        ar, ma = polynomials[b, 0, 0], polynomials[b, 0, 1]
        if not factor_start(ar, ma, factors) < largest_variance:
            results[b, 0] = math.nan
            continue
        for lag in range(size):
            gap_gain[lag] = ar[lag]
        for j in range(1, len(differencing)):
            for lag in range(j, size):
                gap_gain[lag] += differencing[j] * ar[lag - j]
        deviance = filter_forward(columns, missing, ar, ma, gap_gain, factors, trace)

        # Modified Gram–Schmidt turns the series' innovations into regression residuals.
        for c in range(count):
            for k in range(c + 1):
                mixing[c, k] = 1.0 if k == c else 0.0
            for k in range(c + 1):
                total = 0.0
                for t in range(length):
                    total += precisions[t] * innovations[c, t] * innovations[k, t]
                if k == c:
                    squares[c] = total
                else:
                    total /= squares[k]
                    for t in range(length):
                        innovations[c, t] -= total * innovations[k, t]
                    for j in range(k + 1):
                        mixing[c, j] -= total * mixing[k, j]
        results[b, variants] = squares[count - 1]
        for c in range(count - 1):
            results[b, variants + 1 + c] = -mixing[count - 1, c]
        for c in range(diffuse):
            deviance += math.log(squares[c])
            weights[c] = 1.0 / squares[c]
        results[b, 0] = deviance + observations * math.log(squares[count - 1])
        if variants == 1:
            continue

        weights[count - 1] = observations / squares[count - 1]
        for lag in range(size):
            slopes[BY_AR, lag] = slopes[BY_MA, lag] = slopes[BY_GAP_GAIN, lag] = 0.0
            for j in range(len(adjoint)):
                adjoint[j, lag] = 0.0
        sweep_back(columns, missing, ma, gap_gain, mixing, weights, diffuse, trace, derivatives)
        pull_back_start(ar, ma, factors, system, derivatives)
        for j in range(len(differencing)):
            for lag in range(1, size - j):
                slopes[BY_AR, lag] += differencing[j] * slopes[BY_GAP_GAIN, lag + j]
        for v in range(1, variants):
            total = 0.0
            for lag in range(1, size):
                total += slopes[BY_AR, lag] * polynomials[b, v, 0, lag]
                total += slopes[BY_MA, lag] * polynomials[b, v, 1, lag]
            results[b, v] = total
