"""What exact arithmetic can tell about one problem. Each fact is worked out once, if affordable."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from eigensolvers.errors import TooLargeError
from eigensolvers.exact.groebner import GroebnerBasis
from eigensolvers.exact.integers import IntegerProblem, is_rounded, rounded_otherwise
from eigensolvers.exact.quotient import Quotient
from eigensolvers.newton import backward_errors
from eigensolvers.polynomial import MatrixPolynomial

# The estimated work that one fact may take: to check a list, and in place of one.
CHECK_SECONDS = 15.0
_SOLVING_FACTOR = 8


class Census:
    """The exact count of the eigenvalues of `problem`, and their values in extended precision.

    With `square`, those of random combinations of its rows, as few as isolated eigenvalues need.
    """

    def __init__(
        self, problem: MatrixPolynomial, seconds: float = CHECK_SECONDS, square: bool = False
    ) -> None:
        self.seconds, self.solving_seconds = seconds, _SOLVING_FACTOR * seconds
        self.problem, self._square = problem, square and problem.spare_rows > 0
        self._quotient: Quotient | None = None
        self._eigenvalues: np.ndarray | None = None

    @cached_property
    def rounded(self) -> bool:
        """Whether the coefficients have so many digits that they were likely computed."""
        return is_rounded(self.problem)

    @property
    def has_eigenvalues(self) -> bool:
        """Whether the eigenvalues in extended precision have been worked out already."""
        return self._eigenvalues is not None

    def quotient(self, seconds: float | None = None) -> Quotient:
        """The quotient by the problem's rows, whose dimension counts the eigenvalues.

        Raises `TooLargeError` if that takes over about `seconds`. A later call goes on from there.
        """
        if self._quotient is None:
            self._basis.finish(seconds or self.seconds)
            self._quotient = Quotient(self._basis)
        return self._quotient

    def eigenvalues(self, seconds: float | None = None) -> np.ndarray:
        """All eigenvalues, found in extended precision, and repeated by multiplicity.

        Raises `TooLargeError` if they are not isolated, or would take over about `seconds`.
        """
        from eigensolvers.exact.precise import precise_eigenvalues

        if self._eigenvalues is None:
            if not self.quotient(seconds).finite:
                raise TooLargeError("the eigenvalues are not isolated")
            self._eigenvalues = precise_eigenvalues(self.quotient(), seconds or self.seconds)
        return self._eigenvalues

    @cached_property
    def drifts(self) -> np.ndarray:
        """How far each of the `eigenvalues` moves if long coefficients are rounded otherwise."""
        points, other = self.eigenvalues(), rounded_otherwise(self.problem)
        if np.array_equal(other.coefficients, self.problem.coefficients):
            return np.zeros(len(points))
        moved = Census(other, self.seconds).eigenvalues()
        return np.abs(points[:, None] - moved).max(axis=2).min(axis=1, initial=np.inf)

    def near_eigenvalues(self, tolerance: float) -> np.ndarray:
        """The points that a relative change of the entries by `tolerance` makes eigenvalues.

        With spare rows, they are looked for among the eigenvalues of fewer, combined rows.
        """
        points = Census(self.problem, self.seconds, square=True).eigenvalues()
        return points[backward_errors(self.problem, points) <= tolerance]

    def near_curve(self, tolerance: float, units: np.ndarray) -> bool:
        """Whether a relative change of the entries by `tolerance` gives a curve of eigenvalues.

        On a curve some parameter varies, and takes nearly all values. So each parameter in turn
        gets a random value, of about its size in `units`, and near eigenvalues are sought there.
        """
        values = units * np.random.default_rng(0).uniform(0.6, 0.95, len(units))
        return any(
            (backward_errors(self.problem, x) <= tolerance).any() for x in self._cuts(values)
        )

    def _cuts(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """For each parameter, the candidate eigenvalues at which it has its entry of `values`."""
        if len(values) == 1:
            yield values[None]
            return
        for index, value in enumerate(values):
            with suppress(TooLargeError):
                points = Census(
                    self.problem.with_value(index, value), self.seconds, square=True
                ).eigenvalues()
                yield np.insert(points, index, value, axis=1)

    @cached_property
    def _basis(self) -> GroebnerBasis:
        integers = IntegerProblem.of(self.problem)
        return GroebnerBasis(integers.without_spare_rows() if self._square else integers)
