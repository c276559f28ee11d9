"""ARMAX: the regression of the output on its own past and the inputs, with C e left over."""

from collections.abc import Sequence

import numpy as np

from sysid.costs.eigenvalues import Listing
from sysid.costs.landscapes.regression import Regression
from sysid.data.dynamics import largest_first
from sysid.data.series import Series, regressors_of
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.structure import Structure, poor_input, require_enough
from sysid.selection.sections import Factor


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
        """The constant, the lagged inputs, the lagged output, and the output."""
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
        """The model with these coefficients of the regressors, and this C."""
        constant, *numerators, lags = np.split(coefficients, self._starts)
        poles = largest_first(np.roots([1.0, *-lags]).astype(complex))
        return Polynomials(self.structure, poles, numerators, float(constant.sum()), noise)

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """The stationary points by an eigenvalue method, if `method` calls for one."""
        landscape, order = self.landscape, self.structure.noise
        if method == "search" or not landscape.sections.dimension or (method, order) == ("auto", 1):
            return None
        samples = sum(len(experiment.values) for experiment in self.experiments)
        return self.rmep_listing(Factor(order), samples, method, time_limit)
