"""The stationary points of the ARMA least-squares cost, as eigenvalues of a quadratic RMEP.

Follows section 6 of Hochstenbach, Košir and Plestenjak, "On the solution of rectangular
multiparameter eigenvalue problems". The cost is rᵀD⁻¹r, with r = T_α y and D = T_γ T_γᵀ.
"""

from itertools import product
from math import comb
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers import MatrixPolynomial
from eigensolvers.memory import require_memory
from sysid.costs.landscapes.rmep import NEGLIGIBLE_ENTRY, Terms
from sysid.errors import InputError

# "eliminated" has the q MA coefficients for parameters; "standard" is `arma_rmep`, with p + q.
ArmaRmep = Literal["eliminated", "standard"]
RMEPS: tuple[ArmaRmep, ...] = get_args(ArmaRmep)


def rmep_shape(samples: int, p: int, q: int, constant: bool = False) -> tuple[int, int]:
    """Rows and columns of `arma_rmep`, without building it."""
    columns = 1 + (p + q + 1) * (samples - p - int(constant)) if q else 1
    return columns + p + q - 1, columns


def delta_size(samples: int, p: int, q: int, constant: bool = False) -> int:
    """Order of the compressed Δ matrices of `arma_rmep` (a lower bound for q > 3)."""
    return 2**q * comb(rmep_shape(samples, p, q, constant)[0], p + q)


def arma_rmep(y: ArrayLike, p: int, q: int, constant: bool = False) -> MatrixPolynomial:
    """The RMEP in (α_1, …, α_p, γ_1, …, γ_q) for Σ α_i y_(k−i) − c = Σ γ_j e_(k−j).

    With statsmodels' signs, ar = −α and ma = γ. With `constant`, the cost is minimized over the
    intercept c, which adds no parameter. The eigenvector is (−1, f, ∂f/∂α, ∂f/∂γ), f = D⁻¹r.

    Eigenvalues at which D is singular are not stationary points; none of them is real. From three
    parameters on, with q ≥ 1, they fill whole curves.
    """
    y = np.asarray(y, dtype=float)
    if min(p, q) < 0 or p + q == 0:
        raise InputError(f"the RMEP needs p, q ≥ 0 and at least one parameter, not ({p}, {q})")
    if len(y) < (needed := 2 * p + int(constant) + 1):
        raise InputError(f"the RMEP needs {needed} values or more, not {len(y)}")
    rows, columns = rmep_shape(len(y), p, q, constant)
    require_memory(
        24 * (p + comb(q + 2, 2)) * rows * columns,
        f"The {rows}×{columns} ARMA({p},{q}) eigenvalue problem of {len(y)} samples",
        "The search method has no such limit.",
    )
    lags = np.array([y[p - lag : len(y) - lag] for lag in range(p + 1)])
    term = Terms(p + q, rows, columns)
    if q == 0:  # D = I, so the auxiliary vectors drop out and leave the normal equations
        if constant:
            lags -= lags.mean(axis=1, keepdims=True)
        for lag in range(p + 1):
            term(lag)[:, 0] = lags[1:] @ lags[lag]
        return term.polynomial()

    basis = _without_intercept(lags.shape[1]) if constant else np.eye(lags.shape[1])
    lags = lags @ basis.T
    size = len(basis)
    equations = [slice(block * size, (block + 1) * size) for block in range(p + q + 1)]
    unknowns = [slice(block.start + 1, block.stop + 1) for block in equations]
    gradient = (p + q + 1) * size - 1  # the row of parameter i is gradient + i

    for lag in range(p + 1):
        term(lag)[equations[0], 0] = lags[lag]
        for index in range(1, p + q + 1):
            term(lag)[gradient + index, unknowns[index]] = lags[lag]
    for lag in range(1, p + 1):
        term()[equations[lag], 0] = lags[lag]
        term()[gradient + lag, unknowns[0]] = lags[lag]
    for (i, first), (j, second) in product(enumerate([0, *range(p + 1, p + q + 1)]), repeat=2):
        shift = np.eye(basis.shape[1], k=i - j) + np.eye(basis.shape[1], k=j - i)
        shift = basis @ shift @ basis.T / 2 if i != j else np.eye(size)
        shift[np.abs(shift) < NEGLIGIBLE_ENTRY] = 0
        for equation, unknown in zip(equations, unknowns, strict=True):
            term(first, second)[equation, unknown] += shift
        if first:
            term(second)[equations[first], unknowns[0]] += 2 * shift
    return term.polynomial()


def _without_intercept(equations: int) -> np.ndarray:
    """Orthonormal combinations of the equations in which the intercept cancels.

    Keeping only these minimizes over it. They are the ones that make D diagonal for q = 1.
    """
    from scipy.linalg import helmert

    basis = helmert(equations)
    neighbours = np.eye(equations, k=1) + np.eye(equations, k=-1)
    return np.linalg.eigh(basis @ neighbours @ basis.T)[1].T @ basis
