"""Numerical rank decisions, with a running account of the rounding errors behind them."""

from dataclasses import dataclass

import numpy as np

from eigensolvers.errors import RankDecisionError

EPS = float(np.finfo(float).eps)

_CLEAR_RATIO = 1e3  # between the last singular value that is kept and the first that is not
# Singular values of a matrix with unit rows: zero up to √ε, and in doubt up to ten times that.
_ZERO, _NONZERO = 1e-8, 1e-7
_LARGEST_NOISE = 1e-6  # to drop a larger value could lose a solution of size 10⁶


@dataclass(frozen=True)
class Noise:
    """The rounding errors in a subspace."""

    seen: float = EPS  # the largest singular value that was taken for zero
    bound: float = EPS  # what the last decision may have amplified that to
    clear: bool = True  # whether every decision so far fell in a wide gap


def matrix_rank(values: np.ndarray, least_known: float = 1.0) -> tuple[int, Noise]:
    """The rank of a Macaulay matrix with rows of unit length, from its small singular values.

    `least_known` is the smallest of those that are left out of `values` for being large. Taking an
    error for a singular value would lose a solution, so the threshold is generous.
    """
    rank = int(np.count_nonzero(values > _ZERO))
    kept, dropped = values[:rank].min(initial=least_known), values[rank:].max(initial=EPS)
    if kept < max(_CLEAR_RATIO * dropped, _NONZERO):
        raise RankDecisionError(
            f"the rank of the Macaulay matrix is unclear: it has the singular value {kept:.1e}, "
            f"and its rounding errors are about {dropped:.0e}"
        )
    return rank, Noise(dropped, dropped / kept)


def truncation_rank(values: np.ndarray, noise: Noise) -> tuple[int, Noise]:
    """The rank of an orthonormal basis without its top degree, from falling singular values.

    A solution of size R leaves a singular value of about 1/R, and one at infinity leaves none.
    Here it is dropping a value that would lose a solution. So only those that `noise` can explain
    may go, and among them the cut is at the widest gap.
    """
    ladder = np.maximum(np.r_[1.0, values, 0.0], noise.seen)
    explained = min(100 * noise.bound, 1e4 * noise.seen)
    ratios = np.where(ladder[1:] <= explained, ladder[:-1] / ladder[1:], 0)
    rank = int(ratios.argmax())
    kept, dropped = ladder[rank : rank + 2]
    clear = noise.clear and kept >= _CLEAR_RATIO * dropped and dropped < _LARGEST_NOISE
    return rank, Noise(dropped, max(dropped / kept, noise.bound), bool(clear))
