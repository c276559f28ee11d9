"""The stationary covariance of the ARMA state, which starts the filter, and its adjoint.

The state obeys x′ = Tx + θe, where T is a shift plus φ in its first column. The Lyapunov equation
P = TPTᵀ + θθᵀ then gives all of P from its first column, which solves a small linear system.
`ar` and `ma` are lag polynomials (1, −φ₁, …) and (1, θ₁, …), padded to the size of the state.
"""

import numpy as np

from sysid.compiled import kernel


@kernel
def solve_first_column(ar: np.ndarray, system: np.ndarray, transposed: bool) -> None:
    """Solve for P's first column. The last column of `system` is the right side, then the answer."""
    size = len(ar)
    for i in range(size):
        for j in range(size):
            entry = 1.0 if i == j else 0.0
            if j == 0:
                for lag in range(1, size - i):
                    entry -= ar[i + lag] * ar[lag]
            elif i + j < size:
                entry += ar[i + j]
            if j > i:
                entry += ar[j - i]
            if transposed:
                system[j, i] = entry
            else:
                system[i, j] = entry
    for j in range(size):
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


@kernel
def factor_start(ar: np.ndarray, first: np.ndarray, ma: np.ndarray, band: np.ndarray) -> None:
    """Put the LDLᵀ factor of P − θθᵀ into the leading rows of `band`, given P's `first` column."""
    size = len(ar)
    for lag in range(size):
        band[size - 1, lag] = 0.0
    for j in range(size - 2, -1, -1):
        for lag in range(size):
            i = j + 1 + lag
            band[j, lag] = 0.0
            if i < size:
                band[j, lag] = (
                    band[j + 1, lag]
                    + ma[i] * ma[j + 1]
                    + ar[i] * (ar[j + 1] * first[0] - first[j + 1])
                    - first[i] * ar[j + 1]
                )
    # The matrix is singular where roots cancel: keep its pivots above the rounding noise.
    noise = 4e-16 * first[0]
    for j in range(size - 1):
        pivot = band[j, 0] if band[j, 0] > noise else noise
        band[j, 0] = pivot
        for lag in range(1, size - 1 - j):
            factor = band[j, lag] / pivot
            for k in range(size - 1 - j - lag):
                band[j + lag, k] -= factor * band[j, lag + k]
            band[j, lag] = factor


@kernel
def pull_back_start(
    vector: np.ndarray, band: np.ndarray, system: np.ndarray, product: np.ndarray
) -> None:
    """Set `product` to X·vector, where X sums down the diagonals of M + (λe₁ᵀ + e₁λᵀ)/2.

    M, in `band`, is the derivative with respect to P, and λ is the last column of `system`. For
    the right λ, X solves the adjoint equation X = TᵀXT + M.
    """
    size = len(product)
    for i in range(size):
        product[i] = 0.0
    for lag in range(size):
        # The diagonal is visited twice below.
        share = 0.5 if lag == 0 else 1.0
        entry = 0.5 * system[lag, size]
        for j in range(size - lag):
            entry += share * band[j, lag]
            product[j] += entry * vector[j + lag]
            product[j + lag] += entry * vector[j]
