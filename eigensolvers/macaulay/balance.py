"""Scale the rows, columns and parameters of a problem so that its coefficients are near 1."""

import numpy as np
from scipy import sparse

from eigensolvers.polynomial import MatrixPolynomial, negligible_entries, with_coefficients

# These ridges send scales that the entries leave open to 1: those of the parameters first.
_RIDGE, _PARAMETER_RIDGE = 1e-9, 1e-4


def balance(problem: MatrixPolynomial) -> tuple[MatrixPolynomial, np.ndarray]:
    """A problem with rows of unit length, and the factors from its eigenvalues to the given ones.

    The scales fit the logarithms of the entries by least squares. Entries that stay tiny, such as
    rounding errors in place of zeros, lose their weight in the fit.
    """
    coefficients = problem.coefficients
    _, rows, columns = coefficients.shape
    term, row, column = np.nonzero(coefficients)
    # Chebyshev polynomials fix the scale of the parameters.
    powers = np.where(problem.basis == "monomial", problem.exponents[term], 0)
    design = sparse.hstack(
        [sparse.eye_array(rows).tocsr()[row], sparse.eye_array(columns).tocsr()[column], powers],
        format="csr",
    )
    logarithms = np.log2(np.abs(coefficients[term, row, column]))
    weights = trust = np.where(negligible_entries(problem)[term, row, column], 0.01, 1)
    for _ in range(6):
        weighted = design.T * weights
        normal = (weighted @ design).toarray()
        normal += np.diag(
            np.r_[np.full(rows + columns, _RIDGE), np.full(problem.parameters, _PARAMETER_RIDGE)]
        )
        scales = np.linalg.solve(normal, -(weighted @ logarithms))
        sizes = logarithms + design @ scales
        largest = np.full(rows, -np.inf)
        np.maximum.at(largest, row, sizes)
        deficits = largest[row] - sizes
        if deficits.max() < 10:
            break
        weights = trust / (1 + (deficits / 10) ** 4)
    scales = np.rint(scales)
    shifts = (design @ scales).astype(int)
    scaled = np.zeros_like(coefficients)
    scaled[term, row, column] = (
        coefficients[term, row, column] * np.exp2(shifts // 2) * np.exp2(shifts - shifts // 2)
    )
    scaled /= np.linalg.norm(scaled, axis=(0, 2))[:, None]
    return with_coefficients(problem, scaled), np.exp2(scales[rows + columns :])
