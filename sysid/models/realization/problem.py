"""The least-squares realization problem of one record."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np
import scipy.fft

from sysid.models.eigenvalues import Listing, list_eigenvalues, require_room
from sysid.models.realization.landscape import RealizationLandscape
from sysid.models.realization.rmep import realization_rmep, walsh_rmep

RMEPS = {"walsh": walsh_rmep, "standard": realization_rmep}
_PEAKS = 16


class RealizationProblem:
    """`rmep` names one of `RMEPS`."""

    def __init__(self, values: np.ndarray, order: int, rmep: str = "walsh") -> None:
        self.landscape = RealizationLandscape(values, order)
        self.order = order
        self._rmep = rmep

    def spectral_peaks(self) -> np.ndarray:
        """Barely damped poles at the periodogram's highest peaks, in the upper half-plane.

        An undamped mode's valley is about 1/N wide, and a coarse search would miss it.
        """
        values = self.landscape.values
        size = scipy.fft.next_fast_len(2 * len(values), real=True)
        power = np.abs(scipy.fft.rfft(values, size))
        peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
        highest = peaks[np.argsort(-power[peaks], kind="stable")[:_PEAKS]]
        return np.exp(-1 / len(values) + 2j * np.pi * highest / size)

    def starts_at(self, peaks: np.ndarray) -> np.ndarray:
        """One point with a pair of poles at each of the first peaks; none if there are too few."""
        pairs = peaks[: self.order // 2]
        if not 0 < len(pairs) == self.order // 2:
            return np.empty((0, self.order + 1))
        offset = [1 - 1 / len(self.landscape.values)] * (self.order % 2)
        return self.landscape.sections.locate_anywhere(np.array([*pairs, *pairs.conj(), *offset]))[
            None
        ]

    def listing(self, method: str, time_limit: float) -> Listing | None:
        values, n = self.landscape.values, self.order
        shape = (len(values) - n, len(values) - 2 * n + 1)
        most_eigenvalues = 3**n * comb(shape[0], n)
        if method == "search" or (method == "auto" and most_eigenvalues > 2500):
            return None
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
            rows += [row for a in below.real for row in self._with_idle_modes(np.append(1.0, a))]
        return replace(listing, real=np.reshape(rows, (len(rows), n)))

    def _with_idle_modes(self, denominator: np.ndarray) -> Iterator[np.ndarray]:
        """The stationary points that add modes of zero amplitude to a lower order's.

        There the misfit, as a polynomial, has a double root at each pole. Any of its other roots
        is a mode orthogonal to the misfit, which can join without changing the fit.
        """
        misfit, poles = self.landscape.values, np.roots(denominator) + 0j
        if len(poles):
            lower = RealizationLandscape(misfit, len(poles))
            misfit = lower.misfit(lower.sections.locate_anywhere(poles))
        roots = np.roots(misfit[::-1]) + 0j
        for pole in np.repeat(poles, 2):
            roots = np.delete(roots, np.abs(roots - pole).argmin())
        missing = self.order - len(poles)
        for count in range(missing // 2 + 1):
            for pairs in combinations(roots[roots.imag > 0], count):
                for real in combinations(roots[roots.imag == 0], missing - 2 * count):
                    yield np.poly([*poles, *pairs, *np.conj(pairs), *real]).real[1:]

    def admissible(self, listing: Listing) -> np.ndarray:
        locate = self.landscape.sections.locate_anywhere
        points = [locate(np.roots([1.0, *row]) + 0j) for row in listing.real]
        return np.reshape(points, (len(points), self.order + 1))
