"""Zeros, simulation and conversions of x′ = A x + B u, y = C x + D u, from its matrices alone."""

from typing import Literal

import numpy as np
import scipy  # which imports scipy.linalg on first use
from numpy.typing import ArrayLike

from sysid.data.arrays import real_array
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
    """One channel's zeros, and its numerator's leading coefficient over a monic denominator.

    While d = 0, a rotation makes y the last state. Holding that at zero leaves a smaller system
    with the same zeros (Emami-Naeini and Van Dooren, 1982). Then they are those of A − b c/d.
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
    """Numerators as [output][input][coefficient], and the denominator, in descending powers."""
    num = np.zeros((*model.d.shape, len(model.a) + 1))
    for output, input in np.ndindex(model.d.shape):
        zeros, gain = zeros_and_gain(model, input, output)
        num[output, input, -1 - len(zeros) :] = gain * np.real(np.poly(zeros))
    return num[..., num.any(axis=(0, 1)).argmax() :], np.poly(model.a).real


def to_disc(poles: np.ndarray) -> np.ndarray:
    """The left half-plane's image in the unit disc: the inverse roots in B = (1 − s)/(1 + s)."""
    return (1 + poles) / (1 - poles)


def largest_first(poles: np.ndarray) -> np.ndarray:
    return poles[np.lexsort((-poles.imag, -np.abs(poles)))]


def rates(poles: np.ndarray, dt: float | None) -> np.ndarray:
    """The poles in continuous time: −∞ for one at z = 0."""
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
    """The inputs as rows, and the initial state."""
    (n, m), inputs = model.b.shape, real_array(u, "u", _MOST_VALUES)
    state = np.zeros(n) if x0 is None else real_array(x0, "x0", _MOST_VALUES).ravel()
    rows = inputs[:, None] if inputs.ndim == 1 else inputs
    if rows.shape[1:] != (m,) or not len(rows):
        raise InputError(
            f"u must have a row for each sample and a column for each of the model's {m} inputs, "
            f"but its shape is {inputs.shape}"
        )
    if len(state) != n:
        raise InputError(f"x0 must hold the model's {n} states, not {len(state)}")
    if not (np.isfinite(rows).all() and np.isfinite(state).all()):
        raise InputError("u and x0 must be finite, with no missing value")
    return rows, state


def simulate(model: Matrices, inputs: np.ndarray, state: np.ndarray) -> np.ndarray:
    """A discrete model's output, a row for each row of `inputs`; one filter per Schur state."""
    from scipy.signal import lfilter

    triangle, basis = scipy.linalg.schur(model.a, output="complex")
    states = basis.conj().T @ np.column_stack([state, model.b @ inputs[:-1].T])
    for i in reversed(range(len(states))):
        states[i, 1:] += triangle[i, i + 1 :] @ states[i + 1 :, :-1]
        states[i] = lfilter([1.0], [1.0, -triangle[i, i]], states[i])
    return (model.c @ basis @ states).real.T + inputs @ model.d.T


def sampled(model: Matrices, dt: float) -> Matrices:
    """The discrete model for an input that is held over each step: exp of [[A, B], [0, 0]] dt."""
    n, m = model.b.shape
    joint = scipy.linalg.expm(np.block([[model.a, model.b], [np.zeros((m, n + m))]]) * dt)
    return model._replace(a=joint[:n, :n], b=joint[:n, n:])


def continuous(model: Matrices, dt: float, method: Literal["zoh", "bilinear"]) -> Matrices:
    """The inverse of `sampled`, or the substitution z = (1 + s dt/2)/(1 − s dt/2)."""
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


def step_response(
    model: Matrices, dt: float | None, duration: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the response there as [time][output][input]."""
    if duration is not None and not 0 < duration < np.inf:
        raise InputError(f"the duration must be a positive time, not {duration!r}")
    n, m = model.b.shape
    duration = duration or _settling_time(np.linalg.eigvals(model.a), dt)
    if dt is None:
        dt = duration / _STEP_POINTS
        model = sampled(model, dt)
    count = round(duration / dt) + 1
    steps = [simulate(model, np.tile(unit, (count, 1)), np.zeros(n)) for unit in np.eye(m)]
    return dt * np.arange(count), np.stack(steps, axis=-1)


def _settling_time(poles: np.ndarray, dt: float | None) -> float:
    """Until the slowest mode has died down; a mode that does not gets some of its cycles."""
    constants, speeds = np.abs(time_constants(poles, dt)), np.abs(rates(poles, dt).imag)
    with np.errstate(divide="ignore"):
        times = np.where(
            np.isfinite(constants), _SETTLING * constants, _UNDAMPED_CYCLES * 2 * np.pi / speeds
        )
    longest = float(times[np.isfinite(times)].max(initial=0.0))
    if dt is None:
        return longest or 1.0
    return min(longest + (len(poles) + 10) * dt, _MOST_STEP_SAMPLES * dt)
