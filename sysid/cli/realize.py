"""The `sysid realize` command, which fits damped modes to one or more sensors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import sysid
from sysid.cli import options
from sysid.cli.options import MODEL, READING, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching, step
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.data.series import Series


@dataclass(frozen=True)
class SensorReading(options.SeriesReading):
    """The reading flags of `sysid realize`, which can name several columns."""

    column: Annotated[
        list[str] | None,
        flag(
            READING, "NAME", "A sensor's column, by name or by number from 1; repeat it for more."
        ),
    ] = None  # type: ignore[assignment]  # the one command that takes several
    all_columns: Annotated[
        bool, flag(READING, None, "Every column of values is a sensor.", "--all-columns")
    ] = False

    def sensors(self, file: str) -> "list[Series]":
        """Read a series for each of the chosen columns of `file`."""
        from sysid.readers.many import read_many
        from sysid.readers.series import read_series

        keywords = dict(vars(self))
        columns, every = keywords.pop("column") or [None], keywords.pop("all_columns")
        if every and (self.column or self.skip_blank_lines):
            raise InputError("--all-columns cannot be used with --column or --skip-blank-lines")
        if len(columns) > 1 and file == "-":
            raise InputError("standard input is read only once: use --all-columns, or a file")
        if len(set(columns)) < len(columns):
            raise InputError("--column names the same column twice")
        if not every:
            return [read_series(file, column=column, **keywords) for column in columns]
        sensors = []
        for _, series in read_many(file, **keywords):
            if isinstance(series, InputError):
                raise series
            sensors.append(series)
        return sensors


def realize(
    file: options.File,
    *,
    order: Annotated[int | None, flag(MODEL, "N", "The number of poles.")] = None,
    max_order: Annotated[
        int | None,
        flag(MODEL, "N", "Tabulate the orders up to this; without --order, pick by BIC."),
    ] = None,
    offset: Annotated[
        bool, flag(MODEL, None, "Fit a constant beside the modes.", "--offset")
    ] = False,
    stable: Annotated[bool, flag(MODEL, None, "Allow no growing mode.", "--stable")] = False,
    dt: Annotated[
        float | None, flag(MODEL, "STEP", "The sample spacing. Default: the time column's, or 1.")
    ] = None,
    method: options.Method = "auto",
    rmep: Annotated[str, flag(MODEL, "walsh|standard", "The eigenvalue problem.")] = "walsh",
    time_limit: options.TimeLimit = 10.0,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: SensorReading,
) -> None:
    """Fit a sum of damped modes to one or more sensors, beside Kung's method."""
    output.check(file, save)
    with step("Reading"):
        sensors = reading.sensors(file)
    with searching() as progress:
        model = sysid.realize(
            sensors,
            order,
            method,  # type: ignore[arg-type]  # the library checks the text of options
            time_limit,
            dt=dt,
            rmep=rmep,  # type: ignore[arg-type]
            progress=progress,
            offset=offset,
            stable=stable,
            max_order=max_order,
        )
    output.deliver(model, compare, save=save)
