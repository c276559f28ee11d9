"""The best model with given poles, in a form that holds it accurately."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sysid.data import dynamics
from sysid.data.response import FrequencyResponse, by_channel
from sysid.data.statespace import Matrices, companion
from sysid.data.system import System
from sysid.models.frequency.curves import modal_matrices, partial_fractions
from sysid.models.frequency.landscape import FrequencyLandscape, slowest_first
from sysid.results import validation
from sysid.selection.landscape import EXACT, NEGLIGIBLE

_LAST_PLACE = 4e-16
_SPARE, _ROUNDING = 1e-8, 1e-21  # what the proof's tolerance leaves, of the cost and of the energy
# The share by which the modal form may raise the cost; a companion form loses more.
_MODAL_LOSS = 1e-4
# Multiples of the highest frequency at which a pole at infinity may be put.
_DISTANCES = 10.0 ** np.arange(4, 13)
_POLYNOMIALS_UP_TO = 40  # the order above which no polynomial holds a model in double precision


class Variable(NamedTuple):
    """The variable x of a fraction: s/unit, or (z − 1)/unit in discrete time.

    The shift keeps apart the poles that fast sampling crowds near z = 1.
    """

    unit: float
    dt: float | None

    def at(self, frequency: np.ndarray) -> np.ndarray:
        """Return x at these frequencies, which are in Hz."""
        s = 2j * np.pi * frequency
        return (s if self.dt is None else np.expm1(s * self.dt)) / self.unit

    def substitution(self, degree: int) -> np.ndarray:
        """Return the matrix that converts a polynomial in x to descending powers of s or z.

        The result is also multiplied by `unit` to the power `degree`, so a monic polynomial stays
        monic.
        """
        matrix, origin = np.zeros((degree + 1, degree + 1)), 0.0 if self.dt is None else 1.0
        power = np.ones(1)
        for k in reversed(range(degree + 1)):
            matrix[k:, k] = np.where(power, power * np.float64(self.unit) ** k, 0.0)
            power = np.convolve(power, [1.0, -origin])
        return matrix

    def converted(self, coefficients: np.ndarray, degree: int) -> np.ndarray:
        """Apply the `substitution` for `degree` to each row of `coefficients`, whose last are x⁰'s.

        At a high order, powers of the unit can overflow to infinity.
        """
        count = coefficients.shape[-1]
        with np.errstate(all="ignore"):
            change = self.substitution(degree)[-count:, -count:]
            return coefficients @ change.T if self.dt else coefficients * change.diagonal()


class Numerator(NamedTuple):
    """The best `coefficients` of the terms xʲ/a, or if `modal` of partial fractions, and their
    cost.

    There is a row of coefficients for each channel.
    Polynomials hold repeated and distant poles, and partial fractions hold high orders.
    """

    modal: bool
    coefficients: np.ndarray
    cost: float


@dataclass(frozen=True, eq=False)
class Fraction:
    """Real rational functions of x over one denominator, and a `delay`.

    Each numerator is held as a polynomial and as partial fractions. `shape` is that of the response
    at one frequency.
    Costs are shares of the data's energy. `poles` are in x, and `normal_poles` are the same poles
    in the landscape's variable. `pulled_in` says that one of them stands in for a pole at infinity.
    """

    variable: Variable
    poles: np.ndarray
    normal_poles: np.ndarray
    polynomial: Numerator
    partial: Numerator
    pulled_in: bool
    delay: float
    shape: tuple[int, ...]

    @property
    def numerator(self) -> Numerator:
        """The polynomial numerator, unless the partial fractions fit noticeably better."""
        as_good = self.polynomial.cost <= self.partial.cost * (1 + _SPARE / 10) + EXACT / 10
        return self.polynomial if as_good else self.partial

    @property
    def cost(self) -> float:
        """The weighted squared misfit, as a share of the data's energy."""
        return self.numerator.cost

    def terms(self, frequency: np.ndarray, modal: bool) -> np.ndarray:
        """The `order` + 1 terms of the model at frequencies in Hz, without the delay, as rows."""
        return _terms(self.poles, self.variable.at(frequency), modal)

    def used(self, modal: bool) -> slice:
        """Which of the `terms` the numerators have. Without a feedthrough, one is left out."""
        return _used(self.partial.coefficients.shape[1], modal)

    def response(self, frequency: np.ndarray) -> np.ndarray:
        """Evaluate the model at frequencies in Hz. The value at a pole is infinite or NaN."""
        modal, coefficients, _ = self.numerator
        with np.errstate(all="ignore"):
            values = coefficients @ self.terms(frequency, modal)[self.used(modal)]
            values *= np.exp(-2j * np.pi * self.delay * frequency) if self.delay else 1.0
        return values.T.reshape(len(frequency), *self.shape)

    def is_exact(self, data: FrequencyResponse) -> bool:
        """Whether rounding explains the cost: that of the poles, or of the coefficients in z."""
        if not EXACT < self.cost <= NEGLIGIBLE:
            return self.cost <= EXACT
        (unit, dt), sizes = (
            self.variable,
            np.abs(by_channel(data.weights) * by_channel(data.response)),
        )
        distances = unit * np.abs(self.variable.at(data.frequency)[:, None] - self.poles)
        gain = (2 / distances).prod(1) if dt else (unit * np.abs(self.poles) / distances).sum(1)
        gain += 2 * np.pi * data.frequency * self.delay
        moved = _LAST_PLACE * np.linalg.norm(gain * sizes) / np.linalg.norm(sizes)
        return bool(self.cost**0.5 <= moved)

    @property
    def held(self) -> Numerator:
        """The numerator for the matrices: the modal one, which keeps any spread of poles apart, if
        it is accurate.
        """
        accurate = self.partial.cost <= self.cost * (1 + _MODAL_LOSS) + _ROUNDING
        return self.partial if accurate else self.polynomial

    def matrices(self, numerator: Numerator, den: np.ndarray | None = None) -> Matrices:
        """The matrices in x of one input and an output for each channel, in the numerator's form.

        `den` replaces the denominator of a polynomial numerator.
        """
        (modal, rows, _), order = numerator, len(self.poles)
        if modal:
            a, b = modal_matrices(self.poles)
            return Matrices(a, b[:, None], rows[:, :order], rows[:, order:].sum(1, keepdims=True))
        forms = [companion(row, np.poly(self.poles).real if den is None else den) for row in rows]
        # Each form is balanced by its own scaling of the states, so all are put on the first's.
        scales = np.cumprod([np.append(f.b[0], f.a.diagonal(-1)) for f in forms], axis=1)
        c = np.vstack([f.c for f in forms]) * (scales / scales[0])
        return forms[0]._replace(c=c, d=np.vstack([f.d for f in forms]))

    def as_system(self, matrices: Matrices, delay: float) -> System:
        """Convert `matrices` in x to a system in s or z, with this `delay`."""
        (a, b, c, d), (unit, dt) = matrices, self.variable
        a = unit * a if dt is None else unit * a + np.eye(len(a))
        return System(a, unit**0.5 * b, unit**0.5 * c, d, dt, dead_time=delay)

    @cached_property
    def system(self) -> System:
        """The model as a `System`, with every pole once for each input, or output if fewer."""
        (a, b, c, d), order = self.matrices(self.held), len(self.poles)
        outputs, inputs = (*self.shape, 1, 1)[:2]
        num, den = self.polynomial.coefficients, np.poly(self.poles).real
        if self.numerator.modal:
            with np.errstate(all="ignore"):
                num = dynamics.polynomials(Matrices(a, b, c, d))[0][:, 0]
            num = np.pad(num, [(0, 0), (order + 1, 0)])[:, -self.partial.coefficients.shape[1] :]
        c, copies = c.reshape(outputs, inputs, order), np.eye(min(outputs, inputs))
        a, b = np.kron(copies, a), np.kron(copies, b)
        if inputs > outputs:
            a, b, c = a.T, c.swapaxes(0, 1).reshape(inputs, -1).T, b.T
        matrices = Matrices(a, b, c.reshape(outputs, -1), d.reshape(outputs, inputs))
        system = self.as_system(matrices, self.delay)
        num, den = (self.variable.converted(rows, order) for rows in (num, den))
        return replace(system, num=num.reshape(outputs, inputs, -1), den=den)

    @property
    def residues(self) -> np.ndarray:
        """The residue in s or z of each pole, by channel; NaN if repeated poles leave none."""
        upper, rows = self.poles[self.poles.imag >= 0], self.partial.coefficients.T
        widths = 1 + (upper.imag > 0)
        first = widths.cumsum() - widths
        own = np.where(
            upper.imag[:, None], (rows[first] - 1j * rows[first + widths - 1]) / 2, rows[first]
        )
        own = own[
            np.abs(self.poles.real[:, None] + 1j * abs(self.poles.imag[:, None]) - upper).argmin(1)
        ]
        own[self.poles.imag < 0] = own[self.poles.imag < 0].conj()
        return own * (self.variable.unit if self.held.modal else np.nan)


