"""The H2 reduction problem of one system at one order."""

from dataclasses import dataclass, replace
from math import comb

import numpy as np

from sysid.data.system import System
from sysid.errors import InputError
from sysid.models.eigenvalues import USE_SEARCH, Listing, list_eigenvalues, require_room
from sysid.models.h2.approximant import Approximant
from sysid.models.h2.landscape import H2Landscape
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.rmep import lyapunov_rmep, walsh_rmep
from sysid.models.h2.schur_model import TimeScale, Triple
from sysid.selection.optimum import costs_at

RMEPS = {"walsh": walsh_rmep, "lyapunov": lyapunov_rmep}

# The RMEPs are built from polynomial coefficients, which stop describing a larger model well.
_MOST_STATES = {"auto": 12, "delta": 24, "macaulay": 24}


@dataclass(frozen=True, eq=False)
class Reduced:
    """A reduced model in the full model's units."""

    system: System
    poles: np.ndarray
    relative_error: float


class H2Problem:
    """`minimal_poles` are those of a minimal realization of `system`, in normal time."""

    def __init__(
        self,
        system: System,
        form: NormalForm,
        scale: TimeScale,
        order: int,
        minimal_poles: np.ndarray,
        rmep: str = "walsh",
    ) -> None:
        self.system, self.form, self.scale, self.order = system, form, scale, order
        self.landscape = H2Landscape(form, order)
        self._minimal_poles, self._rmep = minimal_poles, rmep

    def reduced(self, point: np.ndarray, cost: float) -> Reduced:
        """The best model with the denominator at `point`."""
        return self._describe(Approximant.nearest(self.form, self.landscape.factors(point)), cost)

    def judge(self, model: Triple, poles: np.ndarray) -> Reduced | None:
        """Any model of this order, in the time and scale of the normal form; None if unstable."""
        if (poles.real >= 0).any():
            return None
        point = self.landscape.locate(poles)
        factors = self.landscape.factors(point)
        given, nearest = Approximant.of(*model, factors), Approximant.nearest(self.form, factors)
        excess = np.sum((given.coefficients - nearest.coefficients) ** 2)
        return self._describe(given, costs_at(self.landscape, point[None])[0] + excess)

    def _describe(self, approximant: Approximant, cost: float) -> Reduced:
        system = approximant.system(self.scale, self.form.norm, self.system)
        poles = np.concatenate([np.roots(factor) for factor in approximant.factors])
        return Reduced(
            system, _ordered(self.scale.poles_from_normal(poles + 0j)), float(cost) ** 0.5
        )

    def listing(self, method: str, time_limit: float) -> Listing | None:
        n, r = len(self._minimal_poles), self.order
        if method == "search" or r >= n:
            return None
        generic = sum(2**j * comb(n - r - 1 + j, j) for j in range(r + 1))
        sizes = np.abs(self._minimal_poles)
        stiff = sizes.max() > 1e3 * sizes.min()
        if method == "auto" and (n > _MOST_STATES[method] or generic > 1000 or stiff):
            return None
        require_room(generic, method, (n + r, n + 1))
        if n > _MOST_STATES[method]:
            raise InputError(
                f"method {method!r} works on polynomial coefficients, which are reliable up to "
                f"{_MOST_STATES[method]} states; this model needs {n}. {USE_SEARCH}"
            )
        full = H2Landscape(self.form, n)
        factors = full.factors(full.locate(self._minimal_poles))
        num, den = Approximant.nearest(self.form, factors).polynomials()
        listing = list_eigenvalues(RMEPS[self._rmep](num, den, r, False), method, time_limit)
        if listing is not None and listing.count != generic and stiff:
            return replace(
                listing, exhaustive=False
            )  # large eigenvalues may have passed for infinite
        return listing

    def admissible(self, listing: Listing) -> np.ndarray:
        """The stable models of exactly this order; the Lyapunov RMEP also has cancelling ones."""
        r = self.order
        poles = [np.roots([1.0, *row[:r]]) + 0j for row in listing.real if not _cancels(row, r)]
        points = [self.landscape.locate(p) for p in poles if (p.real < -1e-9 * (1 + abs(p))).all()]
        return np.reshape(points, (len(points), self.order + 1))


def _cancels(eigenvalue: np.ndarray, order: int) -> bool:
    """Whether `eigenvalue` holds a numerator too, and that is zero at one of the poles."""
    if len(eigenvalue) == order:
        return False
    poles = np.roots([1.0, *eigenvalue[:order]])
    sizes = np.polyval(np.ones(order), np.abs(poles))
    return bool((np.abs(np.polyval(eigenvalue[order:], poles)) < 1e-7 * sizes).any())


def _ordered(poles: np.ndarray) -> np.ndarray:
    return poles[np.lexsort((-poles.imag, -poles.real))]
