"""The flags that several commands share, and how their text becomes values.

A command can take a dataclass of flags as one parameter, so that shared flags are declared once.
"""

import csv
import dataclasses
import functools
import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sysid.cli.progress import step
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.data.series import Series


MODEL, OUTPUT, READING = "Model", "Output", "Reading the file (needed only where it is ambiguous)"


def flag(panel: str, metavar: str | None, text: str, *names: str, **settings: Any) -> Any:
    """Declare a flag with the help `text`, shown in `panel` with `metavar` for its value."""
    return typer.Option(
        *names, help=text, metavar=metavar or " ", rich_help_panel=panel, **settings
    )


def argument(metavar: str, text: str) -> Any:
    """Declare a positional argument, which the help calls `metavar` and describes by `text`."""
    return typer.Argument(help=text, metavar=metavar, show_default=False)


File = Annotated[str, argument("FILE", "CSV, TSV, text, xlsx or Parquet; - is standard input.")]
Order = Annotated[str, flag(MODEL, "p,q|p,d,q", "AR order, differences and MA order.")]
Seasonal = Annotated[str | None, flag(MODEL, "P,D,Q,s", "Seasonal orders and the period.")]
Trend = Annotated[
    str | None, flag(MODEL, "c|n", "A constant or none. Default: c unless there is differencing.")
]
Criterion = Annotated[str, flag(MODEL, "ls|ml", "Least squares, or the exact likelihood.")]
Method = Annotated[
    str,
    flag(
        MODEL,
        "NAME",
        "auto, chebyshev, delta, macaulay or search: how stationary points are listed.",
    ),
]
Exog = Annotated[
    list[str] | None, flag(MODEL, "NAME", "A regressor column; repeat it, or separate by commas.")
]
TimeLimit = Annotated[
    float, flag(MODEL, "SECONDS", "After this, the best model so far is returned, unproven.")
]
Prove = Annotated[
    bool | None,
    flag(
        MODEL,
        None,
        "Give the likelihood's proof the whole time limit, or skip it. By default it gets a "
        "fixed, small amount of work.",
        "--prove/--no-prove",
        show_default=False,
    ),
]
Compare = Annotated[bool, flag(OUTPUT, None, "Show the usual methods beside the result.")]
Json = Annotated[bool, flag(OUTPUT, None, "Print JSON instead of text.", "--json")]
Save = Annotated[str | None, flag(OUTPUT, "FILE", "Write the model as .json, .npz or .mat.")]


@dataclass(frozen=True)
class TableReading:
    """The flags that say how a table is written, whatever it holds."""

    decimal: Annotated[str | None, flag(READING, ".|,", "The decimal mark.")] = None
    sep: Annotated[
        str | None, flag(READING, "CHAR", "The separator: a character, tab, space or none.")
    ] = None
    encoding: Annotated[str | None, flag(READING, "NAME", "The text encoding.")] = None
    sheet: Annotated[str | None, flag(READING, "NAME", "The sheet of a workbook.")] = None
    header: Annotated[bool | None, flag(READING, None, "Whether the columns have names.")] = None
    skip_rows: Annotated[int, flag(READING, "N", "Lines to ignore at the top.")] = 0
    skip_footer: Annotated[int, flag(READING, "N", "Lines to ignore at the bottom.")] = 0
    missing: Annotated[
        list[str] | None, flag(READING, "CODE", "A code for a missing value; repeat it for more.")
    ] = None
    replace: Annotated[
        list[str] | None,
        flag(READING, "TEXT=NUMBER", "Read a text as a number; repeat it for more."),
    ] = None


@dataclass(frozen=True)
class Reading(TableReading):
    """The flags that become the keywords which `read_series` and `read_many` share."""

    column: Annotated[
        str | None, flag(READING, "NAME", "The column of values, by name or by number from 1.")
    ] = None
    time_column: Annotated[str | None, flag(READING, "NAME", "The column of times.")] = None
    equally_spaced: Annotated[
        bool, flag(READING, None, "Rows are consecutive despite gaps in time.", "--equally-spaced")
    ] = False
    no_time: Annotated[
        bool, flag(READING, None, "Take the rows in file order, without times.", "--no-time")
    ] = False
    date_order: Annotated[str | None, flag(READING, "dmy|mdy|ymd", "How 01/02/03 is read.")] = None
    time_unit: Annotated[
        str | None, flag(READING, "UNIT", "Of times that are numbers: us, ms, s, min, h, day, ….")
    ] = None
    time_format: Annotated[
        str | None, flag(READING, "PATTERN", "How times are spelled, as in %d.%m.%Y; or unix.")
    ] = None
    by_year: Annotated[
        bool,
        flag(READING, None, "A table of years by months or quarters is one series.", "--by-year"),
    ] = False


@dataclass(frozen=True)
class SeriesReading(Reading):
    """The flags that become the keywords of `read_series`."""

    skip_blank_lines: Annotated[
        bool, flag(READING, None, "Blank lines are not missing values.", "--skip-blank-lines")
    ] = False

    def read(self, file: str, exog: list[str] | None = None) -> "Series":
        """Read the series in `file` as these flags say, with the regressor columns `exog`."""
        from sysid.readers.series import read_series

        with step("Reading"):
            return read_series(file, exog=split_names(exog), **vars(self))


def effort(given: bool | None) -> bool | Literal["auto"]:
    """Turn --prove, --no-prove or neither into the library's `prove` argument."""
    return "auto" if given is None else given


def orders(text: str, name: str) -> tuple[int, ...]:
    """Read the `text` of the flag `name` as whole numbers, as in "2,1" or "(2, 1)".

    The library checks how many numbers there are.
    """
    words = re.split(r"\s*,\s*|\s+", text.strip().strip("()[]").strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        example = "0,1,1,12" if name == "--seasonal" else "2,1 or 1,1,1"
        raise InputError(f"{name} takes whole numbers from 0 up, like {example}, not {text!r}")
    return tuple(map(int, words))


def share(text: str | None) -> float | None:
    """Read --validate as a share, such as "0.3" or "30%". Return None if it names a file."""
    if text is None or os.path.isfile(text):
        return None
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return None


def seasonal_orders(text: str | None) -> tuple[int, ...] | None:
    """Read --seasonal as whole numbers, or return None if it was not given."""
    return None if text is None else orders(text, "--seasonal")


def split_names(texts: list[str] | None) -> list[str]:
    """Split the values of a repeated flag into column names, at commas outside double quotes."""
    rows = csv.reader((" ".join(text.splitlines()) for text in texts or []), skipinitialspace=True)
    return [name for row in rows for name in row]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap `command` for typer, with each dataclass parameter replaced by its fields."""
    flags: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flags += inspect.signature(groups[name]).parameters.values()
        else:
            flags.append(parameter)

    @functools.wraps(command)
    def spread(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    flags = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags]
    spread.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    spread.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return spread
