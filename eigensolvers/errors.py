"""What the solvers raise instead of returning a wrong list."""

from eigensolvers.solution import Solution


class ProblemError(ValueError):
    """The problem is malformed, or cannot be solved as asked."""


class TooLargeError(ProblemError):
    """The method would need more memory than is available, or exact arithmetic too much time."""


class InfiniteSolutionsError(ProblemError):
    """The affine solutions are not isolated."""


class RankDecisionError(ProblemError):
    """A rank could not be told from rounding errors, or no gap appeared by the maximum degree."""


class ShortListError(RankDecisionError):
    """A method found some of the eigenvalues, `solution`, and others are known to exist."""

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message)
        self.solution = solution

    def __reduce__(self) -> tuple[type, tuple[str, Solution]]:
        return type(self), (str(self), self.solution)


def infinitely_many(dimension: int | None = None) -> InfiniteSolutionsError:
    """The error for solutions that fill a set of this `dimension`, or of an unknown one."""
    filled = f"a set of dimension {dimension}" if dimension else "a curve, a surface or more"
    return InfiniteSolutionsError(f"there are infinitely many affine solutions: they fill {filled}")
