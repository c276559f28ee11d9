"""Prediction errors when some starting values are unknown, by recursive least squares."""

import math

import numpy as np

from sysid.compiled import lean_kernel
from sysid.models.arma.likelihood.gaps import UNDETERMINED


@lean_kernel
def eliminate(
    errors: np.ndarray, variances: np.ndarray, missing: np.ndarray, triangle: np.ndarray
) -> float:
    """Regress the last row v of `errors` on the others V, each time on its past; in place.

    With Mₜ = Σ VₛVₛᵀ/Fₛ over s < t, the error becomes vₜ − Vₜᵀbₜ and its variance Fₜ + VₜᵀMₜ⁻¹Vₜ,
    which is infinite while Vₜ is new. `triangle` starts at zero and holds M as LDLᵀ, updated by
    Gentleman's rotations. Returns log det M over the directions that the data determine.
    """
    count = len(triangle)
    for t in range(len(missing)):
        weight = 1.0 / variances[t]
        for j in range(count):
            head, pivot = errors[j, t], triangle[j, j]
            if weight == 0.0 or (pivot == 0.0 and abs(head) < UNDETERMINED):
                continue
            grown = pivot + weight * head * head
            for i in range(j + 1, count + 1):
                old, new = triangle[j, i], errors[i, t]
                errors[i, t] = new - head * old
                if not missing[t]:
                    triangle[j, i] = (pivot * old + weight * head * new) / grown
            if not missing[t]:
                triangle[j, j] = grown
            weight *= pivot / grown
        variances[t] = 1.0 / weight
    log_determinant = 0.0
    for j in range(count):
        if triangle[j, j] > 0.0:
            log_determinant += math.log(triangle[j, j])
    return log_determinant
