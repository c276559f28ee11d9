"""The least-squares problems of ARMAX and of output error, and the search for any model's optimum.

ARMAX regresses the output on its own past and on the inputs, with C e left over. Output error
projects the output on the signals that the inputs can produce through a denominator F.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sysid.compiled import clock
from sysid.costs.eigenvalues import Listing
from sysid.costs.landscapes import rmep
from sysid.costs.landscapes.projection import ProjectionLandscape, Record
from sysid.costs.landscapes.regression import Regression
from sysid.costs.search import LazyList, run
from sysid.data.dynamics import largest_first
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError, option
from sysid.models.input_output.box_jenkins import BoxJenkins
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.structure import (
    Structure,
    excitation,
    poor_input,
    require_apart_from_levels,
    require_enough,
)
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Progress, local_minimum
from sysid.selection.sections import Factor

_UNEXCITED = 1e-10  # an `excitation` below this is only the rounding of a long sinusoid


class Armax(Regression):
    """The least-squares problem of A y = B u + c + C e, over C."""

    def __init__(self, structure: Structure, experiments: Sequence[Series]) -> None:
        require_enough(structure, experiments)
        self.structure, self.experiments = structure, experiments
        parts = [self.rows(experiment) for experiment in experiments]
        columns = np.hstack(parts)
        levels = np.maximum(columns.max(axis=1), -columns.min(axis=1))
        lengths = [part.shape[1] for part in parts]
        super().__init__(columns, levels, structure.constant, [Factor(structure.noise)], lengths)
        self._starts = np.cumsum([int(structure.constant), *structure.lags])
        if self.dropped and self.dropped[0] < self._starts[-1]:
            index = int(self._starts.searchsorted(self.dropped[0], "right")) - 1
            raise poor_input(structure, experiments, index)

    def rows(self, experiment: Series) -> np.ndarray:
        """Return an experiment's constant, lagged inputs, lagged output and output, as rows."""
        model = self.structure
        outputs = [model.lagged(experiment.values, lag) for lag in [*range(1, model.poles + 1), 0]]
        return np.array([*model.regressors(regressors_of(experiment)), *outputs])

    @property
    def start(self) -> np.ndarray:
        """The point of the ARX model, C = 1."""
        return np.zeros(self.landscape.sections.dimension + 1)

    def polynomials(self, point: np.ndarray) -> Polynomials:
        """The best model at a point of the landscape."""
        noise = np.eye(1, self.structure.noise + 1)[0]
        if self.landscape.sections.dimension:
            (noise,) = self.landscape.sections.polynomials(point)
        return self.assemble(self.coefficients(point), noise)

    def assemble(self, coefficients: np.ndarray, noise: np.ndarray) -> Polynomials:
        """Build the model with these `coefficients` of the regressors, and the polynomial C
        `noise`.
        """
        constant, *numerators, lags = np.split(coefficients, self._starts)
        poles = largest_first(np.roots([1.0, *-lags]).astype(complex))
        return Polynomials(self.structure, poles, numerators, float(constant.sum()), noise)

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """List the stationary points by an eigenvalue method; None if `method` calls for none."""
        landscape, order = self.landscape, self.structure.noise
        if method == "search" or not landscape.sections.dimension or (method, order) == ("auto", 1):
            return None
        samples = sum(len(experiment.values) for experiment in self.experiments)
        return self.rmep_listing(Factor(order), samples, method, time_limit)


