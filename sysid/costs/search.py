"""From a model to its selected optimum: the eigenvalue method if there is one, then the proof."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from sysid.compiled import clock
from sysid.costs.eigenvalues import USE_SEARCH, Listing, quick_seconds
from sysid.costs.landscapes.stationary import MOST_COORDINATES, stationary_points
from sysid.errors import InputError, option
from sysid.selection.landscape import Landscape
from sysid.selection.optimum import Progress, Selection, explore, select

# The estimated seconds of work allowed to Chebyshev interpolation: under "auto", and when named.
_QUICK_CELLS, _MOST_CELLS = 4.0, 3600.0


class Model(Protocol):
    """A fitting problem: its cost with a lower bound, and its RMEP."""

    @property
    def landscape(self) -> Landscape:
        """The model's cost as a function of its nonlinear coefficients."""

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """The real eigenvalues of the model's RMEP, if `method` calls for them."""

    def admissible(self, listing: Listing) -> np.ndarray:
        """The eigenvalues of `listing` that lie in the region, as points of the landscape."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The optimum of a fit with its proof, and how the stationary points were listed.

    Attributes:
        selection: the optimum, its certificate and the stationary points.
        method: the name of the method that listed the stationary points.
        eigenvalue_count: how many eigenvalues that method found, if it counts them.
    """

    selection: Selection
    method: str = "search"
    eigenvalue_count: int | None = None


class _Listed(NamedTuple):
    """The stationary points that a method listed; `points` is None if no method ran."""

    points: np.ndarray | None
    method: str = "search"
    eigenvalue_count: int | None = None
    exhaustive: bool = True

    def outcome(self, selection: Selection) -> Outcome:
        """The outcome for `selection`, which is complete only if this list is exhaustive."""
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
    """Find and prove a model's optimum, after listing its stationary points if `method` says so.

    Args:
        model: the fitting problem.
        method: one of `METHODS`.
        begun: the `clock` reading at which the fit began.
        time_limit: seconds from `begun`, or from the end of an eigenvalue method that is named.
        starts: points to descend from; the result is no worse than any of them.
        hints: inverse roots that good polynomials may have.
        progress: called now and then during a long proof.
    """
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
        """The outcome, with as many of its stationary points as the method can list."""
        return complete_later(self.landscape, self.outcome, self.method, self.time_limit)


def _as_asked(landscape: Landscape, model: Model | None, method: str, time_limit: float) -> _Listed:
    """List the stationary points by Chebyshev interpolation if it is named, else by the RMEP."""
    if method == "chebyshev":
        return _by_named_cells(landscape)
    if model is None or (listing := model.listing(method, time_limit)) is None:
        return _Listed(None)
    return _Listed(model.admissible(listing), listing.method, listing.count, listing.exhaustive)


def _by_cells(landscape: Landscape, seconds: float) -> _Listed | None:
    """List the stationary points by Chebyshev interpolation; None if `seconds` is too little."""
    found = stationary_points(landscape, seconds)
    return None if found is None else _Listed(found[0], "chebyshev", None, found[1])


def require_few_coordinates(dimension: int) -> None:
    """Refuse the method "chebyshev" for a model with too many nonlinear coefficients."""
    if dimension > MOST_COORDINATES:
        raise InputError(
            f"{option('method', 'chebyshev')} takes one or two nonlinear coefficients (the MA "
            f"orders, or the number of poles), and this model has {dimension}. {USE_SEARCH}"
        )


def _by_named_cells(landscape: Landscape) -> _Listed:
    """List the stationary points by Chebyshev interpolation, or raise if it cannot be done."""
    require_few_coordinates(dimension := landscape.sections.dimension)
    listed = _by_cells(landscape, _MOST_CELLS) if dimension else _Listed(None)
    if listed is None:
        raise InputError(
            f"{option('method', 'chebyshev')} cannot list this problem's stationary points: it "
            f"would take hours, or rounding errors hide the cost's slope. {USE_SEARCH}"
        )
    return listed
