"""The cost min ‖e‖² subject to T e = z − Xβ, as a function of T's polynomial: ARMA and ARMAX."""

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from sysid.costs.eigenvalues import Listing
from sysid.costs.kernels import regression
from sysid.costs.kernels.arguments import Batch, Box, Workspace, allocate
from sysid.costs.landscapes import rmep
from sysid.costs.landscapes.long_records import LongRegression, is_long
from sysid.costs.landscapes.screen import Screen, is_worth_a_screen
from sysid.costs.landscapes.stacking import laid_out, orthonormalized, unstack
from sysid.selection.landscape import SumOfSquares
from sysid.selection.sections import Factor, Sections

_EPSILON = float(np.finfo(float).eps)
_ROUNDING = 32 * _EPSILON  # the relative error of a value that was read from text or computed
_NOISE_FREE = 1e-12  # a relative residual that counts as none, as of a computed sinusoid
_NOISE_FREE_LENGTH = 1000  # a shorter sinusoid has less rounding in its phase, in proportion


@cache
def _sections(*factors: Factor) -> Sections:
    """The region of one patch with these factors, which is built once for all fits."""
    return Sections([factors])


class RegressionLandscape(SumOfSquares):
    """F(γ) = min ‖e‖² over e and β, subject to target − regressorsᵀβ = T_γ e.

    The rows of `columns` are orthonormal: the regressors, then the target. They may hold several
    records of these `lengths`, each with its own earlier innovations.
    """

    def __init__(
        self,
        columns: np.ndarray,
        factors: Sequence[Factor],
        uncertainty: float = 0.0,
        lengths: Sequence[int] = (),
    ) -> None:
        self.uncertainty = uncertainty
        self.sections = _sections(*factors)
        self.lengths = lengths or [columns.shape[1]]
        free = sum(factor.degree * factor.lag for factor in factors)
        gap = 2 * max([factor.lag for factor in factors if factor.degree] + [1])
        self._data = laid_out(columns, self.lengths, free, gap, np.eye(1, free + 1), 0.0)
        self._equations = self._data.spans + np.array([free, 0])
        passes = 40 + (len(columns) + free) ** 2 + 10 * self.sections.dimension
        self.seconds_per_point = 1e-10 * passes * (columns.shape[1] + 120)

    @property
    def columns(self) -> np.ndarray:
        """The regressors, then the target, as rows."""
        return np.hstack(unstack(self._data.columns, self._equations))

    @cached_property
    def shortcut(self) -> LongRegression | Screen | None:
        data, sections = self._data, self.sections
        if is_long(data.spans, sections):
            return LongRegression(data, sections)
        wanted = is_worth_a_screen(data.spans, sections, len(data.columns))
        return Screen(data, sections) if wanted else None

    def workspace(self, bounding: bool) -> Workspace:
        count, width = self._data.columns.shape
        rows = self._data.free + count + self.sections.basis_size(bounding)
        return allocate(rows, width, self.sections, bounding, len(self.lengths))

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Workspace, out: np.ndarray
    ) -> None:
        regression.examine(self._data, Batch(self.sections.layout, boxes, bounding), work, out)

    def coefficients(self, point: np.ndarray) -> np.ndarray:
        """The best coefficients β of the orthonormal regressors at this point."""
        long = self.shortcut
        if isinstance(long, LongRegression) and (weights := long.combination(point)) is not None:
            return -weights[:-1]
        whitened = self.whitened(point)
        return np.linalg.lstsq(whitened[:-1].T, whitened[-1], rcond=_EPSILON)[0]

    def whitened(self, point: np.ndarray) -> np.ndarray:
        """For each of `columns`, the smallest e with T_γ e equal to it, record after record."""
        data, box = self._data, Box(self.sections.layout[0], point[1:], 0 * point[1:], False, 1.0)
        rows = np.zeros((data.free + len(data.columns), data.columns.shape[1]))
        regression.whiten(data, box, rows, np.empty_like(data.spans))
        return np.hstack(unstack(rows[data.free :], data.spans))


