"""The charts of any linear system: Bode, poles and zeros, step response and Hankel values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from sysid.data.system import System
from sysid.report.charts import Band, Bode, Curve, Grid, Lines, Plot, PoleMap, Role, Roots
from sysid.results.contract import normal_margin
from sysid.results.spread import Spread

FAINTEST = 1e-12  # a response this far below its peak has no meaningful phase
_ACROSS_A_PEAK = np.array([-8, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4, 8])  # in half-widths
_BELOW_NYQUIST = np.pi * (1 - 1e-6)  # at Nyquist's frequency itself the phase jumps
_POINTS = 1200
_MARGIN = normal_margin(0.95)
_FARTHEST = 1e3  # a pole farther than this factor from the data stands for one at 0 or infinity
_NOTHING = np.empty(0)
_MOST_ROWS, _MOST_COLUMNS = 4, 3  # more panels of channels would not be readable

Quantity = Literal["magnitude", "phase", "error"]

_LISTED, _DRAWN = 4, 20  # how many Hankel values beyond the order are listed, and drawn


class Shown(NamedTuple):
    """A model to draw, with its legend entry. `system` is None if its method gave no model."""

    label: str
    role: Role
    system: System | None


def bode_chart(
    title: str,
    models: Sequence[Shown],
    measured: Curve | None = None,
    *,
    errors: bool = False,
    spread: Spread | None = None,
) -> Bode:
    """The models' responses, over one `measured` at frequencies in cycles, if there is one.

    With `errors`, also each model's distance from the measured response, or else from the first.
    With the first model's `spread`, also its band. The axis covers the first model's poles.
    """
    systems = [model.system for model in models if model.system is not None]
    poles = np.concatenate([system.poles for system in systems])
    if measured is None:
        # The others are rivals, whose stray poles should not stretch the axis.
        leading = np.concatenate([system.poles for system in systems[:2]])
        omega, per_unit = _frequency_grid(leading, poles, systems[0].dt), 1.0
    else:
        per_unit, measured = 2 * np.pi, _without_zero(measured)
        grid = _covering(per_unit * measured.x, systems[0])
        omega = with_peaks(grid, _continuous(poles, systems[0].dt))
    curves = [
        Curve(label, role, omega / per_unit, system.response(omega)[:, 0, 0])
        if system is not None
        else Curve(label, role, _NOTHING, _NOTHING)
        for label, role, system in models
    ]
    misses = []
    if errors and measured is None:
        misses = [c._replace(y=curves[0].y - c.y) for c in curves[1:] if len(c.x)]
    elif errors and measured is not None:
        misses = [
            Curve(label, role, measured.x, measured.y - system.response(per_unit * measured.x).flat)
            for label, role, system in models
            if system is not None
        ]
    curves = curves if measured is None else [measured, *curves]
    floor = FAINTEST * np.abs(curves[0].y[np.isfinite(curves[0].y)]).max(initial=0.0)
    curves = [c._replace(y=np.where(np.abs(c.y) > floor, c.y, np.nan)) for c in curves]
    unit = "radians" if measured is None else "cycles"
    chart = Bode(title, f"frequency ({unit} per unit of time)", curves, misses)
    if spread is None or not spread.neighbours:
        return chart
    (size, half), x = spread.response(omega, _MARGIN), omega / per_unit
    band = Band(x, size.lower[:, 0, 0], size.upper[:, 0, 0])
    return replace(chart, band=band, phase_band=Band(x, -half[:, 0, 0], half[:, 0, 0]))


def channel_chart(
    title: str, models: Sequence[Shown], quantity: Quantity, *, spread: Spread | None = None
) -> Grid:
    """A panel for each channel, or for the strongest; the error is against the first model.

    With the first model's `spread`, the magnitude and the phase get its band.
    """
    systems = [model.system for model in models if model.system is not None]
    poles = [system.poles for system in systems]
    omega = _frequency_grid(np.concatenate(poles[:2]), np.concatenate(poles), systems[0].dt)
    responses = [m.system.response(omega) if m.system else None for m in models]
    first, (outputs, inputs) = np.asarray(responses[0]), systems[0].D.shape
    channels, columns = list(np.ndindex(outputs, inputs)), inputs
    if outputs > _MOST_ROWS or inputs > _MOST_COLUMNS:
        strongest = np.argsort(-np.abs(first).max(axis=0), axis=None)[: _MOST_ROWS * _MOST_COLUMNS]
        if len(strongest) < len(channels):
            title += f"\n(the {len(strongest)} strongest of {len(channels)} channels)"
        channels, columns = [channels[k] for k in sorted(strongest)], 2 if len(channels) < 9 else 3

    def values(gain: np.ndarray, own: np.ndarray) -> np.ndarray:
        gain = own - gain if quantity == "error" else gain
        known = np.abs(gain) > FAINTEST * np.abs(own).max()
        if quantity != "phase":
            return 20 * np.log10(np.where(known, np.abs(gain), np.nan))
        phase = np.unwrap(np.angle(gain))
        closest = np.argmax(np.abs(own) - np.abs(own - gain))
        turns = np.round((np.unwrap(np.angle(own))[closest] - phase[closest]) / (2 * np.pi))
        return np.where(known, np.degrees(phase) + 360 * turns, np.nan)

    def curves(row: int, column: int) -> list[Curve]:
        return [
            Curve(label, role, _NOTHING, _NOTHING)
            if response is None
            else Curve(label, role, omega, values(response[:, row, column], first[:, row, column]))
            for (label, role, _), response in zip(models, responses, strict=True)
        ][1 if quantity == "error" else 0 :]

    panels = [(f"input {column} to output {row}", curves(row, column)) for row, column in channels]
    label = f"{quantity} ({'degrees' if quantity == 'phase' else 'dB'})"
    bands = []
    if spread is not None and quantity != "error":
        centres = [curves[0].y for _, curves in panels]
        bands = channel_bands(spread, omega, quantity, dict(zip(channels, centres, strict=True)))
    return Grid(title, "radians per unit of time", label, panels, columns, log_x=True, bands=bands)


def channel_bands(
    spread: Spread, omega: np.ndarray, quantity: Quantity, drawn: dict[tuple[int, ...], np.ndarray]
) -> list[Band]:
    """The band, in decibels or degrees, around the curve `drawn` for each (output, input)."""
    size, half = spread.response(omega, _MARGIN)
    if quantity == "phase":
        return [Band(omega, y - half[:, i, j], y + half[:, i, j]) for (i, j), y in drawn.items()]
    lower, upper = 20 * np.log10(np.maximum([size.lower, size.upper], 1e-300))
    return [Band(omega, lower[:, i, j], upper[:, i, j]) for i, j in drawn]


def pole_chart(title: str, models: Sequence[Shown]) -> PoleMap:
    """Every model's poles, and the zeros of the first."""
    first = models[0].system
    assert first is not None
    roots = [Roots(m.label, m.role, m.system.poles) for m in models if m.system is not None]
    return PoleMap(title, roots, np.asarray(first.zeros), discrete=first.dt is not None)


