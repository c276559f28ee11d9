"""Separates a model's unstable and undamped poles, which have no H2 norm, from its stable rest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from sysid.data.system import System
from sysid.models.h2.schur_model import SchurModel

# A pole this near the boundary is on it: in discrete time; relative to its size; to the largest.
_ON_CIRCLE, _UNDAMPED, _UNRESOLVED = 1e-12, 1e-11, 4e-15
# Relative to ‖A‖: how far rounding may move a simple pole, and one of a cluster of up to four.
_SIMPLE_REACH, _CLUSTER_REACH = 1e-9, 1e-3
_SHAKE = 2e-15  # a few rounding errors in each entry of A
_DUST = 1e-13  # the error in the coefficients of sᵏ after a conversion through eigenvalues
_COARSE_DUST = 1e-11  # that error for ill-conditioned matrices; a stiff model can be as slow
_MOST_INTEGRATORS = 24  # twice the integrators of two free rigid bodies
_UNSEEN = 1e-10  # a mode that changes the response near its own pole by less is cancelled


class Kept(NamedTuple):
    """The part that is not stable, in minimal form.

    Poles within rounding of the boundary are listed on it. `dc_gain` is infinite in the channels
    that see an integrator. `cancelled` counts the uncontrollable and unobservable modes dropped.
    """

    system: System
    poles: np.ndarray
    dc_gain: np.ndarray
    cancelled: int


def split(model: SchurModel) -> tuple[SchurModel, Kept]:
    """Split `model` into its stable part and the rest, which add up to it."""
    system = model.system
    poles, unstable = _classify(model, system.a)
    if not unstable.any():
        nothing = _projected(system, np.zeros((system.states, 0)))
        return model, Kept(nothing, np.empty(0, dtype=complex), nothing.D, 0)
    rest, stable = _separate(model, unstable)
    kept = SchurModel(_minimal(rest, system, _probes(poles, unstable, _origin(system))))
    poles, _ = _classify(kept, system.a)
    cancelled = rest.states - len(poles)
    return SchurModel(stable), Kept(kept.system, poles, _dc_gain(kept, poles), cancelled)


def has_near_integrator(stable: SchurModel) -> bool:
    """Whether some stable poles are so slow that they may be integrators, moved by rounding."""
    offsets = stable.poles - _origin(stable.system)
    return any(_scattered_zeros(offsets / np.abs(offsets).max(initial=0), _COARSE_DUST))


def _origin(system: System) -> float:
    """Return the pole of an integrator: 0 in continuous time, and 1 in discrete time."""
    return 0.0 if system.dt is None else 1.0


def _classify(model: SchurModel, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the poles, and a mask of those that are not stable.

    A pole within rounding of the boundary is put on it. `source` is the matrix whose rounding
    errors the poles bear.
    """
    poles, origin, discrete = model.poles, _origin(model.system), model.system.dt is not None
    sizes, norm = np.abs(poles), np.linalg.norm(source - origin * np.eye(len(source)), 1)
    if source is model.system.a:  # a zero in it is exact, and a triangle's poles stay put
        largest, entries = sizes.max(), np.abs(source)
    else:
        largest, entries = norm, np.full((len(poles),) * 2, norm + origin)
    if discrete:
        outside, rounding = sizes - 1, np.full(len(poles), _ON_CIRCLE)
    else:
        outside, rounding = poles.real, _UNDAMPED * sizes + _UNRESOLVED * largest
    if (outside < -np.maximum(rounding, _SIMPLE_REACH * norm)).all():
        return poles, np.zeros(len(poles), dtype=bool)
    near = np.abs(outside) < _CLUSTER_REACH * norm
    rounding = np.maximum(rounding, np.where(near, 2 * _movement(model, entries), 0.0))
    integrators = np.abs(poles - origin) <= rounding
    if (outside >= -rounding).any():
        integrators |= _scattered_zeros((poles - origin) / (norm or 1.0))
    boundary = np.exp(1j * np.angle(poles)) if discrete else 1j * poles.imag
    boundary = np.where(poles.imag == 0, boundary.real, boundary)
    snapped = np.where(integrators, origin, np.where(np.abs(outside) <= rounding, boundary, poles))
    return snapped, integrators | (outside >= -rounding)


def _movement(model: SchurModel, entries: np.ndarray) -> np.ndarray:
    """Estimate how far each pole moves when A has rounding errors relative to `entries`.

    A multiple pole moves much further than a simple one.
    """
    a = model.system.a
    shakes = _SHAKE * entries * np.random.default_rng(0).standard_normal((2, *a.shape))
    moved = np.linalg.eigvals(a + shakes)
    return np.abs(moved[:, :, None] - model.poles).min(axis=1).max(axis=0)


