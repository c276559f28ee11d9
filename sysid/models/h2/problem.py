"""The H2 reduction problem of one system at one order, and the reduced models that it yields."""

from dataclasses import dataclass, replace
from functools import reduce
from math import comb
from typing import Literal

import numpy as np
import scipy.linalg

from sysid.compiled import clock
from sysid.costs.eigenvalues import USE_SEARCH, Listing, list_eigenvalues, require_room
from sysid.data.system import System
from sysid.errors import InputError, option
from sysid.models.h2.full_model import FullModel
from sysid.models.h2.landscape import H2Landscape
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.rmep import lyapunov_rmep, walsh_rmep
from sysid.models.h2.schur_model import Triple
from sysid.models.h2.tangential import Tangential
from sysid.selection.optimum import costs_at

H2Rmep = Literal["walsh", "lyapunov"]
RMEPS = {"walsh": walsh_rmep, "lyapunov": lyapunov_rmep}

# The RMEPs are built from polynomial coefficients, which stop describing a larger model well.
_MOST_STATES = {"auto": 12, "delta": 24, "macaulay": 24}
_MOST_EIGENVALUES = 1000  # the limit of "auto", since so many take about a second
_RATES = 6  # the number of decay rates that `rank_bound` tries
_STIFF = 1e3  # a wider spread of poles makes the solvers' rank decisions unreliable
# An eigenvalue is good to about 1e-9, and a double one to 1e-7.
_MARGIN, _CANCELLED = 1e-9, 1e-7


@dataclass(frozen=True, eq=False)
class Approximant:
    """A reduced model, as coefficients in the real orthonormal basis of its denominator.

    Attributes:
        factors: the denominator's monic sections in normal time, in descending powers.
        coefficients: the numerators, as [output][input][basis function].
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
        """Express `model`, whose poles are those of `factors`, in their basis.

        Its matrices may be complex.
        """
        a, b = _basis(factors)
        mixed = [
            scipy.linalg.solve_sylvester(model.a + 0j, a.T + 0j, -np.outer(column, b) + 0j)
            for column in model.b.T
        ]
        return cls(factors, (model.c @ mixed).real.swapaxes(0, 1))

    def polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the numerators and the denominator in normal time.

        They are built section by section, which keeps small coefficients accurate.
        """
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
        """Return state-space matrices of this order.

        The model must have one input or one output.
        """
        (a, b), (outputs, inputs, order) = _basis(self.factors), self.coefficients.shape
        assert min(inputs, outputs) == 1
        model = Triple(a, b[:, None], self.coefficients.reshape(-1, order))
        return model if inputs == 1 else model.transposed()

    def system(self, form: NormalForm, dt: float | None, model: Triple | None = None) -> System:
        """Convert to a `System` in the full model's time and units.

        It has the matrices of `model`, if that is given.
        """
        scale, (a, b, c) = form.scale, model or self.matrices()
        with np.errstate(over="ignore", invalid="ignore"):
            numerators, denominator = self.polynomials()
            den = scale.polynomial_from_normal(denominator)
            num = scale.polynomial_from_normal(form.norm * numerators) * scale.frequency**0.5
            num, den = num / den[0] * (2**0.5 if scale.discrete else 1), den / den[0]
        return System(*scale.from_normal(a, b, form.norm * c), dt=dt, num=num, den=den)


