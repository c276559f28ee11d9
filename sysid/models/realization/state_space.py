"""A state-space model that generates a fitted signal."""

import numpy as np
import scipy.linalg

from sysid.data.system import System

_SAMPLES = 2000  # the state is fitted to so many first samples, and as many over the record
_EXACT = 1e-9  # a relative error at which the modal form is not worth leaving


def state_space(poles: np.ndarray, fitted: np.ndarray, dt: float) -> tuple[System, float]:
    """The discrete system with fitted[k] = c·aᵏb, and the relative error with which that holds.

    It is in real modal form, or else, if poles nearly coincide, a chain of the same blocks. No form
    can hold a mode that grows by more than double precision spans. `fitted` has a column for each
    sensor; several share the initial state, and c then holds their mode shapes.
    """
    upper = poles[poles.imag >= 0]
    den = np.poly(poles).real
    num = np.array([[np.convolve(den, first)[: len(poles)]] for first in fitted[: len(poles)].T])
    found = []
    for a, c in (_modal(upper), _chain(upper)):
        b, error = _initial_state(a, c, fitted)
        matrices = (a, b, c) if fitted.shape[1] == 1 else (a.T, c, b.T)
        found.append((System(*matrices, 0.0, dt, num, den), error))
        if error < _EXACT:
            break
    return min(found, key=lambda pair: pair[1])


def _modal(poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (a, c) in real modal form. `poles` holds one pole of each pair."""
    blocks = [[[p.real, -p.imag], [p.imag, p.real]] if p.imag else [[p.real]] for p in poles]
    return scipy.linalg.block_diag(*blocks), np.concatenate([np.eye(len(b))[0] for b in blocks])


def _chain(poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (a, c) as a chain of blocks, which stays observable where poles coincide."""
    blocks = [[[p.real, 0], [-(p.imag**2), p.real]] if p.imag else [[p.real]] for p in poles]
    a = scipy.linalg.block_diag(*blocks)
    return a + np.eye(len(a), k=1), np.eye(len(a))[0]


def _initial_state(a: np.ndarray, c: np.ndarray, fitted: np.ndarray) -> tuple[np.ndarray, float]:
    """Fit each sensor's initial state to samples of `fitted`.

    The relative error of that fit is returned too.
    """
    stride = -(-len(fitted) // _SAMPLES)
    start, spread = fitted[:_SAMPLES], fitted[(len(fitted) - 1) % stride :: stride]
    with np.errstate(all="ignore"):
        offset, leap = (np.linalg.matrix_power(a, k) for k in ((len(fitted) - 1) % stride, stride))
        rows = np.vstack([_outputs(a, c, len(start)), _outputs(leap, c @ offset, len(spread))])
    usable = np.isfinite(rows).all(axis=0) & rows.any(axis=0)
    sizes, target = np.abs(rows[:, usable]).max(axis=0), np.concatenate([start, spread])
    state = np.zeros((len(a), fitted.shape[1]))
    state[usable] = np.linalg.lstsq(rows[:, usable] / sizes, target)[0] / sizes[:, None]
    misfit = np.linalg.norm(rows[:, usable] @ state[usable] - target)
    return state, float(misfit / (np.linalg.norm(target) or 1.0))


def _outputs(a: np.ndarray, c: np.ndarray, count: int) -> np.ndarray:
    """Return the rows c·aᵏ for k below `count`. A mode that overflows spoils only its columns."""
    rows = np.empty((count, len(c)))
    rows[0] = c
    for k in range(1, count):
        rows[k] = np.where(a != 0, rows[k - 1, :, None] * a, 0.0).sum(axis=0)
    return rows
