"""A plant test's records, from arrays, frames or files, and the problem of each output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sysid.data import limits
from sysid.data.arrays import real_array
from sysid.data.experiments import is_several
from sysid.data.foreign import to_dated, to_pandas
from sysid.data.grid import index_times
from sysid.data.names import distinct_names, listing
from sysid.data.record import TimedRecord, elapsed
from sysid.data.series import Origin, Series
from sysid.errors import InputError, option
from sysid.models.process.problem import Problem, Run
from sysid.models.process.response import Moves

_EVEN = 1e-4  # times this near a grid, in steps, are taken to be on it
_LARGEST = 1e30  # the proof multiplies several values together
_SAMPLES = "samples"
_STARTS = ("auto", "first")
_FEWEST_VALUES = 8
_MOST_SIGNALS = 10


@dataclass(frozen=True, eq=False)
class Records:
    """The experiments in `records`, of whose columns the first `outputs` are outputs.

    Before each record, its inputs had their first values, or else `initial_input`, which may have
    been `inferred` from the data. Data for validation have the `stated` step of the fitted data.
    """

    records: list[TimedRecord]
    outputs: int
    initial_input: np.ndarray | None = None
    inferred: bool = False
    stated: float | None = None

    @property
    def output_names(self) -> tuple[str, ...]:
        """The names of the outputs."""
        return self.records[0].names[: self.outputs]

    @property
    def input_names(self) -> tuple[str, ...]:
        """The names of the inputs."""
        return self.records[0].names[self.outputs :]

    @property
    def unit(self) -> str:
        """The unit of time: "samples" if there are no times, and "" if it is not known."""
        return _SAMPLES if self.records[0].times is None else self.records[0].time_unit

    @property
    def source(self) -> str:
        """The sentences on what was read."""
        return " ".join(record.source for record in self.records if record.source)

    @cached_property
    def times(self) -> list[np.ndarray]:
        """The time of each row of each record; its number if the record has no times."""
        return [
            np.arange(len(r.values), dtype=float) if r.times is None else r.times
            for r in self.records
        ]

    @cached_property
    def step(self) -> float:
        """The typical time between samples, which is the problems' unit of time."""
        gaps = np.concatenate([np.diff(times) for times in self.times])
        typical = np.quantile(gaps[gaps > 0], 0.5, method="lower")
        return self.stated or float(gaps[np.abs(gaps - typical) < typical / 100].mean())

    @cached_property
    def inputs(self) -> list[np.ndarray]:
        """Each record's inputs, held over any gaps, after a row with their values at rest."""
        held = [
            pd.DataFrame(r.values[:, self.outputs :]).ffill().bfill().to_numpy()
            for r in self.records
        ]
        return [
            np.vstack([u[0] if self.initial_input is None else self.initial_input, u]) for u in held
        ]

    def steps(self, record: int) -> np.ndarray:
        """The times of a record's rows in steps, as whole numbers if they are even."""
        steps = self.times[record] / self.step
        return np.rint(steps) if np.abs(steps - np.rint(steps)).max() < _EVEN else steps

    def moves(self, record: int) -> list[Moves]:
        """The changes of each input in a record. Of rows with one time, the last one counts."""
        steps, found = self.steps(record), []
        last = np.append(np.diff(steps) > 0, True)
        for sizes in np.diff(self.inputs[record][np.append(True, last)], axis=0).T:
            found.append(Moves(steps[last][sizes != 0], sizes[sizes != 0]))
        return found

    def problem(self, output: int, integrating: bool) -> Problem:
        """The least-squares problem of one output, over the rows in which it was measured."""
        runs = []
        for number, record in enumerate(self.records):
            seen = ~np.isnan(values := record.values[:, output])
            if seen.sum() < _FEWEST_VALUES or not np.ptp(times := self.steps(number)[seen]):
                raise InputError(
                    f"each experiment needs at least {_FEWEST_VALUES} values of "
                    f"{record.names[output]!r} to fit, at different times, but one has {seen.sum()}"
                )
            moves = [
                Moves(t[t < times[-1]], sizes[t < times[-1]]) for t, sizes in self.moves(number)
            ]
            runs.append(Run(times, values[seen], moves))
        return Problem(runs, integrating)

    def split(self, held: Sequence[int]) -> tuple["Records", "Records"]:
        """Copies without, and with only, the outputs in the last `held` rows of each record."""
        parts: tuple[list[TimedRecord], ...] = [], []
        for record, count in zip(self.records, held, strict=True):
            for part, blank in zip(parts, (slice(-count, None), slice(-count)), strict=True):
                part.append(replace(record, values=record.values.copy()))
                part[-1].values[blank, : self.outputs] = np.nan
        return replace(self, records=parts[0]), replace(self, records=parts[1])


