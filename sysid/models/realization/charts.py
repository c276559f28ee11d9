"""The charts of a realization's signals and mode shapes."""

import numpy as np

from sysid.data.series import Series
from sysid.report.charts import Curve, Grid, Trace, Traces

_MOST_SENSORS, _MOST_MODES = 5, 12  # that stay readable in one figure


def fit_charts(sensors: list[Series], fitted: np.ndarray, order: int) -> list[Traces]:
    """Chart the data and the fit of each sensor, or of the sensors that vary most.

    `fitted` has a row for each sensor.
    """
    strongest = np.argsort([-sensor.values.std() for sensor in sensors])[:_MOST_SENSORS]
    charts: list[Traces] = []
    for k in sorted(strongest):
        sensor = sensors[k]
        title = f"Data and fit, with a misfit of {np.sum((sensor.values - fitted[k]) ** 2):.6g}"
        if len(sensors) > _MOST_SENSORS and not charts:
            title = f"The {_MOST_SENSORS} strongest of {len(sensors)} sensors\n{title}"
        traces = [
            Trace("data", "data", sensor.values),
            Trace(f"fit of order {order}", "best", fitted[k]),
        ]
        charts.append(Traces(title, sensor.name, sensor.index, traces))
    return charts


def shape_chart(shapes: np.ndarray, names: list[str]) -> Grid:
    """Chart the mode shapes, with a panel for each row of `shapes` under its entry of `names`."""
    numbers = np.arange(1, shapes.shape[1] + 1)
    panels = []
    for name, shape in zip(names[:_MOST_MODES], shapes, strict=False):
        in_phase = Curve("in phase with the strongest sensor", "best", numbers, shape.real)
        panels.append((name, [Curve("in quadrature", "other", numbers, shape.imag), in_phase]))
    title = "Mode shapes" if len(panels) > 1 else f"Mode shape, {names[0]}"
    columns = min(len(panels), 2 if len(panels) < 9 else 3)
    return Grid(title, "sensor, in the order of the columns", "", panels, columns, marks=True)