def step_chart(
    title: str,
    models: Sequence[Shown],
    *,
    spread: Spread | None = None,
    duration: float | None = None,
) -> Lines:
    """Every model's step response, over `duration` or the time in which the first settles.

    With the first model's `spread`, also its band.
    """
    grid = step_grid(title, models, [""], spread=spread, duration=duration)
    band = grid.bands[0] if grid.bands else None
    return Lines(title, grid.x_label, grid.y_label, grid.panels[0][1], band=band)


def step_grid(
    title: str,
    models: Sequence[Shown],
    names: Sequence[str],
    *,
    spread: Spread | None = None,
    duration: float | None = None,
) -> Grid:
    """As `step_chart`, with a panel for each channel. `names` labels them, output by output."""
    systems = [(label, role, system) for label, role, system in models if system is not None]
    shape = systems[0][2].D.shape
    channels = list(np.ndindex(shape))[: len(names)]
    panels: list[tuple[str, list[Curve]]] = [(name, []) for name in names]
    for label, role, system in systems:
        times, values = system.step_response(duration)
        # A very fast pole can make the first instant dwarf all the rest.
        drawn, duration = slice(1 if system.dt is None else 0, None), duration or times[-1]
        for (_, curves), (i, j) in zip(panels, channels, strict=True):
            curves.append(Curve(label, role, times[drawn], values[drawn, i, j]))
    bands = []
    if spread is not None and spread.neighbours:
        times, (_, lower, upper) = spread.step(duration, _MARGIN)
        bands = [Band(times[1:], lower[1:, i, j], upper[1:, i, j]) for i, j in channels]
    return Grid(title, "time", "response to a unit step", panels, shape[1], bands=bands)