def as_records(y: Any, u: Any, time: Any, dt: float | None, initial_input: Any) -> Records:
    """Check the arguments of `fit_process` that hold its data.

    The command gives a list of `TimedRecord`s as `y`, and the names of their inputs as `u`.
    """
    if isinstance(y, list) and y and isinstance(y[0], TimedRecord):
        found = [(record, len(record.names) - len(u)) for record in y]
    elif is_several(y) and (isinstance(y[0], Series) or len(y[0]) >= _FEWEST_VALUES):
        others = [[None] * len(y) if part is None else part for part in (u, time)]
        if not all(isinstance(part, list | tuple) and len(part) == len(y) for part in others):
            raise InputError(
                f"y is a list of {len(y)} experiments, so u and time must be lists of as many"
            )
        found = [_record(*parts) for parts in zip(y, *others, strict=True)]
    else:
        found = [_record(y, u, time)]
    records = [_checked(record, dt) for record, _ in found]
    require_alike(
        [Records([record], outputs) for record, (_, outputs) in zip(records, found, strict=True)]
    )
    result = Records(records, found[0][1])
    if initial_input is None or (isinstance(initial_input, str) and initial_input in _STARTS):
        return result
    rest = real_array(initial_input, "initial_input", _MOST_SIGNALS).ravel()
    count = len(result.input_names)
    if len(rest) not in (1, count) or not (np.abs(rest) < _LARGEST).all():
        raise InputError(f"{option('initial_input')} takes a finite number, or one for each input")
    return replace(result, initial_input=np.resize(rest, count))


def require_alike(groups: Sequence[Records]) -> None:
    """Refuse records that one model cannot describe: with other signals, or other units of time."""
    first = groups[0].records[0]
    for group in groups:
        other = group.records[0]
        reordered = other.names != first.names and set(other.names) == set(first.names)
        if reordered or (group.outputs, len(other.names)) != (groups[0].outputs, len(first.names)):
            raise InputError(
                "the records must have the same outputs and inputs in the same order, but one has "
                f"{listing(first.names)} and another {listing(other.names)}"
            )
        if group.unit != groups[0].unit:
            raise InputError("the records must all have times in one unit, or all have none")


def _record(y: Any, u: Any, time: Any) -> tuple[TimedRecord, int]:
    """Make one experiment's record, and count its outputs."""
    source, cautions, unit = "", tuple[str, ...](), ""
    if isinstance(y, Series):
        source, cautions = y.source, y.cautions
        if time is None and y.dt:
            time, unit = y.dt * np.arange(len(y.values)), y.time_unit
        if u is None and y.exog is not None:
            u = pd.DataFrame(y.exog, columns=list(y.exog_names))
    if u is None:
        raise InputError("there is no input u: a process model needs the input that was moved")
    outputs, inputs = _frame(y, "y"), _frame(u, "u")
    timed = [not isinstance(frame.index, pd.RangeIndex) for frame in (outputs, inputs)]
    if time is None and all(timed) and not outputs.index.equals(inputs.index):
        outputs, inputs = _on_both_clocks(outputs, inputs)
    index = (outputs if timed[0] else inputs).index
    if time is not None:
        index = _time_index(time)
    if not len(outputs) == len(inputs) == len(index):
        counts = f"y has {len(outputs):,} rows, u {len(inputs):,}"
        counts += "" if time is None else f", time {len(index):,}"
        raise InputError(f"the signals have unequal lengths: {counts}")
    times, named = elapsed(index) if any(timed) or time is not None else (None, "")
    labels = y.index if isinstance(y, pd.Series | pd.DataFrame) else pd.RangeIndex(0)
    gaps = np.diff(labels) if times is None and labels.dtype.kind == "i" else np.empty(0)
    if len(set(gaps)) > 1 and gaps.min() > 0:  # rows that were dropped from a table leave gaps
        times, unit = np.append(0, gaps.cumsum()) / gaps.min(), _SAMPLES
    names = tuple(distinct_names([*outputs.columns, *inputs.columns]))
    values, origin = np.hstack([outputs, inputs]), Origin(np.arange(len(index)))
    record = TimedRecord(times, unit or named, values, names, origin, source, cautions)
    return record, outputs.shape[1]


