"""From a model to its selected optimum: the eigenvalue method if there is one, then the proof."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from sysid.compiled import clock
from sysid.costs.eigenvalues import USE_SEARCH, Listing, quick_seconds
from sysid.costs.landscapes.stationary import MOST_COORDINATES, stationary_points
from sysid.errors import InputError
from sysid.selection.landscape import Landscape
from sysid.selection.optimum import Progress, Selection, explore, select

# Estimated seconds of work for the Chebyshev cells: unasked, and when they are asked for by name.
_QUICK_CELLS, _MOST_CELLS = 4.0, 3600.0


class Model(Protocol):
    """A fitting problem: its cost with a lower bound, and its RMEP."""

    @property
    def landscape(self) -> Landscape: ...

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """The real eigenvalues of the model's RMEP, if `method` calls for them."""

    def admissible(self, listing: Listing) -> np.ndarray:
        """Those that lie in the region, as points of the landscape."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """`method` listed the stationary points, out of `eigenvalue_count` eigenvalues."""

    selection: Selection
    method: str = "search"
    eigenvalue_count: int | None = None


class _Listed(NamedTuple):
    points: np.ndarray | None
    method: str = "search"
    eigenvalue_count: int | None = None
    exhaustive: bool = True

    def outcome(self, selection: Selection) -> Outcome:
        complete = selection.complete and self.exhaustive
        return Outcome(replace(selection, complete=complete), self.method, self.eigenvalue_count)


def run(
    model: Model,
    method: str,
    begun: float,
    time_limit: float,
    *,
    starts: np.ndarray | None = None,
    hints: np.ndarray | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """`time_limit` counts from `begun`, or from the end of a named eigenvalue method."""
    listing_begun = clock()
    listed = _as_asked(model.landscape, model, method, time_limit)
    if method == "auto":  # a listing that was slower than estimated must not starve the proof
        begun += max(clock() - listing_begun - 2 * quick_seconds(time_limit), 0.0)
    elif method != "search":
        begun = clock()
    selection = select(
        model.landscape,
        begun + time_limit,
        eigenvalues=listed.points,
        starts=starts,
        hints=hints,
        progress=progress,
    )
    return listed.outcome(selection)


def complete_later(
    landscape: Landscape,
    outcome: Outcome,
    method: str,
    time_limit: float,
    model: Model | None = None,
) -> Outcome:
    """Add the stationary points that `outcome` lacks, as far as `method` calls for them.

    The `model` is given if `run` was not asked for its eigenvalues.
    """
    if not outcome.selection.explorable:
        return outcome
    listed = _Listed(None, outcome.method, outcome.eigenvalue_count)
    if outcome.method == "search":
        listed = _as_asked(landscape, model, method, time_limit)
    if method == "auto" and (listed.points is None or not listed.exhaustive):
        listed = _by_cells(landscape, min(_QUICK_CELLS, time_limit / 2)) or listed
    return listed.outcome(explore(landscape, outcome.selection, listed.points))


@dataclass(frozen=True, eq=False)
class LazyList:
    """An outcome whose stationary points are completed when they are first read."""

    landscape: Landscape
    outcome: Outcome
    method: str
    time_limit: float

    @cached_property
    def listed(self) -> Outcome:
        return complete_later(self.landscape, self.outcome, self.method, self.time_limit)


def _as_asked(landscape: Landscape, model: Model | None, method: str, time_limit: float) -> _Listed:
    """By the Chebyshev cells if they are named, and otherwise by the model's RMEP."""
    if method == "chebyshev":
        return _by_named_cells(landscape)
    if model is None or (listing := model.listing(method, time_limit)) is None:
        return _Listed(None)
    return _Listed(model.admissible(listing), listing.method, listing.count, listing.exhaustive)


def _by_cells(landscape: Landscape, seconds: float) -> _Listed | None:
    found = stationary_points(landscape, seconds)
    return None if found is None else _Listed(found[0], "chebyshev", None, found[1])


def require_few_coordinates(dimension: int) -> None:
    if dimension > MOST_COORDINATES:
        raise InputError(
            f"method 'chebyshev' takes one or two nonlinear coefficients (the MA orders, or the "
            f"number of poles), and this model has {dimension}. {USE_SEARCH}"
        )


def _by_named_cells(landscape: Landscape) -> _Listed:
    require_few_coordinates(dimension := landscape.sections.dimension)
    listed = _by_cells(landscape, _MOST_CELLS) if dimension else _Listed(None)
    if listed is None:
        raise InputError(
            "method 'chebyshev' cannot list this problem's stationary points: it would take "
            f"hours, or rounding errors hide the cost's slope. {USE_SEARCH}"
        )
    return listed
