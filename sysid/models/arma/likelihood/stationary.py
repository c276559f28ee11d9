"""The stationary covariance of the ARMA state, which starts the filter, and its adjoint.

The state obeys x′ = Tx + θe, where T is a shift plus φ in its first column, so its covariance
solves P = TPTᵀ + θθᵀ. `ar` and `ma` are the lag polynomials (1, −φ₁, …) and (1, θ₁, …), padded to
the size of the state.
"""

import math

import numpy as np

from sysid.compiled import lean_kernel
from sysid.models.arma.likelihood.recursions import Adjoint


@lean_kernel
def factor_start(ar: np.ndarray, ma: np.ndarray, factors: np.ndarray) -> float:
    """Write P − θθᵀ as Σ weight × vvᵀ; each row of `factors` but the last is a v and its weight.

    The state is the Bezout matrix of the two polynomials times past values of the pure
    autoregression, which Levinson's recursion decorrelates. Solving for P itself would lose twice
    the digits next to a unit root. Returns that autoregression's variance, inf if it has none.
    """
    size = len(ar)
    last = size - 1
    for i in range(size):
        factors[last, i] = ar[i]
        for k in range(last):
            earlier = factors[k + 1, i - 1] if i > 0 and k + 1 < last else 0.0
            factors[k, i] = earlier + ma[k + 1] * ar[i] - ar[k + 1] * ma[i] if i < last else 0.0
    variance = 1.0
    for k in range(last - 1, -1, -1):
        reflection = factors[last, k + 1]
        if not abs(reflection) < 1.0:
            return math.inf
        scale = 1.0 / (1.0 - reflection * reflection)
        variance *= scale
        factors[k, size] = variance
        for lag in range(1, (k + 3) // 2):
            low, high = factors[last, lag], factors[last, k + 1 - lag]
            factors[last, lag] = (low - reflection * high) * scale
            factors[last, k + 1 - lag] = (high - reflection * low) * scale
        for lag in range(1, k + 1):
            coefficient = factors[last, lag]
            for i in range(last):
                factors[k - lag, i] -= coefficient * factors[k, i]
    return variance


@lean_kernel
def pull_back_start(
    ar: np.ndarray, ma: np.ndarray, factors: np.ndarray, system: np.ndarray, derivatives: Adjoint
) -> None:
    """Add to the slopes the derivatives by `ar` and `ma` through the stationary covariance P.

    The adjoint M is the derivative by P, by diagonals. The derivatives are products with the X that
    solves X = TᵀXT + M. It sums M + (λe₁ᵀ + e₁λᵀ)/2 down its diagonals, where the vector λ, kept in
    the last column of `system`, solves a small linear system.
    """
    adjoint, slopes, scratch = derivatives
    size = len(ar)
    for i in range(size):
        for j in range(size):
            entry = 1.0 if i == j else 0.0
            if i == 0:
                for lag in range(1, size - j):
                    entry -= ar[j + lag] * ar[lag]
            elif i + j < size:
                entry += ar[i + j]
            system[i, j] = entry + ar[i - j] if i > j else entry
        system[i, size] = 0.0
        # The vectors that X multiplies: −φ to find λ, then −TPe₁ and θ.
        scratch[0, i] = ar[i + 1] if i + 1 < size else 0.0
        scratch[2, i] = ma[i]
        total = scratch[0, i] - ma[i + 1] if i + 1 < size else 0.0
        for k in range(size - 1 if i + 1 < size else 0):
            head = factors[k, 0]
            total += factors[k, size] * head * (scratch[0, i] * head - factors[k, i + 1])
        scratch[1, i] = total

    for stage in range(3):
        for i in range(size):
            scratch[3, i] = 0.0
        for lag in range(size):
            share = 0.5 if lag == 0 else 1.0  # the diagonal is visited twice
            entry = 0.5 * system[lag, size]
            for j in range(size - lag):
                entry += share * adjoint[j, lag]
                scratch[3, j] += entry * scratch[stage, j + lag]
                scratch[3, j + lag] += entry * scratch[stage, j]
        for lag in range(1, size):
            if stage:
                slopes[stage - 1, lag] += 2.0 * scratch[3, lag + stage - 2]
            else:
                system[0, size] += ar[lag] * scratch[3, lag - 1]
                system[lag, size] = -2.0 * scratch[3, lag - 1]
        # Gauss–Jordan elimination, once the first stage has made the right-hand side.
        for j in range(0 if stage else size):
            pivot = j
            for i in range(j + 1, size):
                if abs(system[i, j]) > abs(system[pivot, j]):
                    pivot = i
            scale = 1.0 / system[pivot, j]
            for k in range(j, size + 1):
                entry = system[pivot, k]
                system[pivot, k] = system[j, k]
                system[j, k] = entry * scale
            for i in range(size):
                factor = system[i, j]
                if i != j and factor != 0.0:
                    for k in range(j, size + 1):
                        system[i, k] -= factor * system[j, k]
