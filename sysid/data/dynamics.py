"""Zeros, simulation and conversions of x′ = A x + B u, y = C x + D u, from its matrices alone."""

from typing import Literal

import numpy as np
import scipy  # which imports scipy.linalg on first use
from numpy.typing import ArrayLike

from sysid.data.arrays import input_rows, real_array
from sysid.data.statespace import Matrices
from sysid.errors import InputError

_ROUNDING = 1e-13  # a Markov parameter this small, relative to B, is zero
_ON_EDGE = 1e-9  # a pole this near the edge of stability, for its size, is on it
_SETTLING = 6.0  # time constants in a step response
_UNDAMPED_CYCLES = 20
_MOST_VALUES = 100_000_000
_STEP_POINTS = 2000
_MOST_STEP_SAMPLES = 200_000


def zeros_and_gain(model: Matrices, input: int, output: int) -> tuple[np.ndarray, float]:
    """Return one channel's zeros, and its leading coefficient over a monic denominator.

    While d = 0, a rotation makes y the last state. Holding that state at zero leaves a smaller
    system with the same zeros (Emami-Naeini and Van Dooren, 1982). Once d is not 0, the zeros are
    the eigenvalues of A − b c/d.
    """
    a, b, c, d, gain = model.a, model.b[:, input], model.c[output], model.d[output, input], 1.0
    while d == 0 and c.any():
        basis, triangle = scipy.linalg.qr(c[:, None])
        a, b, gain = basis.T @ a @ basis, basis.T @ b, gain * triangle[0, 0]
        d = b[0] if abs(b[0]) > _ROUNDING * np.linalg.norm(b) else 0.0
        a, b, c = a[1:, 1:], b[1:], a[0, 1:]
    if d == 0:
        return np.empty(0, dtype=complex), 0.0
    return np.sort_complex(np.linalg.eigvals(a - np.outer(b, c / d))), float(gain * d)


def polynomials(model: Matrices) -> tuple[np.ndarray, np.ndarray]:
    """Return the transfer function's numerators and its denominator, in descending powers.

    The numerators are indexed as [output][input][coefficient].
    """
    num = np.zeros((*model.d.shape, len(model.a) + 1))
    for output, input in np.ndindex(model.d.shape):
        zeros, gain = zeros_and_gain(model, input, output)
        num[output, input, -1 - len(zeros) :] = gain * np.real(np.poly(zeros))
    return num[..., num.any(axis=(0, 1)).argmax() :], np.poly(model.a).real


def to_disc(poles: np.ndarray) -> np.ndarray:
    """Map continuous-time `poles` by (1 + s)/(1 − s), taking stable ones into the unit disc."""
    return (1 + poles) / (1 - poles)


def largest_first(poles: np.ndarray) -> np.ndarray:
    """Sort `poles` by falling modulus, with the upper one of each conjugate pair first."""
    return poles[np.lexsort((-poles.imag, -np.abs(poles)))]


def rates(poles: np.ndarray, dt: float | None) -> np.ndarray:
    """Convert `poles` with sample time `dt` to continuous time. A pole at z = 0 gives −∞."""
    if dt is None:
        return poles + 0j
    with np.errstate(divide="ignore"):
        return np.log(np.abs(poles)) / dt + 1j * (np.angle(poles) / dt)


def time_constants(poles: np.ndarray, dt: float | None) -> np.ndarray:
    """The time in which each mode shrinks by a factor e; negative if it grows."""
    decay = -rates(poles, dt).real
    on_edge = np.abs(decay) <= _ON_EDGE * (np.abs(poles) if dt is None else 1 / dt)
    return np.divide(1, decay, out=np.full(len(poles), np.inf), where=~on_edge)


def checked_drive(
    model: Matrices, u: ArrayLike, x0: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray]:
    """Check a simulation's inputs `u` and initial state `x0`, and return both as arrays."""
    n, m = model.b.shape
    rows = input_rows(u, m)
    state = np.zeros(n) if x0 is None else real_array(x0, "x0", _MOST_VALUES).ravel()
    if len(state) != n:
        raise InputError(f"x0 must hold the model's {n} states, not {len(state)}")
    if not np.isfinite(state).all():
        raise InputError("x0 must be finite, with no missing value")
    return rows, state


