"""The iterative rational Krylov algorithm (Gugercin, Antoulas and Beattie, 2008).

It runs in normal time, where it is also the discrete-time algorithm of Bunse-Gerstner et al.
"""

from dataclasses import dataclass

import numpy as np

from sysid.compiled import clock
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.schur_model import Triple

_MOST_ITERATIONS = 100
_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class IrkaResult:
    """The last interpolant, with complex matrices and the scale of the normal form."""

    model: Triple
    poles: np.ndarray
    converged: bool


def irka(form: NormalForm, poles: np.ndarray, deadline: float) -> IrkaResult | None:
    """Interpolate at the mirrored poles until they settle; None if the first step breaks down."""
    result = None
    for _ in range(_MOST_ITERATIONS):
        shifts = np.abs(poles.real) + 1j * poles.imag
        with np.errstate(all="ignore"):
            right = _krylov_basis(form, shifts, form.coordinates, transposed=False)
            left = _krylov_basis(form, shifts, form.gains, transposed=True)
            try:
                images = np.column_stack([form.times(right), form.coordinates])
                both = np.linalg.solve(left.T @ right, left.T @ images)
                updated = _conjugate_closed(np.linalg.eigvals(both[:, :-1]))
            except np.linalg.LinAlgError:
                break
        change = (np.abs(updated[:, None] - poles).min(axis=0) / np.abs(poles)).max()
        poles = updated
        model = both[:, :-1], both[:, -1], form.gains @ right
        result = IrkaResult(model, poles, bool(change < _TOLERANCE))
        if result.converged or clock() > deadline:
            break
    return result


def _krylov_basis(
    form: NormalForm, shifts: np.ndarray, vector: np.ndarray, transposed: bool
) -> np.ndarray:
    basis = np.zeros((len(vector), len(shifts)), dtype=complex)
    for k, shift in enumerate(shifts):
        vector = form.solve(shift, vector, transposed)
        for _ in range(2):
            vector -= basis @ (basis.conj().T @ vector)
        basis[:, k] = vector = vector / np.linalg.norm(vector)
    return basis


def _conjugate_closed(poles: np.ndarray) -> np.ndarray:
    """Undo the rounding by which complex arithmetic leaves a real model's poles unpaired."""
    partners = np.abs(poles[:, None] - poles.conj()).argmin(axis=1)
    return (poles + poles[partners].conj()) / 2
