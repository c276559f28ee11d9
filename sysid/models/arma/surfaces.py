"""The values of either criterion over a grid of ARMA models, for the landscape plots.

The grid is over (ar, ma) at order (1,1). At other orders it is over the MA part, with the AR part
optimized or held, or over the AR part if there is no MA part.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sysid.costs.landscapes.regression import RegressionLandscape
from sysid.errors import InputError
from sysid.models.arma.comparison import Findings, Point
from sysid.models.arma.intervals import LEVEL, likelihood_drop
from sysid.models.arma.least_squares import LeastSquares, objection
from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.quasi_newton import Descent
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.specification import Coefficients
from sysid.report.charts import Axis, Mark, Surface
from sysid.results.charts import grids
from sysid.selection.optimum import costs_at
from sysid.selection.sections import Sections

_MEASURES = {"ls": "least-squares cost", "ml": "log-likelihood"}
_SECONDS_TO_EXPAND = 2e-5
_LEAST_PROFILE = 300  # grid points; with time for fewer, a slice shows more

_START_RADIUS = 0.999  # of the AR roots, which leaves room for finite differences
_STEP = 1e-6  # of the finite differences, in radians
_SETTLED = 1e-3  # a gain in deviance that no contour shows
_MOST_STEPS, _USUAL_STEPS = 60, 8


def obstacle(found: Findings, criterion: str) -> str:
    """Why the landscape of `criterion` cannot be drawn for this fit; "" if it can."""
    best = found.run.best
    if criterion == "ml" and found.exact:
        return "the fit is exact, so its likelihood is unbounded"
    if criterion == "ls" and (reason := objection(found.problem)):
        return f"there is no least-squares landscape: {reason}"
    if (criterion, found.criterion) == ("ls", "ml") and not LeastSquares(found.problem).unit:
        return "least squares fits the series exactly, whatever the MA part"
    if not _ma_degree(found) + len(best.ar) + len(best.seasonal_ar):
        return "the model has no AR or MA coefficients to vary"
    return ""


def factor_count(found: Findings) -> int:
    """The number of slices of the landscape: one for each real factor of a large MA part."""
    if _ma_degree(found) <= 2:
        return 1
    model = found.problem.specification
    return (model.ma + 1) // 2 + (model.seasonal_ma + 1) // 2


def _ma_degree(found: Findings) -> int:
    """The number of MA coefficients to vary; 0 for noise-free data, which every MA part fits."""
    return 0 if found.exact else len(found.run.best.ma) + len(found.run.best.seasonal_ma)


@dataclass(frozen=True, eq=False)
class _View:
    """One criterion's landscape of a fit, with the `points` to mark. A slice passes through the
    first.
    """

    found: Findings
    criterion: str
    points: list[Point]

    @property
    def problem(self) -> ArmaProblem:
        return self.found.problem

    @property
    def centre(self) -> Estimate:
        return self.points[0].estimate

    def marks(self, locate: Callable[[Estimate], np.ndarray], rivals: bool) -> list[Mark]:
        """The marks at the places that `locate` gives. Without `rivals`, only the first point's."""
        return [
            Mark(label, role, locate(e), e.cost if self.criterion == "ls" else e.llf)
            for label, role, e in (self.points if rivals else self.points[:1])
        ]

    def surface(
        self, title: str, axes: list[Axis], values: np.ndarray, marks: list[Mark]
    ) -> Surface:
        """The finished chart, with the criterion's and the model's names filled into `title`."""
        measure = _MEASURES[self.criterion]
        title = title.format(measure=measure, model=self.problem.specification.name)
        at_maximum = self.criterion == "ml" and self.points[0].role == "best"
        edge = self.centre.llf - likelihood_drop(LEVEL) if at_maximum else None
        return Surface(title, measure, axes, values, marks, self.criterion == "ml", region=edge)


def surface(found: Findings, criterion: str, factor: int) -> Surface:
    if reason := obstacle(found, criterion):
        raise InputError(reason)
    view, model = _View(found, criterion, found.points(criterion)), found.problem.specification
    if not _ma_degree(found):
        return _over_ar(view)
    if (model.ar, model.ma, model.seasonal_ar, model.seasonal_ma) == (1, 1, 0, 0):
        return _over_ar_and_ma(view)
    return _over_ma(view, factor)