def with_peaks(grid: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """`grid`, refined across each pole (in continuous time) whose peak it would not resolve."""
    place = grid.searchsorted(np.abs(poles.imag)).clip(1, len(grid) - 1)
    sharp = poles[(poles.imag > 0) & (np.abs(poles.real) < 4 * np.diff(grid)[place - 1])]
    extra = (sharp.imag[:, None] + np.abs(sharp.real)[:, None] * _ACROSS_A_PEAK).ravel()
    return np.union1d(grid, extra[(extra > grid[0]) & (extra < grid[-1])])


def _continuous(poles: np.ndarray, dt: float | None) -> np.ndarray:
    """The poles in continuous time; discrete poles at 0, which have no image, are left out."""
    return poles + 0j if dt is None else np.log(poles[poles != 0] + 0j) / dt


def _frequency_grid(poles: np.ndarray, peaks: np.ndarray, dt: float | None) -> np.ndarray:
    """Frequencies from a decade below `poles` to one above (or Nyquist's), finer at `peaks`."""
    sizes = np.abs(_continuous(poles, dt))
    sizes = sizes[sizes > FAINTEST * sizes.max(initial=0.0)]  # an integrator has no corner
    high = _BELOW_NYQUIST / dt if dt else 10 * (sizes.max(initial=0.0) or 1.0)
    low = sizes.min(initial=high / 10) / 10
    return with_peaks(np.geomspace(low, high, _POINTS), _continuous(peaks, dt))


def _covering(measured: np.ndarray, system: System) -> np.ndarray:
    """Frequencies that span the `measured` ones, and reach a little past the system's poles."""
    sizes = np.abs(_continuous(system.poles, system.dt))
    sizes = sizes[(sizes > measured.min() / _FARTHEST) & (sizes < measured.max() * _FARTHEST)]
    high = min(2 * sizes.max(initial=0.0), _BELOW_NYQUIST / system.dt if system.dt else np.inf)
    low = min(measured.min(), sizes.min(initial=np.inf) / 2)
    return np.geomspace(low, max(measured.max(), high), _POINTS)


def _without_zero(measured: Curve) -> Curve:
    """The measured response without frequency 0, for which a logarithmic axis has no place."""
    return measured._replace(x=measured.x[measured.x > 0], y=measured.y[measured.x > 0])


def hankel_fact(values: np.ndarray, order: int) -> tuple[str, str]:
    """The line of an overview that lists the Hankel singular values to a little past `order`."""
    shown = [f"{value:.3g}" for value in values[: order + _LISTED]]
    return "Hankel values", ", ".join(shown + (["…"] if len(values) > len(shown) else []))


def hankel_plot(values: np.ndarray, order: int) -> Plot:
    """Plot the Hankel singular values, with those within `order` set apart from the rest."""

    def make() -> Grid:
        shown = values[: order + _DRAWN]
        numbers = 1 + np.flatnonzero(np.isfinite(shown) & (shown > 0))
        kept, rest = numbers[numbers <= order], numbers[numbers > order]
        curves = [
            Curve(f"within order {order}", "best", kept, shown[kept - 1]),
            Curve("beyond it", "other", rest, shown[rest - 1]),
        ]
        return Grid("Hankel singular values", "number", "", [("", curves)], log_y=True, marks=True)

    return Plot("A steep drop after one of them suggests that order.", make)
