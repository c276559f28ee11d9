"""Hochstenbach, Košir and Plestenjak: matrix sizes and counts for random problems.

Sizes come from the solvers' own planning functions, so every row has them; the uncompressed orders
nᵏ and 9n² are formulas. A count needs a solve, which the default run does for the small rows only.
"""

from collections.abc import Iterator
from math import comb

from eigensolvers import MatrixPolynomial, solve
from eigensolvers.delta.routes import estimate_route
from eigensolvers.macaulay.grading import total_grading
from paper_tables.comparison import Row, Table
from paper_tables.shared import random_problem, random_series
from sysid.models.arma.rmep import arma_rmep
from sysid.models.realization.rmep import realization_rmep

# (n, k): order of Δ, eigenvalues
TABLE_1 = {
    (10, 2): "100 55",
    (50, 2): "2500 1275",
    (10, 3): "1000 220",
    (7, 4): "2401 210",
    (4, 5): "1024 56",
    (2, 10): "1024 11",
}
# n: Macaulay rows, algorithm 1 and algorithm 2, for k = 2, 3 and 4
TABLE_3 = {
    2: ("9 4 3", "16 8 4", "25 16 5"),
    4: ("50 16 10", "120 64 20", "245 256 35"),
    6: ("147 36 21", "448 216 56", "1134 1296 126"),
    8: ("324 64 36", "1200 512 120", "3630 4096 330"),
    10: ("605 100 55", "2640 1000 220", "9295 10000 715"),
    12: ("1014 144 78", "5096 1728 364", "20475 20736 1365"),
    14: ("1575 196 105", "8960 2744 560", "40460 38416 2380"),
    16: ("2312 256 136", "14688 4096 816", "73644 65536 3876"),
    18: ("3249 324 171", "22800 5832 1140", "125685 104976 5985"),
    20: ("4410 400 210", "33880 8000 1540", "203665 160000 8855"),
}
# n: the sizes, the eigenvalues
TABLE_4 = {
    4: ("180 220 144 78 60", "40"),
    8: ("1224 1368 576 300 216", "144"),
    12: ("3900 4212 1296 666 468", "312"),
    16: ("8976 9520 2304 1176 816", "544"),
    20: ("17220 18060 3600 1830 1260", "840"),
}
# N: the Macaulay degree, the sizes, the eigenvalues
TABLE_5 = {
    4: (19, "110 1881 2100", "35"),
    6: (31, "272 7905 8448", "63"),
    8: (43, "506 20769 21780", "91"),
    10: (55, "812 43065 44688", "119"),
    12: (67, "1190 77385 79764", "147"),
    14: (79, "1640 126321 129600", "175"),
    16: (91, "2162 192465 196788", "203"),
    18: (103, "2756 278409 283920", "231"),
    20: (115, "3422 386745 393588", "259"),
}
TABLE_6 = {
    4: (12, "112 528 637", "51"),
    6: (24, "364 3864 4225", "243"),
    8: (36, "760 12600 13357", "579"),
    10: (48, "1300 29328 30625", "1059"),
    12: (60, "1984 56640 58621", "1683"),
}


def tables(full: bool) -> Iterator[Table]:
    yield table_1(full)
    yield table_3(largest=5000 if full else 700)
    yield table_4(largest=20 if full else 8)
    arma = {n: arma_rmep(random_series(n), 1, 1) for n in TABLE_5}
    yield model_table("Table 5: ARMA(1,1)", TABLE_5, arma, largest=20 if full else 8)
    realization = {n: realization_rmep(random_series(n), 2) for n in TABLE_6}
    yield model_table("Table 6: realization", TABLE_6, realization, largest=12 if full else 6)
    yield size_formulas()


def delta_order(problem: MatrixPolynomial, route: str = "helpers") -> int:
    return estimate_route(problem, route).order


def table_1(full: bool) -> Table:
    rows = [
        Row(f"n = {n}, k = {k}", printed, [n**k, len(solve(random_problem(n, k), "sketch"))])
        for (n, k), printed in TABLE_1.items()
        if full or n**k <= 100
    ]
    return Table("Example 6, table 1: order of Δ and eigenvalues, by sketching", rows)


def table_3(largest: int) -> Table:
    rows = []
    for n, cells in TABLE_3.items():
        for k, printed in enumerate(cells, start=2):
            problem, label = random_problem(n, k), f"n = {n}, k = {k}"
            height = total_grading(problem).shape(n)[0]
            if height <= largest:
                solution = solve(problem, "macaulay", grading="total")
                values = [solution.stabilization["rows"].iloc[-1], n**k, len(solution)]
                rows.append(Row(f"{label}, solved", printed, values))
            rows.append(Row(label, printed, [height, n**k, delta_order(problem)]))
    return Table("Table 3: Macaulay rows, and the orders in algorithms 1 and 2", rows)


def table_4(largest: int) -> Table:
    rows = []
    for n, (sizes, count) in TABLE_4.items():
        problem = random_problem(n, 2, degree=2)
        orders = [delta_order(problem, route) for route in ("linearization", "vandermonde")]
        macaulay = total_grading(problem).shape(2 * n + 1)
        rows.append(Row(f"n = {n}", sizes, [*macaulay, (3 * n) ** 2, *orders]))
        if n <= largest:
            rows.append(Row("  eigenvalues", count, [len(solve(problem, "delta"))]))
    return Table("Table 4: Macaulay rows and columns, and the orders in sections 5.2 to 5.4", rows)


def model_table(
    title: str,
    printed: dict[int, tuple[int, str, str]],
    problems: dict[int, MatrixPolynomial],
    largest: int,
) -> Table:
    rows = []
    for samples, (degree, sizes, count) in printed.items():
        problem = problems[samples]
        macaulay = total_grading(problem).shape(degree)
        rows.append(Row(f"N = {samples}", sizes, [delta_order(problem), *macaulay]))
        if samples <= largest:
            rows.append(Row("  eigenvalues", count, [len(solve(problem, "delta"))]))
    return Table(f"{title}: order of D, Macaulay rows and columns at the printed degree", rows)


def size_formulas() -> Table:
    arma = delta_order(arma_rmep(random_series(5), 2, 1))
    realization = delta_order(realization_rmep(random_series(7), 3))
    rows = [
        Row("ARMA(2,1), N = 5: the number", "910", [arma]),
        Row("  (4N−7)(4N−6)(4N−5)/6", f"{13 * 14 * 15 // 6}→910", [arma]),
        Row("realization of order 3, N = 7: the number", "7752", [realization]),
        Row("  4·C(4N−11, 3)", f"{4 * comb(17, 3)}→7752", [realization]),
    ]
    misprint = "sections 6.2 and 7.2: the orders are (4N−7)(4N−6)(4N−5)/3 and 8·C(4N−9, 3)."
    return Table("Sections 6.2 and 7.2: order of D", rows, misprint)