def _over_ar_and_ma(view: _View) -> Surface:
    """The landscape of an ARMA(1,1) model over both its coefficients."""
    marks = view.marks(lambda e: np.append(e.ar, e.ma), rivals=True)
    places = np.array([mark.position for mark in marks]).T
    if view.criterion == "ml":
        side = grids.grid_side(_seconds_per_likelihood(view.problem, False), 2)
        ar, ma = (grids.across_interval(side, place[: side // 8]) for place in places)
        x, y = np.meshgrid(ar.clip(-1 + 1e-9, 1 - 1e-9), ma)
        none = np.empty(0)
        grid = Coefficients(x[..., None], y[..., None], none, none)
        values = view.problem.likelihood.evaluate_many(grid)
    else:
        side = min(
            grids.grid_side(3 * LeastSquares(view.problem).landscape.seconds_per_point, 1), 301
        )
        ar = np.linspace(*grids.window(places[0], 1.0, 3.0), 301)
        ma = grids.across_interval(side, places[1, : side // 8])
        x, y = np.meshgrid(grids.with_lines(ar, places[0]), ma)
        # At each ma the cost is a parabola in ar, which three values determine.
        centre = view.centre.ar[0]
        below, at, above = (_costs_at_ar(view.problem, centre + d, ma) for d in (-1, 0, 1))
        shift = x - centre
        values = at + shift * (above - below) / 2 + shift**2 * ((above + below) / 2 - at)
    title = "The {measure} of {model}"
    return view.surface(title, [Axis("ar1", x), Axis("ma1", y)], values, marks)


def _costs_at_ar(problem: ArmaProblem, ar: float, ma: np.ndarray) -> np.ndarray:
    """The least-squares cost at this `ar` and each `ma`, at the best constant, as a column."""
    errors = problem.differenced[1:] - ar * problem.differenced[:-1]
    constant = np.full((int(problem.specification.constant), len(errors)), len(errors) ** -0.5)
    errors = errors - errors.mean() if len(constant) else errors
    norm = np.linalg.norm(errors)
    landscape = RegressionLandscape(np.vstack([constant, errors / norm]), problem.ma_factors)
    return costs_at(landscape, np.column_stack([np.zeros_like(ma), ma]))[:, None] * norm**2


def _over_ma(view: _View, factor: int) -> Surface:
    """The landscape over the whole MA part, or over one `factor` of a large one."""
    problem, sections = view.problem, Sections([view.problem.ma_factors])
    parts = [
        (list(range(part.start, part.stop)), seasonal)
        for seasonal, group in enumerate(sections.axes(0))
        for part in reversed(group)
    ]
    unsliced = sections.dimension <= 2
    columns = list(range(1, sections.dimension + 1)) if unsliced else parts[factor][0]
    paired = len(columns) == 2 and (not unsliced or len(parts) == 1)

    def point_of(e: Estimate) -> np.ndarray:
        roots = [np.roots([1.0, *part]) for part in (e.ma, e.seasonal_ma)]
        return sections.locate(roots).clip(-1, 1)

    def coefficients(k: np.ndarray) -> np.ndarray:
        return np.array([k[0] * (1 + k[1]), k[1]]) if paired else k

    profiled = has_ar = problem.specification.ar_degree > 0
    if view.criterion == "ls":
        regression = LeastSquares(problem)
        seconds = regression.landscape.seconds_per_point
    else:
        enough = _LEAST_PROFILE ** (len(columns) / 2) * _seconds_per_likelihood(problem, True)
        profiled = has_ar and enough <= grids.SECONDS
        seconds = _seconds_per_likelihood(problem, profiled) + _SECONDS_TO_EXPAND
    own = unsliced and profiled == has_ar
    marks = view.marks(lambda e: coefficients(point_of(e)[columns]), own)
    side = grids.grid_side(seconds, len(columns))
    through = np.array([point_of(p.estimate) for p in view.points[: min(len(marks), side // 8)]])
    mesh = np.array(np.meshgrid(*(grids.across_interval(side, through[:, c]) for c in columns)))
    points = np.tile(through[0], (mesh[0].size, 1))
    points[:, columns] = mesh.reshape(len(columns), -1).T

    if view.criterion == "ls":
        values = costs_at(regression.landscape, points) * regression.unit
    else:
        values = _likelihoods(view, sections, points, profiled)
    if unsliced:
        labels = [n for n in problem.parameter_names if n.startswith(("ma", "seasonal_ma"))]
        title = "The {measure} of {model}"
        if profiled:
            title = "Profile of the {measure} of {model}\nover the MA part, "
            title += "with the AR part optimized at each point"
        elif has_ar:
            title = "Slice of the {measure} of {model}\nover the MA part, with the AR part held"
    else:
        shift = f"B^{problem.specification.period}" if parts[factor][1] else "B"
        square = f"B^{2 * problem.specification.period}" if parts[factor][1] else "B²"
        labels = [f"c1 of 1 + c1 {shift}" + (f" + c2 {square}" if paired else ""), "c2"]
        title = f"Slice: MA factor {factor + 1} varied,\nthe other MA factors held"
        if has_ar:
            title += ", AR optimized" if profiled else ", AR too"
    axes = [Axis(label, values) for label, values in zip(labels, coefficients(mesh), strict=False)]
    return view.surface(title, axes, values.reshape(mesh[0].shape), marks)


def _likelihoods(view: _View, sections: Sections, points: np.ndarray, profiled: bool) -> np.ndarray:
    """The log-likelihood at each MA point, with the AR part optimized if `profiled`, or held."""
    ma, seasonal_ma = (
        np.array(part)[:, 1:] for part in zip(*map(sections.polynomials, points), strict=True)
    )
    largest = _START_RADIUS if profiled or math.isnan(view.centre.llf) else 1.0
    ar, seasonal_ar = (_within(part, largest) for part in (view.centre.ar, view.centre.seasonal_ar))
    grid = Coefficients(ar, ma, seasonal_ar, seasonal_ma)
    if profiled:
        return _profile_over_ar(view.problem, grid)
    return view.problem.likelihood.evaluate_many(grid)


def _within(ar: np.ndarray, largest: float) -> np.ndarray:
    """AR coefficients with their inverse roots scaled down, if need be, to this radius."""
    radius = np.abs(np.roots([1.0, *-ar])).max(initial=largest)
    return ar * (largest / radius) ** np.arange(1, len(ar) + 1)


def _over_ar(view: _View) -> Surface:
    """The landscape of a model without an MA part, close up over its first two AR coefficients."""
    problem, centre, model = view.problem, view.centre, view.problem.specification
    lags = [*range(1, model.ar + 1), *(model.period * (i + 1) for i in range(model.seasonal_ar))]
    varied, best = min(len(lags), 2), np.append(centre.ar, centre.seasonal_ar)
    unsliced = len(lags) <= 2 and not model.ma + model.seasonal_ma
    marks = view.marks(lambda e: np.append(e.ar, e.seasonal_ar)[:2], unsliced)
    places = np.array([mark.position for mark in marks]).T
    seconds = _seconds_per_likelihood(problem, False) if view.criterion == "ml" else 1e-6
    side, reach = grids.grid_side(seconds, varied), min(1.0, 6 / math.sqrt(problem.observations))
    lines = [
        grids.with_lines(np.linspace(k.min() - reach, k.max() + reach, side), k[:1]) for k in places
    ]
    mesh = np.meshgrid(*lines)
    ar = np.tile(best, (*mesh[0].shape, 1))
    ar[..., :varied] = np.stack(mesh, axis=-1)
    if view.criterion == "ml":
        grid = Coefficients(ar[..., : model.ar], np.empty(0), ar[..., model.ar :], np.empty(0))
        values = problem.likelihood.evaluate_many(grid)
    else:
        series, first = problem.differenced, max(lags)
        errors = np.convolve(series, centre.ar_polynomial(model.period), "valid") - centre.intercept
        rows = np.array([errors, *(series[first - k : -k] for k in lags[:2])])
        if model.constant:
            rows -= rows.mean(axis=1, keepdims=True)
        triangle = np.asarray(np.linalg.qr(rows.T, "r"))
        errors = triangle[:, 0] - (ar - best)[..., :varied] @ triangle[:, 1:].T
        values = np.sum(errors**2, axis=-1)
    title = "The {measure} of {model} near its optimum"
    if len(lags) > 2:
        title = "Slice of the {measure} of {model},\nwith the other AR coefficients held"
    if model.ma + model.seasonal_ma:
        title += ", with no MA part"
    labels = [name for name in problem.parameter_names if name.startswith(("ar", "seasonal_ar"))]
    axes = [Axis(label, line) for label, line in zip(labels, mesh, strict=False)]
    return view.surface(title, axes, values, marks)


def _seconds_per_likelihood(problem: ArmaProblem, profiled: bool) -> float:
    """The rough time for the likelihood at one grid point, from sizes alone."""
    model, seconds = problem.specification, problem.likelihood.seconds_per_value
    return seconds * (_USUAL_STEPS * (model.ar + model.seasonal_ar + 1) if profiled else 1)


def _profile_over_ar(problem: ArmaProblem, start: Coefficients) -> np.ndarray:
    """The log-likelihood at each row of `start`'s MA parts, by ascent from its AR part.

    Given the MA part, the AR part is nearly a linear regression, so the search's local step serves.
    """
    likelihood, orders = problem.likelihood, (len(start.ar), 0, len(start.seasonal_ar), 0)
    first, _ = parameters.to_reflections(-np.append(start.ar, start.seasonal_ar)[None], orders)
    count, size = len(start.ma), first.shape[1]
    descent = Descent(np.arcsin(first).repeat(count, axis=0), 2.0 * likelihood.observations, 0.0)
    stencil, results = _STEP * np.eye(size + 1, size, -1), np.empty((count, size + 1))
    for _ in range(_MOST_STEPS):
        rows = np.flatnonzero(descent.active)
        angles = (descent.trials[rows, None] + stencil).reshape(-1, size)
        moved = parameters.unflatten(parameters.from_reflections(np.sin(angles), orders), orders)
        ma, seasonal = (part[rows.repeat(size + 1)] for part in (start.ma, start.seasonal_ma))
        llf = likelihood.evaluate_many(Coefficients(moved.ar, ma, moved.seasonal_ar, seasonal))
        deviance = -2 * llf.reshape(len(rows), -1)
        results[rows, 0] = deviance[:, 0]
        results[rows, 1:] = (deviance[:, 1:] - deviance[:, :1]) / _STEP
        if not descent.advance(results, _SETTLED):
            break
    return np.where(np.isfinite(descent.values), -descent.values / 2, np.nan)
