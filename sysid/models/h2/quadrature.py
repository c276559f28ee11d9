"""A quadrature on the imaginary axis that is exact for the H2 norm of given poles (Clark, 1972).

Let θ(ω) = Σ arctan((ω − Im p)/|Re p|) over an even number of stable poles p, in conjugate pairs.
For every real, strictly proper f with those poles, ‖f‖² = Σ |f(iω)|²/θ′(ω) over the ω > 0 at which
θ is an odd multiple of π/2. So a norm is a sum of squares of values, in which nothing cancels.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import kernel

# Added to the poles, so that no node falls on a round frequency, where an undamped pole may be.
_FILLERS = np.array([-0.7390851332, -1.3247179572])
_PHASE_ERROR = 1e-12  # radians; the weights are about as accurate
_ROUNDING = 4e-16  # of a frequency, which moves the phase by that times its slope


class Quadrature(NamedTuple):
    """Nodes iω and their weights."""

    points: np.ndarray
    weights: np.ndarray

    def norms(self, values: np.ndarray) -> np.ndarray:
        """Each channel's H2 norm, from values as [node][output][input]."""
        return np.hypot.reduce(np.abs(values) * self.weights[:, None, None] ** 0.5)

    def norm(self, values: np.ndarray) -> float:
        return float(np.hypot.reduce(self.norms(values), axis=None))


def quadrature(poles: np.ndarray, repeats: int = 1) -> Quadrature:
    """The rule for these poles, each `repeats` times; repeats also serve poles that lie nearby."""
    poles = np.append(poles, _FILLERS[len(poles) % 2 :] if repeats % 2 else _FILLERS[0])
    count = len(poles) * repeats // 2
    frequencies, slopes = np.empty(count), np.empty(count)
    _find_nodes(-poles.real, poles.imag.copy(), np.pi / repeats, frequencies, slopes)
    return Quadrature(1j * frequencies, 1 / (repeats * slopes))


@kernel
def _find_nodes(
    widths: np.ndarray, centres: np.ndarray, step: float, nodes: np.ndarray, slopes: np.ndarray
) -> None:
    """Solve θ(ωₖ) = (k + ½)·step by Newton's method within a bracket; slopes are θ′(ωₖ)."""
    omega, phase, slope = 0.0, 0.0, 0.0
    for i in range(len(widths)):
        slope += widths[i] / (widths[i] ** 2 + centres[i] ** 2)
    for k in range(len(nodes)):
        target, low, high, stride = (k + 0.5) * step, omega, np.inf, np.inf
        for _ in range(200):
            trial = omega + (target - phase) / slope
            if high < np.inf and not (low < trial < high and abs(trial - omega) < 0.5 * stride):
                trial = 0.5 * (low + high)
            stride, omega, phase, slope = abs(trial - omega), trial, 0.0, 0.0
            for i in range(len(widths)):
                offset = omega - centres[i]
                phase += np.arctan(offset / widths[i])
                slope += widths[i] / (widths[i] ** 2 + offset**2)
            if abs(phase - target) < _PHASE_ERROR + _ROUNDING * omega * slope:
                break
            if phase < target:
                low = omega
            else:
                high = omega
        nodes[k], slopes[k] = omega, slope