def simulate(model: Matrices, inputs: np.ndarray, state: np.ndarray) -> np.ndarray:
    """Return a discrete model's output from `state`, with a row for each row of `inputs`.

    In Schur form each state is a first-order filter of the later ones, which runs in compiled code.
    """
    from scipy.signal import lfilter

    triangle, basis = scipy.linalg.schur(model.a, output="complex")
    states = basis.conj().T @ np.column_stack([state, model.b @ inputs[:-1].T])
    for i in reversed(range(len(states))):
        states[i, 1:] += triangle[i, i + 1 :] @ states[i + 1 :, :-1]
        states[i] = lfilter([1.0], [1.0, -triangle[i, i]], states[i])
    return (model.c @ basis @ states).real.T + inputs @ model.d.T


def sampled(model: Matrices, dt: float) -> Matrices:
    """Discretize `model` for an input held over each step, by exp([[A, B], [0, 0]] dt)."""
    n, m = model.b.shape
    joint = scipy.linalg.expm(np.block([[model.a, model.b], [np.zeros((m, n + m))]]) * dt)
    return model._replace(a=joint[:n, :n], b=joint[:n, n:])


def continuous(model: Matrices, dt: float, method: Literal["zoh", "bilinear"]) -> Matrices:
    """Convert a discrete `model` with sample time `dt` to continuous time.

    "zoh" is the inverse of `sampled`, and "bilinear" substitutes z = (1 + s dt/2)/(1 − s dt/2).
    """
    (n, m), poles = model.b.shape, np.linalg.eigvals(model.a)
    if method == "bilinear":
        if np.abs(poles + 1).min() < _ON_EDGE:
            raise InputError("the model has a pole at z = −1, which no continuous-time model has")
        inverse, root = np.linalg.inv(model.a + np.eye(n)), 2 / dt**0.5
        a, through = 2 / dt * (model.a - np.eye(n)) @ inverse, model.c @ inverse @ model.b
        return Matrices(a, root * inverse @ model.b, root * model.c @ inverse, model.d - through)
    if method != "zoh":
        raise InputError(f"method must be one of zoh, bilinear, not {method!r}")
    if ((poles.real < _ON_EDGE) & (np.abs(poles.imag) < _ON_EDGE)).any():
        raise InputError(
            "the model has a pole at z = 0 (a delay) or on the negative real axis, which sampling "
            'a continuous-time model of this order cannot give: use method="bilinear"'
        )
    size = np.abs(model.b).max() or 1.0  # the logarithm is accurate only relative to its norm
    joint = scipy.linalg.logm(np.block([[model.a, model.b / size], [np.eye(m, n + m, n)]])).real
    return model._replace(a=joint[:n, :n] / dt, b=joint[:n, n:] * size / dt)


def step_times(
    poles: np.ndarray, dt: float | None, duration: float | None, dead_time: float
) -> np.ndarray:
    """Return the times at which to show a step response; by default until it has settled."""
    if duration is not None and not 0 < duration < np.inf:
        raise InputError(f"the duration must be a positive time, not {duration!r}")
    duration = duration or _settling_time(poles, dt) + dead_time
    dt = dt or duration / _STEP_POINTS
    return dt * np.arange(round(duration / dt) + 1)


def _settling_time(poles: np.ndarray, dt: float | None) -> float:
    """Return how long the slowest mode takes to die down. An undamped mode gets some cycles."""
    constants, speeds = np.abs(time_constants(poles, dt)), np.abs(rates(poles, dt).imag)
    with np.errstate(divide="ignore"):
        times = np.where(
            np.isfinite(constants), _SETTLING * constants, _UNDAMPED_CYCLES * 2 * np.pi / speeds
        )
    longest = float(times[np.isfinite(times)].max(initial=0.0))
    if dt is None:
        return longest or 1.0
    return min(longest + (len(poles) + 10) * dt, _MOST_STEP_SAMPLES * dt)
