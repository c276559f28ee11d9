"""Several series that were sampled together, a column each."""

import re
import sys
from dataclasses import replace

import numpy as np

from sysid.data import limits
from sysid.data.arrays import real_array
from sysid.data.foreign import to_dated
from sysid.data.names import distinct_names
from sysid.data.objects import as_series
from sysid.data.series import Series
from sysid.errors import InputError, in_command, option

_EVEN_STEPS = 1e-6  # relative; printed times are this regular, and no measurement is


def as_sensors(y: object) -> list[Series]:
    """Validate one series, a table or array with a column for each, or a list of `Series`."""
    sensors = _columns(y)
    if len(sensors) == 1:
        return sensors
    names = distinct_names([sensor.name or f"y{i + 1}" for i, sensor in enumerate(sensors)])
    sensors = [replace(sensor, name=name) for sensor, name in zip(sensors, names, strict=True)]
    first = sensors[0]
    for sensor in sensors:
        if len(sensor.values) != len(first.values) or not (
            first.index is None or sensor.index is None or first.index.equals(sensor.index)
        ):
            raise InputError(
                f"sensors must be sampled at the same times, and {first.name!r} "
                f"({len(first.values)} values) and {sensor.name!r} ({len(sensor.values)}) are not"
            )
        steps = np.diff(sensor.values)
        if len(steps) > 1 and np.ptp(steps) < _EVEN_STEPS * steps[0]:
            role = f"the time ({option('time_column')})" if in_command() else "the index"
            raise InputError(
                f"{sensor.name!r} rises in equal steps, like times and unlike a sensor: make it "
                f"{role}, or leave it out"
            )
    return sensors


def joint_source(sensors: list[Series]) -> str:
    """Say what was read for all `sensors`, in one sentence for the columns that were read alike."""
    columns: dict[tuple[str, str], list[str]] = {}
    used = {repr(sensor.name) for sensor in sensors}

    def unused(remark: re.Match[str]) -> str:
        """A remark on columns that one sensor left out, without those that another one read."""
        names = [name for name in remark[1].split(", ") if name not in used]
        return f"; column{'s' * (len(names) > 1)} {', '.join(names)} left out" if names else ""

    for sensor in sensors:
        source = re.sub(r"; columns? ([^;]*?) left out", unused, sensor.source)
        before, label, after = source.partition(f"column {sensor.name!r}")
        columns.setdefault((before, after), []).extend([sensor.name] if label else [])
    sentences = []
    for (before, after), names in columns.items():
        noun = "each of the columns " if len(names) > 1 else "column " if names else ""
        sentences.append(f"{before}{noun}{', '.join(map(repr, names))}{after}")
    return " ".join(sentences).strip()


def _columns(y: object) -> list[Series]:
    """Split `y` into a validated series for each of its columns."""
    if isinstance(y, list | tuple) and y and all(isinstance(item, Series) for item in y):
        return list(y)
    pandas, table = sys.modules.get("pandas"), to_dated(y)
    if pandas is not None and isinstance(table, pandas.DataFrame) and table.shape[1] > 1:
        _check_size(table.shape)
        return [as_series(column) for _, column in table.items()]
    if isinstance(y, list | tuple | np.ndarray):
        y = real_array(y, "y", limits.MAX_SAMPLES)
        if y.ndim == 2 and y.shape[1] > 1:
            _check_size(y.shape)
            return [as_series(column) for column in y.T]
    return [as_series(y)]


def _check_size(shape: tuple[int, ...]) -> None:
    """Refuse a table of sensors that is too large, or that seems to be transposed."""
    if shape[1] > shape[0]:
        raise InputError(
            f"y has {shape[0]} rows and {shape[1]} columns, but each sensor is a column: transpose "
            "it, or pass a list of sysid.Series if there really are more sensors than samples"
        )
    limits.check_limit(shape[0] * shape[1], limits.MAX_SAMPLES, "y", "values")
