"""A cost over the denominator of a linear system, or over one real factor of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from sysid.report.charts import Axis, LandscapePlot, Mark, Role, Surface
from sysid.results.charts import grids
from sysid.selection.landscape import Landscape
from sysid.selection.optimum import costs_at

_SECONDS_TO_LOCATE = 5e-5
_INSIDE = 1 - 1e-6  # an H2 error is not defined on the edge of the stable region
_LARGEST_COEFFICIENT = 3.5  # a larger coefficient would squeeze the stable region out of sight
_FARTHEST = 100.0  # a pole within this factor of the data's range still sets the window
_LEAST_DAMPING = 1e-9  # where an undamped pair is drawn on a logarithmic axis
_MOST_PEAKS = 12


class Spot(NamedTuple):
    """A model to mark, with the `value` of its measure."""

    label: str
    role: Role
    poles: np.ndarray
    value: float


@dataclass(frozen=True, eq=False)
class PoleSpace:
    """A landscape in terms of poles.

    Attributes:
        locate: the landscape's point that has these poles.
        value: the `measure` that is shown, from the landscape's costs.
        region: where poles may lie: in the z "plane", its "disc" of `radius`, or the left
            "half-plane" of s.
        speeds: in the half-plane, the sizes of poles that the data make plausible.
        peaks: in the half-plane, frequencies at which narrow valleys are likely, strongest first.
        polynomial, letter: what to call the polynomial, and its coefficients.
    """

    landscape: Landscape
    locate: Callable[[np.ndarray], np.ndarray]
    measure: str
    value: Callable[[np.ndarray], np.ndarray]
    region: Literal["plane", "disc", "half-plane"]
    radius: float = 1.0
    speeds: np.ndarray = field(default_factory=lambda: np.ones(1))
    peaks: np.ndarray = field(default_factory=lambda: np.empty(0))
    polynomial: str = "denominator"
    letter: str = "a"

    def plot(self, caption: str, best: Spot, others: Callable[[], list[Spot]]) -> LandscapePlot:
        """Plot the cost in slices through `best`; mark the `others` if no factor is held."""
        factors = (len(best.poles) + 1) // 2
        return LandscapePlot(caption, lambda factor: self._surface(best, others, factor), factors)

    def _surface(self, best: Spot, others: Callable[[], list[Spot]], factor: int) -> Surface:
        """The cost over one real `factor` of the optimum's polynomial, with the others held."""
        moved, held = _split_factor(best.poles, factor)
        spots = [best._replace(poles=moved), *([] if len(held) else others())]
        marks = [Mark(s.label, s.role, self._position(s.poles), s.value) for s in spots]
        places = np.array([mark.position for mark in marks]).T
        seconds = self.landscape.seconds_per_point + _SECONDS_TO_LOCATE * (1 + len(held) / 4)
        side, letter = grids.grid_side(seconds, len(moved)), "c" if len(held) else self.letter
        if len(moved) == 1:
            axes, roots = self._first_order(places[0], side, letter)
        elif self.region == "half-plane":
            axes, roots = self._continuous_pair(places, side)
        else:
            axes, roots = self._discrete_pair(places, side, letter)
        points = np.array([self.locate(np.concatenate([row, held])) for row in roots])
        values = self.value(costs_at(self.landscape, points)).reshape(axes[0].values.shape)
        lone_pole = len(moved) == 1 and self.polynomial == "denominator"
        title = f"The {self.measure} over the {'pole' if lone_pole else self.polynomial}"
        if len(held):
            title = f"Slice of the {self.measure}: factor {factor + 1} of the\n"
            title += f"{self.polynomial} varied, the rest held"
        outline = grids.TRIANGLE if self.region == "plane" else None
        return Surface(title, self.measure, axes, values, marks, outline=outline)

    def _position(self, poles: np.ndarray) -> np.ndarray:
        """Where the factor with these poles lies on the plot's axes."""
        coefficients = np.poly(poles).real[1:]
        if len(poles) == 1 or self.region != "half-plane":
            return poles.real if len(poles) == 1 and self.region == "plane" else coefficients
        frequency = max(coefficients[1], 1e-300) ** 0.5
        return np.array([frequency, max(coefficients[0] / (2 * frequency), _LEAST_DAMPING)])

    def first_order_line(self, places: np.ndarray, count: int) -> np.ndarray:
        """Values of a, through `places`, for the stable factor s + a or z + a."""
        if self.region == "disc":
            return self.radius * _inside_interval(count, places / self.radius)
        near = self._windowed(places[self._in_range(places)])
        return grids.with_lines(np.geomspace(near.min() / 30, near.max() * 30, count), near)

    def _first_order(
        self, places: np.ndarray, side: int, letter: str
    ) -> tuple[list[Axis], np.ndarray]:
        """The axis for a factor of degree 1, and the pole at each of its grid points."""
        if self.region == "plane":
            line = _beyond_stable(places, 1.0, side)
            return [Axis("pole", line)], line[:, None] + 0j
        line, log = self.first_order_line(places, side), self.region == "half-plane"
        label = f"{letter} of {'s' if log else 'z'} + {letter}"
        return [Axis(label, line, log)], monic_roots(line)

    def _discrete_pair(
        self, places: np.ndarray, side: int, letter: str
    ) -> tuple[list[Axis], np.ndarray]:
        """The axes for a quadratic factor in z, and the two poles at each grid point."""
        if self.region == "plane":
            lines = _beyond_stable(places[0], 2.0, side), _beyond_stable(places[1], 1.0, side)
            linear, constant = np.meshgrid(*lines)
        else:
            last = places[1] / self.radius**2
            reflections = places[0] / self.radius / np.maximum(1 + last, 1e-300), last
            first, second = np.meshgrid(*(_inside_interval(side, k) for k in reflections))
            linear, constant = self.radius * first * (1 + second), self.radius**2 * second
        label = f"{letter}1 of z² + {letter}1 z + {letter}2"
        return [Axis(label, linear), Axis(f"{letter}2", constant)], monic_roots(linear, constant)

    def _continuous_pair(self, places: np.ndarray, side: int) -> tuple[list[Axis], np.ndarray]:
        # Of two real poles far apart, the faster is near 2ζω and the slower near ω/2ζ.
        """The axes ω and ζ for a quadratic factor in s, and the poles at each grid point."""
        ratio = np.maximum(2 * places[1], 1)
        omegas, zetas = places[:, self._in_range(places[0] * ratio, places[0] / ratio)]
        omegas, zetas = self._windowed(omegas), np.minimum(zetas, 1 / _LEAST_DAMPING)
        spanned = np.append(omegas, self.peaks[:3])
        across = np.geomspace(spanned.min() / 5, spanned.max() * 5, 3 * side // 2)
        upward = np.geomspace(min(zetas.min() / 8, 0.1), max(zetas.max() * 4, 2.0), 2 * side // 3)
        frequency, damping = np.meshgrid(
            grids.with_lines(across, [*omegas[:_MOST_PEAKS], *self.peaks[:_MOST_PEAKS]]),
            grids.with_lines(upward, zetas[:3]),
        )
        axes = [
            Axis("natural frequency ω of s² + 2ζωs + ω²", frequency, log=True),
            Axis("damping ratio ζ", damping, log=True),
        ]
        return axes, monic_roots(2 * damping * frequency, frequency**2)

    def _in_range(self, *speeds: np.ndarray) -> np.ndarray:
        """Which marks set the window: the optimum, and those with plausible poles."""
        low, high = self.speeds.min() / _FARTHEST, self.speeds.max() * _FARTHEST
        near = np.all([(speed > low) & (speed < high) for speed in speeds], axis=0)
        return near | (np.arange(len(near)) == 0)

    def _windowed(self, speeds: np.ndarray) -> np.ndarray:
        """Limit the poles' sizes, since a logarithmic axis cannot show 0 or infinity."""
        return speeds.clip(self.speeds.min() / _FARTHEST**2, self.speeds.max() * _FARTHEST**2)


def _inside_interval(count: int, through: np.ndarray) -> np.ndarray:
    """Grid lines strictly inside (−1, 1), which include the first few values of `through`."""
    return grids.with_lines(_INSIDE * grids.across_interval(count), through[: count // 8])


def _beyond_stable(places: np.ndarray, stable: float, count: int) -> np.ndarray:
    """Grid lines: half across the whole window, and half in the stable range ±`stable`."""
    low, high = grids.window(places, 1.25 * stable, _LARGEST_COEFFICIENT)
    inner, wide = stable * grids.across_interval(count // 2 + 1), np.linspace(low, high, count)
    return grids.with_lines(np.union1d(inner, wide[np.abs(wide) > stable]), places[: count // 8])


def _split_factor(roots: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray]:
    """The roots of one real factor, and the others. Complex pairs come first, a lone root last."""
    roots = roots[np.argsort(-np.abs(roots), kind="stable")]
    upper, real = roots[roots.imag > 0], roots[roots.imag == 0]
    ordered = np.concatenate([np.column_stack([upper, upper.conj()]).ravel(), real])
    own = slice(2 * index, 2 * index + 2)
    return ordered[own], np.delete(ordered, own)


def monic_roots(*coefficients: np.ndarray) -> np.ndarray:
    """The roots of z + x, or of z² + xz + y, for each entry of the arrays; one row each."""
    linear = coefficients[0].ravel() + 0j
    if len(coefficients) == 1:
        return -linear[:, None]
    constant = coefficients[1].ravel()
    spread = np.sqrt(linear**2 / 4 - constant)
    larger = -linear / 2 - np.where(linear.real < 0, -spread, spread)
    smaller = np.where(spread.imag == 0, constant / np.where(larger == 0, 1, larger), larger.conj())
    return np.column_stack([larger, smaller])
