"""One entry point for every method."""

from eigensolvers.errors import ProblemError
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.solution import Solution


def solve(problem: MatrixPolynomial, method: str = "auto") -> Solution:
    """All affine eigenvalues of `problem`."""
    if method not in ("auto", "delta"):
        raise ProblemError(f"unknown method {method!r}")
    from eigensolvers.delta import solve_delta

    return solve_delta(problem)


def estimate(problem: MatrixPolynomial, method: str = "auto") -> tuple[float, float]:
    """Rough seconds and bytes that `solve` needs, from the sizes alone."""
    from eigensolvers.delta import delta_cost

    return delta_cost(problem)
