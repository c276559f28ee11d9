"""The terms that a model makes for itself from the time: seasons, outliers and level shifts.

They need no future values from the user. Batch workers import this module, so it leaves pandas
alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

import numpy as np

from sysid.data.series import Series, regressors_of, time_label

Kind = Literal["outlier", "level shift"]

# The future will have outliers too. Each one that was fitted widens the intervals as a shock of
# this many standard errors would, which is about the smallest that the search removes.
_RECURRING_SHOCK = 4.0


class Outlier(NamedTuple):
    """An outlier in the one value at `position`, or a shift of all the values from there on."""

    position: int
    kind: Kind

    def column(self, positions: np.ndarray) -> np.ndarray:
        """The outlier's regressor at these `positions`: 1 where it acts, and 0 elsewhere."""
        acts = np.equal if self.kind == "outlier" else np.greater_equal
        return acts(positions, self.position).astype(float)


class Season(NamedTuple):
    """The cosines and sines that make `harmonics` turns in `period` samples.

    Without `amplitudes`, each wave is a regressor. With them, the waves add up to a pattern that
    is taken off the series before the fit. `changing` says that recent cycles counted most in it.
    """

    period: float
    harmonics: tuple[int, ...]
    amplitudes: tuple[float, ...] = ()
    changing: bool = False

    @property
    def waves(self) -> list[tuple[str, int]]:
        """Each wave's function and harmonic. A sine that is zero at every sample is left out."""
        pairs = [(name, turns) for turns in self.harmonics for name in ("cos", "sin")]
        return [(name, turns) for name, turns in pairs if name == "cos" or 2 * turns != self.period]

    def sampled(self, positions: np.ndarray) -> Iterator[np.ndarray]:
        """Each of the `waves` at these `positions`."""
        angles = 2 * np.pi / self.period * (positions % self.period)
        return (getattr(np, name)(turns * angles) for name, turns in self.waves)

    def pattern(self, positions: np.ndarray) -> np.ndarray:
        """The sum of the waves times their `amplitudes`, at each of the `positions`."""
        phases, rows = np.unique(positions % self.period, return_inverse=True)
        waves = zip(self.amplitudes, self.sampled(phases), strict=True)
        return sum((size * wave for size, wave in waves), np.zeros(len(phases)))[rows]


@dataclass(frozen=True)
class Terms:
    """A model's own terms, whose positions count from the first sample that it was fitted to.

    `origin` is that sample's time, as a date in text or as a number, and None if it had none.
    `start` is the position of the first sample of the series that the terms are now applied to.
    `searched` says that outliers were looked for.
    """

    seasons: tuple[Season, ...] = ()
    outliers: tuple[Outlier, ...] = ()
    origin: str | float | None = None
    start: int = 0
    searched: bool = False

    def __bool__(self) -> bool:
        return bool(self.seasons or self.outliers)

    @property
    def patterns(self) -> list[Season]:
        """The seasons that are taken off the series, and so are no regressors."""
        return [season for season in self.seasons if season.amplitudes]

    @property
    def count(self) -> int:
        """The number of regressors."""
        return self.columns(0).shape[1]

    def columns(self, length: int) -> np.ndarray:
        """The regressors for `length` samples: the seasons' waves, and then the outliers."""
        positions = self.start + np.arange(length)
        parts = [wave for s in self.seasons if not s.amplitudes for wave in s.sampled(positions)]
        parts += [outlier.column(positions) for outlier in self.outliers]
        return np.column_stack([np.empty((length, 0)), *parts])

    def pattern(self, length: int) -> np.ndarray:
        """The sum of the `patterns` for `length` samples, on the model's scale."""
        parts = (season.pattern(self.start + np.arange(length)) for season in self.patterns)
        return sum(parts, np.zeros(length))

    def widening(self, observations: int) -> float:
        """The factor on a forecast's variance for future outliers and for the patterns' errors."""
        count = max(observations, 1)
        share = min(sum(len(season.amplitudes) for season in self.seasons) / count, 0.9)
        return (1 + _RECURRING_SHOCK**2 * len(self.outliers) / count) * (1 + share) / (1 - share)

    def added_to(self, series: Series, names: tuple[str, ...] | None = None) -> Series:
        """The series with these terms. `names` are those of all its regressors, if known."""
        if not (self or self.searched):
            return series
        own = [
            f"{name} {turns}/{season.period:g}"
            for season in self.seasons
            for name, turns in ([] if season.amplitudes else season.waves)
        ]
        for at, kind in self.outliers if names is None else ():
            own.append(f"{kind} {at if series.index is None else time_label(series.index, at)}")
        names = names or (*series.exog_names, *own)
        parts = {part.name: getattr(series, part.name) for part in fields(Series)}
        exog = np.hstack([regressors_of(series), self.columns(len(series.values))])
        parts |= {"exog": exog if names else None, "exog_names": names}
        return SeriesWithTerms(**parts, terms=self)


@dataclass(frozen=True, eq=False)
class SeriesWithTerms(Series):
    """A series whose last regressors are those of `terms`. `future_exog` has only the user's."""

    terms: Terms = field(default_factory=Terms)


def terms_of(series: Series) -> Terms:
    """The terms that were added to `series`, of which there may be none."""
    return series.terms if isinstance(series, SeriesWithTerms) else Terms()


def without_terms(series: Series) -> Series:
    """The series as the user gave it."""
    count = len(series.exog_names) - terms_of(series).count
    parts = {part.name: getattr(series, part.name) for part in fields(Series)}
    exog = regressors_of(series)[:, :count] if count else None
    return replace(Series(**parts), exog=exog, exog_names=series.exog_names[:count])


def without_patterns(series: Series) -> Series:
    """A series that is on the model's scale, less the patterns among its terms."""
    if not (isinstance(series, SeriesWithTerms) and (terms := series.terms).patterns):
        return series
    others = replace(terms, seasons=tuple(s for s in terms.seasons if not s.amplitudes))
    return replace(series, values=series.values - terms.pattern(len(series.values)), terms=others)


def regressors_ahead(series: Series, steps: int, future: np.ndarray | None = None) -> np.ndarray:
    """All the regressors, for the series' values and then for `steps` more.

    `future` has the user's regressors for those steps, by default those that came with the series.
    """
    known, length = regressors_of(without_terms(series)), len(series.values) + steps
    future = series.future_exog if future is None else future
    if not known.shape[1] or future is None:
        return terms_of(series).columns(length)
    return np.hstack([np.vstack([known, future[:steps]]), terms_of(series).columns(length)])


def first_time(series: Series) -> str | float | None:
    """The time of the series' first sample, as a date in text or a number; None without times."""
    time: Any = None if series.index is None else series.index[0]
    time = time.to_timestamp() if hasattr(time, "to_timestamp") else time
    if isinstance(time, datetime):
        return time.isoformat()
    return float(time) if isinstance(time, int | float | np.number) else None
