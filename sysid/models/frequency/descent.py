"""Local search on the true cost at any order: variable projection, and exchanges of poles.

The denominator is a product of sections v² + a v + b, and one v + c at an odd order. The variables
are the logarithms of a, b and c, which keeps the model stable and every pole's digits.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import clock
from sysid.models.frequency.curves import Curves, Found, normal_spectrum, orthonormal, remove_span

_LARGEST_LOGARITHM = 60.0
_FARTHEST = 1e3  # times the highest frequency; a farther pole gains little, and spoils the matrices
_LONGEST_STEP = 2.0
_SETTLED = 1e-8  # a step that gains a smaller share of the cost is the last
_LEAST_RIDGE, _MOST_RIDGE = 1e-26, 1e4
_PLACES = 48  # frequencies at which a new pair is tried, half of them at the largest errors
_WIDTHS = (4.0, 32.0, 1.0, 256.0)  # of a new resonance, in steps between the frequencies
_EXCHANGE_STEPS = 8, 25  # of the descents with a pair added, and with another taken away
_WORTH_AN_EXCHANGE = 1e-4


class _State(NamedTuple):
    """The best numerators over one denominator, and what a step from there needs."""

    logarithms: np.ndarray
    delay: float
    cost: float
    terms: np.ndarray  # v/section and 1/section for each quadratic, and 1/section for a linear one
    basis: np.ndarray
    triangle: np.ndarray
    coefficients: np.ndarray  # of the terms, with a row for each channel
    data: np.ndarray
    residuals: np.ndarray


def _logarithms(poles: np.ndarray) -> np.ndarray:
    """The variables of the denominator with these poles. Neighbouring real ones share a section."""
    upper, real = poles[poles.imag > 0], np.sort(-poles[poles.imag == 0].real)
    slow, fast = real[: len(real) // 2 * 2].reshape(-1, 2).T
    sections = np.c_[np.r_[-2 * upper.real, slow + fast], np.r_[np.abs(upper) ** 2, slow * fast]]
    values = np.append(sections, real[2 * len(slow) :])
    return np.log(values.clip(1e-300)).clip(-_LARGEST_LOGARITHM, _LARGEST_LOGARITHM)


def _poles(logarithms: np.ndarray) -> np.ndarray:
    """The poles of the denominator with these variables, section by section."""
    values, even = np.exp(logarithms), len(logarithms) // 2 * 2
    half, product = values[:even:2] / 2, values[1:even:2]
    first = -half - np.sqrt(half**2 - product + 0j)
    return np.append(
        np.c_[first, np.where(first.imag, first.conj(), product / first)], -values[even:]
    )


def _state(curves: Curves, logarithms: np.ndarray, delay: float) -> _State:
    """Fit the numerators over the denominator with these variables, after taking out `delay`."""
    v, values, order = curves.v, np.exp(logarithms)[:, None], len(logarithms)
    terms, even = np.ones((order + curves.constant, len(v)), dtype=complex), order // 2 * 2
    terms[1:even:2] = 1 / (v * v + values[1:even:2] + values[:even:2] * v)
    terms[:even:2], terms[even:order] = v * terms[1:even:2], 1 / (v + values[even:])
    rows = (curves.weights * curves.factor)[:, None] * terms
    basis, triangle = orthonormal(rows)
    data = curves.weights * (curves.advanced(delay) if delay else curves).response
    diagonal = np.arange(len(terms))
    triangle[:, diagonal, diagonal] += 1e-100  # sections that coincide must not stop the search
    with np.errstate(all="ignore"):
        coefficients = np.linalg.solve(triangle, basis @ data.view(float)[:, :, None])
        residuals = data.view(float) - (coefficients.swapaxes(1, 2) @ rows.view(float))[:, 0]
        cost = float(np.nan_to_num(np.sum(residuals**2), nan=np.inf, posinf=np.inf))
    parts = terms[:order], basis, triangle, coefficients[:, :order], data, residuals
    return _State(logarithms, delay, cost, *parts)


def _slopes(curves: Curves, state: _State, with_delay: bool) -> np.ndarray:
    """Kaufman's (1975) Jacobian of the residuals, as real rows by channel and variable."""
    order, even = len(state.terms), len(state.terms) // 2 * 2
    parts = state.coefficients * state.terms
    parts[:, :even:2] += parts[:, 1:even:2]
    parts[:, 1:even:2] = parts[:, :even:2]
    parts *= np.exp(state.logarithms)[:, None] * state.terms
    parts *= (curves.weights * curves.factor)[:, None]
    if with_delay:
        turned = 1j * curves.omega / curves.omega[-1] * state.data
        parts = np.insert(parts, order, turned, axis=1)
    remove_span(slopes := parts.view(float), state.basis)
    return slopes


