"""The best model with given poles, in a form that holds it accurately."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sysid.data import dynamics
from sysid.data.response import FrequencyResponse
from sysid.data.statespace import Matrices, companion
from sysid.data.system import System
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.selection.landscape import EXACT, NEGLIGIBLE

_LAST_PLACE = 4e-16
_SPARE, _ROUNDING = 1e-8, 1e-21  # what the proof's tolerance leaves, of the cost and of the energy
# The share by which the modal form may raise the cost; a companion form loses more.
_MODAL_LOSS = 1e-4
# Multiples of the highest frequency at which a pole at infinity may be put.
_DISTANCES = 10.0 ** np.arange(4, 13)
_WORST_CONDITION = 1e10  # a Jacobian with a larger condition number gives no standard errors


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
        for k in range(degree + 1):
            matrix[k:, k] = np.poly([origin] * (degree - k)) * np.float64(self.unit) ** k
        return matrix


class Numerator(NamedTuple):
    """The best `coefficients` of the terms xʲ/a, or if `modal` of partial fractions, and their
    cost.

    Polynomials hold repeated and distant poles, and partial fractions hold high orders.
    """

    modal: bool
    coefficients: np.ndarray
    cost: float


@dataclass(frozen=True, eq=False)
class Fraction:
    """A real rational function of x, with its numerator as a polynomial and as partial fractions.

    Costs are shares of the data's energy. `poles` are in x, and `normal_poles` are the same poles
    in the landscape's variable. `pulled_in` says that one of them stands in for a pole at infinity.
    """

    variable: Variable
    poles: np.ndarray
    normal_poles: np.ndarray
    polynomial: Numerator
    partial: Numerator
    pulled_in: bool

    @property
    def _numerator(self) -> Numerator:
        """The polynomial numerator, unless the partial fractions fit noticeably better."""
        as_good = self.polynomial.cost <= self.partial.cost * (1 + _SPARE / 10) + EXACT / 10
        return self.polynomial if as_good else self.partial

    @property
    def cost(self) -> float:
        """The weighted squared misfit, as a share of the data's energy."""
        return self._numerator.cost

    def response(self, frequency: np.ndarray) -> np.ndarray:
        """Evaluate the model at frequencies in Hz. The value at a pole is infinite or NaN."""
        modal, coefficients, _ = self._numerator
        with np.errstate(all="ignore"):
            terms = _terms(self.poles, self.variable.at(frequency), len(coefficients), modal)
            return terms @ coefficients

    def is_exact(self, data: FrequencyResponse) -> bool:
        """Whether rounding explains the cost: that of the poles, or of the coefficients in z."""
        if not EXACT < self.cost <= NEGLIGIBLE:
            return self.cost <= EXACT
        (unit, dt), sizes = self.variable, np.abs(data.weights * data.response)
        distances = unit * np.abs(self.variable.at(data.frequency)[:, None] - self.poles)
        gain = (2 / distances).prod(1) if dt else (unit * np.abs(self.poles) / distances).sum(1)
        return self.cost**0.5 <= _LAST_PLACE * np.linalg.norm(gain * sizes) / np.linalg.norm(sizes)

    @cached_property
    def system(self) -> System:
        """The model as a `System`, in modal form if that is accurate and else in companion form.

        The modal form is preferred because it keeps poles of any spread apart.
        """
        num, den = self.polynomial.coefficients, np.poly(self.poles).real
        order, count, (unit, dt) = len(self.poles), len(num), self.variable
        if self.partial.cost > self.cost * (1 + _MODAL_LOSS) + _ROUNDING:
            a, b, c, d = companion(num, den)
        else:
            a, b, _ = modal_form(self.poles, np.empty(0))
            c, d = self.partial.coefficients[:order], self.partial.coefficients[order:].sum()
        if self._numerator.modal:
            matrices = Matrices(a, b[:, None], c[None], np.array([[d]]))
            num = dynamics.polynomials(matrices)[0].ravel()
        with np.errstate(all="ignore"):  # at a high order, powers of the unit can overflow
            change = self.variable.substitution(order)
            num, den = (change[:, -len(num) :] @ num)[-count:], change @ den
        a = unit * a if dt is None else unit * a + np.eye(order)
        return System(a, unit**0.5 * b, unit**0.5 * c, d, dt, num, den)

    def covariance_root(self, data: FrequencyResponse) -> np.ndarray:
        """Return R such that RᵀR = σ²(JᵀJ)⁻¹, the covariance of the coefficients.

        They are those of `num`, and then of `den` after its leading 1. R is NaN if the Jacobian J
        is singular.
        """
        order, count = len(self.poles), len(self.polynomial.coefficients)
        fitted = self.response(data.frequency)
        powers = _terms(self.poles, self.variable.at(data.frequency), order + 1, modal=False)
        slopes = np.hstack([powers[:, -count:], -fitted[:, None] * powers[:, 1:]])
        jacobian, sizes = _stacked(data.weights[:, None] * slopes)
        unknown = np.full((1, count + order), np.nan)
        if not np.isfinite(jacobian).all():
            return unknown
        _, values, vectors = np.linalg.svd(jacobian, full_matrices=False)
        if not values[0] < _WORST_CONDITION * values[-1]:
            return unknown
        misfit = scipy.linalg.norm(data.weights * (data.response - fitted))
        sigma = misfit / (len(jacobian) - len(values)) ** 0.5
        with np.errstate(all="ignore"):
            change = self.variable.substitution(order)
            both = scipy.linalg.block_diag(change[-count:, -count:], change[1:, 1:])
            return (both @ (sigma * vectors.T / values / sizes[:, None])).T


