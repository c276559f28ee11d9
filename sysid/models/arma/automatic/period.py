"""The seasonal period that a series' dates imply."""

import math

import numpy as np

from sysid.data.series import Series

# For each unit of time, the lengths of the cycles that data sampled in it tend to follow.
_CYCLES = {
    "year": (1,),
    "quarter": (4,),
    "month": (12,),
    "week": (52,),
    "day": (7,),
    "h": (24, 168),
    "min": (1440, 60),
    "s": (86_400, 3600),
}
# A likelihood costs the square of the period, so longer cycles are modelled only on request.
_LONGEST_PERIOD = 96
# Decimal years, such as 1949.083, give their step to about this accuracy.
_STEP_ERROR = 0.01


def natural_period(series: Series) -> int:
    """The number of samples in a year, week, day or hour; 1 if the times imply no such cycle."""
    if series.dt is None or series.index is None:
        return 1
    if series.time_unit == "weekday":
        weekmask = getattr(getattr(series.index, "freq", None), "weekmask", None)
        return int(np.busdaycalendar(weekmask).weekmask.sum()) if weekmask else 5
    for cycle in _CYCLES.get(series.time_unit, ()):
        samples = round(cycle / series.dt)
        fills = math.isclose(samples * series.dt, cycle, rel_tol=_STEP_ERROR)
        if fills and 1 < samples <= _LONGEST_PERIOD:
            return samples
    return 1
