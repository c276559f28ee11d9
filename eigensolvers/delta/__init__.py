"""The Δ methods: eigenvalues from operator determinants."""

from eigensolvers.delta.rectangular import rectangular_cost, solve_delta
from eigensolvers.delta.square import solve_sketch, solve_square, square_cost
from eigensolvers.delta.system import MultiparameterSystem
from eigensolvers.polynomial import MatrixPolynomial

__all__ = ["MultiparameterSystem", "delta_cost", "solve_delta", "solve_sketch", "solve_square"]


def delta_cost(problem: MatrixPolynomial | MultiparameterSystem) -> tuple[float, float]:
    """Rough seconds on two cores, and bytes, that `solve_delta` or `solve_square` needs.

    They come from sizes and structure alone, and are infinite where the method does not apply.
    """
    if isinstance(problem, MultiparameterSystem):
        return square_cost(problem)
    return rectangular_cost(problem)
