"""Whether a list holds every eigenvalue, by evidence that rests on no floating-point rank."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import prod

import numpy as np

from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    ShortListError,
    TooLargeError,
    infinitely_many,
)
from eigensolvers.exact.census import CHECK_SECONDS, Census
from eigensolvers.macaulay.balance import balance
from eigensolvers.macaulay.grading import fitted_gradings
from eigensolvers.newton import backward_errors, error_radii
from eigensolvers.polynomial import (
    MatrixPolynomial,
    bezout_count,
    negligible_entries,
    with_coefficients,
)
from eigensolvers.progress import report
from eigensolvers.refine import ROOT_RESIDUAL, finish, separations
from eigensolvers.solution import Solution
from eigensolvers.system import MultiparameterSystem

Problem = MatrixPolynomial | MultiparameterSystem

_MANY_COLUMNS = 16  # from here on, an exact count takes about as long as the solve itself
_MANY_EIGENVALUES = 400  # and so do exact multiplicities, from here on
_CHEAP_RADII = 10**5  # eigenvalues times cubed rows, up to which each gets an error estimate
_CROWDED = 1e-2  # the methods leave relative errors under 1e-3, so only nearer values can be one
_APART = 1e-6  # a double root is scattered by less
_OWN_SHARE = 0.25  # of the distance to the next eigenvalue: within it, no two can be confused
_SAME = 1e-7, 1e-4  # a listed value stands for an exact one within the first, never past the second
_DRIFT_FACTOR = 10  # one experiment may show less drift than the next
_UNDETERMINED = 0.1  # a relative drift at which the coefficients fix not even one digit
_MULTIPLE_ROOT = 1e-12  # the backward error of a cluster's mean that rounding explains
_ROUNDING = 1e-14  # the same, for a point of a curve


class Checker:
    """Judges lists of the eigenvalues of one problem, and claims that they are infinitely many."""

    def __init__(
        self, problem: Problem, refined: bool = True, seconds: float = CHECK_SECONDS
    ) -> None:
        """Prepare to judge lists of the eigenvalues of `problem`.

        Unless the lists are `refined`, they are judged by what Newton's method makes of them.
        `seconds` is the estimated work that each step in exact arithmetic may take.
        """
        self.given, self._refined, self._seconds = problem, refined, seconds

    @cached_property
    def census(self) -> Census:
        """The problem's facts in exact arithmetic, each worked out when it is first needed."""
        given = self.given
        return Census(
            given if isinstance(given, MatrixPolynomial) else given.stacked(), self._seconds
        )

    def judged(self, solution: Solution) -> Solution:
        """`solution`, with `exhaustive` and `completeness` set by what can be confirmed.

        Raises:
            ShortListError: some eigenvalues are known to be missing.
            RankDecisionError: a listed value is known to be no eigenvalue.
            InfiniteSolutionsError: the method overlooked a curve.
        """
        if not solution.exhaustive:
            return _unconfirmed(solution, "it leaves out what appear to be curves of eigenvalues")
        report(f"checking the list of {len(solution):,} eigenvalues")
        try:
            if self._attains_bezout_count(solution):
                return _confirmed(solution, "their number equals the Bézout count of the degrees")
            return self._judged_exactly(solution)
        except TooLargeError:
            return _unconfirmed(solution, "a check in exact arithmetic would take too long")

    def curves(self) -> str:
        """An error message if infinitely many eigenvalues are confirmed, and otherwise ""."""
        words = str(infinitely_many())
        with suppress(TooLargeError):
            if not self.census.quotient().finite:
                return words
            if self.census.rounded and self._was_cut_from_curve():
                return f"to within the rounding of the coefficients, {words}"
        return ""

    def has_all_isolated(self, solution: Solution) -> bool:
        """Whether `solution`, which leaves out curves, holds every isolated eigenvalue.

        It must be as long as the exact count of the isolated points and of the points embedded in
        the curves, which the Δ method lists too.
        """
        with suppress(TooLargeError):
            distinct = len(np.unique(solution.eigenvalues, axis=0))
            quotient = self.census.quotient()
            if not quotient.finite and distinct == len(quotient.multiplicities):
                return self._are_distinct(solution)
        return False

    def has_all_without_dust(self, solution: Solution) -> bool:
        """Whether `solution` is complete once the problem's negligible entries are set to zero.

        Those may be rounding errors in place of zeros. Only a caller who computed them can know.
        """
        problem = self.census.problem
        dust = negligible_entries(problem)
        cleaned = with_coefficients(problem, np.where(dust, 0, problem.coefficients))
        clean = Checker(cleaned, seconds=self._seconds)
        with suppress(ProblemError):
            return bool(dust.any()) and clean.judged(replace(solution, exhaustive=True)).exhaustive
        return False

    def confirmed_by_count(self, solution: Solution) -> Solution | None:
        """`solution` with a verdict, if it has the exact count and multiplicities; else None."""
        quotient = self.census.quotient()
        if len(solution) != len(quotient.standard) or not self._are_distinct(solution):
            return None
        counts = sorted(np.unique(solution.eigenvalues, axis=0, return_counts=True)[1])
        if len(counts) < len(solution):
            plain = len(solution) > _MANY_EIGENVALUES and self._repeats_are_roots(solution)
            if not plain and counts != quotient.multiplicities:
                return None
        return self.confirmed_as_exact(solution)

    def confirmed_as_exact(self, solution: Solution) -> Solution:
        """`solution` with a verdict, given that it has the exact count of the eigenvalues."""
        return self._with_near_roots(solution, "their number equals the exact count")

    def _attains_bezout_count(self, solution: Solution) -> bool:
        given, count = self.given, len(solution)
        if isinstance(given, MultiparameterSystem):
            large = False
            attained = count == prod(e.degree * e.shape[1] for e in given.equations)
        elif given.spare_rows:
            return False
        else:
            large = given.shape[1] >= _MANY_COLUMNS
            attained = count in (bezout_count(given), bezout_count(given, by_rows=True)) or (
                large and any(count == grading.bezout for grading in fitted_gradings(given))
            )
        if not (count and attained and self._are_distinct(solution)):
            return False
        return solution.multiplicities.max() == 1 or (large and self._repeats_are_roots(solution))

    def _judged_exactly(self, solution: Solution) -> Solution:
        if not self.census.quotient().finite:
            raise InfiniteSolutionsError(self.curves())
        if (confirmed := self.confirmed_by_count(solution)) is not None:
            return confirmed
        count, problem = len(self.census.quotient().standard), self.census.problem
        try:
            strays, missing = self._unmatched(self._polished(solution).eigenvalues)
        except TooLargeError:
            return _unconfirmed(
                solution,
                f"the exact count is {count:,}, with other multiplicities"
                if count == len(solution)
                else f"the exact count is {count:,}",
            )
        if strays and not (problem.spare_rows and not len(missing)):
            raise RankDecisionError(
                f"the {solution.method} method found {len(solution):,} values, but in extended "
                f"precision {strays:,} of them are not eigenvalues; method 'groebner' may find all"
            )
        if strays:
            return self._with_near_roots(solution, "", always=True)
        if not len(missing):
            return _confirmed(solution, "they match those found in extended precision")
        if self.census.rounded and self._undetermined(missing):
            return _confirmed(
                solution,
                f"they match those found in extended precision, except for {len(missing):,} that "
                "only the rounding of the coefficients brings in",
            )
        short = _unconfirmed(solution, f"the exact count is {count:,}")
        if self.census.rounded and negligible_entries(problem).any():
            return short  # the others may be the work of rounding errors in place of zeros
        raise ShortListError(
            f"the {solution.method} method found {len(solution):,} of the {count:,} eigenvalues; "
            "method 'groebner' may find all",
            short,
        )

    def _unmatched(self, listed: np.ndarray) -> tuple[int, np.ndarray]:
        """How many `listed` values stand for no exact one, and which exact ones are left over."""
        from scipy.optimize import linear_sum_assignment

        exact = self.census.eigenvalues()
        roots, copies = np.unique(exact, axis=0, return_inverse=True)
        sizes, own = np.abs(exact).max(axis=1), _OWN_SHARE * separations(roots)[copies.ravel()]
        reach = np.clip(own, _SAME[0] * sizes, _SAME[1] * (1 + sizes))
        distances = np.abs(listed[:, None] - exact).max(axis=2)
        rows, columns = linear_sum_assignment(np.log1p(distances / reach))
        if (distances[rows, columns] > reach[columns]).any():
            reach = np.maximum(reach, _DRIFT_FACTOR * self.census.drifts)
        matched = columns[distances[rows, columns] <= reach[columns]]
        return len(listed) - len(matched), np.setdiff1d(np.arange(len(exact)), matched)

    def _was_cut_from_curve(self) -> bool:
        """Whether rounding the coefficients seems to have cut a curve of eigenvalues into points.

        Wildly scaled matrices can seem singular anywhere, so some root must also be loose.
        """
        if not self.census.near_curve(_ROUNDING, balance(self.census.problem)[1]):
            return False
        if self.census.problem.spare_rows:
            return True
        sizes = np.abs(self.census.eigenvalues()).max(axis=1)
        return not len(sizes) or bool((self.census.drifts > _UNDETERMINED * sizes).any())

    def _undetermined(self, places: np.ndarray) -> bool:
        """Whether rounding leaves not one digit of any of the exact eigenvalues at `places`."""
        sizes = np.abs(self.census.eigenvalues()[places]).max(axis=1)
        return bool((self.census.drifts[places] > _UNDETERMINED * sizes).all())

    def _with_near_roots(self, solution: Solution, reason: str, always: bool = False) -> Solution:
        """`solution`, confirmed for `reason` unless it lacks a point that nearly solves all rows.

        Rounding makes spare rows inconsistent, so an exact count misses their common roots.
        """
        if not (self.census.problem.spare_rows and (always or self.census.rounded)):
            return _confirmed(solution, reason)
        try:
            near = self.census.near_eigenvalues(ROOT_RESIDUAL)
        except TooLargeError:
            return _unconfirmed(solution, "rounding may hide roots from the exact count")
        distances = np.abs(near[:, None] - solution.eigenvalues).max(axis=2)
        reach = _SAME[1] * (1 + np.abs(near).max(axis=1))
        if (distances.min(axis=1, initial=np.inf) > reach).any():
            return _unconfirmed(solution, "other points satisfy the equations to eight digits")
        return _confirmed(solution, "no other root of fewer, combined rows satisfies all rows")

    def _are_distinct(self, solution: Solution) -> bool:
        """Whether each value that is listed once has an eigenvalue of its own nearby."""
        solution = self._polished(solution)
        roots, first, counts = np.unique(
            solution.eigenvalues, axis=0, return_index=True, return_counts=True
        )
        if not (counts == 1).any():
            return True
        gaps, sizes = separations(roots), np.abs(roots).max(axis=1)
        sizes = np.maximum(sizes, np.median(sizes))
        if isinstance(self.given, MultiparameterSystem):
            return bool((gaps > _APART * sizes).all())
        cheap = len(roots) * self.given.shape[0] ** 3 <= _CHEAP_RADII
        chosen = (counts == 1) & (cheap | (gaps < _CROWDED * sizes))
        chosen &= ~np.isnan(solution.residuals[first])  # the others were not refined
        vectors = solution.eigenvectors[first[chosen]]
        radii = error_radii(self.given, roots[chosen], vectors, entrywise=True)
        return bool((radii <= np.minimum(_OWN_SHARE * gaps, _SAME[1] * sizes)[chosen]).all())

    def _repeats_are_roots(self, solution: Solution) -> bool:
        """Whether small relative changes of the entries make each repeated value an eigenvalue."""
        roots, counts = np.unique(self._polished(solution).eigenvalues, axis=0, return_counts=True)
        errors = backward_errors(self.census.problem, roots[counts > 1])
        return bool((errors <= _MULTIPLE_ROOT).all())

    def _polished(self, solution: Solution) -> Solution:
        if self._refined or isinstance(self.given, MultiparameterSystem):
            return solution
        return finish(self.given, solution.eigenvalues, solution.method)


def _confirmed(solution: Solution, reason: str) -> Solution:
    return replace(solution, exhaustive=True, completeness=f"Confirmed: {reason}.")


def _unconfirmed(solution: Solution, reason: str) -> Solution:
    return replace(solution, exhaustive=False, completeness=f"Not confirmed: {reason}.")
