"""The covariance of the parameters, from the model's linearization at them.

For the Jacobian J of the residuals and their covariance Σ it is (JᵀJ)⁻¹ JᵀΣJ (JᵀJ)⁻¹.
"""

from collections.abc import Sequence

import numpy as np
import scipy.linalg

from sysid.data.series import Series, regressors_of
from sysid.models.input_output.polynomials import Polynomials, forward_solve, recursion

_SINGULAR = 1e-11  # a column of J this near the span of the others is determined by rounding
_NOISE_ORDER = 10  # of the autoregression that describes an output error's colour
_SAMPLES_A_LAG = 20


def covariance_root(model: Polynomials, experiments: Sequence[Series]) -> np.ndarray:
    """R with covariance RᵀR for `model.parameters`; NaN if the data do not determine them."""
    residuals = [model.residuals(regressors_of(e), e.values) for e in experiments]
    parts = [_jacobian(model, e, r) for e, r in zip(experiments, residuals, strict=True)]
    jacobian = np.hstack(parts)
    count, sizes = len(jacobian), np.linalg.norm(jacobian, axis=1)
    unknown = np.full((count, count), np.nan)
    if not (np.isfinite(sizes).all() and sizes.all()):
        return unknown
    basis, triangle = np.linalg.qr(jacobian.T / sizes)
    if np.abs(triangle.diagonal()).min() < _SINGULAR:
        return unknown
    freedom = sum(len(e.values) - model.structure.first for e in experiments) - count
    variance, colour = sum(r @ r for r in residuals) / freedom, np.eye(count)
    if model.structure.kind == "OE":
        polynomial, share = autoregression(residuals)
        pieces = np.split(basis.T, np.cumsum([part.shape[1] for part in parts[:-1]], dtype=int), 1)
        coloured = np.hstack([recursion(polynomial, piece[:, ::-1]) for piece in pieces])
        variance, colour = variance * share, np.asarray(np.linalg.qr(coloured.T, mode="r"))
    return variance**0.5 * scipy.linalg.solve_triangular(triangle, colour.T).T / sizes


def _jacobian(model: Polynomials, experiment: Series, residuals: np.ndarray) -> np.ndarray:
    """Minus the residuals' derivative by each parameter, as rows, at the best initial state."""
    structure, outputs = model.structure, experiment.values
    if structure.kind == "OE":
        outputs = outputs - residuals
    rows = structure.regressors(regressors_of(experiment))
    rows += [-structure.lagged(outputs, lag + 1) for lag in range(structure.poles)]
    if structure.kind == "ARMAX":
        rows += [np.pad(residuals, (k + 1, 0))[: len(residuals)] for k in range(structure.noise)]
        return forward_solve(model.noise_factor(len(residuals)), np.array(rows))
    if structure.initial == "zero":
        return model.filtered(np.array(rows))
    filtered = model.filtered(np.pad(rows, ((0, 0), (structure.poles, 0))))
    free = np.linalg.qr(model.free_responses(filtered.shape[1]).T)[0]
    return filtered - filtered @ free @ free.T


def autoregression(residuals: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
    """The Yule–Walker polynomial of the residuals, and the share of their variance it leaves."""
    order = min(_NOISE_ORDER, max(map(len, residuals)) // _SAMPLES_A_LAG)
    sums = np.array([sum(r[k:] @ r[: len(r[k:])] for r in residuals) for k in range(order + 1)])
    if not sums[0]:
        return np.ones(1), 1.0
    weights = np.linalg.solve(scipy.linalg.toeplitz(sums / sums[0]), np.eye(order + 1)[0])
    return weights / weights[0], float(1 / weights[0])
