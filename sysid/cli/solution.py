"""Present the eigenvalues that `sysid solve` found, as text or as JSON."""

import numpy as np
import pandas as pd

from eigensolvers import MatrixPolynomial, Solution
from sysid.data.names import counted
from sysid.readers.streams import file_name
from sysid.report.overview import Overview, Table, WholeTable
from sysid.report.plain import FORMAT_VERSION, Document, plain
from sysid.report.text import render

_DIGITS = 10
_KEYS = (
    "method exhaustive completeness eigenvalues eigenvectors residuals multiplicities "
    "homogeneous perturbations"
)


def describe(problem: MatrixPolynomial, path: str, basis: str) -> str:
    """Say in one sentence what `problem` was read from `path`."""
    (rows, columns), count = problem.shape, problem.parameters
    return (
        f"Read a {rows}×{columns} problem in {counted(count, 'parameter')} "
        f"from {file_name(path)} ({basis} basis)."
    )


def as_document(solution: Solution, source: str) -> Document:
    """Return `solution` as plain values for JSON. `source` says what was read."""
    values = {key: getattr(solution, key) for key in _KEYS.split()}
    values["eigenvectors"] = solution.eigenvectors.astype(complex)
    values["stabilization"] = [record._asdict() for record in solution.degrees]
    return plain({"format_version": FORMAT_VERSION, "source": source} | values)


def as_text(solution: Solution, source: str) -> str:
    """Return `solution` as a summary with tables. `source` says what was read."""
    points, count = _without_rounding(solution.eigenvalues), len(solution)
    tables: list[Table] = []
    if count:
        frame = pd.DataFrame(
            [[_number(value) for value in point] for point in points],
            pd.RangeIndex(1, count + 1, name="#"),
            [f"x{number + 1}" for number in range(points.shape[1])],
        )
        frame["residual"] = [f"{residual:.1e}" for residual in solution.residuals]
        if solution.perturbations is not None:
            frame["perturbation"] = solution.perturbations
        if solution.multiplicities.max() > 1:
            frame["multiplicity"] = solution.multiplicities
        remark = "Residuals are relative. --json has all digits, and the eigenvectors."
        tables.append(WholeTable("Eigenvalues", frame, remark))
    if solution.degrees:
        tables.append(WholeTable("Stabilization", solution.stabilization))
    real = int(np.count_nonzero(~points.imag.any(axis=1) & np.isfinite(points).all(axis=1)))
    title = f"{counted(count, 'eigenvalue')} ({real:,} real), by method {solution.method}"
    verdict = "These are all the affine eigenvalues, repeated by multiplicity."
    if solution.perturbations is not None:
        verdict = "Each is an exact eigenvalue of a problem that differs by its perturbation."
    elif not solution.exhaustive:
        verdict = "This list may be incomplete."
    elif not count:
        verdict = "The problem has no affine eigenvalues."
    verdict = f"{verdict} {solution.completeness}".strip()
    return render(Overview(title, source, verdict, [], [], tables, []))


def _without_rounding(points: np.ndarray) -> np.ndarray:
    """Set a real or imaginary part to zero where it is too small to show beside the other."""
    shown, negligible = points.astype(complex), 10.0**-_DIGITS * np.abs(points)
    shown.real[np.abs(shown.real) < negligible] = 0
    shown.imag[np.abs(shown.imag) < negligible] = 0
    return shown


def _number(value: complex) -> str:
    if not np.isfinite(value):
        return "infinite"
    real = f"{value.real + 0.0:.{_DIGITS}g}"
    return f"{real}{value.imag:+.{_DIGITS}g}i" if value.imag else real
