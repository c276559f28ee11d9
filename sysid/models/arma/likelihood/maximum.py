"""The search for the highest likelihood, at one order or at every order up to it."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.lattice import Cell, Lattice, Progress
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.likelihood.surface import Clock, Surface
from sysid.models.arma.specification import Coefficients, Specification

# The most orders that seed a search: all those below (5, 5).
_MOST_CELLS = 36


@dataclass(frozen=True)
class SearchResult:
    """Distinct local maxima, best first; `finished` is False if the time limit cut the search."""

    optima: tuple[Evaluation, ...]
    finished: bool


def search(
    likelihood: Likelihood,
    starts: Sequence[Coefficients] = (),
    time_limit: float = 10.0,
    progress: Progress | None = None,
) -> SearchResult:
    """Maximize the likelihood over stationary AR parts and the closed invertible MA region.

    The result is the best found, not a proven maximum, and is the same on every run that finishes.
    It is at least as good as each of `starts` that is stationary; they may have lower orders.
    """
    clock = _start_clock(time_limit)
    orders, target = likelihood.orders, likelihood.orders[:2]
    lattice = Lattice(likelihood, clock)
    floors, inside = [], []
    for start in starts:
        vector = parameters.flatten(_padded(start, orders))
        if np.isfinite(vector).all():
            mirrored = parameters.mirror(vector, orders)
            # Mirroring MA roots keeps the likelihood; mirroring AR roots makes another model.
            usable = np.where(parameters.is_autoregressive(orders), vector, mirrored)
            floors.append(likelihood.evaluate(parameters.unflatten(usable, orders)))
            inside.append(parameters.shrink(mirrored, orders))
    cells = _cells(target)
    if len(cells) > _MOST_CELLS:
        cells = [cell for cell in cells if max(np.subtract(target, cell)) <= 3]
    extra = lattice.surface(target).angles(np.reshape(inside, (len(inside), sum(orders))))
    lattice.fill(cells, [target], extra, progress)
    optima = _optima(lattice, target)
    for floor in floors:
        if floor.llf > optima[0].llf + 1e-9:
            optima = _with_floor(optima, floor)
    return SearchResult(tuple(optima), not clock.interrupted)


def search_orders(
    values: np.ndarray,
    regressors: np.ndarray,
    specification: Specification,
    time_limit: float,
    progress: Progress | None = None,
) -> dict[Cell, SearchResult]:
    """`search` for each (p, q) up to the orders of `specification`, within one time limit.

    No model gets a lower likelihood than one nested in it, even when time runs out.
    """
    clock = _start_clock(time_limit)
    likelihood = Likelihood(values, regressors, specification)
    cells = _cells(likelihood.orders[:2])
    lattice = Lattice(likelihood, clock)
    lattice.fill(cells, cells, np.empty((0, sum(likelihood.orders))), progress)
    results: dict[Cell, SearchResult] = {}
    for p, q in cells:
        optima = _optima(lattice, (p, q))
        for smaller in sorted({(p - 1, q), (p, q - 1)} & results.keys()):
            nested = results[smaller].optima[0]
            padded = _padded(nested.coefficients, (p, q, *likelihood.orders[2:]))
            optima = _with_floor(optima, dataclasses.replace(nested, coefficients=padded))
        results[p, q] = SearchResult(tuple(optima), (p, q) in lattice.finished)
    return dict(sorted(results.items()))


def _cells(largest: Cell) -> list[Cell]:
    """Every order up to `largest`, each after those nested in it."""
    return sorted(((p, q) for p in range(largest[0] + 1) for q in range(largest[1] + 1)), key=sum)


def _optima(lattice: Lattice, cell: Cell) -> list[Evaluation]:
    surface = lattice.surface(cell)
    vectors = surface.vectors(lattice.answers(cell))
    optima = [lattice.likelihood.evaluate(parameters.unflatten(v, surface.orders)) for v in vectors]
    return sorted(optima, key=lambda optimum: -optimum.llf)


def _with_floor(optima: list[Evaluation], floor: Evaluation) -> list[Evaluation]:
    """Put `floor` first if it is better, in place of the best if that is the same maximum."""
    if not floor.llf > optima[0].llf:
        return optima
    return [floor, *optima[floor.llf < optima[0].llf + 1e-3 :]]


def _padded(coefficients: Coefficients, orders: Orders) -> Coefficients:
    c = coefficients
    parts = zip((c.ar, c.ma, c.seasonal_ar, c.seasonal_ma), orders, strict=True)
    return Coefficients(*(np.append(part, np.zeros(order - len(part))) for part, order in parts))


def _start_clock(time_limit: float) -> Clock:
    _load_kernels()
    return Clock(time_limit)


@functools.cache
def _load_kernels() -> None:
    """Compile before the clock starts, so that the first run gives the same answer as the rest."""
    likelihood = Likelihood(np.arange(4.0), np.empty((4, 0)), Specification(0, 0, 1))
    surface = Surface(likelihood, likelihood.orders, Clock(math.inf))
    surface.descend(surface.angles(np.zeros((1, 1))), 1, math.inf)
