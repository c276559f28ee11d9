"""The stationary points of the realization misfit, as eigenvalues of an RMEP.

The parameters are a_1, …, a_n of the denominator zⁿ + a_1 zⁿ⁻¹ + … + a_n. The misfit is rᵀD⁻¹r,
with r = T_a y and D = T_a T_aᵀ. Eigenvalues at which D is singular are not stationary points;
none of them is real.
"""

from itertools import product
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers import MatrixPolynomial
from eigensolvers.memory import require_memory
from sysid.costs.landscapes.rmep import Terms, require_room_for, shifts, stationarity_rmep
from sysid.errors import InputError


def realization_rmep(y: ArrayLike, order: int) -> MatrixPolynomial:
    """The quadratic RMEP with the eigenvector (−1, f, ∂f/∂a), f = D⁻¹r.

    Follows section 7 of Hochstenbach, Košir and Plestenjak, "On the solution of rectangular
    multiparameter eigenvalue problems".
    """
    lags = _lags(y, order)
    require_room_for(lags.shape[1], order)
    return stationarity_rmep(shifts([lags.shape[1]], order, order), lags)


def walsh_rmep(y: ArrayLike, order: int) -> MatrixPolynomial:
    """The smaller, cubic RMEP [T_a y, T_a T_aᵀ T̃_aᵀ] of Lagauw and De Moor.

    By Walsh's theorem, the misfit vector at a stationary point is a signal filtered twice by a.
    That holds where the fitted signal has the full order. The stationary points at which it has a
    lower one, or is zero, are eigenvalues of `realization_rmep` only.
    """
    lags = _lags(y, order)
    size = lags.shape[1]
    if size < order:
        raise InputError(f"order {order} needs {2 * order} values or more, not {size + order}")
    rows, columns = size, size - order + 1
    require_memory(
        24 * comb(order + 3, 3) * rows * columns,
        f"The {rows}×{columns} eigenvalue problem of this realization",
        "The search method has no such limit.",
    )
    term = Terms(order, rows, columns)
    for lag in range(order + 1):
        term(lag)[:, 0] = lags[lag]
    for i, j, k in product(range(order + 1), repeat=3):
        term(i, j, k)[:, 1:] += np.eye(size, size - order, k=j + k - i - order)
    return term.polynomial()


def _lags(y: ArrayLike, order: int) -> np.ndarray:
    """Return the lagged copies of y as rows, so that row i multiplies a_i in T_a y."""
    y = np.asarray(y, dtype=float)
    if not 0 < order < len(y):
        raise InputError(f"the order must be from 1 to {len(y) - 1} for {len(y)} values")
    return np.array([y[order - lag : len(y) - lag] for lag in range(order + 1)])
