"""Data, problems and figures that several papers have in common."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sysid
import sysid.plots
from eigensolvers import MatrixPolynomial, Solution, solve
from paper_tables.comparison import Row, matched
from sysid.models.arma.rmep import arma_rmep

DATASETS = Path(__file__).resolve().parents[2] / "datasets"


def series(name: str) -> np.ndarray:
    return np.loadtxt(DATASETS / f"{name}.csv", skiprows=1)


def random_series(samples: int) -> np.ndarray:
    return np.random.default_rng(samples).standard_normal(samples)


def random_problem(columns: int, parameters: int, degree: int = 1) -> MatrixPolynomial:
    generator = np.random.default_rng(0)
    exponents = [e for e in product(range(degree + 1), repeat=parameters) if sum(e) <= degree]
    shape = (columns + parameters - 1, columns)
    return MatrixPolynomial({exponent: generator.standard_normal(shape) for exponent in exponents})


def real_eigenvalues(solution: Solution) -> np.ndarray:
    return solution.eigenvalues[np.abs(solution.eigenvalues.imag).max(axis=1) < 1e-7].real


def arma_rows(
    y: np.ndarray, p: int, method: str, count: str, printed: Sequence[str]
) -> tuple[list[Row], sysid.ArmaFit]:
    """An ARMA(p,1) table: α and γ are eigenvalues, and the fit gives their kind and cost."""
    solution = solve(arma_rmep(y, p, 1), method)
    fit = sysid.fit_arma(y, (p, 1), trend="n")
    table = fit.stationary_points
    places = table.drop(columns=["kind", "cost"]).to_numpy() * [*[-1] * p, 1]
    found = []
    for point in real_eigenvalues(solution):
        nearest = table.iloc[np.abs(places - point).max(axis=1).argmin()]
        found.append([nearest["kind"], *point, nearest["cost"]])
    rows = [
        Row("eigenvalues", count, [len(solution)]),
        Row("real ones", str(len(printed)), [len(found)]),
        *matched("α, γ, σ²", printed, found),
    ]
    return rows, fit


def save_landscape(result: sysid.ArmaFit | sysid.Reduction, title: str, path: Path) -> None:
    figure = Figure(figsize=(6.8, 6.4), layout="constrained")
    sysid.plots.plot_landscape(result, figure.subplots(), compare=False)
    mirrored = " (mirrored: ar1 = −α, ma1 = γ)" if isinstance(result, sysid.ArmaFit) else ""
    figure.suptitle(title + mirrored, size=11)
    figure.savefig(path)
