"""From a model to its selected optimum: the eigenvalue method if there is one, then the proof."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from sysid.compiled import clock
from sysid.models.eigenvalues import Listing, quick_seconds
from sysid.selection.landscape import Landscape
from sysid.selection.optimum import Progress, Selection, explore, select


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
    method: str
    eigenvalue_count: int | None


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
    listing = model.listing(method, time_limit)
    if method in ("delta", "macaulay"):
        begun = clock()
    elif method == "auto":  # a listing that was slower than estimated must not starve the proof
        begun += max(clock() - listing_begun - 2 * quick_seconds(time_limit), 0.0)
    selection = select(
        model.landscape,
        begun + time_limit,
        eigenvalues=_points(model, listing),
        starts=starts,
        hints=hints,
        progress=progress,
    )
    return _outcome(selection, listing)


def complete_later(model: Model, outcome: Outcome, method: str, time_limit: float) -> Outcome:
    """Add stationary points, by `method`, to the outcome of a search that listed none."""
    if outcome.method != "search" or not outcome.selection.explorable:
        return outcome
    listing = model.listing(method, time_limit)
    return _outcome(explore(model.landscape, outcome.selection, _points(model, listing)), listing)


def _points(model: Model, listing: Listing | None) -> np.ndarray | None:
    return None if listing is None else model.admissible(listing)


def _outcome(selection: Selection, listing: Listing | None) -> Outcome:
    if listing is None:
        return Outcome(selection, "search", None)
    complete = selection.complete and listing.exhaustive
    return Outcome(replace(selection, complete=complete), listing.method, listing.count)
