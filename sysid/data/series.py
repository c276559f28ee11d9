"""A validated, equally spaced series."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sysid.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

NO_ROW = -1


@dataclass(frozen=True, eq=False)
class Origin:
    """Where each sample came from. `rows` is `NO_ROW` at a gap; `blank` lists blank rows."""

    rows: np.ndarray
    file: str = ""
    unit: str = "row"
    blank: np.ndarray | None = None

    def name(self, position: int) -> str:
        place = f"{self.unit} {self.rows[position]}"
        return f"{place} of {self.file}" if self.file else place

    def take(self, positions: np.ndarray | slice) -> Origin:
        return Origin(self.rows[positions], self.file, self.unit, self.blank)


@dataclass(frozen=True, eq=False)
class Series:
    """Equally spaced samples, oldest first, with NaN where one is missing.

    `dt` is the spacing in `time_unit`s. `exog` has one finite row per sample, and `future_exog`
    holds the rows that a file gave after its last observation. `source` says what was read,
    and `cautions` what looks wrong with it.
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
        if self.exog is not None:  # products round by layout, on some processors
            object.__setattr__(self, "exog", np.ascontiguousarray(self.exog))

    def locate(self, position: int) -> str:
        """Name a sample for a message: "line 14 of x.csv (1712)" or "row 13 (1713)"."""
        label = "" if self.index is None else time_label(self.index, position)
        if self.origin is None:
            place, row = f"row {position}", position
        else:
            place, row = self.origin.name(position), self.origin.rows[position]
        if row == NO_ROW:
            return f"time {label}"
        return place if label in ("", str(row)) else f"{place} ({label})"

    def require_complete(self, advice: str = "") -> None:
        """Raise on the first missing value, saying why it is missing, followed by `advice`."""
        missing = np.isnan(self.values)
        if not missing.any():
            return
        first, count = int(missing.argmax()), int(missing.sum())
        origin = self.origin
        if origin is not None and origin.rows[first] == NO_ROW:
            remedy = "pass --equally-spaced" if origin.file else "pass the values without the index"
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
                "(if it only spaces out the file, pass --skip-blank-lines)"
            )
        else:
            cause = "empty or NaN" if origin is not None and origin.file else "NaN"
            message = f"the value at {self.locate(first)} is missing ({cause})"
        if count > 1:
            message += f"; {count:,} values are missing in all"
        raise InputError(f"{message}. {advice[:1].upper()}{advice[1:]}" if advice else message)

    def future_index(self, steps: int) -> pd.Index:
        """The next `steps` times; sample numbers where the times follow no rule."""
        import pandas as pd

        from sysid.data.future import next_times

        count = len(self.values)
        later = None if self.index is None else next_times(self.index, self.dt, steps)
        return pd.RangeIndex(count, count + steps) if later is None else later


def regressors_of(series: Series) -> np.ndarray:
    """A row for each sample, and a column for each regressor or input; perhaps none."""
    return np.empty((len(series.values), 0)) if series.exog is None else series.exog


def unit_name(series: Series) -> str:
    """What completes "cycles per …"."""
    return series.time_unit or ("sample" if series.dt is None else "unit of time")


def time_label(index: pd.Index, position: int) -> str:
    """One time as a person would write it."""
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
            f"the regressor {names[column]!r} (exog) is missing or infinite at {series.locate(row)}"
        )
