"""An input-output model as plain numbers: its simulation, prediction, matrices and covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import scipy.linalg

from sysid.data.series import Series, regressors_of
from sysid.data.system import System
from sysid.models.input_output.structure import Structure
from sysid.results.plant_checks import autoregression

_AT_ONE = 1e-9  # a pole this near 1 is an integrator
_DEFINITE = 1e-13  # added to a covariance's diagonal, which roots on the circle leave near singular
_SINGULAR = 1e-11  # a column of J this near the span of the others is determined by rounding


@dataclass(frozen=True, eq=False)
class Polynomials:
    """The coefficients of a model of this `structure`, with F or A held as its `poles`.

    With several poles near 1, filtering by the denominator's coefficients loses most digits, so
    every filter here runs section by section.
    """

    structure: Structure
    poles: np.ndarray
    numerators: Sequence[np.ndarray]
    constant: float
    noise: np.ndarray
    first_input: np.ndarray | None = None  # of a settled fit: the input under which it starts

    @cached_property
    def sections(self) -> list[np.ndarray]:
        """The denominator's real factors of degree 1 or 2, each with its leading 1 first."""
        return [_factor(pole) for pole in self.poles if pole.imag >= 0]

    @cached_property
    def den(self) -> np.ndarray:
        """The coefficients of the denominator F or A, with its leading 1 first."""
        return reduce(np.convolve, self.sections, np.ones(1))

    @cached_property
    def noise_den(self) -> np.ndarray:
        """The polynomial by which C e is divided on its way to the output, from its leading 1."""
        return self.den if self.structure.models_noise else np.ones(1)

    @property
    def coefficients(self) -> np.ndarray:
        """The constant and the numerators' coefficients, in the order of `Structure.regressors`."""
        constant = [self.constant] if self.structure.constant else []
        return np.concatenate([constant, *self.numerators])

    @property
    def parameters(self) -> np.ndarray:
        """All parameters: `coefficients`, then the denominator and C without their leading 1."""
        return np.concatenate([self.coefficients, self.den[1:], self.noise[1:]])

    def moved(self, step: np.ndarray) -> "Polynomials":
        """The plant after a small `step` in the `parameters`; its constant and noise stay.

        The new poles are found around the old ones' centre, where a cluster keeps its digits.
        """
        model, centre = self.structure, self.poles.real.sum() / max(len(self.poles), 1)
        *parts, change, _ = np.split(step[model.constant :], np.cumsum([*model.lags, model.poles]))
        shifted = np.polyval(change, np.poly1d([1.0, centre]))
        poles = centre + np.roots(np.polyadd(np.poly(self.poles - centre).real, shifted)) + 0j
        numerators = [b + part for b, part in zip(self.numerators, parts, strict=True)]
        return replace(self, poles=poles, numerators=numerators)

    @property
    def radius(self) -> float:
        """The size of the largest pole."""
        return float(np.abs(self.poles).max(initial=0.0))

    @property
    def integrates(self) -> bool:
        """Whether the model has a pole at 1."""
        return bool((np.abs(self.poles - 1) < _AT_ONE).any())

    @property
    def gains(self) -> np.ndarray:
        """Each input's steady-state gain, B(1)/F(1) or B(1)/A(1); infinite for an integrator."""
        sums = np.array([b.sum() for b in self.numerators])
        return np.full(len(sums), np.inf) if self.integrates else sums / self._at_one

    @property
    def gain_slopes(self) -> np.ndarray:
        """The derivatives of `gains` by the `parameters`, a row for each input."""
        model = self.structure
        if self.integrates:
            return np.full((len(model.lags), model.parameter_count), np.nan)
        own = np.eye(len(model.lags)).repeat(model.lags, axis=1)
        slopes = np.hstack([own, -self.gains[:, None].repeat(model.poles, axis=1)]) / self._at_one
        return np.pad(slopes, ((0, 0), (int(model.constant), model.noise + model.noise_poles)))

    @property
    def _at_one(self) -> float:
        """The denominator's value at 1, computed from the poles to keep its digits."""
        return float(np.prod(1 - self.poles).real)

    def steady(self, inputs: np.ndarray) -> float:
        """The output at which the model rests under constant inputs; NaN if it integrates."""
        if self.integrates:
            return np.nan
        return float(self.constant / self._at_one + self.gains @ inputs)

    @property
    def rest(self) -> tuple[np.ndarray, float]:
        """The inputs and the output at which a simulation starts, unless it is told otherwise.

        The inputs are 0, or a settled fit's first ones. A model that integrates rests only under
        inputs that cancel its constant, and starts from 0.
        """
        sums = np.array([b.sum() for b in self.numerators])
        if self.integrates:
            return -self.constant * np.linalg.pinv(sums[None])[:, 0], 0.0
        inputs = 0 * sums if self.first_input is None else self.first_input
        return inputs, self.steady(inputs)

    def filtered(self, rows: np.ndarray, state: np.ndarray | None = None) -> np.ndarray:
        """Filter each row by the inverse of the denominator.

        `state` sets the initial state: for each row, one impulse for each pole, added at the first
        samples.
        """
        rows, later = np.array(rows, dtype=float, ndmin=2), len(self.poles)
        for section in self.sections:
            stop, later = later, later - len(section) + 1
            if state is not None:
                rows[:, later:stop] += state[..., later:stop]
            rows = recursion(section, rows)
        return rows

    def free_responses(self, length: int) -> np.ndarray:
        """Return a basis of the outputs that the model gives without input, as rows.

        The last rows are the outputs of an experiment's own baseline and drift, if it has them.
        """
        model = self.structure
        levels = np.vander(np.arange(float(length)), model.levels, increasing=True).T
        if model.initial != "estimate":
            return levels
        free = self.filtered(np.zeros((model.poles, length)), np.eye(model.poles))
        return np.vstack([free, self.filtered(levels)]) if model.levels else free

    def drive(self, inputs: np.ndarray) -> np.ndarray:
        """Return Σ Bᵢ uᵢ(t − delayᵢ) + c at every sample, with inputs of 0 before the record."""
        total = np.full(len(inputs), self.constant)
        for values, b, delay in zip(inputs.T, self.numerators, self.structure.delays, strict=True):
            total[delay:] += np.convolve(values, b)[: max(len(total) - delay, 0)]
        return total

    def from_rest(self, inputs: np.ndarray, before: np.ndarray | None = None) -> np.ndarray:
        """Simulate the output from `rest`, or from rest under the constant inputs `before`.

        A model that integrates has only its own `rest`.
        """
        own = before is None or self.integrates
        start, level = self.rest if own else (before, self.steady(np.asarray(before)))
        return level + self.change(inputs - start)

    def change(self, inputs: np.ndarray) -> np.ndarray:
        """The response to the inputs alone, from a zero state."""
        return self.filtered(replace(self, constant=0.0).drive(inputs))[0]

    def simulate(self, inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """The output from the initial state that best fits `outputs`, which may end earlier.

        Any baseline and drift of the experiment's own are fitted to them too.
        """
        return self._simulation(inputs, outputs)[0]

    def _simulation(self, inputs: np.ndarray, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The result of `simulate`, and the weights of the `free_responses` in it."""
        model, drive = self.structure, self.drive(inputs)
        if model.initial == "zero":
            return self.filtered(drive)[0], np.empty(0)
        start = max(model.first - model.poles, 0)  # until here the state fixes each value freely
        drive, known = drive[start:], outputs[start:]
        powers = np.vander(np.arange(float(len(drive))), model.levels, increasing=True)

        def response(weights: np.ndarray) -> np.ndarray:
            state, levels = np.split(weights, [len(weights) - model.levels])
            if model.initial == "settled":
                return self.change(inputs - inputs[0]) + powers @ levels
            return self.filtered(drive + powers @ levels, state)[0]

        with np.errstate(all="ignore"):  # an unstable model overflows
            basis = self.free_responses(len(known))
            sizes, weights = np.abs(basis).max(axis=1), np.zeros(len(basis))
            # The first response holds a large free one, and the second pass removes its rounding.
            for _ in range(2 if len(basis) else 0):
                missed = known - response(weights)[: len(known)]
                if np.isfinite(missed).all() and np.isfinite(sizes).all():
                    weights = weights + np.linalg.lstsq(basis.T / sizes, missed, rcond=0)[0] / sizes
            return np.concatenate([outputs[:start], response(weights)]), weights

    def baseline(self, inputs: np.ndarray, outputs: np.ndarray) -> tuple[float, float]:
        """A record's output at zero input at its first sample, and the drift of that per sample.

        Both are NaN if the model integrates.
        """
        model = self.structure
        if self.integrates or not model.levels:
            return self.steady(0 * inputs[0]), np.nan if self.integrates else 0.0
        level, slope = np.append(self._simulation(inputs, outputs)[1][-model.levels :], 0.0)[:2]
        if model.initial == "settled":
            return level - self.gains @ inputs[0], slope
        # A ramp leaves 1/F later by the mean lag of its impulse response.
        late = model.first - model.poles + np.sum(self.poles / (1 - self.poles)).real
        return (self.constant + level - late * slope) / self._at_one, slope / self._at_one

    def based_on(self, inputs: np.ndarray, outputs: np.ndarray) -> "Polynomials":
        """The model that starts from this record's own baseline, when it is given no outputs."""
        model, start = self.structure, inputs[0] if self.structure.initial == "settled" else None
        if not self.integrates:
            constant = self.baseline(inputs, outputs)[0] * self._at_one
        elif start is None:
            constant = self.constant + self._simulation(inputs, outputs)[1][-model.levels]
        else:
            constant = -start @ [b.sum() for b in self.numerators]
        return replace(self, constant=float(constant), first_input=start)

    def noise_factor(self, length: int) -> np.ndarray:
        """The lower Cholesky factor L of the covariance of C e, in LAPACK's band form."""
        covariances = np.correlate(self.noise, self.noise, "full")[len(self.noise) - 1 :]
        covariances[0] *= 1 + _DEFINITE
        return scipy.linalg.cholesky_banded(covariances[:, None].repeat(length, 1), lower=True)

    def innovations(self, inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """Return ARMAX's innovations L⁻¹(A y − B u − c), one for each equation.

        L is the `noise_factor`.
        """
        errors = np.convolve(outputs, self.den)[: len(outputs)] - self.drive(inputs)
        errors = errors[self.structure.first :]
        return forward_solve(self.noise_factor(len(errors)), errors[None])[0]

    def residuals(self, inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """The errors whose squares sum to the cost."""
        if self.structure.kind == "OE":
            return outputs - self.simulate(inputs, outputs)
        return self.innovations(inputs, outputs)

    def jacobian(self, experiment: Series, residuals: np.ndarray) -> np.ndarray:
        """Minus the residuals' derivative by each parameter, as rows, at the best initial state."""
        structure, outputs = self.structure, experiment.values
        inputs = regressors_of(experiment)
        if structure.initial == "settled":
            inputs = inputs - inputs[0]
            outputs = self.change(inputs)
            structure = replace(structure, initial="zero")
        elif structure.kind == "OE":
            outputs = outputs - residuals
        rows = structure.regressors(inputs)
        rows += [-structure.lagged(outputs, lag + 1) for lag in range(structure.poles)]
        if structure.kind == "ARMAX":
            rows += [
                np.pad(residuals, (k + 1, 0))[: len(residuals)] for k in range(structure.noise)
            ]
            return forward_solve(self.noise_factor(len(residuals)), np.array(rows))
        filtered = self.filtered(np.pad(rows, ((0, 0), (min(structure.poles, structure.first), 0))))
        free = np.linalg.qr(self.free_responses(filtered.shape[1]).T)[0]
        return filtered - filtered @ free @ free.T

    def pulse(self, length: int) -> np.ndarray:
        """The trace that adding 1 to one output leaves in the innovations, from there on."""
        return recursion(self.noise, np.pad(self.noise_den, (0, length))[None, :length])[0]

    def predict(self, inputs: np.ndarray, outputs: np.ndarray, steps: int) -> np.ndarray:
        """Predict each ARMAX output from the outputs at least `steps` earlier; NaN at first.

        What is not yet known of y(t) is Σ gᵢ L[t − i, t − i − j] z(t − i − j) over i + j < steps,
        for the `innovations` z and the impulse response g of 1/A.
        """
        z = self.innovations(inputs, outputs)
        steps, missed = min(steps, len(z)), np.zeros(len(z))
        impulse = self.filtered(np.eye(1, steps))[0]
        for j, diagonal in enumerate(self.noise_factor(len(z))[:steps]):
            missed[j:] += np.convolve(diagonal * z, impulse[: steps - j])[: len(z) - j]
        return outputs - np.concatenate([np.full(self.structure.first, np.nan), missed])

    def system(self, dt: float, skipped: int = 0) -> System:
        """Return B/F or B/A in state-space form, with `skipped` samples of delay left out.

        The form is a chain of blocks, one for each section of the denominator.

        Each block's first state drives the block before. So a remainder r of the numerator after
        dividing by the later blocks enters at its own, as r over the blocks up to there.
        """
        model = self.structure
        ends = [d - skipped + len(b) for d, b in zip(model.delays, self.numerators, strict=True)]
        size = max(model.poles, max(ends) - 1)
        poles = [*self.poles[self.poles.imag >= 0], *np.zeros(size - model.poles)]
        den = np.append(self.den, np.zeros(size - model.poles))
        num = np.zeros((len(ends), size + 1))
        for row, b, end in zip(num, self.numerators, ends, strict=True):
            row[end - len(b) : end] = b
        a, b, rest, stop = np.eye(size, k=1), np.zeros((size, len(num))), num.T.copy(), size
        for pole in reversed(poles):
            factor = _factor(pole)
            start = stop - len(factor) + 1
            for power in range(start + 1):
                rest[power + 1 : power + len(factor)] -= factor[1:, None] * rest[power]
            b[start:stop] = rest[start + 1 : stop + 1]
            a[start, start] = a[stop - 1, stop - 1] = pole.real
            if pole.imag:
                a[start + 1, start] = -(pole.imag**2)
                b[start + 1] += pole.real * b[start]
            stop = start
        return System(a, b, np.eye(1, size), num[:, :1].T, dt, num[None], den)


def _factor(pole: complex) -> np.ndarray:
    """Return the real factor 1 − pole·q⁻¹, multiplied by its conjugate if the pole is complex."""
    if pole.imag:
        return np.array([1.0, -2 * pole.real, pole.real**2 + pole.imag**2])
    return np.array([1.0, -pole.real])


def forward_solve(bands: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """L⁻¹x for each row x, where L is lower triangular and in LAPACK's band form."""
    return scipy.linalg.lapack.dtbtrs(bands, rows.T, uplo="L")[0].T


def recursion(polynomial: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Filter each row by 1/polynomial, starting from rest."""
    return forward_solve(np.tile(polynomial, (rows.shape[1], 1)).T, rows)


def covariance_root(model: Polynomials, experiments: Sequence[Series]) -> np.ndarray:
    """Return R such that RᵀR is the covariance of `model.parameters`; NaN if undetermined.

    The model is linearized at its parameters. For the Jacobian J of the residuals and their
    covariance Σ, the parameters' covariance is (JᵀJ)⁻¹ JᵀΣJ (JᵀJ)⁻¹.
    """
    residuals = [model.residuals(regressors_of(e), e.values) for e in experiments]
    parts = [model.jacobian(e, r) for e, r in zip(experiments, residuals, strict=True)]
    jacobian = np.hstack(parts)
    count, sizes = len(jacobian), np.linalg.norm(jacobian, axis=1)
    unknown = np.full((count, count), np.nan)
    if not (np.isfinite(sizes).all() and sizes.all()):
        return unknown
    basis, triangle = np.linalg.qr(jacobian.T / sizes)
    if np.abs(triangle.diagonal()).min() < _SINGULAR:
        return unknown
    freedom = sum(len(e.values) - model.structure.first for e in experiments) - count
    freedom -= len(experiments) * model.structure.levels
    variance, colour = sum(r @ r for r in residuals) / freedom, np.eye(count)
    if model.structure.kind == "OE":
        pieces = np.split(basis.T, np.cumsum([part.shape[1] for part in parts[:-1]], dtype=int), 1)

        def coloured(polynomial: np.ndarray, share: float) -> np.ndarray:
            rows = np.hstack([recursion(polynomial, piece[:, ::-1]) for piece in pieces])
            return share**0.5 * np.linalg.qr(rows.T, mode="r")

        polynomial, share = autoregression(residuals)
        # The fit has absorbed the noise along the Jacobian, which is the very part that matters.
        absorbed = variance**0.5 * coloured(polynomial, share) @ basis.T
        variance = (variance * freedom + np.sum(absorbed**2)) / (freedom + count)
        colour = coloured(*autoregression([*residuals, *absorbed], len(polynomial) - 1))
    return variance**0.5 * scipy.linalg.solve_triangular(triangle, colour.T).T / sizes


def refined_residuals(
    model: Polynomials, experiments: Sequence[Series], whitening: np.ndarray
) -> list[np.ndarray]:
    """The output errors after one step towards the fit that is best after this `whitening` filter.

    Under slow noise, the error of the right model's own estimate would pass for missed dynamics.
    """
    residuals = [model.residuals(regressors_of(e), e.values) for e in experiments]
    slopes = [model.jacobian(e, r) for e, r in zip(experiments, residuals, strict=True)]
    parts = [np.vstack([j, r[-j.shape[1] :]]) for j, r in zip(slopes, residuals, strict=True)]
    white = np.hstack([[np.convolve(row, whitening, "valid") for row in part] for part in parts])
    sizes = np.linalg.norm(white[:-1], axis=1) + 1e-300
    step = np.linalg.lstsq(white[:-1].T / sizes, white[-1])[0] / sizes
    return [part[-1] - step @ part[:-1] for part in parts]