def best_fraction(landscape: FrequencyLandscape, point: np.ndarray, cost: float) -> Fraction:
    """The model at this point of the landscape, where the kernel found this cost.

    In continuous time no model has a pole at infinity, so one is put as near as the cost allows.
    """
    poles = landscape.normal_poles(point)
    for distance in landscape.speeds.max() * _DISTANCES if landscape.dt is None else ():
        if (far := np.abs(poles) > distance).any():
            nearer = _fitted(landscape, np.where(far, -distance * far.cumsum(), poles), True)
            if nearer.cost <= cost * (1 + _SPARE) + _ROUNDING:
                return nearer
    return _fitted(landscape, poles, False)


def needed_poles(landscape: FrequencyLandscape, fraction: Fraction) -> np.ndarray:
    """Return the normal poles of an exact fit, less those that it does not need to stay exact."""
    poles = fraction.normal_poles
    for pole in poles[poles.imag >= 0]:
        own = {np.abs(poles - root).argmin() for root in (pole, pole.conjugate())}
        rest = np.delete(poles, list(own))
        if len(rest) and landscape.is_negligible(_fitted(landscape, rest, False).cost / 100):
            poles = rest
    return poles


def _fitted(landscape: FrequencyLandscape, normal_poles: np.ndarray, pulled_in: bool) -> Fraction:
    """Fit the best numerator, in both forms, over these poles in the landscape's variable."""
    data, s = landscape.data, landscape.scale * normal_poles
    if landscape.dt is None:
        variable, poles = Variable(landscape.scale, None), normal_poles
    else:
        variable = Variable(min(2 * landscape.scale, 1.0), landscape.dt)
        poles = 2 * s / (1 - s) / variable.unit
    count, weights = len(poles) + int(landscape.feedthrough), data.weights / landscape.norm

    def best(modal: bool) -> Numerator:
        with np.errstate(all="ignore"):
            rows = weights[:, None] * _terms(poles, variable.at(data.frequency), count, modal)
        if not np.isfinite(rows).all():
            return Numerator(modal, np.zeros(count), np.inf)
        coefficients = real_least_squares(rows, weights * data.response)
        misfit = np.linalg.norm(weights * data.response - rows @ coefficients)
        return Numerator(modal, coefficients, float(misfit) ** 2)

    return Fraction(variable, poles, normal_poles, best(False), best(True), pulled_in)


def _terms(poles: np.ndarray, x: np.ndarray, count: int, modal: bool) -> np.ndarray:
    """Evaluate the terms that the numerator's `count` coefficients multiply, a column for each."""
    if modal:
        return np.column_stack([modal_form(poles, x)[2], np.ones(len(x))])[:, :count]
    return np.vander(x, count) / np.prod(x[:, None] - poles, axis=1, keepdims=True)


def modal_form(poles: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Real block-diagonal (A, b) with these poles, and the rows (xI − A)⁻¹b for each x."""
    blocks, columns = [], []
    for pole in poles[poles.imag >= 0]:
        if pole.imag:
            blocks.append(np.array([[pole.real, -pole.imag], [pole.imag, pole.real]]))
            quadratic = (x - pole) * (x - pole.conjugate())
            columns += [(x - pole.real) / quadratic, pole.imag / quadratic]
        else:
            blocks.append(np.array([[pole.real]]))
            columns.append(1 / (x - pole))
    b = np.concatenate([np.eye(len(block))[0] for block in blocks])
    return scipy.linalg.block_diag(*blocks), b, np.column_stack(columns)


def real_least_squares(rows: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The real c that minimizes ‖rows·c − target‖, for complex rows and target."""
    matrix, sizes = _stacked(rows)
    return scipy.linalg.lstsq(matrix, np.concatenate([target.real, target.imag]))[0] / sizes


def _stacked(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Stack real parts above imaginary parts, and scale each column to a peak of 1.

    The scales are returned too.
    """
    sizes = np.abs(rows).max(axis=0)
    sizes[sizes == 0] = 1.0
    return np.vstack([rows.real, rows.imag]) / sizes, sizes
