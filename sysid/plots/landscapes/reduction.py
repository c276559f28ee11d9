"""The H2 error over a first-order model, a second-order denominator, or one factor of a larger."""

from collections.abc import Callable

import numpy as np

from sysid.data.system import System
from sysid.models.h2.problem import H2Problem
from sysid.plots.canvas import RIVAL_MARKERS, Marker
from sysid.plots.landscapes import surface as grids
from sysid.plots.landscapes.surface import KINDS, Axis, Mark, Surface
from sysid.plots.names import own_name
from sysid.results.reduction import Reduction
from sysid.selection.optimum import costs_at

_SECONDS_TO_LOCATE = 5e-5
_SECONDS_FOR_A_MODEL = 4e-3
_INSIDE = 1 - 1e-6  # the error is not defined on the edge of the stable region
_MOST_PEAKS = 12
_FARTHEST = 100.0

Locator = Callable[[np.ndarray, System], list[float]]


def surface(result: Reduction, compare: bool, factor: int) -> Surface:
    if result.order == 1:
        return _over_model(result, compare)
    problem, discrete = result._problem, result.dt is not None
    moved, held = grids.split_factor(result.poles, factor)
    if len(held):
        marks = [Mark(own_name(result), Marker.BEST, _position(moved, discrete), result.h2_error)]
        title = (
            f"Slice of the H2 error: factor {factor + 1} of the\ndenominator varied, the rest held"
        )
    else:
        marks = _marks(result, compare, lambda poles, _: _position(poles, discrete))
        title = "H2 error over the denominator, each with its best numerator"
    places = np.array([[*mark.position] for mark in marks]).T
    seconds = problem.landscape.seconds_per_point + _SECONDS_TO_LOCATE * (1 + len(held) / 4)
    side = grids.grid_side(seconds, len(moved))
    a = "c" if len(held) else "a"
    if len(moved) == 1:
        line = _first_order_line(problem, places[0], side)
        axes = [Axis(f"{a} of {'z' if discrete else 's'} + {a}", line, log=not discrete)]
        roots = grids.monic_roots(line)
    elif discrete:
        through = (places[0] / (1 + places[1]), places[1])
        first, second = np.meshgrid(*(_inside_interval(side, k) for k in through))
        axes = [Axis(f"{a}1 of z² + {a}1 z + {a}2", first * (1 + second)), Axis(f"{a}2", second)]
        roots = grids.monic_roots(axes[0].values, second)
    else:
        # Of two real poles far apart, the faster is near 2ζω and the slower near ω/2ζ.
        ratio = np.maximum(2 * places[1], 1)
        places = places[:, _in_range(problem, places[0] * ratio, places[0] / ratio)]
        frequency, damping = np.meshgrid(
            _frequencies(problem, places[0], 3 * side // 2), _dampings(places[1], 2 * side // 3)
        )
        axes = [
            Axis("natural frequency ω of s² + 2ζωs + ω²", frequency, log=True),
            Axis("damping ratio ζ", damping, log=True),
        ]
        roots = grids.monic_roots(2 * damping * frequency, frequency**2)
    costs = costs_at(problem.landscape, _points(problem, roots, held))
    errors = np.sqrt(costs).reshape(axes[0].values.shape) * problem.form.norm
    return Surface(title, "H2 error", axes, errors, marks)


def _over_model(result: Reduction, compare: bool) -> Surface:
    """b/(s + a) errs by the best error at a, and by b's distance from its best value."""
    problem, discrete = result._problem, result.dt is not None
    marks = _marks(result, compare, lambda poles, system: [-poles[0].real, system.c @ system.b])
    places = np.array([[*mark.position] for mark in marks]).T
    a = _first_order_line(problem, places[0], grids.grid_side(_SECONDS_FOR_A_MODEL, 1))
    points = _points(problem, grids.monic_roots(a), np.empty(0))
    costs = costs_at(problem.landscape, points)
    systems = [problem.reduced(point, 0.0).system for point in points]
    best = np.array([system.c @ system.b for system in systems])

    # The error is below the model's norm only between 0 and twice the best b.
    shown = [0.0, 2.2 * places[1, 0], *places[1, (places[0] >= a[0]) & (places[0] <= a[-1])]]
    low, high = min(shown), max(shown)
    margin = 0.15 * (high - low) or 1.0
    b = grids.with_lines(np.linspace(low - margin, high + margin, 201), places[1])[:, None]
    energy = 1 / (1 - a**2) if discrete else 1 / (2 * a)
    errors = np.sqrt(costs * problem.form.norm**2 + (b - best) ** 2 * energy)
    x, y = np.meshgrid(a, b)
    title = f"H2 error of b / ({'z' if discrete else 's'} + a)"
    return Surface(title, "H2 error", [Axis("a", x, log=not discrete), Axis("b", y)], errors, marks)


def _marks(result: Reduction, compare: bool, locate: Locator) -> list[Mark]:
    models = [(*KINDS[kind], model) for kind, model in result._stationary]
    if compare:
        rows = zip(result._baselines, RIVAL_MARKERS, strict=True)
        models[:0] = [(row.name, marker, row.model) for row, marker in rows if row.model]
    norm = result._problem.form.norm
    best = Mark(own_name(result), Marker.BEST, locate(result.poles, result.system), result.h2_error)
    return [best] + [
        Mark(label, marker, locate(model.poles, model.system), model.relative_error * norm)
        for label, marker, model in models
    ]


def _position(poles: np.ndarray, discrete: bool) -> list[float]:
    coefficients = np.poly(poles).real[1:].tolist()
    if discrete or len(poles) == 1:
        return coefficients
    frequency = coefficients[1] ** 0.5
    return [frequency, coefficients[0] / (2 * frequency)]


def _points(problem: H2Problem, roots: np.ndarray, held: np.ndarray) -> np.ndarray:
    poles = np.hstack([roots, np.tile(held, (len(roots), 1))])
    return np.array([problem.landscape.locate(row) for row in problem.scale.poles_to_normal(poles)])


def _in_range(problem: H2Problem, *speeds: np.ndarray) -> np.ndarray:
    """Which marks set the window: the optimum, and those with poles not far from the model's."""
    own = np.abs(problem.scale.poles_from_normal(problem.form.poles))
    near = np.all([(s > own.min() / _FARTHEST) & (s < own.max() * _FARTHEST) for s in speeds], 0)
    return near | (np.arange(len(near)) == 0)


def _first_order_line(problem: H2Problem, places: np.ndarray, count: int) -> np.ndarray:
    if problem.scale.discrete:
        return _inside_interval(count, places)
    near = places[_in_range(problem, places)]
    return grids.with_lines(np.geomspace(near.min() / 30, near.max() * 30, count), near)


def _inside_interval(count: int, through: np.ndarray) -> np.ndarray:
    return grids.with_lines(_INSIDE * grids.across_interval(count), through[: count // 8])


def _frequencies(problem: H2Problem, places: np.ndarray, count: int) -> np.ndarray:
    """Through the full model's strongest modes too, each of which makes a narrow valley."""
    modes = problem.scale.poles_from_normal(problem.form.dominant_poles())
    peaks = np.abs(modes[modes.imag > 0][:_MOST_PEAKS])
    spanned = np.append(places, peaks[:3])
    grid = np.geomspace(spanned.min() / 5, spanned.max() * 5, count)
    return grids.with_lines(grid, [*places[:_MOST_PEAKS], *peaks])


def _dampings(places: np.ndarray, count: int) -> np.ndarray:
    grid = np.geomspace(min(places.min() / 8, 0.1), max(places.max() * 4, 2.0), count)
    return grids.with_lines(grid, places[:3])
