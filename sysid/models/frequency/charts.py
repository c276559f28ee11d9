"""The plots of a frequency-response fit."""

from dataclasses import replace

import numpy as np

from sysid.data.response import FrequencyResponse
from sysid.models.frequency.fraction import Fraction
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.report.charts import Bode, Curve, Lines, Plot, Plots, Role
from sysid.results.charts.denominators import PoleSpace, Spot
from sysid.results.charts.linear import Shown, bode_chart, pole_chart, step_chart
from sysid.selection.minima import Candidate

_IN_VIEW = 3.0  # times the data's peak; a model's own peaks beyond that would shrink the data


def frequency_plots(
    landscape: FrequencyLandscape,
    held_out: FrequencyResponse | None,
    entries: list[tuple[str, Role, Fraction]],
    minima: list[tuple[str, Role, Candidate]],
) -> Plots:
    """Return the plots of a fit, by name.

    Args:
        landscape: the cost, with the data that were fitted.
        held_out: the data for validation, if any.
        entries: the label, role and model of each method to show, the optimum first.
        minima: the label, role and place of each point to mark on the plot of the cost.
    """
    data, unit, order = landscape.data, landscape.norm**2, landscape.sections.dimension
    shown = [Shown(label, role, fraction.system) for label, role, fraction in entries]

    def bode() -> Bode:
        rows = np.argsort(data.frequency)
        measured = Curve("data", "data", data.frequency[rows], data.response[rows])
        chart = bode_chart(f"Data and models of order {order}", shown, measured, errors=True)
        curves = list(chart.responses)
        if held_out is not None:
            rows = np.argsort(held_out.frequency)[np.sort(held_out.frequency) > 0]
            part = held_out.take(rows)
            curves.append(Curve("held out", "held out", part.frequency, part.response))
        return replace(chart, responses=curves, frequency_label="frequency (Hz)")

    def nyquist() -> Lines:
        reach = _IN_VIEW * np.abs(data.response).max()
        curves = []
        for curve in bode().responses:
            y = np.where(np.abs(curve.y) < reach, curve.y, np.nan + 1j * np.nan)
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
    return {
        "bode": Plot(
            "The error is each model's distance from the data, without the weights.", bode
        ),
        "nyquist": Plot("The same curves, with frequency running along them.", nyquist),
        "cost": space.plot(
            "The cost, with the best numerator at each point. Darker is lower.", best, others
        ),
        "poles": Plot(
            "A pole and a zero that nearly coincide cancel, which suggests a lower order.",
            lambda: pole_chart(f"Poles and zeros of the model of order {order}", shown),
        ),
        "step": Plot(
            "Times beyond the measured band, short or long, are an extrapolation.",
            lambda: step_chart("Step response", shown),
        ),
    }
