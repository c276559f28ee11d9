"""The Box–Jenkins model C F e = D (F y − B u) − c as plain numbers, and its least squares.

Filtering the signals by D leaves an output-error model whose noise is C e. That gives the
innovations without multiplying C by F, which would lose digits where poles lie near 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sysid.costs.eigenvalues import USE_SEARCH, Listing
from sysid.costs.landscapes.box_jenkins import BoxJenkinsLandscape
from sysid.data.dynamics import largest_first
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError, option
from sysid.models.input_output.polynomials import Polynomials, forward_solve
from sysid.models.input_output.structure import Structure


@dataclass(frozen=True, eq=False, kw_only=True)
class BoxJenkinsModel(Polynomials):
    """The plant B/F, beside a disturbance that C/D makes from white noise.

    Attributes:
        disturbance: the coefficients of D from its leading 1, without a fixed factor 1 − q⁻¹.
        forcing: the constant c of the equation.
        constant: what the simulation adds to B u, which sets its level. That level is fitted to the
            outputs, since c/D(1) says little about it where the disturbance drifts.
    """

    disturbance: np.ndarray
    forcing: float = 0.0

    @property
    def coefficients(self) -> np.ndarray:
        return np.concatenate([[self.forcing] * self.structure.constant, *self.numerators])

    @property
    def parameters(self) -> np.ndarray:
        return np.append(super().parameters, self.disturbance[1:])

    @cached_property
    def noise_den(self) -> np.ndarray:
        return np.convolve(self.disturbance, [1.0, -1.0][: 1 + self.structure.integrated])

    def plant(self, levels: int) -> Polynomials:
        """The plant alone as an output-error model; with `levels`, each record has its baseline."""
        structure = replace(self.structure.plant, levels=levels)
        return Polynomials(structure, self.poles, self.numerators, self.constant, np.ones(1))

    def simulate(self, inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        return self.plant(int(self.structure.integrated)).simulate(inputs, outputs)

    def baseline(self, inputs: np.ndarray, outputs: np.ndarray) -> tuple[float, float]:
        return self.plant(int(self.structure.integrated)).baseline(inputs, outputs)

    def equations(self, inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """Rows whose sum with the weights (−`coefficients`, 1) is C e plus a free response of F.

        They are the constant and D u's lags over F, and then D y. They start nf samples before the
        first equation.
        """
        model = self.structure
        through_d = np.array([np.convolve(x, self.noise_den) for x in (outputs, *inputs.T)])
        regressors = model.regressors(through_d[1:, : len(outputs)].T)
        rows = self.filtered(np.pad(regressors, ((0, 0), (model.poles, 0))))
        return np.vstack([rows, through_d[0, model.first - model.poles : len(outputs)]])

    def whitened(self, rows: np.ndarray) -> np.ndarray:
        """Turn rows like those of `equations` into innovations, at the best initial state."""
        length = rows.shape[1]
        both = np.vstack([rows, self.free_responses(length)])
        rows, free = np.split(forward_solve(self.noise_factor(length), both), [len(rows)])
        basis = np.linalg.qr(free.T)[0]
        return rows - rows @ basis @ basis.T

    def innovations(self, inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        rows = self.equations(inputs, outputs)
        return self.whitened(rows[-1:] - self.coefficients @ rows[:-1])[0]

    def jacobian(self, experiment: Series, residuals: np.ndarray) -> np.ndarray:
        model, inputs, outputs = self.structure, regressors_of(experiment), experiment.values
        rows, count = self.equations(inputs, outputs), len(residuals)
        # The plant's response through D, with its best initial state, is D y less C e.
        bands = enumerate(self.noise_factor(count))
        response = rows[-1] - sum(_delayed(band * residuals, lag) for lag, band in bands)
        slopes = [*rows[:-1]]
        slopes += [-self.filtered(_delayed(response, k + 1))[0] for k in range(model.poles)]
        slopes += [_delayed(residuals, k + 1) for k in range(model.noise)]
        errors = np.diff(outputs - self.change(inputs), int(model.integrated))
        slopes += [-_delayed(errors, k + 1, count) for k in range(model.noise_poles)]
        return self.whitened(np.array(slopes))

    def predict(self, inputs: np.ndarray, outputs: np.ndarray, steps: int) -> np.ndarray:
        """Predict as the ARMAX model D F y = D B u + c + C F e, which looks at no later output."""
        model, d = self.structure, self.noise_den
        poles = np.append(self.poles, np.roots(d))
        numerators = [np.convolve(b, d) for b in self.numerators]
        lags, noise = tuple(map(len, numerators)), np.convolve(self.noise, self.den)
        armax = Structure("ARMAX", len(poles), lags, model.delays, len(noise) - 1)
        same = Polynomials(armax, poles, numerators, self.forcing, noise)
        return same.predict(inputs, outputs, steps)


def _delayed(values: np.ndarray, lag: int, count: int = 0) -> np.ndarray:
    """The `values` delayed by `lag`, with 0 before them; only the last `count`, if it is given."""
    return np.pad(values, (lag, 0))[: len(values)][-count:]


class BoxJenkins:
    """The least-squares problem of a Box–Jenkins model, over D, F and C.

    `unit` is the cost that 1 stands for in `landscape`. `start` is the point with the poles of the
    model `arx`, and with C = D = 1.
    """

    def __init__(
        self, structure: Structure, experiments: Sequence[Series], arx: Polynomials
    ) -> None:
        self.structure, self.experiments = structure, experiments
        signals = [np.vstack([e.values, regressors_of(e).T]) for e in experiments]
        signals = [np.diff(rows, int(structure.integrated)) for rows in signals]
        # With a constant the means change c alone, and cost digits.
        means = np.hstack(signals).mean(axis=1, keepdims=True) * structure.constant
        records = [
            np.array([*map(_delayed, rows - means, (0, *structure.delays))]) for rows in signals
        ]
        degrees = structure.noise_poles, structure.poles, structure.noise
        first, radius = structure.first - structure.integrated, structure.max_radius
        self.landscape = BoxJenkinsLandscape(
            records, degrees, structure.lags, first, structure.constant, radius
        )
        self.unit = self.landscape.unit
        poles = arx.poles / radius / np.maximum(np.abs(arx.poles / radius), 1.0) ** 2
        roots = [np.zeros(structure.noise_poles), poles, np.zeros(structure.noise)]
        self.start = self.landscape.sections.locate(roots).clip(-1, 1)

    def polynomials(self, point: np.ndarray) -> BoxJenkinsModel:
        """The best model at a point of the landscape."""
        structure, sections = self.structure, self.landscape.sections
        d, _, c = sections.polynomials(point)
        poles = structure.max_radius * largest_first(sections.roots(point)[1])
        model = BoxJenkinsModel(structure, poles, [], 0.0, c, disturbance=d)
        data = [(regressors_of(e), e.values) for e in self.experiments]
        rows = np.hstack([model.whitened(model.equations(*record)) for record in data])
        sizes = np.linalg.norm(rows[:-1], axis=1)
        weights = np.linalg.lstsq(rows[:-1].T / sizes, rows[-1], rcond=0)[0] / sizes
        forcing, *numerators, _ = np.split(
            weights, np.cumsum([structure.constant, *structure.lags])
        )
        model = replace(model, numerators=numerators, forcing=float(forcing.sum()))
        if not (structure.constant or structure.integrated):
            return model
        levels = [model.plant(1).based_on(*record).constant for record in data]
        return replace(model, constant=float(np.average(levels, weights=[len(y) for _, y in data])))

    def listing(self, method: str, time_limit: float) -> None:
        """Refuse the eigenvalue methods, since no RMEP is built for this cost."""
        if method not in ("auto", "search"):
            raise InputError(f"{option('method', method)} has no Box–Jenkins form. {USE_SEARCH}")

    def admissible(self, listing: Listing) -> np.ndarray:
        """No points, since there is never a `listing`."""
        return np.empty((0, len(self.start)))
