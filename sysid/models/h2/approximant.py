"""A reduced model, as coefficients in the real orthonormal basis of its denominator."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy.linalg

from sysid.data.system import System
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.schur_model import TimeScale


@dataclass(frozen=True, eq=False)
class Approximant:
    """`factors` are the monic sections of the denominator in normal time, in descending powers."""

    factors: list[np.ndarray]
    coefficients: np.ndarray

    @classmethod
    def nearest(cls, form: NormalForm, factors: list[np.ndarray]) -> "Approximant":
        """The model with this denominator that is nearest to `form`."""
        return cls(factors, form.inner_products(*_basis(factors)))

    @classmethod
    def of(
        cls, a: np.ndarray, b: np.ndarray, c: np.ndarray, factors: list[np.ndarray]
    ) -> "Approximant":
        """The model (a, b, c), whose poles are those of `factors`; its matrices may be complex."""
        states, inputs = _basis(factors)
        mixed = scipy.linalg.solve_sylvester(a + 0j, states.T + 0j, -np.outer(b, inputs) + 0j)
        return cls(factors, (c @ mixed).real)

    def polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        """Numerator and denominator in normal time; by sections, for accurate small terms."""
        numerator, all_pass, start = np.zeros(1), np.ones(1), 0
        for factor in self.factors:
            own = self.coefficients[start : start + len(factor) - 1] * (2 * factor[1]) ** 0.5
            own[1:] *= factor[2:] ** 0.5
            numerator = np.polyadd(np.convolve(numerator, factor), np.convolve(all_pass, own))
            all_pass = np.convolve(all_pass, factor * [1, -1, 1][: len(factor)])
            start += len(own)
        return numerator[1:], reduce(np.convolve, self.factors)

    def system(self, scale: TimeScale, norm: float, like: System) -> System:
        """In the time and units of the full model `like`, with its feedthrough."""
        a, b, c = scale.from_normal(*_basis(self.factors), norm * self.coefficients)
        with np.errstate(over="ignore", invalid="ignore"):
            numerator, denominator = self.polynomials()
            den = scale.polynomial_from_normal(denominator)
            num = scale.polynomial_from_normal(norm * numerator) * scale.frequency**0.5 / den[0]
            num, den = num * (2**0.5 if scale.discrete else 1), den / den[0]
            if like.d:
                num = np.polyadd(num, like.d * den)
        return System(a, b, c, like.d, like.dt, num, den)


def _basis(factors: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """(a, b) with a + aᵀ + bbᵀ = 0: a cascade of all-pass sections with orthonormal states."""
    b = np.concatenate([[(2 * f[1]) ** 0.5] + [0.0] * (len(f) - 2) for f in factors])
    a = -np.tril(np.outer(b, b), -1) - np.diag(b * b / 2)
    start = 0
    for factor in factors:
        if len(factor) == 3:
            a[start + 1, start] = factor[2] ** 0.5
            a[start, start + 1] = -(factor[2] ** 0.5)
        start += len(factor) - 1
    return a, b
