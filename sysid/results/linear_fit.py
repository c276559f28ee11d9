"""The result of any fit of a linear system to data: intervals for what an engineer reads off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sysid.data.arrays import real_array
from sysid.data.response import MAX_FREQUENCIES
from sysid.data.system import System
from sysid.errors import InputError
from sysid.report.overview import supported
from sysid.report.plain import Document, plain
from sysid.results.contract import DataFit, normal_margin
from sysid.results.linear import LinearResult
from sysid.results.spread import NUDGE, Spread

_MOST_MODES = 6  # in a summary's answer; the table of poles has the rest


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearFit(LinearResult, DataFit):
    """The base of every linear system that is fitted to data.

    A subclass gives `_system_at`, or else `_neighbours`. It gets intervals for its gain and its
    poles, and bands for its responses.
    """

    def _system_at(self, parameters: np.ndarray) -> System:
        """The system with these values of `parameters`, in their order."""
        raise NotImplementedError

    def _neighbours(self, nudge: float) -> list[System]:
        """The system moved by `nudge` times each row of a root of its covariance, if it has one."""
        root, centre = self._covariance_root, np.array(list(self.parameters.values()))
        return [self._system_at(centre + nudge * row) for row in root if np.isfinite(root).all()]

    @cached_property
    def _spread(self) -> Spread:
        """The system with its neighbours, from which the charts draw their bands."""
        return Spread(self.system, self._neighbours(NUDGE))

    @property
    def _gain_names(self) -> list[str]:
        """A name for each channel's gain, output by output; none if the model has no gain."""
        shape = self.system.D.shape
        return ["gain"] if shape == (1, 1) else [f"gain[{i},{j}]" for i, j in np.ndindex(shape)]

    def dynamics_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the gain, and the time constants, frequencies and damping.

        They come from the parameters' covariance, on scales on which its normal approximation
        holds. If a pole may be an integrator, its time constant's interval ends at infinity, and so
        does the gain's.

        Args:
            level: the intervals' coverage.

        Returns:
            Columns estimate, lower and upper; the ends are NaN where standard errors are withheld.
            The rows are "gain" (one for each channel) and "time_constant[k]" for row k of `modes`.
            A pair of complex poles appears once, also with "frequency[k]", "natural_frequency[k]"
            and "damping[k]". Frequencies are in cycles per unit of time.
        """
        margin, rows = normal_margin(level), {}
        if self._gain_names:
            gain, (own, *ends) = np.ravel(self.dc_gain), self._spread.gain(self.poles, margin)
            with np.errstate(invalid="ignore"):
                limits = np.column_stack([gain, *(gain + (end - own).ravel() for end in ends)])
            rows = dict(zip(self._gain_names, limits.tolist(), strict=True))
        for index, rates in enumerate(self._spread.pole_ranges(self.poles, margin)):
            mode = self.modes.iloc[index]
            if mode["pole"].imag >= 0:
                for name, values in _mode_figures(rates, mode).items():
                    both = np.append(values, estimate := mode[name].real)
                    rows[f"{name}[{index}]"] = [estimate, both.min(), both.max()]
        table = pd.DataFrame.from_dict(rows, "index", float, ["estimate", "lower", "upper"])
        table.attrs["level"] = float(level)
        return table.rename_axis("figure")

    def response_band(self, frequency: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """The frequency response, with a confidence interval at each frequency by itself.

        Args:
            frequency: the frequencies, in cycles per unit of time.
            level: the intervals' coverage.

        Returns:
            Columns magnitude, magnitude_lower, magnitude_upper, and likewise phase, in degrees.
            The index is the frequency, followed by the output and the input if there are several
            channels. The ends are NaN where standard errors are withheld.
        """
        cycles = real_array(frequency, "frequency", MAX_FREQUENCIES).ravel()
        if not np.isfinite(cycles).all():
            raise InputError("frequency must be finite, with no missing value")
        size, half = self._spread.response(2 * np.pi * cycles, normal_margin(level))
        phase = np.degrees(np.unwrap(np.angle(self.system.response(2 * np.pi * cycles)), axis=0))
        half = half.reshape(phase.shape)  # the spread may hold the channels as a column
        names = [f"{n}{end}" for n in ("magnitude", "phase") for end in ("", "_lower", "_upper")]
        values = np.column_stack([v.ravel() for v in (*size, phase, phase - half, phase + half)])
        levels = [pd.Index(cycles), *map(pd.RangeIndex, self.system.D.shape)]
        index = pd.MultiIndex.from_product(levels, names=["frequency", "output", "input"])
        table = pd.DataFrame(values, index, names)
        return table.droplevel([1, 2]) if self.system.channels == 1 else table

    def _answer(self, unit: str) -> list[tuple[str, str]]:
        """The gain and the slowest modes with their intervals, for an overview's `answer`.

        `unit` names the unit of time, in the singular.
        """
        table = self.dynamics_intervals()
        lines = [(f"DC {name}", interval_text(*table.loc[name])) for name in self._gain_names]
        slowest = np.argsort(-np.abs(self.time_constants), kind="stable")
        shown = [index for index in slowest if self.poles[index].imag >= 0]
        for number, index in enumerate(shown[:_MOST_MODES], 1):
            mode = f" {number}" if len(shown) > 1 else ""
            figures = {"time_constant": (f"time constant{mode}", plural(unit))}
            if self.poles[index].imag:
                cycles = "Hz" if unit == "second" else f"cycles per {unit}"
                figures["natural_frequency"] = ("  its natural frequency", cycles)
                figures["damping"] = ("  its damping ratio", "")
            for name, (label, units) in figures.items():
                estimate, lower, upper = table.loc[f"{name}[{index}]"]
                lines.append((label, interval_text(estimate, lower, upper, units)))
        if len(shown) > _MOST_MODES:
            lines.append(
                ("faster modes", f"{len(shown) - _MOST_MODES} more, in the table of poles")
            )
        return lines

    def _as_dict(self, source: str, keys: str, compare: bool) -> Document:
        intervals = plain(self.dynamics_intervals())
        return super()._as_dict(source, keys, compare) | {"dynamics_intervals": intervals}


def plural(unit: str) -> str:
    """The plural of a unit of time, such as "second" or "unit of time". A symbol has none."""
    if unit in ("ns", "us", "µs", "ms", "s", "min", "h"):
        return unit
    first, space, rest = unit.partition(" ")
    return f"{first}s{space}{rest}"


def interval_text(estimate: float, lower: float, upper: float, unit: str = "") -> str:
    """Write an estimate in this `unit` and its 95% interval, with the digits that it supports."""
    if not lower < upper:
        return f"{estimate:.4g} {unit}".replace("inf", "∞").rstrip()
    error = min(estimate - lower or np.inf, upper - estimate or np.inf) / 2
    value, low, high = (
        (supported(x, error) if error < np.inf else f"{x:.2g}").replace("inf", "∞")
        for x in (estimate, lower, upper)
    )
    return f"{value} {unit}".rstrip() + f" (95%: {low} to {high})"


def _mode_figures(rates: np.ndarray, mode: pd.Series) -> dict[str, np.ndarray]:
    """The figures of a `mode` at each of the places `rates` that its pole may have in the s plane.

    A time constant keeps its sign, and is infinite where the pole crosses the edge of stability.
    """
    side = np.sign(mode["time_constant"].real) or 1.0
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = {"time_constant": side / np.maximum(-side * rates.real, 0.0)}
        if mode["pole"].imag:
            figures["frequency"] = np.abs(rates.imag) / (2 * np.pi)
            figures["natural_frequency"] = np.abs(rates) / (2 * np.pi)
            figures["damping"] = np.where(np.isinf(rates.real), 1.0, -rates.real / np.abs(rates))
    return figures
