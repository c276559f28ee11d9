"""The weighted misfit of a frequency response as a function of the model's denominator."""

import numpy as np

from sysid.costs.kernels.arguments import Batch, Workspace, allocate
from sysid.data.dynamics import to_disc
from sysid.data.response import FrequencyResponse, by_channel
from sysid.models.frequency import bound
from sysid.models.frequency.curves import Curves
from sysid.selection.landscape import COST, LOWER, SumOfSquares
from sysid.selection.sections import Factor, Sections

_OFF_A_SAMPLE = 1 - 2.0**-50  # a pole exactly on a sample at θ = 0 or π has no response there
NYQUIST_ROUNDING = 1e-12  # cycles per sample; a frequency this near 0.5 is Nyquist's
_INFINITY = 1e30  # stands in for a pole at infinity


class FrequencyLandscape(SumOfSquares):
    """The cost min Σ w²|H − b/a|² over each channel's b, as a function of the stable denominator a.

    H is the response with the `delay` taken out, which leaves the size of every error as it is.

    It is scaled to 1 at b = 0. Multiplying by `norm`² restores the data's units.

    Everything is in the normal variable v = s/`scale`, where `scale` centres the data's band on 1.
    In discrete time s stands for (z − 1)/(z + 1). The circle's variable is B = (1 − v)/(1 + v).

    Samples at one frequency are merged into their mean. What no real model can follow, which is
    their scatter and any imaginary part at θ = 0 or π, is a constant. Left in the kernel it would
    spoil the bound, since a pole on a sample frees that sample's residual.

    Attributes:
        speeds: |v| at each distinct frequency; `inner_speeds` leaves out 0 and infinity.
        curves: H and w there, scaled so that all of wH has norm 1.
    """

    def __init__(
        self,
        data: FrequencyResponse,
        order: int,
        feedthrough: bool,
        dt: float | None,
        delay: float = 0.0,
    ) -> None:
        self.sections = Sections([[Factor(order)]])
        self.data, self.feedthrough, self.dt, self.delay = data, feedthrough, dt, delay
        frequency, group = np.unique(data.frequency, return_inverse=True)
        if dt is None:
            rise, run = 2 * np.pi * frequency, np.ones(len(frequency))
        else:
            turns = np.where(frequency * dt > 0.5 - NYQUIST_ROUNDING, 0.5, frequency * dt)
            rise, run = np.sin(np.pi * turns), np.sin(np.pi * (0.5 - turns))
        inner = (rise > 0) & (run > 0)
        logarithms = np.log(rise[inner] / run[inner])
        self.scale = float(np.exp((logarithms.min() + logarithms.max()) / 2))
        self.edges = 1.0 if inner.all() else _OFF_A_SAMPLE
        length = np.hypot(run, rise / self.scale)
        p, q = run / length, rise / self.scale / length
        self.speeds = q / np.maximum(p, 1 / _INFINITY)
        self.inner_speeds = self.speeds[inner]

        peak, heaviest = np.abs(data.response).max(), data.weights.max()
        given, weights = by_channel(data.response) / peak, by_channel(data.weights) / heaviest
        given *= np.exp(2j * np.pi * delay * data.frequency) if delay else 1.0
        size = np.linalg.norm(weights * given)
        self.norm, weights = float(peak * heaviest * size), weights / size
        merged, response = np.zeros((len(weights), len(p))), np.zeros((len(given), len(p)), complex)
        for total, row in zip(merged, weights, strict=True):
            np.hypot.at(total, group, row)
        shares = (weights / np.where(merged > 0, merged, 1.0)[:, group]) ** 2
        for total, row in zip(response, shares * given, strict=True):
            np.add.at(total, group, row)
        response.imag[:, ~inner] = 0.0
        self._constant = np.linalg.norm(weights * (given - response[:, group])) ** 2

        # Without a feedthrough, b has a root at s = ∞, or at z = ∞, where s = 1.
        v = 1j * self.speeds
        factor = np.ones(len(v)) if feedthrough or dt is None else 1 - self.scale * v
        self.curves = Curves(v, 2 * np.pi * frequency, response, merged, factor, feedthrough)
        last = p + 1j * q if feedthrough else p if dt is None else p - 1j * q * self.scale
        lowest = np.broadcast_to(merged * (p + 1j * q) ** (order - 1) * last, response.shape)
        rows = (merged * response, lowest, (p - 1j * q) ** 2)
        response, lowest, shift = (np.hstack([r.real, r.imag]).reshape(1, -1) for r in rows)
        spans = 2 * len(p) * (np.arange(len(given))[:, None] + np.arange(2))
        self._samples = bound.Samples(response, lowest, shift, p, q, spans, order + feedthrough)
        work = (80 + 40 * order + 20 * order**2) * (len(p) + 40) * len(given)
        self.seconds_per_point = 2e-10 * work

    def workspace(self, bounding: bool) -> Workspace:
        rows = self._samples.numerators + self.sections.dimension
        rows += 2 * self.sections.basis_size(bounding)
        return allocate(rows, self._samples.response.size, self.sections, bounding)

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Workspace, out: np.ndarray
    ) -> None:
        batch = Batch(self.sections.layout, boxes, bounding, enough - self._constant)
        bound.examine(self._samples, batch, work, out)
        out[:, COST] += self._constant
        out[:, LOWER] += self._constant

    def normal_poles(self, point: np.ndarray) -> np.ndarray:
        """Return the poles in v at this point, slowest first.

        They are computed from the point's reflection coefficients directly, which keeps their
        digits.
        """
        poles: list[complex] = []
        for section in self.sections.axes(0)[0]:
            plus, minus = 1 + point[section], 1 - point[section]
            if len(plus) == 1:
                poles.append(-_ratio(plus[0], minus[0]))
                continue
            square, half, constant = plus[1] * minus[0], minus[1], plus[1] * plus[0]
            spread = half**2 - square * constant
            if spread < 0:
                poles += [complex(-half, sign * (-spread) ** 0.5) / square for sign in (1, -1)]
            elif larger := half + spread**0.5:
                poles += [-_ratio(larger, square), -constant / larger]
            else:  # a double pole at 0 or at infinity
                poles += [-_ratio(constant, square)] * 2
        return slowest_first(np.array(poles, dtype=complex))

    def locate(self, normal_poles: np.ndarray) -> np.ndarray:
        """The point with these stable poles in v."""
        return self.sections.locate([to_disc(normal_poles)]).clip(-self.edges, self.edges)

    def from_normal(self, poles: np.ndarray) -> np.ndarray:
        """Convert poles in v to poles in s, in radians per unit of time, or to poles in z."""
        return poles * self.scale if self.dt is None else to_disc(poles * self.scale)

    def to_normal(self, poles: np.ndarray) -> np.ndarray:
        """Convert poles in s, or in z, to poles in the normal variable v."""
        if self.dt is None:
            return poles / self.scale
        return (poles - 1) / np.where(poles == -1, 1 / _INFINITY, poles + 1) / self.scale


def slowest_first(poles: np.ndarray) -> np.ndarray:
    """Sort `poles` by their size, with the upper one of each pair first."""
    return poles[np.lexsort((-poles.imag, np.abs(poles)))]


def _ratio(top: float, bottom: float) -> float:
    """Divide, with a huge finite number in place of infinity."""
    return top / bottom if bottom else _INFINITY