class OutputError:
    """The least-squares problem of y = ŷ + e with F ŷ = B u + c, over F.

    `unit` is the cost that 1 stands for in `landscape`. `arx` is the ARX model of the same orders.
    """

    def __init__(self, structure: Structure, experiments: Sequence[Series]) -> None:
        self.structure, self.experiments = structure, experiments
        self.arx = arx_model(structure, experiments)
        _require_excited(structure, experiments)

        # With a constant and a free initial state the means change c alone, and cost digits.
        self._output_mean, self._input_means = 0.0, np.zeros(len(structure.lags))
        self._estimated = structure.initial == "estimate"
        if (structure.constant or structure.levels) and self._estimated:
            self._output_mean = float(np.concatenate([e.values for e in experiments]).mean())
            self._input_means = np.vstack([regressors_of(e) for e in experiments]).mean(axis=0)
        self._records = [self._record(experiment) for experiment in experiments]
        self.landscape = ProjectionLandscape(
            self._records,
            structure.poles,
            [*structure.lags, *[1] * (len(self._records[0].inputs) - len(structure.lags))],
            initial="estimate" if self._estimated else "zero",
            levels=0 if self._estimated else structure.levels,
            radius=structure.max_radius,
        )
        # The centred values keep the rounding errors of their level.
        level = abs(self._output_mean) * sum(len(e.values) for e in experiments) ** 0.5
        self.landscape.uncertainty = float(np.finfo(float).eps) * level / self.landscape.norm
        self.unit = self.landscape.norm**2

    def _record(self, experiment: Series) -> Record:
        """Centre and delay an experiment's signals for the landscape.

        The first outputs are dropped where a long delay leaves them to the initial state alone.
        """
        model, count = self.structure, len(experiment.values)
        given = regressors_of(experiment)
        centred = (given - (given[0] if model.initial == "settled" else self._input_means)).T
        inputs = [u[: max(count - d, 0)] for u, d in zip(centred, model.delays, strict=True)]
        output = experiment.values[max(model.first - model.poles, 0) :] - self._output_mean
        return Record(output, [*inputs, *self._trends(experiment, count)])

    def _trends(self, experiment: Series, count: int) -> list[np.ndarray]:
        """The inputs that stand for the constant, or for every experiment's baseline and drift."""
        if self.structure.constant:
            return [np.ones(count)]
        powers = range(self.structure.levels if self._estimated else 0)
        time = np.linspace(-1, 1, count)
        return [time**k * (other is experiment) for other in self.experiments for k in powers]

    @property
    def start(self) -> np.ndarray:
        """The point of the ARX model's poles."""
        return self.landscape.locate(self.arx.poles)

    def polynomials(self, point: np.ndarray) -> Polynomials:
        """The best model at a point of the landscape."""
        poles, numerators = self.landscape.poles(point), self.landscape.numerators(point)
        structure, count = self.structure, len(self.structure.lags)
        constant = float(numerators[count][0]) if structure.constant else 0.0
        constant += self._output_mean * np.prod(1 - poles).real
        constant -= self._input_means @ [b.sum() for b in numerators[:count]]
        model = Polynomials(structure, poles, numerators[:count], float(constant), np.ones(1))
        first = self.experiments[0]
        return model.based_on(regressors_of(first), first.values) if structure.levels else model

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """List the stationary points by an eigenvalue method; None if `method` calls for none."""
        model, landscape = self.structure, self.landscape
        lengths = [len(experiment.values) - model.first for experiment in self.experiments]
        if method == "search" or not model.poles or (method, model.poles) == ("auto", 1):
            return None
        if model.levels and not self._estimated:
            if method == "auto":
                return None
            raise InputError(
                f"{option('method', method)} cannot list the stationary points of a settled fit: "
                f"use {option('method', 'chebyshev')}"
            )
        equations = sum(lengths) - sum(model.lags) - model.constant - len(lengths) * model.levels
        samples = sum(lengths) + len(lengths) * model.first
        if not rmep.is_wanted(method, equations, model.poles, samples):
            return None
        shifts = rmep.shifts(lengths, model.poles, min(model.first, model.poles))
        output = np.concatenate([record.output for record in self._records]) / landscape.norm
        parts = []
        for experiment, length in zip(self.experiments, lengths, strict=True):
            inputs = regressors_of(experiment)
            own = self._trends(experiment, length) if model.levels else []
            parts.append(model.regressors(inputs - inputs[0] * (model.initial == "settled")) + own)
        regressors = np.hstack(parts)
        return rmep.list_stationary_points(shifts, shifts @ output, regressors, method, time_limit)

    def admissible(self, listing: Listing) -> np.ndarray:
        """The listed denominators whose poles lie in the region, as points of the landscape."""
        poles = [np.roots([1.0, *row]) for row in listing.real]
        points = [self.landscape.locate(p) for p in poles if abs(p).max() < self.landscape.radius]
        return np.reshape(points, (len(points), self.structure.poles + 1))


Problem = Armax | OutputError | BoxJenkins


@dataclass(frozen=True, eq=False)
class Solved:
    """A problem with the outcome of its search, which took `seconds`.

    `local` is the point at which a descent from the ARX model ended, `local_seconds` after the
    start.
    """

    problem: Problem
    points: LazyList
    seconds: float
    local: Candidate
    local_seconds: float


def arx_model(structure: Structure, experiments: Sequence[Series]) -> Polynomials:
    """The ARX model of a structure's orders. One constant stands in for any own baselines."""
    require_enough(structure, experiments)
    constant = structure.constant or structure.levels > 0
    regression = Armax(replace(structure, noise=0, constant=constant, levels=0), experiments)
    model = regression.polynomials(regression.start)
    return replace(model, structure=replace(structure, noise=0))


def _require_excited(structure: Structure, experiments: Sequence[Series]) -> None:
    """Refuse inputs that cannot determine an output-error model of this structure."""
    if structure.levels:
        require_apart_from_levels(structure, experiments)
    for index in range(len(structure.lags)):
        if excitation(structure, experiments, index) < _UNEXCITED:
            raise poor_input(structure, experiments, index)


def pose(structure: Structure, experiments: Sequence[Series]) -> Problem:
    """Set up the least-squares problem of this structure on these experiments."""
    if structure.kind == "BJ":
        arx = arx_model(structure, experiments)
        # Differencing hides a level, and with the constant a ramp too.
        levels = structure.integrated * (1 + structure.constant)
        own = replace(structure, constant=False, levels=levels)
        _require_excited(own if levels else structure, experiments)
        return BoxJenkins(structure, experiments, arx)
    return (OutputError if structure.kind == "OE" else Armax)(structure, experiments)


def plant_alone(structure: Structure, experiments: Sequence[Series]) -> Polynomials:
    """The output-error model with a Box–Jenkins structure's plant, by a descent from ARX."""
    own = replace(structure.plant, constant=False, levels=1)
    problem = OutputError(own if structure.integrated else structure.plant, experiments)
    return problem.polynomials(local_minimum(problem.landscape, problem.start, np.inf).point)


def solve(
    structure: Structure,
    experiments: Sequence[Series],
    method: str,
    time_limit: float,
    progress: Progress | None,
) -> Solved:
    """Descend from the ARX model, and then search for the global optimum within `time_limit`."""
    begun = clock()
    problem = pose(structure, experiments)
    local = local_minimum(problem.landscape, problem.start, begun + time_limit / 2)
    local_seconds = clock() - begun
    outcome = run(problem, method, begun, time_limit, starts=local.point[None], progress=progress)
    points = LazyList(problem.landscape, outcome, method, time_limit)
    return Solved(problem, points, clock() - begun, local, local_seconds)
