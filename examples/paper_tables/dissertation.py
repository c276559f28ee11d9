"""Vermeersch: the examples of chapter 7."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sysid
from eigensolvers import solve
from eigensolvers.complex_costs import squared_norm, stationary_points
from paper_tables.comparison import Row, Table, matched
from paper_tables.shared import arma_rows, real_eigenvalues, save_landscape, series
from sysid.models.h2.rmep import lyapunov_rmep

NAME = "Dissertation"
TITLE = "The (Block) Macaulay Matrix"

TABLE_7_1 = [
    "minimum 1.0000+0.5000i 1.0000-0.5000i",
    "minimum -1.0000+0.5000i -1.0000-0.5000i",
    "minimum 0.0000 0.0000",
    "saddle 0.5528+0.3333i 0.5528-0.3333i",
    "saddle -0.5528+0.3333i -0.5528-0.3333i",
    "ghost 1.0000+0.5000i -1.0000-0.5000i",
    "ghost 1.0000+0.5000i 0.0000",
    "ghost -1.0000+0.5000i 1.0000-0.5000i",
    "ghost -1.0000+0.5000i 0.0000",
    "ghost 0.0000 1.0000-0.5000i",
    "ghost 0.0000 -1.0000-0.5000i",
    "ghost -0.5528+0.3333i 0.5528-0.3333i",
    "ghost 0.5528+0.3333i -0.5528-0.3333i",
]
# The search stops at the gap, one degree before the printed table does.
TABLE_7_2 = {
    2: "10 54 10 44",
    3: "30 90 30 60",
    4: "60 135 60 75",
    5: "100 189 100 89",
    6: "150 252 150 102",
    7: "210 324 210 114",
    8: "280 405 280 125",
    9: "360 495 360 135",
    10: "450 594 450 144",
}
TABLE_7_3 = [
    "9.6796 1.2799",
    "0.2671 -0.0437",
    "-16.6189 1.9265",
    "-10.0000 0.0000",
    "-6.0000 0.0000",
    "1.0000 0.0000",
    "0.0000 0.0000",
]
TABLE_7_4 = [
    "saddle -0.2176 -0.6341 1.0429",
    "saddle -0.0267 0.8504 0.9247",
    "minimum -0.1063 0.1611→0.3133 0.8016",
]


def tables(folder: Path, full: bool) -> Iterator[Table]:
    yield example_7_3(folder)
    yield example_7_5()
    yield from example_7_8(folder)
    yield example_7_10(folder)


def example_7_3(folder: Path) -> Table:
    found = stationary_points(squared_norm([{(3,): 1, (2,): -1j, (1,): -1.25}]))
    points = found.points[:, 0]
    solutions = [
        *zip(found.kinds, points, points.conj(), strict=True),
        *(("ghost", *ghost) for ghost in found.ghosts),
    ]
    save_complex_cost(points, np.array(found.kinds), folder / "dissertation-figure-7-5.png")
    rows = [Row("solutions", "13", [len(solutions)]), *matched("u, v", TABLE_7_1, solutions)]
    return Table("Example 7.3, table 7.1: a cost in one complex variable", rows)


def save_complex_cost(points: np.ndarray, kinds: np.ndarray, path: Path) -> None:
    z = np.linspace(-1.5, 1.5, 201) + 1j * np.linspace(-0.75, 1.25, 151)[:, None]
    cost = np.abs(z * (z - 0.5j) ** 2 - z) ** 2
    figure = Figure(figsize=(7.2, 5), layout="constrained")
    ax = figure.subplots()
    lines = ax.contour(z.real, z.imag, cost, 2.0 ** np.arange(-6, 5), norm="log", linewidths=1)
    figure.colorbar(lines, label="|z(z − 0.5i)² − z|²", shrink=0.8, format="%.3g")
    for kind, marker in ("minimum", "*"), ("saddle", "X"):
        chosen = points[kinds == kind]
        ax.plot(chosen.real, chosen.imag, marker, markersize=11, label=kind)
    ax.set(title=f"{NAME}, figure 7.5", xlabel="Re z", ylabel="Im z", aspect="equal")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path)


def example_7_5() -> Table:
    entries = [(1, (2, 0)), (1j, (1, 1)), (1j, (1, 1)), (-2, (0, 2))]
    found = stationary_points(squared_norm({(0, 0): a, power: -1} for a, power in entries))
    best = found.points[0] * np.sign(found.points[0, 0].real)  # −z is as good as z
    total = len(found.points) + len(found.ghosts)
    rows = [
        Row(f"solutions, {len(found.ghosts)} of them ghosts", "9", [total]),
        Row("global minimizer", "0.8507 1.3764i", best),
    ]
    return Table("Example 7.5: a complex fit of rank 1", rows)


def example_7_8(folder: Path) -> Iterator[Table]:
    system = [1, 9, -10], [1, 12, 49, 78]
    solution = solve(lyapunov_rmep(*system, 1), "macaulay", grading="total")
    diagram = solution.stabilization[["rows", "columns", "rank", "nullity"]]
    yield Table(
        "Example 7.8, table 7.2: rows, columns, rank and nullity",
        [Row(f"d = {d}", printed, diagram.loc[d].tolist()) for d, printed in TABLE_7_2.items()],
    )

    reduction = sysid.reduce(system, 1)
    save_landscape(reduction, f"{NAME}, figure 7.7", folder / "dissertation-figure-7-7.png")
    best, second = reduction.stationary_points.itertuples()
    points = np.unique(real_eigenvalues(solution).round(6), axis=0)
    rows = [
        Row("eigenvalues", "14", [len(solution)]),
        Row("distinct real ones", "7", [len(points)]),
        *matched("a, b", TABLE_7_3, points),
        Row("σ² of G1", "0.2784→0.0775", [best.cost]),
        Row("σ of G1", "0.2784", [best.h2_error]),
        Row("σ of G2", "0.4082→0.3982", [second.h2_error]),
    ]
    misprint = "table 7.3: the column σ² holds σ, the H2 error, and that of G2 is 0.3982."
    yield Table("Example 7.8, table 7.3: H2 reduction", rows, misprint)


def example_7_10(folder: Path) -> Table:
    rows, fit = arma_rows(series("dissertation-7-10"), 1, "macaulay", "92→91", TABLE_7_4)
    save_landscape(fit, f"{NAME}, figure 7.9", folder / "dissertation-figure-7-9.png")
    misprint = "example 7.10: there are 91 solutions, and the minimum of table 7.4 has γ = 0.3133."
    return Table("Example 7.10, table 7.4: ARMA(1,1)", rows, misprint)
