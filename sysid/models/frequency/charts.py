"""The plots of a frequency-response fit."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sysid.data.dynamics import rates
from sysid.data.response import FrequencyResponse, by_channel, channel_names
from sysid.models.frequency.fraction import Fraction
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.report.charts import Bode, Curve, Grid, Lines, Plot, Plots, PoleMap, Role, Roots
from sysid.report.text import shortened
from sysid.results.charts.denominators import PoleSpace, Spot
from sysid.results.charts.linear import (
    Quantity,
    Shown,
    bode_chart,
    channel_bands,
    pole_chart,
    step_chart,
    with_peaks,
)
from sysid.results.spread import Spread
from sysid.selection.minima import Candidate

_IN_VIEW = 3.0  # times the data's peak; a model's own peaks beyond that would shrink the data
_MOST_PANELS, _POINTS = 16, 800
_HIGHEST_DETAILED = 40  # above this order, bands and the plot of the cost would take minutes


def frequency_plots(
    landscape: FrequencyLandscape,
    held_out: FrequencyResponse | None,
    entries: list[tuple[str, Role, Fraction]],
    minima: list[tuple[str, Role, Candidate]],
    spread: Callable[[], Spread],
) -> Plots:
    """Return the plots of a fit, by name.

    Args:
        landscape: the cost, with the data that were fitted.
        held_out: the data for validation, if any.
        entries: the label, role and model of each method to show, the optimum first.
        minima: the label, role and place of each point to mark on the plot of the cost.
        spread: gives the optimum's spread, with the channels as outputs.
    """
    data, unit, order = landscape.data, landscape.norm**2, landscape.sections.dimension
    shown = [Shown(label, role, fraction.system) for label, role, fraction in entries]

    def band() -> Spread | None:
        return spread() if order <= _HIGHEST_DETAILED and spread().neighbours else None

    def bode(banded: bool = True) -> Bode:
        rows = np.argsort(data.frequency)
        measured = Curve("data", "data", data.frequency[rows], data.response[rows])
        chart = bode_chart(
            f"Data and models of order {order}",
            shown,
            measured,
            errors=True,
            spread=band() if banded else None,
        )
        curves = list(chart.responses)
        if held_out is not None:
            rows = np.argsort(held_out.frequency)[np.sort(held_out.frequency) > 0]
            part = held_out.take(rows)
            curves.append(Curve("held out", "held out", part.frequency, part.response))
        return replace(chart, responses=curves, frequency_label="frequency (Hz)")

    def nyquist() -> Lines:
        reach = _IN_VIEW * np.abs(data.response).max()
        curves = []
        for curve in bode(False).responses:
            # This plot has no axis on which to see where the measured band ends.
            measured = (curve.x >= data.frequency.min()) & (curve.x <= data.frequency.max())
            shown = (np.abs(curve.y) < reach) & (measured | (curve.role == "held out"))
            y = np.where(shown, curve.y, np.nan + 1j * np.nan)
            curves.append(curve._replace(x=y.real, y=y.imag))
        title = "The response in the complex plane"
        return Lines(title, "real part", "imaginary part", curves, True)

    def spot(label: str, role: Role, normal_poles: np.ndarray, cost: float) -> Spot:
        return Spot(label, role, landscape.from_normal(normal_poles), cost * unit)

    def others() -> list[Spot]:
        poles_at = landscape.normal_poles
        return rivals + [spot(label, role, poles_at(c.point), c.cost) for label, role, c in minima]

    best, *rivals = (spot(label, role, f.normal_poles, f.cost) for label, role, f in entries)
    space = PoleSpace(
        landscape,
        lambda poles: landscape.locate(landscape.to_normal(poles)),
        "cost",
        lambda costs: costs * unit,
        "half-plane" if landscape.dt is None else "disc",
        speeds=landscape.scale * landscape.inner_speeds,
    )
    cost = space.plot(
        "The cost, with the best numerator at each point. Darker is lower.", best, others
    )
    cost = cost._replace(shown=order <= _HIGHEST_DETAILED)
    if data.response.ndim > 1:

        def grid(caption: str, quantity: Quantity) -> Plot:
            return Plot(caption, lambda: _channel_grid(data, held_out, entries, quantity, band))

        roots = [Roots(s.label, s.role, s.poles) for s in (best, *rivals)]
        poles = PoleMap(f"Poles of the model of order {order}", roots, discrete=bool(landscape.dt))
        return {
            "bode": grid("The size of each channel's response.", "magnitude"),
            "phase": grid("The phase of each channel's response.", "phase"),
            "error": grid("Each model's distance from the data, without the weights.", "error"),
            "cost": cost,
            "poles": Plot("All channels share these poles.", lambda: poles),
        }
    return {
        "bode": Plot(
            "The error is each model's distance from the data, without the weights.", bode
        ),
        "nyquist": Plot("The same curves, with frequency running along them.", nyquist),
        "cost": cost,
        "poles": Plot(
            "A pole and a zero that nearly coincide cancel, which suggests a lower order.",
            lambda: pole_chart(f"Poles and zeros of the model of order {order}", shown),
        ),
        "step": Plot(
            "Times beyond the measured band, short or long, are an extrapolation.",
            lambda: step_chart("Step response", shown, spread=band()),
        ),
    }


def _channel_grid(
    data: FrequencyResponse,
    held_out: FrequencyResponse | None,
    entries: list[tuple[str, Role, Fraction]],
    quantity: Quantity,
    band: Callable[[], Spread | None],
) -> Grid:
    """Chart a `quantity` of the data and the models, with a panel for each strong channel."""
    positive, best, names = data.frequency[data.frequency > 0], entries[0][2], channel_names(data)
    log = bool(np.median(positive) < positive.max() / 10)
    hertz = (np.geomspace if log else np.linspace)(positive.min(), positive.max(), _POINTS)
    hertz = with_peaks(hertz, rates(best.system.poles, best.variable.dt) / (2 * np.pi))
    data = data.take(np.argsort(data.frequency))
    reference = np.unwrap(np.angle(by_channel(best.response(hertz))))

    def drawn(x: np.ndarray, response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, rows = x[x > 0], by_channel(response[x > 0])
        if quantity != "phase":
            return x, 20 * np.log10(np.where(rows != 0, np.abs(rows), np.nan))
        near = np.array([np.interp(x, hertz, row) for row in reference])
        return x, np.degrees(near + np.angle(rows * np.exp(-1j * near)))

    lines: list[tuple[str, Role, np.ndarray, np.ndarray]] = []
    if quantity != "error":
        lines.append(("data", "data", *drawn(data.frequency, data.response)))
        if held_out is not None:
            lines.append(("held out", "held out", *drawn(held_out.frequency, held_out.response)))
    for label, role, model in entries:
        x, less = (data.frequency, data.response) if quantity == "error" else (hertz, 0.0)
        lines.append((label, role, *drawn(x, model.response(x) - less)))
    strongest = np.argsort(-np.linalg.norm(by_channel(data.response), axis=1))[:_MOST_PANELS]
    shown, bands = sorted(strongest), []
    if quantity != "error" and (spread := band()):
        centres: dict[tuple[int, ...], np.ndarray]
        centres = {(k, 0): lines[-len(entries)][3][k] for k in shown}
        found = channel_bands(spread, 2 * np.pi * hertz, quantity, centres)
        floor = np.nanmin(lines[0][3]) if quantity == "magnitude" else -np.inf
        bands = [b._replace(x=hertz, lower=np.maximum(b.lower, floor)) for b in found]
    panels = [
        (shortened(names[k]), [Curve(*line[:3], line[3][k]) for line in lines]) for k in shown
    ]
    title = f"Data and models of order {len(best.poles)}"
    if len(shown) < len(names):
        title += f"\n(the {len(shown)} strongest of {len(names)} channels)"
    columns = 1 if len(shown) < 4 else math.ceil(len(shown) ** 0.5)
    label = f"{quantity} ({'degrees' if quantity == 'phase' else 'dB'})"
    return Grid(title, "frequency (Hz)", label, panels, columns, log_x=log, bands=bands)
