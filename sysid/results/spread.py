"""How far a fitted linear system may be from the truth, from models beside it.

Every figure is linearized on a scale on which its error is close to normal, and its interval is
mapped back. So an interval need not be symmetric, and that of a slow pole may have no upper end.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # which imports scipy.optimize on first use

from sysid.data import dynamics
from sysid.data.system import System

NUDGE = 1e-4  # how far each neighbour lies from the estimate, in standard errors
_AROUND = np.linspace(0, 2 * np.pi, 180, endpoint=False)
_NEAR = 4.0  # real poles whose speeds differ by more than this factor are never taken together
_LOOSE, _TIED = 0.1, 0.5  # the relative margin and correlation from which a gain counts as a ratio


class Limits(NamedTuple):
    """An `estimate` with the `lower` and `upper` ends of its interval, all of one shape."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True, eq=False)
class Spread:
    """A fitted `system` with its `neighbours`, which are none if its covariance is unknown.

    Each neighbour lies `NUDGE` along one row of a root of the covariance. The methods take a
    `margin`, which is the half-width of an interval in standard errors.
    """

    system: System
    neighbours: Sequence[System]

    def channel(self, input: int | None = None, output: int | None = None) -> "Spread":
        """The spread of one input, one output, or one of each."""
        others = [other.channel(input, output) for other in self.neighbours]
        return Spread(self.system.channel(input, output), others)

    def _slopes(self, figure: Callable[[System], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """A figure of the system, and its change along each row of the root; NaN if unknown."""
        own = figure(self.system)
        moved = [figure(other) for other in self.neighbours] or [own * np.nan]
        with np.errstate(invalid="ignore"):
            return own, (np.array(moved) - own) / NUDGE

    def response(self, omega: np.ndarray, margin: float) -> tuple[Limits, np.ndarray]:
        """The magnitude's limits and the phase's half-width in degrees, at these frequencies.

        The frequencies are in radians, and the arrays are `[frequency][output][input]`.
        """
        own, slopes = self._slopes(lambda system: system.response(omega))
        size = np.abs(own)
        with np.errstate(all="ignore"):
            turned = margin * slopes * np.exp(-1j * np.angle(own))
            along, across = _length(turned.real), _length(turned.imag) / size
            phase = np.where(across >= 1, 180.0, np.degrees(np.arcsin(across)))
            return Limits(size, np.maximum(size - along, 0), size + along), phase

    def step(self, duration: float | None, margin: float) -> tuple[np.ndarray, Limits]:
        """Times up to `duration`, and the limits of the step response at those times."""
        times = self.system.step_response(duration)[0]

        def sampled(system: System) -> np.ndarray:
            own_times, values = system.step_response(times[-1])
            return np.apply_along_axis(lambda v: np.interp(times, own_times, v), 0, values)

        own, slopes = self._slopes(sampled)
        half = margin * _length(slopes)
        return times, Limits(own, own - half, own + half)

    def gain(self, poles: np.ndarray, margin: float) -> Limits:
        """The limits of the steady-state gain, as `[output][input]`.

        A gain that hangs on the slowest of the `poles` is a ratio with that pole's speed below, and
        gets the interval of Fieller (1954). That is unbounded if the pole may be an integrator.
        """
        gain, slopes = self._slopes(lambda system: system.dc_gain)
        half = margin * _length(slopes)
        if not (len(poles) and self.neighbours):
            return Limits(gain, gain - half, gain + half)
        factors = _Factors(self, poles, margin)
        speed, changes = factors.coefficients(factors.groups[0])
        with np.errstate(all="ignore"):
            relative = margin * changes[:, -1] / speed[-1]
            # The interval holds each gain + x with x² ≤ |margin·slopes − x·relative|².
            tie, lead = margin * np.tensordot(relative, slopes, 1), 1 - relative @ relative
            root = np.sqrt(tie**2 + lead * half**2)
            ends = [
                np.where(root + s * tie > 0, half**2 / (root + s * tie), np.inf) for s in (-1, 1)
            ]
            ratio = (half > _LOOSE * np.abs(gain)) & (abs(tie) > _TIED * half * _length(relative))
        below, above = (np.where(ratio, end, half) for end in ends)
        return Limits(gain, gain - below, gain + above)

    def pole_ranges(self, poles: np.ndarray, margin: float) -> list[np.ndarray]:
        """For each of `poles`, places in the s plane that outline its confidence region."""
        if not (len(poles) and self.neighbours):
            return [np.array([np.nan + 0j])] * len(poles)
        factors = _Factors(self, poles, margin)
        found: dict[int, np.ndarray] = {}
        for group in factors.groups:
            found |= dict(zip(group, factors.outline(group), strict=True))
        return [found[index] for index in range(len(poles))]


@dataclass(frozen=True, eq=False)
class _Factors:
    """The real factors of a denominator with these `poles`, in s or in z − 1.

    Two poles that nearly coincide move as the square root of the error, but the coefficients of
    their common factor move in proportion to it.
    """

    spread: Spread
    poles: np.ndarray
    margin: float

    @cached_property
    def _places(self) -> np.ndarray:
        """The poles in the first row, and the matching ones of each neighbour in the others."""
        rows = []
        for system in (self.spread.system, *self.spread.neighbours):
            own = system.poles
            rows.append(
                own[scipy.optimize.linear_sum_assignment(np.abs(self.poles[:, None] - own))[1]]
            )
        return np.array(rows) - (0 if self.spread.system.dt is None else 1)

    @cached_property
    def groups(self) -> list[list[int]]:
        """The positions of each factor's poles, with the slowest factor and pole first."""
        own, groups = self._places[0], []
        left = np.argsort(np.abs(own), kind="stable").tolist()
        while left:
            group = [first := left.pop(0)]
            if left:
                other = min(left, key=lambda index: abs(own[index] - own[first].conj()))
                gaps = self._places[:, other] - self._places[:, first]
                blurred = (
                    self.margin * _length(np.abs(gaps[1:] - gaps[0])) > NUDGE * abs(gaps[0]) / 2
                )
                near = not self.poles[other].imag and abs(own[other]) <= _NEAR * abs(own[first])
                if self.poles[first].imag or (blurred and near):
                    group.append(left.pop(left.index(other)))
            groups.append(group)
        return groups

    def coefficients(self, group: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """The sum of a factor's poles and any product, and their change along each row."""
        places = self._places[:, group]
        values = np.column_stack([places.sum(axis=1), places.prod(axis=1)]).real[:, : len(group)]
        return values[0], (values[1:] - values[0]) / NUDGE

    def outline(self, group: list[int]) -> list[np.ndarray]:
        """For each pole of a factor, its places in the s plane around the confidence region."""
        (own, slopes), dt = self.coefficients(group), self.spread.system.dt
        if len(group) == 2:
            root = np.asarray(np.linalg.qr(np.vstack([slopes, np.zeros(2)]), mode="r"))
            total, product = own[:, None] + self.margin * root.T @ [
                np.cos(_AROUND),
                np.sin(_AROUND),
            ]
            half = np.sqrt(total**2 / 4 - product + 0j)
            places = [total / 2 + half, total / 2 - half]
            if self.poles[group[0]].imag:
                places = [np.concatenate(places)] * 2
        else:
            steps = self.margin * _length(slopes) * np.cos(_AROUND)
            places = [own + steps + 0j]
            if (
                dt is None and group != self.groups[0]
            ):  # a fast pole's time constant is the normal one
                places = [own / np.maximum(1 - steps / own, 1e-300) + 0j]
        if dt is None:
            return places
        # A pole that may lie on either side of z = 0 may be infinitely fast.
        crossed = [(p.imag == 0) & ((1 + p.real) * self.poles[group[0]].real < 0) for p in places]
        return [
            dynamics.rates(np.where(c, 0, 1 + p), dt) for p, c in zip(places, crossed, strict=True)
        ]


def _length(slopes: np.ndarray) -> np.ndarray:
    """The standard error of a figure, from its changes along the rows of the covariance's root."""
    return np.hypot.reduce(np.abs(slopes), axis=0)
