"""The one result type of every method."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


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

    Attributes:
        eigenvalues: solutions × parameters, complex.
        eigenvectors: solutions × columns, each of unit length.
        residuals: ‖M(λ)z‖ relative to the size of the terms of M at λ.
        method: the method that ran.
        degrees: one record for each degree that the block Macaulay method tried.
    """

    eigenvalues: np.ndarray
    eigenvectors: np.ndarray
    residuals: np.ndarray
    method: str
    degrees: tuple[DegreeRecord, ...] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.eigenvalues)

    @property
    def multiplicities(self) -> np.ndarray:
        """For each row of `eigenvalues`, how many rows are equal to it."""
        _, group, counts = np.unique(
            self.eigenvalues, axis=0, return_inverse=True, return_counts=True
        )
        return counts[group.ravel()]

    @property
    def stabilization(self) -> "pd.DataFrame":
        """The stabilization diagram, one row per degree; empty unless the method is Macaulay."""
        import pandas as pd

        table = pd.DataFrame(list(self.degrees), columns=list(DegreeRecord._fields))
        return table.astype({"affine": "Int64"}).set_index("degree")
