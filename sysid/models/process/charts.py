"""The charts of a process model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.models.process.estimate import Estimate
from sysid.report.charts import Chart, Plot, Plots, Role, Trace, Traces
from sysid.results.charts import linear
from sysid.results.spread import Spread

_MOST_PANELS = 6

Labelled = tuple[str, Role, Estimate]
"""A model with its label and its role in a chart."""


def plots(
    best: Estimate, models: Callable[[], list[Labelled]], spread: Callable[[], Spread]
) -> Plots:
    """The plots of the `models`, of which the first is `best` and has this `spread`."""
    data, simulated, held_out = best.shown
    time = f"time ({data.unit})" if data.unit else "time"
    pairs = [f"{u} to {y}" for y in data.output_names for u in data.input_names]

    def panel(record: int, title: str, name: str, traces: list[Trace]) -> Traces:
        title += f", record {record + 1}" * (len(data.records) > 1)
        return Traces(
            title, name, pd.Index(data.times[record], name=time), traces, held_out[record]
        )

    def outputs(title: str, traces: Callable[[int, int, np.ndarray], list[Trace]]) -> list[Traces]:
        return [
            panel(k, title, name, traces(k, i, record.values[:, i]))
            for k, record in enumerate(data.records)
            for i, name in enumerate(data.output_names)
        ][:_MOST_PANELS]

    def fit() -> list[Traces]:
        def traces(k: int, i: int, y: np.ndarray) -> list[Trace]:
            own = [Trace(label, role, e.shown[1][k][:, i]) for label, role, e in models()[::-1]]
            return [Trace("measured", "data", y), *own]

        charts = outputs("The measured output and its simulation", traces)
        for name, values in zip(data.input_names, data.inputs[0][1:].T, strict=True):
            charts.append(panel(0, "Input", name, [Trace("input", "other", values)]))
        return charts[:_MOST_PANELS]

    def residuals() -> list[Traces]:
        label = "measured − simulated"
        return outputs("Residuals", lambda k, i, y: [Trace(label, "best", y - simulated[k][:, i])])

    def shown() -> list[linear.Shown]:
        return [linear.Shown(label, role, e.system()) for label, role, e in models()]

    def step() -> Chart:
        # A response that does not settle is shown only for as long as it could be measured.
        longest = max(times[-1] for times in data.times)
        span = longest if 4 * spread().system.time_constants.max() > longest else None
        if len(pairs) == 1:
            lines = linear.step_chart("Step response", shown(), spread=spread(), duration=span)
            return replace(lines, x_label=time)
        grid = linear.step_grid("Step responses", shown(), pairs, spread=spread(), duration=span)
        return replace(grid, x_label=time)

    def bode() -> Chart:
        if len(pairs) == 1:
            return linear.bode_chart("Frequency response", shown(), spread=spread())
        grid = linear.channel_chart("Frequency responses", shown(), "magnitude", spread=spread())
        if len(grid.panels) < len(pairs):  # only the strongest are drawn, under their numbers
            return grid
        return replace(grid, panels=[(n, p[1]) for n, p in zip(pairs, grid.panels, strict=True)])

    return {
        "fit": Plot("The measured output, and each model's simulation of it.", fit),
        "residuals": Plot(
            "A pattern that follows each move is dynamics that the model misses.", residuals
        ),
        "step": Plot("The change of the output after a unit step of the input.", step),
        "bode": Plot("The frequency response of the model.", bode),
    }