class Regression:
    """A target and its regressors, orthonormalized once into a `landscape`.

    `columns` has the regressors and then the target as rows, and is overwritten. With `constant`,
    its first row is ones. `levels` is the size of the values that each row was computed from.

    `dropped` lists the regressors that are combinations of earlier ones; their coefficients are 0.
    `unit` is the cost that 1 stands for in `landscape`. It is 0 if the regression alone fits to
    rounding, and then every polynomial does; `landscape` has no `factors` in that case.
    """

    def __init__(
        self,
        columns: np.ndarray,
        levels: np.ndarray,
        constant: bool,
        factors: Sequence[Factor],
        lengths: Sequence[int] = (),
    ) -> None:
        count, length = columns.shape
        self._constant, self._offsets = constant, np.zeros(count)
        if constant:
            self._offsets[1:] = columns[1:].sum(axis=1) / length
            columns -= self._offsets[:, None]
        noise = _NOISE_FREE * np.sqrt(np.einsum("ij,ij->i", columns, columns))
        noise[-1] *= min(length / _NOISE_FREE_LENGTH, 1.0)
        noise += _ROUNDING * levels * math.sqrt(length)

        # Householder QR with the target last gives the basis and the plain regression at once.
        self._kept, self.dropped = [*range(count - 1)], list[int]()
        while True:
            basis, self._triangle = orthonormalized(columns)
            dependent = np.abs(self._triangle.diagonal()) <= noise
            if not dependent[:-1].any():
                break
            first = int(dependent.argmax())
            self.dropped.append(self._kept.pop(first))
            columns, noise = np.delete(columns, first, axis=0), np.delete(noise, first)
        self.unit = 0.0 if dependent[-1] else float(self._triangle[-1, -1] ** 2)
        # The plain residual is what cancellation leaves of the target, whose rounding it keeps.
        size = float(np.linalg.norm(self._triangle[:, -1]))
        doubt = 2 * len(columns) * _EPSILON * size / self.unit**0.5 if self.unit else 0.0
        factors = factors if self.unit else []
        self.landscape = RegressionLandscape(basis, factors, doubt, lengths)

    def coefficients(self, point: np.ndarray) -> np.ndarray:
        """The best β at a point of the landscape, for the rows of `columns` as they were given."""
        triangle, result = self._triangle, np.zeros(len(self._offsets) - 1)
        shares = triangle[:-1, -1]
        if not len(shares):
            return result
        if self.landscape.sections.dimension:
            shares = shares + triangle[-1, -1] * self.landscape.coefficients(point)
        result[self._kept] = np.linalg.solve(triangle[:-1, :-1], shares)
        if self._constant:
            result[0] += self._offsets[-1] - result @ self._offsets[:-1]
        return result

    def rmep_listing(
        self, factor: Factor, samples: int, method: str, time_limit: float
    ) -> Listing | None:
        """The stationary points, from the RMEP that is left when the regressors are eliminated.

        Args:
            factor: T's only polynomial, whose coefficients are the RMEP's parameters.
            samples: the number of values in the data.
            method: "delta", "macaulay", or "auto" for whichever is quick.
            time_limit: the fit's seconds, of which "auto" takes a small share.

        Returns:
            The real eigenvalues, or None if "auto" finds neither method quick.
        """
        lengths, order = self.landscape.lengths, factor.degree
        if not rmep.is_wanted(method, sum(lengths) - len(self._kept), order, samples):
            return None
        columns = self.landscape.columns
        shifts = rmep.shifts(lengths, order, order * factor.lag, factor.lag)
        numerators = np.zeros((order + 1, columns.shape[1]))
        numerators[0] = columns[-1]
        return rmep.list_stationary_points(shifts, numerators, columns[:-1], method, time_limit)

    def admissible(self, listing: Listing) -> np.ndarray:
        """The listed eigenvalues whose polynomial is invertible, as points of the landscape."""
        sections, q = self.landscape.sections, self.landscape.sections.dimension
        gammas = listing.real[:, listing.real.shape[1] - q :]
        if q == 1:
            gammas = gammas[np.abs(gammas[:, 0]) < 1]
            return np.hstack([np.zeros_like(gammas), gammas])
        roots = [np.roots([1.0, *gamma]) for gamma in gammas]
        points = [sections.locate([r]) for r in roots if q and np.abs(r).max() < 1]
        return np.reshape(points, (len(points), q + 1))
