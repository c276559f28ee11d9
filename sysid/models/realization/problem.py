"""The least-squares realization problem of one record, or of several with the same poles."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from math import comb
from typing import Literal

import numpy as np
import scipy.fft

from sysid.costs.eigenvalues import USE_SEARCH, Listing, list_eigenvalues, require_room
from sysid.costs.landscapes.projection import ProjectionLandscape, Record
from sysid.errors import InputError, option
from sysid.models.realization.rmep import realization_rmep, walsh_rmep

RealizationRmep = Literal["walsh", "standard"]
RMEPS = {"walsh": walsh_rmep, "standard": realization_rmep}
_EPSILON = float(np.finfo(float).eps)
_PEAKS = 16  # the number of spectral peaks that are suggested to the search
_MOST_EIGENVALUES = 2500  # the limit of "auto", on a count that is several times too high


class RealizationProblem:
    """The problem min ‖y − ŷ‖² over the signals ŷ that a denominator of this order annihilates.

    Each row y of `values` has its own ŷ, and with `offset` its own constant. `signals` holds those
    rows, centred if there is an offset, and divided by the landscape's norm.
    """

    def __init__(
        self,
        values: np.ndarray,
        order: int,
        rmep: RealizationRmep = "walsh",
        offset: bool = False,
        stable: bool = False,
    ) -> None:
        level = np.abs(values).max() * values.size**0.5
        if offset:
            values = values - values.mean(axis=1, keepdims=True)
        constants = [np.ones(values.shape[1])] if offset else []
        self.landscape = ProjectionLandscape(
            [Record(row, constants) for row in values],
            order,
            [1] * len(constants),
            shared=False,
            radius=1.0 if stable else None,
        )
        if offset:  # the centred values keep the rounding errors of their level
            self.landscape.uncertainty = _EPSILON * level / self.landscape.norm
        self.signals = values / self.landscape.norm
        self.order, self.offset, self.stable, self._rmep = order, offset, stable, rmep

    def spectral_peaks(self) -> np.ndarray:
        """Barely damped poles at the periodogram's highest peaks, in the upper half-plane.

        An undamped mode's valley is about 1/N wide, and a coarse search would miss it.
        """
        length = self.signals.shape[1]
        size = scipy.fft.next_fast_len(2 * length, real=True)
        power = np.linalg.norm(scipy.fft.rfft(self.signals, size), axis=0)
        peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
        highest = peaks[np.argsort(-power[peaks], kind="stable")[:_PEAKS]]
        return np.exp(-1 / length + 2j * np.pi * highest / size)

    def starts_at(self, peaks: np.ndarray) -> np.ndarray:
        """Return a starting point with a pair of poles at each of the first `peaks`, as one row.

        There is no row if the peaks are too few for the order.
        """
        pairs = peaks[: self.order // 2]
        if not 0 < len(pairs) == self.order // 2:
            return np.empty((0, self.order + 1))
        slow = [1 - 1 / self.signals.shape[1]] * (self.order % 2)
        return self.landscape.locate(np.array([*pairs, *pairs.conj(), *slow]))[None]

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """List the stationary points by an eigenvalue method; None if `method` calls for none."""
        values, n = self.signals[0], self.order
        shape = (len(values) - n, len(values) - 2 * n + 1)
        most_eigenvalues = 3**n * comb(shape[0], n)
        plain = len(self.signals) == 1 and not self.offset
        quick = plain and most_eigenvalues <= _MOST_EIGENVALUES
        if method == "search" or (method == "auto" and not quick):
            return None
        if not plain:
            asked = option("method", method)
            raise InputError(f"{asked} takes one sensor, without an offset. {USE_SEARCH}")
        require_room(most_eigenvalues, method, shape)
        scaled = values * len(values) ** 0.5
        listing = list_eigenvalues(RMEPS[self._rmep](scaled, n), method, time_limit)
        if listing is None or self._rmep == "standard":
            return listing

        # Walsh's form holds where every mode is excited. The rest come from the lower orders.
        rows = [*listing.real, *self._with_idle_modes(np.ones(1))]
        for lower in range(1, n):
            below = list_eigenvalues(walsh_rmep(scaled, lower), method, time_limit)
            if below is None:
                return replace(listing, exhaustive=False)
            listing = replace(listing, exhaustive=listing.exhaustive and below.exhaustive)
            rows += [row for a in below.real for row in self._with_idle_modes(np.append(1.0, a))]
        return replace(listing, real=np.reshape(rows, (len(rows), n)))

    def _with_idle_modes(self, denominator: np.ndarray) -> Iterator[np.ndarray]:
        """The stationary points that add modes of zero amplitude to a lower order's.

        There the misfit, as a polynomial, has a double root at each pole. Any of its other roots
        is a mode orthogonal to the misfit, which can join without changing the fit.
        """
        misfit, poles = self.signals[0], np.roots(denominator) + 0j
        if len(poles):
            lower = ProjectionLandscape([Record(misfit)], len(poles))
            (misfit,) = lower.residuals(lower.locate(poles))
        roots = np.roots(misfit[::-1]) + 0j
        for pole in np.repeat(poles, 2):
            roots = np.delete(roots, np.abs(roots - pole).argmin())
        missing = self.order - len(poles)
        for count in range(missing // 2 + 1):
            for pairs in combinations(roots[roots.imag > 0], count):
                for real in combinations(roots[roots.imag == 0], missing - 2 * count):
                    yield np.poly([*poles, *pairs, *np.conj(pairs), *real]).real[1:]

    def admissible(self, listing: Listing) -> np.ndarray:
        """Return the listed denominators that lie in the region, as points of the landscape."""
        poles = [np.roots([1.0, *row]) + 0j for row in listing.real]
        points = [self.landscape.locate(p) for p in poles if not self.stable or abs(p).max() < 1]
        return np.reshape(points, (len(points), self.order + 1))
