"""Output error: the projection of the output on what a denominator F lets the inputs produce."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sysid.costs.eigenvalues import Listing
from sysid.costs.landscapes import rmep
from sysid.costs.landscapes.projection import ProjectionLandscape, Record
from sysid.data.series import Series, regressors_of
from sysid.models.input_output.armax import Armax
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.structure import Structure, excitation, poor_input

_UNEXCITED = 1e-10  # of an input, beyond what its past predicts: the rounding of a long sinusoid


class OutputError:
    """The least-squares problem of y = ŷ + e with F ŷ = B u + c, over F.

    `unit` is the cost that 1 stands for in `landscape`. `arx` is the ARX model of the same orders.
    """

    def __init__(self, structure: Structure, experiments: Sequence[Series]) -> None:
        self.structure, self.experiments = structure, experiments
        regression = Armax(structure, experiments)
        self.arx = regression.polynomials(regression.start)
        for index in range(len(structure.lags)):
            if excitation(structure, experiments, index) < _UNEXCITED:
                raise poor_input(structure, experiments, index)

        # With a constant and a free initial state the means change c alone, and cost digits.
        self._output_mean, self._input_means = 0.0, np.zeros(len(structure.lags))
        if structure.constant and structure.initial == "estimate":
            self._output_mean = float(np.concatenate([e.values for e in experiments]).mean())
            self._input_means = np.vstack([regressors_of(e) for e in experiments]).mean(axis=0)
        self._records = [self._record(experiment) for experiment in experiments]
        self.landscape = ProjectionLandscape(
            self._records,
            structure.poles,
            [*structure.lags, 1] if structure.constant else structure.lags,
            initial=structure.initial,
            radius=structure.max_radius,
        )
        self.unit = self.landscape.norm**2

    def _record(self, experiment: Series) -> Record:
        """Without the first outputs, which a long delay leaves to the initial state alone."""
        model, count = self.structure, len(experiment.values)
        centred = (regressors_of(experiment) - self._input_means).T
        inputs = [u[: max(count - d, 0)] for u, d in zip(centred, model.delays, strict=True)]
        output = experiment.values[max(model.first - model.poles, 0) :] - self._output_mean
        return Record(output, [*inputs, np.ones(count)] if model.constant else inputs)

    @property
    def start(self) -> np.ndarray:
        """The point of the ARX model's poles."""
        return self.landscape.locate(self.arx.poles)

    def polynomials(self, point: np.ndarray) -> Polynomials:
        """The best model at a point of the landscape."""
        poles, numerators = self.landscape.poles(point), self.landscape.numerators(point)
        constant = float(numerators.pop()[0]) if self.structure.constant else 0.0
        constant += self._output_mean * np.prod(1 - poles).real
        constant -= self._input_means @ [b.sum() for b in numerators]
        return replace(self.arx, poles=poles, numerators=numerators, constant=float(constant))

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """The stationary points by an eigenvalue method, if `method` calls for one."""
        model, landscape = self.structure, self.landscape
        lengths = [len(experiment.values) - model.first for experiment in self.experiments]
        if method == "search" or not model.poles or (method, model.poles) == ("auto", 1):
            return None
        equations = sum(lengths) - len(self.arx.coefficients)
        samples = sum(lengths) + len(lengths) * model.first
        if not rmep.is_wanted(method, equations, model.poles, samples):
            return None
        shifts = rmep.shifts(lengths, model.poles, min(model.first, model.poles))
        output = np.concatenate([record.output for record in self._records]) / landscape.norm
        regressors = np.hstack([model.regressors(regressors_of(e)) for e in self.experiments])
        return rmep.list_stationary_points(shifts, shifts @ output, regressors, method, time_limit)

    def admissible(self, listing: Listing) -> np.ndarray:
        """The listed denominators whose poles lie in the region, as points of the landscape."""
        poles = [np.roots([1.0, *row]) for row in listing.real]
        points = [self.landscape.locate(p) for p in poles if abs(p).max() < self.landscape.radius]
        return np.reshape(points, (len(points), self.structure.poles + 1))
