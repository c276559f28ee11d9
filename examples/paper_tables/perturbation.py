"""Han, Zhang and Li: the two differential equations of section 6.2."""

from collections.abc import Iterator
from pathlib import Path

import elliptic_membrane
import numpy as np
import sturm_liouville
from elliptic_membrane import FOCUS, RIM
from matplotlib.figure import Figure
from numpy.polynomial import chebyshev
from scipy import special

from eigensolvers import solve
from paper_tables.comparison import Row, Table, matched

NAME = "Minimal perturbation paper"
TITLE = "A minimal perturbation approach for the rectangular multiparameter eigenvalue problem"

TABLE_6_2 = [
    "1 1 9.8696 0",
    "2→1 1→2 24.6740 14.8044",
    "1→2 2→1 24.6740 -14.8044",
    "2 2 39.4784 0",
    "3→1 1→3 49.3480 39.4784",
    "1→3 3→1 49.3480 -39.4784",
    "3→2 2→3 64.1524 24.6740",
    "2→3 3→2 64.1524 -24.6740",
    "1→4 4→1 83.8916 -74.0220",
    "4→1 1→4 83.8916 74.0220",
]


def tables(folder: Path, full: bool) -> Iterator[Table]:
    yield table_6_2(size=50 if full else 28)
    yield membrane(folder)


def table_6_2(size: int) -> Table:
    solution = solve(sturm_liouville.problem(size), "perturbation")
    accurate = solution.eigenvalues[solution.residuals < 1e-11].real
    lam, mu = accurate[np.argsort(accurate[:, 0])][:10].T
    i, j = np.rint(np.sqrt([lam - mu, lam + mu]) / np.pi)
    error = np.abs(np.array([j**2 + i**2, j**2 - i**2]) * np.pi**2 / 2 - [lam, mu]).max()
    rows = [
        *matched("i, j, λ, μ", TABLE_6_2, np.column_stack([i, j, lam, mu])),
        Row("largest error (8.6e-12 in the paper)", "<1e-9", [error]),
    ]
    misprint = "table 6.2: the columns i and j are exchanged, going by equation (6.10)."
    return Table(f"Table 6.2: Sturm–Liouville, {size} coefficients an equation", rows, misprint)


def membrane(folder: Path) -> Table:
    """The paper's text has no numbers here, so SciPy's Mathieu functions are the reference."""
    problem = elliptic_membrane.problem()
    solution = solve(problem, "perturbation")
    accurate = np.flatnonzero(solution.residuals < 1e-9)
    lowest = accurate[np.argsort(solution.eigenvalues[accurate, 1].real)][:8]
    modes = zip(*problem.split(solution.eigenvectors[lowest]), strict=True)

    figure = Figure(figsize=(10, 6.6), layout="constrained")
    figure.suptitle(f"{NAME}, after figure 7.1: the lowest modes that are odd about both axes")
    rows, orders = [], np.arange(2, 30, 2)
    for (lam, mu), mode, ax in zip(
        solution.eigenvalues[lowest].real, modes, figure.subplots(4, 2).flat, strict=True
    ):
        errors = np.abs(special.mathieu_b(orders, mu) / lam - 1)
        rim = special.mathieu_modsem1(orders[errors.argmin()], mu, RIM)[0]
        frequency = f"ω = {2 * np.sqrt(mu) / FOCUS:.6f}"
        rows.append(Row(frequency, "<1e-8 <1e-7", [errors.min(), abs(rim)]))
        ax.contourf(*mode_shape(*mode), levels=np.linspace(-1.01, 1.01, 22), cmap="RdBu_r")
        ax.set(title=frequency, aspect="equal")
        ax.set_axis_off()
    figure.savefig(folder / "perturbation-figure-7-1.png")
    return Table("Example 6.2: the membrane; error of λ and value at the rim, by SciPy", rows)


def mode_shape(angular: np.ndarray, radial: np.ndarray) -> tuple[np.ndarray, ...]:
    """x, y and the displacement on the whole ellipse, from the coefficients of T_j − T_(j+2)."""
    nodes = np.linspace(-1, 1, 60)
    u, v = (chebyshev.chebval(nodes, np.convolve(part, [1, 0, -1])) for part in (angular, radial))
    shape = np.outer(v, np.concatenate([u, -u[::-1], u, -u[::-1]]))
    angle = (nodes + 1 + 2 * np.arange(4)[:, None]).ravel() * np.pi / 4
    place = FOCUS * np.cosh((nodes[:, None] + 1) * RIM / 2 + 1j * angle)
    return place.real, place.imag, (shape / shape.flat[np.abs(shape).argmax()]).real
