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
# For each unit, the day, week and year, which Fourier terms can model where they are long.
_LONG_CYCLES = {
    "week": (365.25 / 7,),
    "day": (7, 365.25),
    "h": (24, 168, 8766),
    "min": (1440, 10_080, 525_960),
    "s": (86_400, 604_800, 31_557_600),
}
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


def longer_periods(series: Series, period: int) -> list[float]:
    """The samples in each day, week and year that is longer than `period` and occurs twice.

    There are none if the dates imply a period and the model has none.
    """
    natural = natural_period(series)
    if series.dt is None or series.index is None or period == 1 < natural:
        return []
    weekdays = (365.25 / 7 * natural,) if series.time_unit == "weekday" else ()
    lengths = [cycle / series.dt for cycle in _LONG_CYCLES.get(series.time_unit, weekdays)]
    return [n for n in lengths if max(1.5 * period, 4) < n <= len(series.values) / 2]