def _basis(factors: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return (a, b) of a cascade of all-pass sections with these denominators.

    Its states are orthonormal: a + aᵀ + bbᵀ = 0.
    """
    b = np.concatenate([[(2 * f[1]) ** 0.5] + [0.0] * (len(f) - 2) for f in factors])
    a = -np.tril(np.outer(b, b), -1) - np.diag(b * b / 2)
    start = 0
    for factor in factors:
        if len(factor) == 3:
            a[start + 1, start] = factor[2] ** 0.5
            a[start, start + 1] = -(factor[2] ** 0.5)
        start += len(factor) - 1
    return a, b


@dataclass(frozen=True, eq=False)
class Reduced:
    """A reduced stable part in the full model's units, and its error relative to that part."""

    stable: System
    poles: np.ndarray
    relative_error: float


class H2Problem:
    """The reduction of the stable part of `full`, over models with one denominator of this order.

    If there is one input or one output, those are exactly the models of that order, and the problem
    is `provable`. Otherwise they include models of higher orders too. `minimal_poles` are the poles
    of a minimal realization of the stable part, in normal time.
    """

    def __init__(
        self,
        full: FullModel,
        order: int,
        minimal_poles: np.ndarray,
        rmep: H2Rmep = "walsh",
        match_dc: bool = False,
    ) -> None:
        self.full, self.form, self.scale = full, full.stable_form, full.stable.scale
        self.order, self.match_dc = order, match_dc
        self.provable = min(full.system.inputs, full.system.outputs) == 1
        self.landscape = H2Landscape(self.form, order, full.uncertainty, match_dc)
        self.minimal_poles, self._rmep = minimal_poles, rmep
        self.is_minimal = order == len(minimal_poles)

    def reduced(self, point: np.ndarray, cost: float) -> Reduced:
        """The best model with the denominator at `point`, if the problem is `provable`."""
        factors = self.landscape.factors(point)
        return self._describe(Approximant.nearest(self.form, factors, self.match_dc), cost)

    def judge(self, model: Triple, poles: np.ndarray) -> Reduced | None:
        """Measure the error of any model of this order; None if the model is unstable.

        `model` is in the time and scale of the normal form. With `match_dc` it keeps its states,
        and gets the best outputs that match the DC gain. The result is None if no outputs do.
        """
        if (poles.real >= 0).any():
            return None
        point = self.landscape.locate(poles)
        cost, factors = costs_at(self.landscape, point[None])[0], self.landscape.factors(point)
        if self.match_dc and self.provable:
            return self.reduced(point, cost)
        if self.match_dc:
            if (matched := Tangential(self.form, match_dc=True).project(model.a, model.b)) is None:
                return None
            model = matched.model
        given = Approximant.of(model, factors)
        nearest = Approximant.nearest(self.form, factors, self.match_dc)
        cost += np.sum((given.coefficients - nearest.coefficients) ** 2)
        return self._describe(given, cost, None if self.provable else model)

    def rank_bound(self, poles: np.ndarray, deadline: float) -> float:
        """Bound the relative error at this order from below, however high the order is.

        The decay rates that are tried come from the `poles` of a good model.
        """
        own, best = self.scale.poles_to_normal(poles), 0.0
        for rate in np.geomspace(np.abs(own).max(), -own.real.max(), _RATES):
            best = max(best, self.full.stable.rank_bound(self.order, rate))
            if clock() > deadline:
                break
        return max(best / self.form.norm - self.full.uncertainty, 0.0)

    def _describe(
        self, approximant: Approximant, cost: float, model: Triple | None = None
    ) -> Reduced:
        """Convert an approximant and its squared relative error to the full model's units."""
        system = approximant.system(self.form, self.full.system.dt, model)
        poles = np.concatenate([np.roots(factor) for factor in approximant.factors])
        poles = rightmost_first(self.scale.poles_from_normal(poles + 0j))
        return Reduced(system, poles, float(cost) ** 0.5)

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """List the stationary points by an eigenvalue method; None if `method` calls for none."""
        n, r = len(self.minimal_poles), self.order
        plain = self.full.system.channels == 1 and not self.match_dc
        if method == "search" or r >= n or (method == "auto" and not plain):
            return None
        asked = option("method", method)
        if not plain:
            raise InputError(f"{asked} takes one channel, with its DC gain left free. {USE_SEARCH}")
        generic = sum(2**j * comb(n - r - 1 + j, j) for j in range(r + 1))
        sizes = np.abs(self.minimal_poles)
        stiff = sizes.max() > _STIFF * sizes.min()
        if method == "auto" and (n > _MOST_STATES[method] or generic > _MOST_EIGENVALUES or stiff):
            return None
        require_room(generic, method, (n + r, n + 1))
        if n > _MOST_STATES[method]:
            raise InputError(
                f"{asked} works on polynomial coefficients, which are reliable up to "
                f"{_MOST_STATES[method]} states; this model needs {n}. {USE_SEARCH}"
            )
        full = H2Landscape(self.form, n)
        factors = full.factors(full.locate(self.minimal_poles))
        num, den = Approximant.nearest(self.form, factors).polynomials()
        listing = list_eigenvalues(RMEPS[self._rmep](num[0, 0], den, r, False), method, time_limit)
        if listing is not None and listing.count != generic and stiff:
            # Large eigenvalues may have passed for infinite.
            return replace(listing, exhaustive=False)
        return listing

    def admissible(self, listing: Listing) -> np.ndarray:
        """Return the listed stable models of exactly this order, as points of the landscape.

        The Lyapunov RMEP also lists models in which a zero cancels a pole, and those are left out.
        """
        r = self.order
        poles = [np.roots([1.0, *row[:r]]) + 0j for row in listing.real if not _cancels(row, r)]
        stable = [p for p in poles if (p.real < -_MARGIN * (1 + abs(p))).all()]
        points = [self.landscape.locate(p) for p in stable]
        return np.reshape(points, (len(points), self.order + 1))


def _cancels(eigenvalue: np.ndarray, order: int) -> bool:
    """Whether `eigenvalue` holds a numerator too, and that is zero at one of the poles."""
    if len(eigenvalue) == order:
        return False
    poles = np.roots([1.0, *eigenvalue[:order]])
    sizes = np.polyval(np.ones(order), np.abs(poles))
    return bool((np.abs(np.polyval(eigenvalue[order:], poles)) < _CANCELLED * sizes).any())


def rightmost_first(poles: np.ndarray) -> np.ndarray:
    """Sort poles by falling real part, with the upper pole of a pair first."""
    return poles[np.lexsort((-poles.imag, -poles.real))]
