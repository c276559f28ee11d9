"""The estimate of a delay: a scan below and around the group delay, and then descents."""

from itertools import product

import numpy as np

from sysid.compiled import clock
from sysid.models.frequency.curves import Curves, Found
from sysid.models.frequency.descent import descend
from sysid.models.frequency.vector_fitting import starting_poles, vector_fitting

_TRIALS = 24  # delays on each of the scan's two grids
_QUICK_ITERATIONS = 4
_DESCENTS = 3  # from the best trials, and again from the best valleys
_PROFILE = np.linspace(0, 6, 16)[1:]  # the delays of a profile, in half-widths of Wald's interval
_PROFILE_STEPS, _PROFILE_SECONDS = 3, 1.0
_HALVINGS = 30  # of an interval that is too wide
_FOR_THE_PHASE, _FOR_THE_SCAN = 2000, 300  # the most frequencies that are used


def _group_delay(curves: Curves) -> float:
    """The delay that best explains the phase's turn between neighbours, without unwrapping it."""
    data, gaps = curves.weights * curves.response, np.diff(curves.omega)
    turns = (data[:, 1:] * data[:, :-1].conj()).sum(axis=0)
    longest = np.pi / np.median(gaps)
    trials = np.geomspace(0.01 / curves.omega[-1], longest, 300)
    delay = trials[(np.exp(1j * np.outer(trials, gaps)) @ turns).real.argmax()]
    left = turns * np.exp(1j * gaps * delay)  # for one step of Newton's method
    return float(
        np.clip(delay - (gaps @ left.imag) / (gaps**2 @ np.abs(left) + 1e-300), 0, longest)
    )


def estimated_delay(curves: Curves, order: int, deadline: float) -> Found:
    """Find the delay that is best for a model of this order, with that model's poles.

    Each pole or zero turns the phase by a bounded angle, so the delay is near the group delay.
    """
    group, few = (
        _group_delay(curves.thinned(_FOR_THE_PHASE)),
        curves.thinned(_FOR_THE_SCAN + 4 * order),
    )
    power = np.linalg.norm(few.weights * few.response, axis=0) ** 2 + 1e-300
    middle = np.average(few.omega, weights=power)
    width = 4 * np.average((few.omega - middle) ** 2, weights=power) ** 0.5 + 1e-300
    reach = min(np.pi * (order + 1) / width, max(group, np.pi * order / few.omega[-1]))
    around = group + reach * np.linspace(-1, 0.5, _TRIALS)
    delays = np.unique(np.r_[np.linspace(0, group, _TRIALS), around].clip(0))
    start, costs, trials = (
        starting_poles(few, order)[0],
        np.full(len(delays), np.inf),
        dict[int, Found](),
    )
    for k in np.argsort(np.abs(delays - group)):
        if trials and clock() > deadline:
            break
        trials[k] = vector_fitting(few.advanced(delays[k]), start, deadline, _QUICK_ITERATIONS)
        costs[k] = trials[k].cost
    ranked = sorted(trials, key=lambda k: costs[k])
    valleys = [k for k in ranked if costs[k] <= costs[max(k - 1, 0) : k + 2].min()]
    ends = [
        descend(few, trials[k].poles, deadline, delay=delays[k])
        for k in dict.fromkeys(ranked[:_DESCENTS] + valleys[:_DESCENTS])
    ]
    best = min(ends, key=lambda end: end.cost)
    return descend(curves, best.poles, deadline, delay=best.delay)


def delay_reach(curves: Curves, poles: np.ndarray, half: float, rise: float) -> tuple[float, float]:
    """How far the delay may lie below and above its estimate, which `curves` have taken out.

    A zero can stand in for part of a delay. That gives the cost a flat floor, on which Wald's
    `half`-width is far too large, or two valleys side by side, of which it covers one. So it is
    narrowed, and then widened, to the delays whose cost is less than `rise` higher.
    """
    work = 2 * len(_PROFILE) * _PROFILE_STEPS * curves.step_seconds(len(poles))
    if not (np.isfinite(half) and work < _PROFILE_SECONDS):
        return half, half
    highest = descend(curves, poles, np.inf, 0).cost + rise

    def plausible(shift: float) -> bool:
        return descend(curves.advanced(shift), poles, np.inf, _PROFILE_STEPS).cost < highest

    for _ in range(_HALVINGS):
        if plausible(-half / 2) or plausible(half / 2):
            break
        half /= 2
    reach = [half, half]
    for side, shift in product((0, 1), half * _PROFILE):
        if plausible(shift if side else -shift):
            reach[side] = max(half, shift + half * _PROFILE[0] / 2)
    return reach[0], reach[1]
