"""What the solvers raise instead of returning a wrong list."""


class ProblemError(ValueError):
    """The problem is malformed, or cannot be solved as asked."""


class TooLargeError(ProblemError):
    """The method would need more memory than is available."""


class InfiniteSolutionsError(ProblemError):
    """The affine solutions are not isolated."""


class RankDecisionError(ProblemError):
    """A rank could not be told from rounding errors, or no gap appeared by the maximum degree."""
