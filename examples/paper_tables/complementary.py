"""Vermeersch and De Moor: the numerical examples, by the column space algorithm."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar

import sysid
from eigensolvers import MatrixPolynomial, Solution, solve
from paper_tables.comparison import Row, Table, distances, matched, numbers
from paper_tables.shared import arma_rows, save_landscape, series

NAME = "Complementary paper"
TITLE = "Two complementary block Macaulay matrix algorithms"

EXAMPLE_4 = {
    (0, 0): [[2, 6], [4, 5], [0, 1]],
    (1, 0): [[1, 0], [0, 1], [1, 1]],
    (0, 1): [[4, 2], [0, 8], [1, 1]],
}
EXAMPLE_5 = {
    (0, 0): [[1, 2], [3, 4], [3, 4]],
    (1, 0): [[2, 1], [0, 1], [1, 3]],
    (1, 1): [[3, 4], [2, 1], [0, 1]],
    (0, 2): [[1, 2], [4, 2], [2, 1]],
}
EXAMPLE_9 = {
    (0, 0, 0): [[2, 3], [2, 5], [0, 1], [1, 1]],
    (1, 0, 0): [[1, 0], [0, 1], [1, 1], [2, 1]],
    (0, 1, 0): [[4, 2], [2, 3], [3, 1], [3, 1]],
    (0, 0, 1): [[1, 2], [1, 4], [2, 1], [4, 2]],
}
TABLE_2 = [
    "0.9338 -1.3750 0.7848 0.6197",
    "1.3683 0.0552 0.8623 -0.5065",
    "3.6026 -0.4183 0.7958 -0.6056",
]
TABLE_3 = [
    "-0.8534 1.1686 -1.5469 -0.4647 0.8854",
    "2.8123 -0.6635 -1.2924 0.7251 0.6886",
    "-1.3941 0.3207 0.2656 -0.8886 0.4588",
    "0.1653 -2.0595 0.1933 -0.1236→0.1236 -0.9923",
]
# The double eigenvalue has a plane of eigenvectors, so these are not compared.
TABLE_4 = [
    "-5.0000 -5.0000 -0.4811 0.8333 0.0962 -0.1667 -0.0962 0.1667",
    "-1.0000 -3.0000 0.2611 -0.1508 0.2611 -0.1508 -0.7833 0.4523",
    "-4.1089 1.6171 0.2210 0.9726 0.0149 0.0655 0.0059 0.0258",
    "1.4422 -3.1410 0.1832 0.1457 0.3175 0.2525 0.6915 0.5499",
    "0.0000 0.0000",
    "0.0000 0.0000",
]
# The upper signs; the lower ones give the conjugates.
TABLE_5 = [
    "1.4027+0.3941i -1.3835-0.8431i 0.4676-0.5024i -0.6678+0.2881i",
    "-0.9699+0.7168i -0.1113+0.5741i 0.4140-0.5713i 0.2080+0.6775i",
    "0.8543 -0.9341 -0.7644 0.6448",
    "0.2737+0.0751i -0.1917-0.2408i 0.8272 -0.5617-0.0171i",
    "-0.4497+0.0662i 0.6094-1.0534i 0.1726-0.5241i 0.4176+0.7219i",
]
STABILIZATION = {2: "3 12 9", 3: "9 20 11", 4: "18 30 12", 5: "30 42 12"}
TABLE_6 = [
    "saddle -0.1172 -0.7597 0.5750",
    "saddle 0.1136 0.8416 0.4699",
    "minimum 0.2097 0.1611 0.3531",
]
TABLE_6_FROM_PRINTED_DATA = [
    "saddle -0.1172→-0.1176 -0.7597→-0.7594 0.5750→0.5763",
    "saddle 0.1136 0.8416→0.8417 0.4699→0.4713",
    "minimum 0.2097 0.1611 0.3531→0.3541",
]


def tables(folder: Path, full: bool) -> Iterator[Table]:
    yield Table("Table 2: example 4", eigenpairs(TABLE_2, "3", by_columns(EXAMPLE_4)))
    misprint = "table 3: z1 and z2 of the last eigenvector should have opposite signs."
    yield Table("Table 3: example 9", eigenpairs(TABLE_3, "4", by_columns(EXAMPLE_9)), misprint)
    yield table_4()
    yield table_5()
    yield from table_6(folder)


def by_columns(terms: dict) -> Solution:
    return solve(MatrixPolynomial(terms), "macaulay", algorithm="column", grading="total")


def eigenpairs(printed: list[str], count: str, solution: Solution) -> list[Row]:
    """Eigenvalues, then eigenvectors, which are turned to the printed phase."""
    rows = [Row("eigenvalues", count, [len(solution)])]
    for row in matched("λ, z", printed, solution.eigenvalues):
        vector = solution.eigenvectors[np.abs(solution.eigenvalues - row.values).sum(1).argmin()]
        target = numbers(row.printed)[len(row.values) :]
        turned = vector * np.exp(1j * np.angle(np.vdot(vector, target))) if len(target) else []
        rows.append(Row(row.label, row.printed, [*row.values, *turned]))
    return rows


def table_4() -> Table:
    a = np.diag([4, 0, 0]), np.diag([20, 0])
    b = np.diag([1, 6, 1]), np.sqrt(3) * np.array([[0, 1], [1, 0]])
    c = np.eye(3, k=1) + np.eye(3, k=-1), np.diag([7, 1])
    lead, first, second = (
        np.kron(x[0], y[1]) - np.kron(y[0], x[1]) for x, y in [(b, c), (a, c), (b, a)]
    )
    solutions = {
        sign: by_columns(
            {
                (0, 0): np.vstack([first, second]),
                (1, 0): sign * np.vstack([lead, 0 * lead]),
                (0, 1): sign * np.vstack([0 * lead, lead]),
            }
        )
        for sign in (-1, 1)
    }
    sign = min(solutions, key=lambda s: distances(TABLE_4, solutions[s].eigenvalues).min(1).max())
    return Table(
        "Table 4: example 6, Volkmer's square problem",
        [Row("sign of Δ0 that fits", "-1→1", [sign]), *eigenpairs(TABLE_4, "6", solutions[sign])],
        "equations (3) and (4): Δ0 has the wrong sign, which negates the eigenvalues of table 4.",
    )


def table_5() -> Table:
    solution = by_columns(EXAMPLE_5)
    diagram = solution.stabilization[["rows", "columns", "nullity"]]
    rows = [
        Row(f"d = {degree}: size, nullity", printed, diagram.loc[degree].tolist())
        for degree, printed in STABILIZATION.items()
    ]
    return Table("Table 5: example 5", [*rows, *eigenpairs(TABLE_5, "9", solution)])


def table_6(folder: Path) -> Iterator[Table]:
    y = series("complementary-6-5")
    misprint = "equation (15): table 6 belongs to a fourth sample of 0.5440, not 0.5449."
    rows, _ = arma_rows(y, 1, "macaulay", "77", TABLE_6_FROM_PRINTED_DATA)
    yield Table("Table 6: ARMA(1,1), from the printed data", rows, misprint)

    def with_fourth(value: float) -> np.ndarray:
        return np.concatenate([y[:3], [value], y[4:]])

    def mismatch(value: float) -> float:
        costs = sysid.fit_arma(with_fourth(value), (1, 1), trend="n").stationary_points["cost"]
        return np.sum((np.sort(costs) - sorted(numbers(row)[-1].real for row in TABLE_6)) ** 2)

    fourth = minimize_scalar(mismatch, bounds=(0.53, 0.56)).x
    rows, fit = arma_rows(with_fourth(round(fourth, 4)), 1, "macaulay", "77", TABLE_6)
    save_landscape(fit, f"{NAME}, figure 4", folder / "complementary-figure-4.png")
    datum = Row("y4 that fits the costs", "0.5449→0.5440", [fourth])
    yield Table("Table 6, from the corrected data", [datum, *rows], misprint)