def descend(
    curves: Curves, poles: np.ndarray, deadline: float, steps: int = 100, delay: float | None = None
) -> Found:
    """Go downhill from these poles by Levenberg and Marquardt's method, for at most `steps`.

    A `delay` is a start for one more variable, which stays at 0 or above.
    """
    state, ridge, order = _state(curves, _logarithms(poles), delay or 0.0), 1e-4, len(poles)
    degrees = 1 + np.arange(order) % 2
    highest = np.maximum(degrees * np.log(_FARTHEST * curves.v[-1].imag), state.logarithms)
    for _ in range(steps if np.isfinite(state.cost) else 0):
        if clock() > deadline:
            break
        slopes, before = _slopes(curves, state, delay is not None), state.cost
        gradient = (slopes @ state.residuals[:, :, None]).sum(axis=0)[:, 0]
        stopped = np.append(state.logarithms >= highest, state.delay == 0)[: len(gradient)]
        stopped &= np.append(gradient[:order] < 0, gradient[order:] > 0)
        slopes[:, stopped] = gradient[stopped] = 0.0
        values, vectors = normal_spectrum(slopes)
        while ridge < _MOST_RIDGE and state.cost == before and clock() <= deadline:
            step = -vectors @ (gradient @ vectors / (values + ridge))
            moved = state.logarithms + step[:order].clip(-_LONGEST_STEP, _LONGEST_STEP)
            later = max(state.delay + step[order:].sum() / curves.omega[-1], 0.0)
            trial = _state(curves, moved.clip(-_LARGEST_LOGARITHM, highest), later)
            state = trial if trial.cost < before else state
            ridge = max(ridge / 8, _LEAST_RIDGE) if state is trial else max(ridge * 10, 1e-12)
        if not state.cost < before * (1 - _SETTLED):
            break
    return Found(_poles(state.logarithms), state.cost, state.delay)


def grown(curves: Curves, poles: np.ndarray, order: int, attempt: int = 0) -> np.ndarray:
    """Add poles up to `order` where they explain most of the error that `poles` leave.

    Each `attempt` gives the new pairs another width.
    """
    speeds = curves.v.imag
    while len(poles) < order:
        errors = _state(curves, _logarithms(poles), 0.0).residuals.view(complex)
        largest = np.argsort(-np.linalg.norm(errors, axis=0))[: _PLACES // 2]
        at = np.r_[largest, np.linspace(0, len(speeds), _PLACES // 2).astype(int)]
        at = at.clip(1, len(speeds) - 2)
        widths = _WIDTHS[attempt % len(_WIDTHS)] * (speeds[at] - speeds[at - 1])
        single = len(poles) + 1 == order
        places = -speeds[at] + 0j if single else 1j * speeds[at] - np.minimum(widths, speeds[at])
        shapes = 1 / (curves.v - places[:, None])
        shared = np.abs((errors * curves.weights).conj() @ shapes.T) ** 2
        best = places[(shared / (curves.weights**2 @ np.abs(shapes.T) ** 2)).sum(axis=0).argmax()]
        poles = np.append(poles, [best] if single else [best, best.conjugate()])
    return poles


def _without_weakest_pair(curves: Curves, poles: np.ndarray) -> np.ndarray:
    """The poles less those of the quadratic section whose loss raises the cost least."""
    state, even = _state(curves, _logarithms(poles), 0.0), len(poles) // 2 * 2
    inverse = np.linalg.inv(state.triangle)
    rows = inverse[:, :even].reshape(len(inverse), even // 2, 2, -1)
    sizes = np.linalg.norm(rows, axis=3, keepdims=True)
    rows, own = rows / sizes, state.coefficients[:, :even].reshape(-1, even // 2, 2, 1) / sizes
    losses = own * np.linalg.solve(rows @ rows.swapaxes(2, 3) + 1e-14 * np.eye(2), own)
    weakest = 2 * losses.sum(axis=(0, 2, 3)).argmin()
    return np.delete(_poles(state.logarithms), [weakest, weakest + 1])


def exchanged(curves: Curves, best: Found, deadline: float, seconds: float) -> Found:
    """Swap the least useful pair of poles for a new one, again and again while that gains.

    It stops after about `seconds` of work, and when no width of the new pair gains.
    """
    order, failures = len(best.poles), 0
    rounds = int(seconds / (sum(_EXCHANGE_STEPS) * curves.step_seconds(order)))
    for attempt in range(rounds if len(curves.v) > order + 2 else 0):
        if failures == len(_WIDTHS) or clock() > deadline:
            break
        more = grown(curves, best.poles, order + 2, attempt)
        more = descend(curves, more, deadline, _EXCHANGE_STEPS[0]).poles
        trial = descend(curves, _without_weakest_pair(curves, more), deadline, _EXCHANGE_STEPS[1])
        failures = 0 if trial.cost < best.cost * (1 - _WORTH_AN_EXCHANGE) else failures + 1
        best = trial if trial.cost < best.cost else best
    return best
