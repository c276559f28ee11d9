"""What the user says about a table, as one object that every reader of tables takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral
from typing import Any, get_args

from sysid.data.names import time_unit
from sysid.errors import InputError, option
from sysid.readers.tables.cells import DecimalMark
from sysid.readers.tables.codes import Codes, MissingCodes, Replacements, as_list, declared_codes
from sysid.readers.tables.counts import UNIX
from sysid.readers.tables.dates import DATE_ORDERS, DateOrder

ColumnName = str | int


@dataclass(frozen=True)
class ReadingOptions:
    """The keywords of the table readers, checked. `read_series` documents all but two.

    Attributes:
        id_column: the column that names the series of each row, in a long table.
        by_row: each row of the table is a series.
    """

    column: ColumnName | None = None
    time_column: ColumnName | None = None
    id_column: ColumnName | None = None
    exog: Sequence[ColumnName] = ()
    by_row: bool = False
    by_year: bool = False
    no_time: bool = False
    equally_spaced: bool = False
    skip_blank_lines: bool = False
    date_order: DateOrder | None = None
    sep: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    header: bool | None = None
    skip_rows: int = 0
    skip_footer: int = 0
    missing: MissingCodes | None = None
    replace: Replacements | None = None
    time_unit: str | None = None
    time_format: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "exog", as_list(self.exog))
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(
                f"{option('date_order')} must be dmy, mdy or ymd, not {self.date_order!r}"
            )
        self._check_times()
        if self.decimal not in (None, *get_args(DecimalMark)):
            raise InputError(
                f"{option('decimal')} must be . or , (point or comma), not {self.decimal!r}"
            )
        if not isinstance(self.sep, str | None) or not isinstance(self.encoding, str | None):
            raise InputError(f"{option('sep')} and {option('encoding')} take text")
        if self.header not in (None, True, False):
            raise InputError(f"header must be True, False or None, not {self.header!r}")
        for name, count in ("skip_rows", self.skip_rows), ("skip_footer", self.skip_footer):
            if not (isinstance(count, Integral) and count >= 0):
                raise InputError(f"{option(name)} takes whole numbers, and not negative ones")

    def _check_times(self) -> None:
        """Refuse an unknown unit or format of time, and options on times that contradict."""
        for name in "time_column", "time_unit", "time_format":
            if self.no_time and getattr(self, name) is not None:
                raise InputError(
                    f"{option(name)} and {option('no_time', True)} contradict each other"
                )
        unit, form = self.time_unit, self.time_format
        if unit is not None and not (isinstance(unit, str) and unit.isalpha() and time_unit(unit)):
            raise InputError(
                f"{option('time_unit')} must be ns, us, ms, s, min, h, day, week, month, quarter "
                f"or year, not {unit!r}"
            )
        if form not in (None, UNIX) and not (isinstance(form, str) and "%" in form):
            raise InputError(
                f"{option('time_format')} takes {UNIX}, or a pattern such as '%d.%m.%Y %H:%M', "
                f"not {form!r}"
            )
        if unit and form and (form != UNIX or not time_unit(unit).endswith("s")):
            raise InputError(
                f"{option('time_unit')} goes with {option('time_format')} only for Unix time in s, "
                "ms, us or ns"
            )

    @property
    def counts_time(self) -> str:
        """The option which says that the times are plain numbers, or "" if none does."""
        if self.time_format == UNIX:
            return option("time_format", UNIX)
        return option("time_unit") if self.time_unit else ""

    @property
    def decimal_mark(self) -> str | None:
        """The decimal mark as a character, if the user gave it."""
        return {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "ReadingOptions":
        """Pick the reading options out of the `arguments` of a function that spells them out."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    @cached_property
    def codes(self) -> Codes:
        """The meaning of each cell that `missing` or `replace` declares."""
        return declared_codes(self.missing, self.replace)

    @property
    def names(self) -> list[str]:
        """The columns that were asked for by name, which help to find the header."""
        columns = self.id_column, self.time_column, self.column, *self.exog
        return [name for name in columns if isinstance(name, str)]
