"""A reduced model, as coefficients in the real orthonormal basis of its denominator."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy.linalg

from sysid.data.system import System
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.schur_model import Triple


@dataclass(frozen=True, eq=False)
class Approximant:
    """`factors` are the monic sections of the denominator in normal time, in descending powers.

    `coefficients` are [output][input][basis function].
    """

    factors: list[np.ndarray]
    coefficients: np.ndarray

    @classmethod
    def nearest(
        cls, form: NormalForm, factors: list[np.ndarray], match_dc: bool = False
    ) -> "Approximant":
        """The model with this denominator that is nearest to `form`, perhaps with its DC gain."""
        a, b = _basis(factors)
        coefficients = form.inner_products(a, b)
        if match_dc:
            steady = np.linalg.solve(-a, b)
            missing = form.dc_gain() - coefficients @ steady
            coefficients = coefficients + missing[..., None] * steady / (steady @ steady)
        return cls(factors, coefficients)

    @classmethod
    def of(cls, model: Triple, factors: list[np.ndarray]) -> "Approximant":
        """`model`, whose poles are those of `factors`; its matrices may be complex."""
        a, b = _basis(factors)
        mixed = [
            scipy.linalg.solve_sylvester(model.a + 0j, a.T + 0j, -np.outer(column, b) + 0j)
            for column in model.b.T
        ]
        return cls(factors, (model.c @ mixed).real.swapaxes(0, 1))

    def polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        """Numerators and denominator in normal time; by sections, for accurate small terms."""
        order = self.coefficients.shape[-1]
        numerators: list[np.ndarray] = []  # of the basis functions
        all_pass = np.ones(1)
        for factor in self.factors:
            own = [[1.0]] if len(factor) == 2 else [[1.0, 0.0], [0.0, factor[2] ** 0.5]]
            numerators = [np.convolve(earlier, factor) for earlier in numerators]
            numerators += [np.convolve(all_pass, term) * (2 * factor[1]) ** 0.5 for term in own]
            all_pass = np.convolve(all_pass, factor * [1, -1, 1][: len(factor)])
        table = np.reshape(numerators, (order, order))
        return self.coefficients @ table, reduce(np.convolve, self.factors)

    def matrices(self) -> Triple:
        """A realization of this order, which needs there to be one input or one output."""
        (a, b), (outputs, inputs, order) = _basis(self.factors), self.coefficients.shape
        assert min(inputs, outputs) == 1
        model = Triple(a, b[:, None], self.coefficients.reshape(-1, order))
        return model if inputs == 1 else model.transposed()

    def system(self, form: NormalForm, dt: float | None, model: Triple | None = None) -> System:
        """In the time and units of the full model; with the matrices of `model`, if given."""
        scale, (a, b, c) = form.scale, model or self.matrices()
        with np.errstate(over="ignore", invalid="ignore"):
            numerators, denominator = self.polynomials()
            den = scale.polynomial_from_normal(denominator)
            num = scale.polynomial_from_normal(form.norm * numerators) * scale.frequency**0.5
            num, den = num / den[0] * (2**0.5 if scale.discrete else 1), den / den[0]
        return System(*scale.from_normal(a, b, form.norm * c), dt=dt, num=num, den=den)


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