def _scattered_zeros(roots: np.ndarray, dust: float = _DUST) -> np.ndarray:
    """Mark the largest set of k roots whose polynomial is sᵏ, up to coefficients of size `dust`.

    A change of 1e-16 in a coefficient scatters a double root at 0 by 1e-8.
    """
    nearest = np.argsort(np.abs(roots))[:_MOST_INTEGRATORS]
    chosen, coefficients = np.zeros(len(roots), dtype=bool), np.ones(1)
    for count, root in enumerate(roots[nearest], 1):
        coefficients = np.convolve(coefficients, [1, -root])
        if np.abs(coefficients[1:]).max() <= dust:
            chosen[nearest[:count]] = True
    return chosen


def _separate(model: SchurModel, chosen: np.ndarray) -> tuple[System, System]:
    """Split a model into the partial fractions of the `chosen` poles and of the others.

    The method is that of Bavely and Stewart (1979).
    """
    system = model.system
    t, q, _, _, count, *_ = lapack.dtrsen(chosen, model.real_triangle, model.real_basis, job="N")
    first, second = slice(count), slice(count, None)
    coupling = t[first, second]
    if coupling.size:
        coupling, scale, _ = lapack.dtrsyl(t[first, first], t[second, second], -coupling, isgn=-1)
        coupling /= scale
    b, c = q.T @ system.B, system.C @ q
    return (
        System(t[first, first], b[first] - coupling @ b[second], c[:, first], dt=system.dt),
        System(t[second, second], b[second], c[:, second] + c[:, first] @ coupling, dt=system.dt),
    )


def _probes(poles: np.ndarray, unstable: np.ndarray, origin: float) -> np.ndarray:
    """Return a point beside each unstable pole, nearer to it than to any different pole."""
    own = np.unique(poles[unstable & (poles.imag >= 0)])
    distances, sizes = np.abs(own[:, None] - poles), np.abs(own - origin)
    nearest = distances.min(
        axis=1, where=distances > _CLUSTER_REACH * sizes[:, None], initial=np.inf
    )
    return own + (0.23 + 0.31j) * np.where(np.isfinite(nearest), nearest, sizes + (sizes == 0))


def _minimal(part: System, full: System, probes: np.ndarray) -> System:
    """Remove from `part` the modes that the inputs do not reach or the outputs do not see.

    No one threshold suits all scalings, so the staircase form is tried from coarse to fine, until
    it leaves the response at the `probes` as it was.
    """
    shifted = full.a - _origin(full) * np.eye(full.states)
    speed = np.linalg.norm(shifted, 1) or 1.0
    pushes, views = (np.abs(m).max(axis=0) + 1e-300 for m in (full.B, full.C.T))

    def values(system: System) -> np.ndarray:
        states = np.linalg.solve(probes[:, None, None] * np.eye(system.states) - system.a, system.B)
        return system.C @ states / pushes / views[:, None]

    before = values(part)
    allowed = _UNSEEN * (np.abs(before) + np.abs(values(full))).max(axis=(1, 2), keepdims=True)
    for threshold in 10.0 ** np.arange(-6, -16, -1):
        less = _projected(part, _krylov_space(part.a, part.B / pushes, float(speed), threshold))
        less = _projected(less, _krylov_space(less.a.T, less.C.T / views, float(speed), threshold))
        if less.states == part.states:
            break
        if (np.abs(values(less) - before) <= allowed).all():
            return less
    return part


def _krylov_space(a: np.ndarray, b: np.ndarray, speed: float, threshold: float) -> np.ndarray:
    """An orthonormal basis of b, ab, a²b, …, with a in units of `speed`."""
    basis, block = np.zeros((len(a), 0)), b
    while block.size and basis.shape[1] < len(a):
        for _ in range(2):
            block = block - basis @ (basis.T @ block)
        directions, sizes, _ = np.linalg.svd(block, full_matrices=False)
        new = directions[:, sizes > threshold][:, : len(a) - basis.shape[1]]
        basis, block = np.hstack([basis, new]), a @ new / speed
    return basis


def _projected(system: System, basis: np.ndarray) -> System:
    """Restrict a system to the states that the orthonormal columns of `basis` span."""
    return replace(system, a=basis.T @ system.a @ basis, b=basis.T @ system.B, c=system.C @ basis)


def _dc_gain(model: SchurModel, poles: np.ndarray) -> np.ndarray:
    """Return the kept part's DC gain, which is infinite in the channels that see an integrator."""
    origin = _origin(model.system)
    if not (poles == origin).any():
        return model.system.dc_gain
    chain, rest = _separate(model, poles == origin)
    shifted = chain.a - origin * np.eye(chain.states)
    powers = (np.linalg.matrix_power(shifted, k) for k in range(chain.states))
    seen = sum(np.abs(chain.C @ power @ chain.B) for power in powers)
    return np.where(seen > _UNSEEN * np.max(seen), np.inf, rest.dc_gain)