def best_fraction(landscape: FrequencyLandscape, point: np.ndarray, cost: float) -> Fraction:
    """The model at this point of the landscape, where the kernel found this cost.

    In continuous time no model has a pole at infinity, so one is put as near as the cost allows.
    """
    poles = landscape.normal_poles(point)
    for distance in landscape.speeds.max() * _DISTANCES if landscape.dt is None else ():
        if (far := np.abs(poles) > distance).any():
            nearer = fraction_over(landscape, np.where(far, -distance * far.cumsum(), poles), True)
            if nearer.cost <= cost * (1 + _SPARE) + _ROUNDING:
                return nearer
    return fraction_over(landscape, poles)


def needed_poles(landscape: FrequencyLandscape, fraction: Fraction) -> np.ndarray:
    """Return the normal poles of an exact fit, less those that it does not need to stay exact."""
    poles = fraction.normal_poles
    for pole in poles[poles.imag >= 0]:
        own = {np.abs(poles - root).argmin() for root in (pole, pole.conjugate())}
        rest = np.delete(poles, list(own))
        if len(rest) and fraction_over(landscape, rest).cost <= 1000 * max(fraction.cost, EXACT):
            poles = rest
    return poles


def fraction_over(
    landscape: FrequencyLandscape, normal_poles: np.ndarray, pulled_in: bool = False
) -> Fraction:
    """Fit the best numerators, in both forms, over these poles in the landscape's variable."""
    data, normal_poles = landscape.data, slowest_first(normal_poles)
    if landscape.dt is None:
        variable, poles = Variable(landscape.scale, None), normal_poles
    else:
        variable = Variable(min(2 * landscape.scale, 1.0), landscape.dt)
        s = landscape.scale * normal_poles
        poles = 2 * s / (1 - s) / variable.unit
    count, weights = len(poles) + landscape.feedthrough, by_channel(data.weights) / landscape.norm
    targets = weights * by_channel(data.response)
    targets *= np.exp(2j * np.pi * landscape.delay * data.frequency) if landscape.delay else 1.0

    def best(modal: bool) -> Numerator:
        with np.errstate(all="ignore"):
            terms = _terms(poles, variable.at(data.frequency), modal)[_used(count, modal)]
        if not (np.isfinite(terms).all() and (modal or len(poles) <= _POLYNOMIALS_UP_TO)):
            return Numerator(modal, np.zeros((len(targets), count)), np.inf)
        groups = zip(weights, np.split(targets, len(weights)), strict=True)
        coefficients = np.vstack([_least_squares(w * terms, rows) for w, rows in groups])
        misfit = np.linalg.norm(targets - weights * (coefficients @ terms))
        return Numerator(modal, coefficients, float(misfit) ** 2)

    forms, shape = (best(False), best(True)), data.response.shape[1:]
    return Fraction(variable, poles, normal_poles, *forms, pulled_in, landscape.delay, shape)


