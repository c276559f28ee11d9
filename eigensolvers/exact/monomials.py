"""The monomials λ^ω e_j as integer keys, which sort in the term order and add in a product."""

import numpy as np


class Monomials:
    """The graded reverse lexicographic order, with ties decided by the column j.

    A key is the degree, less one digit for each exponent, followed by j.
    """

    def __init__(self, parameters: int, columns: int, degree: int) -> None:
        self.parameters, self.columns = parameters, columns
        fitting = int((2**62 / columns) ** (1 / (parameters + 1)))
        self.degree_limit = base = max(fitting, 4 * degree + 16)
        self.dtype = np.int64 if base == fitting else object
        self._places = np.array([columns * base**i for i in range(parameters)], self.dtype)
        self.variables = columns * base**parameters - self._places  # what each adds to a key

    def keys(self, exponents: np.ndarray, columns: np.ndarray | int) -> np.ndarray:
        return exponents @ self.variables + columns

    def split(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ω and j of each key."""
        columns = keys % self.columns
        exponents = (columns - keys)[:, None] // self._places % self.degree_limit
        return exponents.astype(np.int64), columns.astype(np.int64)
