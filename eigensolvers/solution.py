"""The one result type of every method."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

Method = Literal["auto", "delta", "macaulay", "groebner", "sketch", "perturbation"]


class DegreeRecord(NamedTuple):
    """The block Macaulay matrix of one degree."""

    degree: int
    rows: int
    columns: int
    rank: int
    nullity: int
    independent_rows: tuple[int, ...]  # of the null space, in each degree block
    affine: int | None  # independent rows above the gap; None while there is no gap


@dataclass(frozen=True, eq=False)
class Solution:
    """The affine eigenvalues of a problem, repeated by multiplicity, in lexicographic order.

    The minimal perturbation methods order theirs by residual.

    Attributes:
        eigenvalues: solutions × parameters, complex.
        eigenvectors: solutions × columns, each of unit length.
        residuals: ‖M(λ)z‖ relative to the size of the terms of M at λ.
        method: the method that ran.
        degrees: one record for each degree that the block Macaulay method tried.
        exhaustive: whether the list is confirmed to hold every eigenvalue. The minimal
            perturbation methods make no such claim, and leave it true.
        homogeneous: from the minimal perturbation methods, solutions × (1 + parameters): unit
            rows (η_0, η_1, …) with η_0 ≥ 0 and λ_i = η_i / η_0. Where η_0 = 0, λ is infinite.
        perturbations: from those methods, the Frobenius norm of the smallest change to the
            coefficients that makes each eigenvalue exact, with its eigenvector.
        completeness: a sentence on how `exhaustive` was confirmed, or why it was not.
    """

    eigenvalues: np.ndarray
    eigenvectors: np.ndarray
    residuals: np.ndarray
    method: Method
    degrees: tuple[DegreeRecord, ...] = field(default=(), repr=False)
    exhaustive: bool = True
    homogeneous: np.ndarray | None = field(default=None, repr=False)
    perturbations: np.ndarray | None = field(default=None, repr=False)
    completeness: str = field(default="", repr=False)

    def __len__(self) -> int:
        return len(self.eigenvalues)

    @property
    def multiplicities(self) -> np.ndarray:
        """The multiplicity of each row of `eigenvalues`: the number of rows that equal it."""
        return copy_counts(self.eigenvalues)

    @property
    def stabilization(self) -> "pd.DataFrame":
        """The block Macaulay method's stabilization diagram, as a table with a row for each degree.

        The columns are the matrix's `rows`, `columns`, `rank` and `nullity`, the null space's
        `independent_rows` in each degree block, and the number of `affine` solutions once there is
        a gap. The table is empty for the other methods.
        """
        import pandas as pd

        table = pd.DataFrame(list(self.degrees), columns=list(DegreeRecord._fields))
        return table.astype({"affine": "Int64"}).set_index("degree")


def copy_counts(points: np.ndarray) -> np.ndarray:
    """For each row of `points`, the number of rows that are exactly equal to it."""
    _, group, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    return counts[group.ravel()]
