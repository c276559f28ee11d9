"""The charts of a process model."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sysid.models.process.records import Records
from sysid.report.charts import Chart, Plot, Plots, Role, Trace, Traces
from sysid.results.charts import linear
from sysid.results.spread import Spread

_MOST_PANELS = 6

Simulation = tuple[str, Role, list[np.ndarray]]
"""A model's label and role, and its simulated outputs for each record."""


def record_plots(
    data: Records,
    simulations: Callable[[], Sequence[Simulation]],
    held_out: Sequence[int | None],
    unit: str,
) -> Plots:
    """The plots of the records' simulations, and of the residuals of the first simulation.

    `held_out` has, for each record, the row from which it was kept for validation, or None.
    """

    def panel(record: int, title: str, name: str, traces: list[Trace]) -> Traces:
        index = pd.Index(data.times[record], name=f"time ({unit})" if unit else "time")
        title += f", record {record + 1}" * (len(data.records) > 1)
        return Traces(title, name, index, traces, held_out[record])

    def outputs(title: str, traces: Callable[[int, int, np.ndarray], list[Trace]]) -> list[Traces]:
        return [
            panel(k, title, name, traces(k, i, record.values[:, i]))
            for k, record in enumerate(data.records)
            for i, name in enumerate(data.output_names)
        ][:_MOST_PANELS]

    def fit() -> list[Traces]:
        models = simulations()[::-1]
        charts = outputs(
            "The measured output and its simulation",
            lambda k, i, y: [
                Trace("measured", "data", y),
                *(Trace(label, role, v[k][:, i]) for label, role, v in models),
            ],
        )
        for name, values in zip(data.input_names, data.inputs[0][1:].T, strict=True):
            charts.append(panel(0, "Input", name, [Trace("input", "other", values)]))
        return charts[:_MOST_PANELS]

    def residuals() -> list[Traces]:
        best = simulations()[0][2]
        return outputs(
            "Residuals", lambda k, i, y: [Trace("measured − simulated", "best", y - best[k][:, i])]
        )

    return {
        "fit": Plot("The measured output, and each model's simulation of it.", fit),
        "residuals": Plot(
            "A pattern that follows each move is dynamics that the model misses.", residuals
        ),
    }


def system_plots(
    data: Records, shown: Callable[[], list[linear.Shown]], spread: Callable[[], Spread]
) -> Plots:
    """The plots of the step and frequency responses, with a panel for each pair of several."""
    names = [f"{u} to {y}" for y in data.output_names for u in data.input_names]

    def step() -> Chart:
        # A response that does not settle is shown only for as long as it could be measured.
        longest, slowest = (
            max(times[-1] for times in data.times),
            spread().system.time_constants.max(),
        )
        options: dict[str, Any] = {
            "spread": spread(),
            "duration": longest if 4 * slowest > longest else None,
        }
        if len(names) == 1:
            return linear.step_chart("Step response", shown(), **options)
        return linear.step_grid("Step responses", shown(), names, **options)

    def bode() -> Chart:
        if len(names) == 1:
            return linear.bode_chart("Frequency response", shown(), spread=spread())
        return linear.channel_chart("Frequency responses", shown(), "magnitude", spread=spread())

    return {
        "step": Plot("The change of the output after a unit step of the input.", step),
        "bode": Plot("The frequency response of the model.", bode),
    }