def weighted_percent(fraction: Fraction, data: FrequencyResponse) -> float:
    """Return the weighted fit percentage of a model, with each channel about its own mean."""
    values = by_channel(data.response)
    weights = np.broadcast_to(by_channel(data.weights) / data.weights.max(), values.shape)
    means = np.sum(weights**2 * values, axis=1) / (np.sum(weights**2, axis=1) + 1e-300)
    parts = values - means[:, None], by_channel(fraction.response(data.frequency)) - means[:, None]
    return validation.fit_percent(parts[0].ravel(), parts[1].ravel(), weights.ravel())


def _terms(poles: np.ndarray, x: np.ndarray, modal: bool) -> np.ndarray:
    """Evaluate the partial fractions and 1, or else xʲ/a from the degree of a down, as rows."""
    if modal:
        return partial_fractions(poles, x)
    return np.ascontiguousarray(np.vander(x, len(poles) + 1).T) / np.prod(
        x - poles[:, None], axis=0
    )


def _used(count: int, modal: bool) -> slice:
    """Which `count` of the `_terms` a numerator has."""
    return slice(count) if modal else slice(-count, None)


def _least_squares(terms: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each complex row of `targets`, the real combination of the rows `terms` nearest to it."""
    sizes = np.abs(terms).max(axis=1) + 1e-300
    matrix = (terms.view(float) / sizes[:, None]).T
    return scipy.linalg.lstsq(matrix, targets.view(float).T, check_finite=False)[0].T / sizes
