"""The search for the highest likelihood, at one order or at every order up to it."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.objective import Clock, Objective
from sysid.models.arma.likelihood.order_grid import Cell, OrderGrid, ShareDone
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.specification import Coefficients

# The most orders that seed a search: all those below (5, 5).
_MOST_CELLS = 36
_LEAST_MARGIN = 5e-9  # the closest that an AR root may come to the unit circle
_NOISE_FREE = 1e-9  # of the series' variance; below it the likelihood only follows the margin
# Nearer the circle other programs evaluate the likelihood poorly, so go there only for this gain.
_WORTH_THE_RISK = 0.005
_AT_MARGIN = 1 - 1e-6  # of an AR angle's sine: the margin stopped this descent, not the data
_CONVERGED = 1e-10  # the gain in deviance per step at which a descent past the margin ends
_SAME_MAXIMUM = 1e-3  # in log-likelihood, as the proof's tolerance


@dataclass(frozen=True)
class SearchResult:
    """Distinct local maxima, best first; `finished` is False if the time limit cut the search."""

    optima: tuple[Evaluation, ...]
    finished: bool


def search(
    likelihood: Likelihood, time_limit: float = 10.0, progress: ShareDone | None = None
) -> SearchResult:
    """Maximize the likelihood over stationary AR parts and the closed invertible MA region.

    The result is the best found, which `proof.certify` may prove, and is the same on every run that
    finishes.
    """
    clock, target = Clock(time_limit), likelihood.orders[:2]
    grid = OrderGrid(likelihood, clock)
    cells = _cells(target)
    if len(cells) > _MOST_CELLS:
        cells = [cell for cell in cells if max(np.subtract(target, cell)) <= 3]
    grid.fill(cells, [target], progress)
    return SearchResult(tuple(_optima(grid, target)), not clock.interrupted)


def search_orders(
    likelihood: Likelihood, time_limit: float, progress: ShareDone | None = None
) -> dict[Cell, SearchResult]:
    """`search` for each (p, q) up to the orders of `likelihood`, within one time limit.

    No model gets a lower likelihood than one nested in it, even when time runs out.
    """
    clock = Clock(time_limit)
    cells = _cells(likelihood.orders[:2])
    grid = OrderGrid(likelihood, clock)
    grid.fill(cells, cells, progress)
    results: dict[Cell, SearchResult] = {}
    for p, q in cells:
        nested = [results[cell] for cell in ((p - 1, q), (p, q - 1)) if cell in results]
        if nested and clock.expired and not grid.reached((p, q)):
            # There is no time to filter the record again, and a nested model's figures are known.
            optima = [_padded(nested[0].optima[0], (p, q, *likelihood.orders[2:]))]
        else:
            optima = _optima(grid, (p, q))
        results[p, q] = above_nested(SearchResult(tuple(optima), (p, q) in grid.finished), nested)
    return dict(sorted(results.items()))


def above_nested(result: SearchResult, nested: list[SearchResult]) -> SearchResult:
    """Return `result`, led by the best model of the `nested` orders if its likelihood is higher."""
    optima, c = list(result.optima), result.optima[0].coefficients
    orders = len(c.ar), len(c.ma), len(c.seasonal_ar), len(c.seasonal_ma)
    for best in (smaller.optima[0] for smaller in nested):
        optima = with_floor(optima, _padded(best, orders))
    return SearchResult(tuple(optima), result.finished)


def _cells(largest: Cell) -> list[Cell]:
    """Every order up to `largest`, each after those nested in it."""
    return sorted(((p, q) for p in range(largest[0] + 1) for q in range(largest[1] + 1)), key=sum)


def _optima(grid: OrderGrid, cell: Cell) -> list[Evaluation]:
    """The maxima found at one order, best first, with those at the AR margin pursued beyond it."""
    objective, angles = grid.objective(cell), grid.answers(cell)
    optima = [_evaluation(grid.likelihood, objective, row) for row in angles]
    pressed = (np.abs(np.sin(angles)) > _AT_MARGIN) & objective.autoregressive
    for row in np.flatnonzero(pressed.any(axis=1)):
        closer = _past_the_margin(grid.likelihood, objective, angles[row])
        if closer is None or closer.sigma2 < _NOISE_FREE * grid.likelihood.design.scale**2:
            continue
        if closer.llf > optima[row].llf + _WORTH_THE_RISK:
            optima[row] = closer
    return sorted(optima, key=lambda optimum: -optimum.llf)


def _evaluation(likelihood: Likelihood, objective: Objective, angles: np.ndarray) -> Evaluation:
    vector = objective.vectors(angles[None])[0]
    return likelihood.evaluate(parameters.unflatten(vector, objective.orders))


def _past_the_margin(
    likelihood: Likelihood, held: Objective, angles: np.ndarray
) -> Evaluation | None:
    """Continue a descent that the AR roots' margin stopped, with a far smaller one."""
    objective = Objective(likelihood, held.orders, held.clock, margin=_LEAST_MARGIN)
    points = objective.descend(objective.angles(held.vectors(angles[None])), 1, _CONVERGED)
    if not len(points.values):
        return None
    return _evaluation(likelihood, objective, objective.snap(points)[0])


def with_floor(optima: list[Evaluation], floor: Evaluation) -> list[Evaluation]:
    """Put `floor` first among the optima if it is better; it replaces a nearly equal best."""
    if not floor.llf > optima[0].llf:
        return optima
    return [floor, *(optima[1:] if floor.llf < optima[0].llf + _SAME_MAXIMUM else optima)]


def _padded(model: Evaluation, orders: Orders) -> Evaluation:
    """The same model at higher `orders`, with zeros for the added coefficients."""
    c = model.coefficients
    parts = zip((c.ar, c.ma, c.seasonal_ar, c.seasonal_ma), orders, strict=True)
    padded = (np.append(part, np.zeros(order - len(part))) for part, order in parts)
    return dataclasses.replace(model, coefficients=Coefficients(*padded))
