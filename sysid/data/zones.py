"""Move between times in a zone and what its wall clock shows."""

from contextlib import suppress

import numpy as np
import pandas as pd

_HOUR = np.timedelta64(1, "h")


def wall_times(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The local times, without the zone.

    A usual time of day that the clock skipped in spring was moved up to an hour later. It is
    moved back, so that the wall clock is regular.
    """
    if times.tz is None:
        return times
    wall = times.tz_localize(None).to_numpy(copy=True)
    after_jump = wall - (times - _HOUR).tz_localize(None).to_numpy() > _HOUR
    time_of_day = wall - wall.astype("datetime64[D]")
    usual = np.unique(time_of_day[~after_jump])
    for at in np.flatnonzero(after_jump):
        earlier = usual[usual <= time_of_day[at]]
        if earlier.size and time_of_day[at] - earlier[-1] <= _HOUR:
            wall[at] -= time_of_day[at] - earlier[-1]
    return pd.DatetimeIndex(wall, name=times.name)


def in_zone(wall: pd.DatetimeIndex, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """In the zone of `like`. A repeated time is its first pass; a skipped one comes after."""
    if like.tz is None:
        return wall
    first_pass = np.ones(len(wall), dtype=bool)
    times = wall.tz_localize(like.tz, ambiguous=first_pass, nonexistent="shift_forward")
    # pandas cannot keep a frequency over every change of the clock, and raises pytz's errors too.
    with suppress(Exception):
        return pd.DatetimeIndex(times, freq=wall.freq)
    return times
