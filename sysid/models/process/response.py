"""The response of exp(−θs)/(m s² + b s + 1) to an input that is held, at any times.

A *shape* is the row (θ, b, m); m = 0 is first order. An input is given by its `Moves`. The response
is a sum of step responses, so nothing is resampled.
"""

import cmath
from typing import NamedTuple

import numpy as np

from sysid.compiled import kernel

# Derivatives are the imaginary parts that a relative step of this size in b or m leaves. Nothing
# is subtracted, so they are exact (Squire and Trapp, 1998).
_STEP = 1e-30
_NEAR_CRITICAL = 1e-4  # below this, the series for cosh and sinh is exact with three terms
_DECAYED = 1e-100  # smaller states are dropped, since subnormal numbers are slow


class Moves(NamedTuple):
    """The `times`, in rising order, at which an input changes, and the `sizes` of the changes."""

    times: np.ndarray
    sizes: np.ndarray


@kernel
def _transition(t: float, b: complex, m: complex) -> tuple[complex, complex, complex, complex]:
    """The matrix, row by row, that advances (output − input, the output's rate) by the time t."""
    if m.real == 0:
        decay = cmath.exp(-t / b)
        return decay, 0j, -decay / b, 0j
    damping, spread = b / (2 * m), (b * b - 4 * m) * (t / (2 * m)) * (t / (2 * m))
    if spread.real > _NEAR_CRITICAL:
        lag = (b + cmath.sqrt(b * b - 4 * m)) / 2
        slow, fast = cmath.exp(-t / lag), cmath.exp(-t * lag / m)
        odd = (slow - fast) / (lag / m - 1 / lag)
        return slow + odd / lag, odd, -odd / m, fast - odd / lag
    if spread.real < -_NEAR_CRITICAL:
        angle = cmath.sqrt(-spread)
        even, odd = cmath.cos(angle), cmath.sin(angle) / angle
    else:
        even, odd = 1 + spread * (1 / 2 + spread / 24), 1 + spread * (1 / 6 + spread / 120)
    decay = cmath.exp(-damping * t)
    even, odd = even * decay, odd * decay * t
    return even + damping * odd, odd, -odd / m, even - damping * odd


@kernel
def _respond(
    times: np.ndarray, moves: Moves, shapes: np.ndarray, integrating: bool, out: np.ndarray
) -> None:
    """Fill `out`, which is zero, as `responses` describes."""
    when, sizes = moves
    for row in range(len(shapes)):
        delay = shapes[row, 0]
        for varied in range(1, 3 if shapes[row, 2] > 0 else 2):
            b = shapes[row, 1] * complex(1, _STEP * (varied == 1))
            m = shapes[row, 2] * complex(1, _STEP * (varied == 2))
            per_step = 1 / (_STEP * shapes[row, varied])
            error, rate, level, area, move = 0j, 0j, 0.0, 0.0, np.int64(0)
            # On even samples these two matrices are computed once.
            gap, across, age, since = -1.0, (0j, 0j, 0j, 0j), -1.0, (0j, 0j, 0j, 0j)
            for i in range(len(times)):
                if abs(error.real) + abs(rate.real) < _DECAYED:
                    error, rate = 0j, 0j
                if i and times[i] - times[i - 1] != gap:
                    gap = times[i] - times[i - 1]
                    across = _transition(gap, b, m)
                error, rate = (
                    across[0] * error + across[1] * rate,
                    across[2] * error + across[3] * rate,
                )
                area += level * gap
                while move < len(when) and times[i] - when[move] > delay:
                    if times[i] - when[move] != age:
                        age = times[i] - when[move]
                        since = _transition(age - delay, b, m)
                    error, rate = error - sizes[move] * since[0], rate - sizes[move] * since[2]
                    level, area = level + sizes[move], area + sizes[move] * (age - delay)
                    move += 1
                value, slope = level + error, rate
                if integrating:
                    value, slope = area - b * value - m * rate, value
                out[row, 0, i], out[row, 1, i] = value.real, -slope.real
                out[row, 1 + varied, i] = value.imag * per_step


def responses(times: np.ndarray, moves: Moves, shapes: np.ndarray, integrating: bool) -> np.ndarray:
    """Simulate models of unit gain from rest.

    Args:
        times: the times of the outputs, in rising order.
        moves: the input.
        shapes: a row of (θ, b, m) for each model.
        integrating: whether the models have a further factor 1/s.

    Returns:
        For each model, four rows with a value for each time: the response, and its derivatives by
        θ, b and m. The last is zero where m is.
    """
    shapes = np.array(shapes, dtype=float, order="C", ndmin=2)
    out = np.zeros((len(shapes), 4, len(times)))
    _respond(times, moves, shapes, integrating, out)
    return out


def damping_ratios(shapes: np.ndarray) -> np.ndarray:
    """The damping ratio ζ of each shape; infinite at first order."""
    with np.errstate(divide="ignore"):
        return shapes[..., 1] / (2 * np.sqrt(shapes[..., 2]))
