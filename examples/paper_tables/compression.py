"""Hochstenbach, Košir and Plestenjak: the worked examples and the helper pencils."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import sysid
from eigensolvers import MatrixPolynomial, MultiparameterSystem, solve
from paper_tables import compression_sizes
from paper_tables.comparison import Row, Table, distances, matched
from paper_tables.compression_sizes import delta_order
from paper_tables.shared import arma_rows, real_eigenvalues, save_landscape, series
from sysid.models.arma.rmep import arma_rmep
from sysid.models.realization.rmep import realization_rmep

NAME = "Compression paper"
TITLE = "On the solution of rectangular multiparameter eigenvalue problems"

LINEAR: dict[tuple[int, ...], list] = {
    (0, 0): [[1, 2], [3, 4], [3, 1]],
    (1, 0): [[1, 3], [5, 1], [1, 4]],
    (0, 1): [[4, 1], [1, 3], [4, 1]],
}
# The upper signs; the lower ones give the conjugates.
EXAMPLE_12 = [
    "-7.5148+10.2523i -3.8435-2.4388i",
    "-7.6951+1.3198i 6.3264+2.2203i",
    "0.3122+0.1675i -0.6460-1.2328i",
    "-0.1483+0.8975i -0.8786+0.1559i",
    "-0.8086+0.3135i -0.1788+0.6154i",
    "0.6829 0.7594",
    "-0.9391 -1.0037",
]
EXAMPLE_14 = [
    "saddle 0.3224 0.7799 17.58",
    "minimum -0.5234 0.0476 13.85",
    "saddle -0.8305 -0.8542 23.78",
]
EXAMPLE_16 = [
    "saddle 0.87485→0.087485 -0.43535 -0.24834 0.055219",
    "minimum 0.88425→0.088425 -0.41875 -0.15745 0.055204",
    "saddle 0.68266→0.068266 -0.29212 0.41716 0.057668",
]


def tables(folder: Path, full: bool) -> Iterator[Table]:
    yield example_1()
    yield example_12()
    yield example_14(folder)
    yield example_16()
    yield example_17()
    yield helper_pencils()
    yield from compression_sizes.tables(full)


def example_1() -> Table:
    problem = MatrixPolynomial(LINEAR)
    projected = MultiparameterSystem(
        {exponent: sketch @ matrix for exponent, matrix in problem.terms.items()}
        for sketch in np.random.default_rng(0).standard_normal((2, 2, 3))
    )
    rows = [
        Row("eigenvalues of (6), compressed", "3", [len(solve(problem, "delta"))]),
        Row("eigenvalues of (6), sketched", "3", [len(solve(problem, "sketch"))]),
        Row("eigenvalues of (7)", "4", [len(solve(projected))]),
    ]
    return Table("Example 1: a linear problem", rows)


def example_12() -> Table:
    def eigenvalues(entry: int) -> np.ndarray:
        quadratic: dict[tuple[int, ...], list] = {
            (2, 0): [[2, 3], [1, 1], [1, 2]],
            (1, 1): [[1, 1], [2, 2], [entry, 3]],
            (0, 2): [[3, 1], [3, 2], [1, 2]],
        }
        return solve(MatrixPolynomial(LINEAR | quadratic), "delta", route="vandermonde").eigenvalues

    entry = min(range(10), key=lambda n: distances(EXAMPLE_12, eigenvalues(n)).min(axis=1).max())
    found = eigenvalues(entry)
    rows = [
        Row("λμ coefficient that fits", "3→2", [entry]),
        Row("eigenvalues", "12", [len(found)]),
        *matched("λ, μ", EXAMPLE_12, found),
    ]
    misprint = "equation (20): the eigenvalues belong to 2λμ in row 3, column 1, not to 3λμ."
    return Table("Example 12: a quadratic problem", rows, misprint)


def example_14(folder: Path) -> Table:
    y = series("compression-14")
    rows, fit = arma_rows(y, 1, "delta", "147", EXAMPLE_14)
    save_landscape(fit, f"{NAME}, figure 1", folder / "compression-figure-1.png")
    return Table("Example 14: ARMA(1,1)", [sizes(arma_rmep(y, 1, 1), "35 34 1190"), *rows])


def example_16() -> Table:
    y = series("compression-16")
    rows, fit = arma_rows(y, 2, "delta", "29", EXAMPLE_16)
    boundary = Row(f"σ² at γ = {fit.ma[0]:.0f}, not in the paper", "<0.055204", [fit.cost])
    return Table(
        "Example 16: ARMA(2,1)",
        [sizes(arma_rmep(y, 2, 1), "23 21 3542"), *rows, boundary],
        "example 16: each α1 is printed ten times too large.",
    )


def example_17() -> Table:
    y = series("compression-17")
    problem = realization_rmep(y, 2)
    solution, fit = solve(problem, "delta"), sysid.realize(y, 2)
    points = real_eigenvalues(solution)
    best = points[np.abs(points - fit.denominator[1:]).max(axis=1).argmin()]
    rows = [
        sizes(problem, "26 25 1300"),
        Row("eigenvalues", "1059", [len(solution)]),
        Row("real ones", "11", [len(points)]),
        Row("minimum: α1, α2, σ²", "0.60076 -0.26572 0.03991", [*best, fit.cost]),
    ]
    return Table("Example 17: realization of order 2", rows)


def sizes(problem: MatrixPolynomial, printed: str) -> Row:
    return Row("rows, columns, order of D", printed, [*problem.shape, delta_order(problem)])


def helper_pencils() -> Table:
    """Each 2×2 pencil, as printed, annihilates the stated vector where ξ has the stated value."""
    one, upper, lower = np.eye(2), np.eye(2, k=1), np.eye(2, k=-1)
    gamma, a1, a2 = np.random.default_rng(0).standard_normal(3)
    product, squares = a1 * a2, a1**2 + a2**2
    pencils = {
        "(26), ξ = γ²": (lower + gamma * one + gamma**2 * upper, gamma),
        "(34), ξ1 = α1 α2": (lower + np.diag([a1, a2]) + product * upper, a2),
        "(34), ξ2 = α1² + α2²": (
            lower + a1 * one + a2 * one + product * 2 * upper + squares * upper,
            a1 + a2,
        ),
    }
    rows = [
        Row(f"‖pencil · v‖ of {name}", "0", [np.linalg.norm(pencil @ [first, -1])])
        for name, (pencil, first) in pencils.items()
    ]
    return Table("Equations (26) and (34): the helper pencils, at a random point", rows)
