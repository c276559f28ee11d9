"""The stationary points of rᵀ(TTᵀ)⁻¹r, as the real eigenvalues of a quadratic RMEP.

T = Σ aᵢTᵢ and r = Σ aᵢrᵢ, with a₀ = 1. The construction is that of Hochstenbach, Košir and
Plestenjak, "On the solution of rectangular multiparameter eigenvalue problems", sections 6 and 7.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from math import comb

import numpy as np
import scipy  # which imports scipy.linalg on first use

from eigensolvers import MatrixPolynomial
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import Exponent
from sysid.costs.eigenvalues import Listing, list_eigenvalues, require_short_record

# Smaller entries are set to 0, since they would bring eigenvalues that are nearly infinite.
NEGLIGIBLE_ENTRY = 1e-14
_NEVER_QUICK = 2500  # from this order of the Δ matrices on, "auto" does not consider the RMEP


class Terms:
    """A matrix polynomial that is being filled in, term by term."""

    def __init__(self, parameters: int, rows: int, columns: int) -> None:
        self._parameters = parameters
        self._matrices = defaultdict[Exponent, np.ndarray](lambda: np.zeros((rows, columns)))

    def __call__(self, *factors: int) -> np.ndarray:
        """The matrix that multiplies a product of parameters, numbered from 1; 0 stands for 1."""
        return self._matrices[tuple(factors.count(i + 1) for i in range(self._parameters))]

    def polynomial(self) -> MatrixPolynomial:
        """The matrix polynomial with the terms that have been filled in."""
        return MatrixPolynomial(self._matrices)


def stationarity_rmep(shifts: np.ndarray, numerators: np.ndarray) -> MatrixPolynomial:
    """The RMEP in a₁ … aₙ for the matrices Tᵢ and vectors rᵢ, with eigenvector (−1, f, ∂f/∂a).

    Its rows are TTᵀf = r, the derivatives of that, and ∂(rᵀf)/∂a = 0. Eigenvalues at which TTᵀ is
    singular are not stationary points; none of them is real.
    """
    order, size = len(shifts) - 1, numerators.shape[1]
    term = Terms(order, *_shape(size, order))
    equations = [slice(block * size, (block + 1) * size) for block in range(order + 1)]
    unknowns = [slice(block.start + 1, block.stop + 1) for block in equations]
    gradient = (order + 1) * size - 1  # the row of aᵢ is gradient + i
    for i, j in product(range(order + 1), repeat=2):
        block = shifts[j] @ shifts[i].T
        block[np.abs(block) < NEGLIGIBLE_ENTRY] = 0.0
        for equation, unknown in zip(equations, unknowns, strict=True):
            term(i, j)[equation, unknown] += block
        if i:
            term(j)[equations[i], unknowns[0]] += block + block.T
            term(j)[gradient + i, unknowns[i]] = numerators[j]
    for i, numerator in enumerate(numerators):
        term(i)[equations[0], 0] = numerator
        if i:
            term()[equations[i], 0] = term()[gradient + i, unknowns[0]] = numerator
    return term.polynomial()


def shifts(lengths: Sequence[int], order: int, free: int, lag: int = 1) -> np.ndarray:
    """The matrices T₀ … Tₙ, where Tᵢ delays by i·`lag` samples and n is `order`.

    Each record has `free` earlier values, and then as many equations as its entry of `lengths`.
    """
    blocks = [[np.eye(n, n + free, free - i * lag) for n in lengths] for i in range(order + 1)]
    return np.array([scipy.linalg.block_diag(*row) for row in blocks])


def require_room_for(equations: int, order: int) -> None:
    """Refuse an RMEP that memory cannot hold, before its `shifts` are built."""
    rows, columns = _shape(equations, order)
    require_memory(
        24 * comb(order + 2, 2) * rows * columns,
        f"This {rows}×{columns} eigenvalue problem",
        "The method 'search' has no such limit.",
    )


def is_wanted(method: str, equations: int, order: int, samples: int) -> bool:
    """Whether to build the RMEP. A named method that memory cannot hold is refused.

    Args:
        method: "auto", "delta" or "macaulay".
        equations: the number of equations that are left once the regressors are eliminated.
        order: the number of the RMEP's parameters.
        samples: the length of the record, for the refusal to name one that would fit.
    """

    def delta_order(length: int) -> int:
        left = equations - (samples - length)
        return 2**order * comb(_shape(left, order)[0], order) if left > 0 else 0

    if method == "auto":
        return delta_order(samples) < _NEVER_QUICK
    require_short_record(method, order, samples, delta_order)
    return True


def list_stationary_points(
    shifts: np.ndarray,
    numerators: np.ndarray,
    regressors: np.ndarray,
    method: str,
    time_limit: float,
) -> Listing | None:
    """The stationary points of min ‖e‖² subject to T e = r − Xβ, for the `regressors` Xᵀ.

    Keeping only the combinations of equations in which X cancels minimizes over β.
    """
    kept = np.linalg.qr(regressors.T, mode="complete")[0][:, len(regressors) :]
    numerators = numerators @ kept
    numerators *= (kept.shape[1] / np.sum(numerators**2)) ** 0.5
    return list_eigenvalues(stationarity_rmep(kept.T @ shifts, numerators), method, time_limit)


def _shape(equations: int, order: int) -> tuple[int, int]:
    """The rows and columns of the RMEP for this many equations and `order` parameters."""
    columns = (order + 1) * equations + 1
    return columns + order - 1, columns