def _frame(data: Any, letter: str) -> pd.DataFrame:
    """Signals as named columns of floats. The index is a `RangeIndex` unless it holds times."""
    if isinstance(data, Series):
        data = pd.Series(data.values, name=data.name or None)
    else:
        data = to_dated(data)
    values = real_array(data, letter, 4 * limits.MAX_SAMPLES)
    if values.ndim not in (1, 2) or len(values) < 2 or not 0 < values[0].size <= _MOST_SIGNALS:
        raise InputError(
            f"{letter} must have a row for each sample, and at most {_MOST_SIGNALS} columns, "
            f"but its shape is {values.shape}"
        )
    count, index = values[0].size, None
    names = [letter] if count == 1 else [f"{letter}{k + 1}" for k in range(count)]
    if isinstance(data, pd.Series | pd.DataFrame):
        given = data.columns if isinstance(data, pd.DataFrame) else [data.name]
        names = [
            own if isinstance(own, str) else name for own, name in zip(given, names, strict=True)
        ]
        index = data.index if data.index.dtype.kind == "f" else index_times(data.index)
    return pd.DataFrame(values, index, names)


def _on_both_clocks(outputs: pd.DataFrame, inputs: pd.DataFrame) -> tuple[pd.DataFrame, ...]:
    """Give signals that were logged at their own times a row for the times of either."""
    for frame in outputs, inputs:
        elapsed(frame.index)
    try:
        index = outputs.index.union(inputs.index)
        return outputs.reindex(index), inputs.reindex(index)
    except (TypeError, ValueError) as error:
        raise InputError(
            "y and u have different times, which repeat or are not of one kind"
        ) from error


def _time_index(time: Any) -> pd.Index:
    """The argument `time` as an index of numbers, dates or durations."""
    time = to_pandas(time)
    if np.ndim(time) != 1 or not len(time):
        raise InputError("time must hold a time for each sample; for an even spacing, give dt")
    index = pd.Index(time)
    times = index if index.dtype.kind in "iuf" else index_times(index)
    return pd.Index(real_array(time, "time", limits.MAX_SAMPLES)) if times is None else times


def _checked(record: TimedRecord, dt: float | None) -> TimedRecord:
    """Refuse values that cannot be fitted, and put the rows `dt` apart if that is given."""
    for name, column in zip(record.names, record.values.T, strict=True):
        if np.isnan(column).all():
            raise InputError(f"{name!r} has no values")
        for row in np.flatnonzero(np.isinf(column))[:1]:
            raise InputError(f"{name!r} is infinite at {record.origin.name(int(row))}")
        if (peak := np.nanmax(np.abs(column))) > _LARGEST or 0 < peak < 1 / _LARGEST:
            raise InputError(f"{name!r} has values of size {peak:g}, too far from 1: rescale it")
    if dt is not None:
        counts = record.times if record.time_unit == _SAMPLES else np.arange(len(record.values))
        return replace(record, times=float(dt) * np.asarray(counts), time_unit="")
    if record.times is not None and not record.times[-1]:
        raise InputError(f"all rows have the same time: give their spacing as {option('dt')}")
    return record
