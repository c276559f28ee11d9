"""A validated, equally spaced series."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sysid.errors import InputError, option

if TYPE_CHECKING:
    import pandas as pd

NO_ROW = -1


@dataclass(frozen=True, eq=False)
class Origin:
    """Where each sample of a series came from, so that a message can point at it.

    `rows` holds each sample's number in `file`, counted in `unit`s such as lines, and `NO_ROW` at a
    gap in the times. `blank` lists the rows that were blank.
    """

    rows: np.ndarray
    file: str = ""
    unit: str = "row"
    blank: np.ndarray | None = None

    def name(self, position: int) -> str:
        """Name the place of the sample at `position`, as in "line 14 of x.csv"."""
        place = f"{self.unit} {self.rows[position]}"
        return f"{place} of {self.file}" if self.file else place

    def take(self, positions: np.ndarray | slice) -> Origin:
        """Return the origin of only the samples at `positions`."""
        return Origin(self.rows[positions], self.file, self.unit, self.blank)


@dataclass(frozen=True, eq=False)
class Series:
    """Equally spaced samples, as `read_series` returns them.

    Attributes:
        values: the samples, oldest first, with NaN where one is missing.
        index: the time of each sample, if known.
        name: the name of the column that the values came from.
        dt, time_unit: the spacing of the samples and its unit, if known.
        source: a sentence on what was read.
        exog, exog_names: the regressors, with a finite row for each sample, and their names.
        future_exog: the rows of regressors that a file gave after its last observation.
        origin: the row of the file or table that each sample came from.
        cautions: sentences on what looks wrong with the data.
    """

    values: np.ndarray
    index: pd.Index | None = None
    name: str = ""
    dt: float | None = None
    time_unit: str = ""
    source: str = ""
    exog: np.ndarray | None = None
    exog_names: tuple[str, ...] = ()
    future_exog: np.ndarray | None = None
    origin: Origin | None = None
    cautions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.exog is not None:  # on some processors, a product's rounding depends on layout
            object.__setattr__(self, "exog", np.ascontiguousarray(self.exog))

    def locate(self, position: int) -> str:
        """Name a sample for a message.

        Args:
            position: the sample's position, from 0.

        Returns:
            A text such as "line 14 of x.csv (1712)" or "row 13 (1713)".
        """
        label = "" if self.index is None else time_label(self.index, position)
        if self.origin is None:
            place, row = f"row {position}", position
        else:
            place, row = self.origin.name(position), self.origin.rows[position]
        if row == NO_ROW:
            return f"time {label}"
        return place if label in ("", str(row)) else f"{place} ({label})"

    def require_complete(self, advice: str = "") -> None:
        """Refuse a series that has missing values.

        Args:
            advice: a sentence to end the message with.

        Raises:
            InputError: a value is missing. The message says where the first one is, and why.
        """
        missing = np.isnan(self.values)
        if not missing.any():
            return
        first, count = int(missing.argmax()), int(missing.sum())
        origin = self.origin
        if origin is not None and origin.rows[first] == NO_ROW:
            remedy = "pass the values without the index"
            if origin.file:
                remedy = f"read the file with {option('equally_spaced', True)}"
            message = (
                f"the times have a gap after {self.locate(first - 1)}: there is no row for "
                f"{self.locate(first)} (if the rows are consecutive samples, as trading days are, "
                f"{remedy})"
            )
        elif (
            origin
            and origin.file
            and origin.blank is not None
            and origin.rows[first] in origin.blank
        ):
            message = (
                f"{self.locate(first)} is blank, which is read as a missing value "
                f"(if it only spaces out the file, read it with {option('skip_blank_lines', True)})"
            )
        else:
            cause = "empty or NaN" if origin is not None and origin.file else "NaN"
            message = f"the value at {self.locate(first)} is missing ({cause})"
        if count > 1:
            message += f"; {count:,} values are missing in all"
        raise InputError(f"{message}. {advice[:1].upper()}{advice[1:]}" if advice else message)

    def future_index(self, steps: int) -> pd.Index:
        """Continue the times of the series, to label forecasts.

        Args:
            steps: the number of times wanted.

        Returns:
            The next times, or sample numbers where the times follow no rule.
        """
        import pandas as pd

        from sysid.data.future import next_times

        count = len(self.values)
        later = None if self.index is None else next_times(self.index, self.dt, steps)
        return pd.RangeIndex(count, count + steps) if later is None else later


def regressors_of(series: Series) -> np.ndarray:
    """Return the regressors or inputs of `series` as columns, of which there may be none."""
    return np.empty((len(series.values), 0)) if series.exog is None else series.exog


def unit_name(series: Series) -> str:
    """Name the unit of time of `series`, as it would complete "cycles per …"."""
    return series.time_unit or ("sample" if series.dt is None else "unit of time")


def time_label(index: pd.Index, position: int) -> str:
    """Write the time at `position` of `index` as a person would."""
    time = index[position]
    if isinstance(time, float):
        return f"{time:.15g}"
    return str(time).removesuffix(" 00:00:00")


def check_values(series: Series) -> None:
    """Refuse infinite values, and a series with nothing observed."""
    finite = np.isfinite(series.values)
    if finite.all():
        return
    infinite = np.isinf(series.values)
    if infinite.any():
        position = int(infinite.argmax())
        raise InputError(
            f"the value at {series.locate(position)} is infinite ({series.values[position]})"
        )
    if not finite.any():
        raise InputError("every value of the series is missing (NaN)")


def check_regressors(unusable: np.ndarray, names: tuple[str, ...], series: Series) -> None:
    """Refuse the first regressor value marked in the N × k mask `unusable`."""
    if unusable.any():
        row, column = divmod(int(unusable.argmax()), len(names))
        raise InputError(
            f"the regressor {names[column]!r} ({option('exog')}) is missing or infinite at "
            f"{series.locate(row)}"
        )
