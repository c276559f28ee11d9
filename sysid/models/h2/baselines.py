"""The usual methods of reduction: balanced truncation and IRKA.

Balanced truncation is by the square-root method (Tombs and Postlethwaite, 1987). IRKA is the
iterative rational Krylov algorithm (Gugercin, Antoulas and Beattie, 2008). With several channels
IRKA interpolates tangentially. It runs in normal time, where it is also the discrete-time algorithm
of Bunse-Gerstner et al.
"""

from dataclasses import dataclass

import numpy as np

from sysid.compiled import clock
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.schur_model import SchurModel, Triple
from sysid.models.h2.tangential import Tangential, orthonormal

_NEGLIGIBLE = 1e-13  # relative to the largest Hankel singular value, a few hundred rounding errors

_MOST_ITERATIONS = 100
_SETTLED = 1e-8  # the poles' relative change in one iteration


class Balancing:
    """The Hankel singular values of a model, and its truncation to any order."""

    def __init__(self, model: SchurModel) -> None:
        self._model = model
        reachable, observable = model.gramian_factors()
        left, self.singular_values, right = np.linalg.svd(observable.T @ reachable)
        self._left, self._right = observable @ left, reachable @ right.T

    @property
    def minimal_order(self) -> int:
        """The number of states that stand out from rounding errors."""
        return int((self.singular_values > _NEGLIGIBLE * self.singular_values[0]).sum())

    def truncate(self, order: int) -> Triple:
        """Return the model of the first `order` balanced states, in normal time.

        It has no more than `minimal_order` states.
        """
        kept = slice(min(order, self.minimal_order))
        weights = self.singular_values[kept] ** -0.5
        left, right = self._left[:, kept] * weights, self._right[:, kept] * weights
        full, scale = self._model.system, self._model.scale
        return scale.to_normal(left.T @ full.A @ right, left.T @ full.B, full.C @ right)


@dataclass(frozen=True, eq=False)
class IrkaResult:
    """The model at which IRKA ended, in the scale of the normal form.

    Its matrices are complex if there is one channel.
    """

    model: Triple
    poles: np.ndarray
    converged: bool


def irka(form: NormalForm, start: Triple, poles: np.ndarray, deadline: float) -> IrkaResult | None:
    """Interpolate at the mirrored poles until they settle; None if the first step breaks down.

    `poles` are those of `start`, whose residues give the first directions if there are several.
    """
    result, model = None, start
    for _ in range(_MOST_ITERATIONS):
        try:
            with np.errstate(all="ignore"):
                one_channel = form.coordinates.size == len(form.poles)
                model = _interpolant(form, poles) if one_channel else _tangential(form, model)
            updated = _conjugate_closed(np.linalg.eigvals(model.a).astype(complex))
        except np.linalg.LinAlgError:
            break
        change = (np.abs(updated[:, None] - poles).min(axis=0) / np.abs(poles)).max()
        poles = updated
        result = IrkaResult(model, poles, bool(change < _SETTLED))
        if result.converged or clock() > deadline:
            break
    return result


def _interpolant(form: NormalForm, poles: np.ndarray) -> Triple:
    """Take one step of IRKA for one channel: interpolate at the mirror images of `poles`.

    It uses rational Arnoldi bases, which stay accurate where the poles crowd.
    """
    shifts, coordinates = np.abs(poles.real) + 1j * poles.imag, form.coordinates.ravel()
    right = _krylov_basis(form, shifts, coordinates, transposed=False)
    left = _krylov_basis(form, shifts, form.gains, transposed=True)
    images = np.column_stack([form.times(right.T).T, coordinates])
    both = np.linalg.solve(left.T @ right, left.T @ images)
    return Triple(both[:, :-1], both[:, -1:], form.gains[None] @ right)


def _tangential(form: NormalForm, model: Triple) -> Triple:
    """Take one step of IRKA for several channels, after mirroring any unstable poles."""
    poles, vectors = np.linalg.eig(model.a)
    if (poles.real > 0).any():
        mirrored = vectors * (1j * poles.imag - np.abs(poles.real)) @ np.linalg.inv(vectors)
        model = model._replace(a=mirrored.real)
    if (normalized := orthonormal(model)) is None:
        raise np.linalg.LinAlgError
    return Tangential(form).interpolant(normalized)


def _krylov_basis(
    form: NormalForm, shifts: np.ndarray, vector: np.ndarray, transposed: bool
) -> np.ndarray:
    """Return an orthonormal basis of the rational Krylov space of `vector` at the `shifts`."""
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
