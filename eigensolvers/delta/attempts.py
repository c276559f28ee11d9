"""Ways to the eigenvalues of a rectangular problem, and the checks that each list must pass."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from eigensolvers.delta.balance import balance
from eigensolvers.delta.chart import affine_points, in_chart, random_chart
from eigensolvers.delta.curves import infinitely_many, solution_sets
from eigensolvers.delta.multiplicity import can_be_copies, with_true_multiplicities
from eigensolvers.delta.reduction import simplified
from eigensolvers.delta.regular import Spectrum, regular_eigenvalues
from eigensolvers.delta.routes import Route, RouteCost, ranked_routes, route_pencils
from eigensolvers.errors import RankDecisionError, TooLargeError
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.progress import report
from eigensolvers.refine import finish, isolated, require_roots
from eigensolvers.root_counts import bezout_count

_RETRY_FACTOR = 10  # how much slower than the first an attempt may be, to be made after it fails
_RETRY_SECONDS = 1.0
_STRETCHES = (2.0**4, 2.0**-4, 2.0**8, 2.0**14, 2.0**20)  # of the units
_STRETCH_SECONDS = 0.25  # the longest attempt that is repeated in all of them
_HIGHEST_DEGREE = 8  # above it, another chart or other units cost too many digits

# The eigenvalues in balanced units, and whether no curves were left out.
_Found = tuple[np.ndarray, bool]


class Attempts:
    """Each route of similar cost, then another chart, then other units."""

    def __init__(self, problem: MatrixPolynomial, route: Route | None, skip_curves: bool) -> None:
        (self._balanced,), self.units = balance([problem])
        self._reduced = simplified(self._balanced)
        self._route, self._skip_curves = route, skip_curves
        self._options = ranked_routes(self._reduced, route)
        seconds = self._options[0][0].seconds
        self._patience = max(_RETRY_FACTOR * seconds, _RETRY_SECONDS)
        self._spare = problem.spare_rows > 0
        self._low_degree = problem.degree <= _HIGHEST_DEGREE
        self._stretches = _STRETCHES if self._low_degree and seconds <= _STRETCH_SECONDS else ()

    def __iter__(self) -> Iterator[Callable[[], _Found]]:
        for estimate, route in self._options:
            if estimate.seconds <= self._patience:
                yield partial(self._directly, estimate, route)
        if self._low_degree and not self._spare:
            yield self._by_chart
        for stretch in self._stretches:
            yield partial(self._directly, *self._options[0], stretch)

    def _directly(self, estimate: RouteCost, route: Route, stretch: float = 1) -> _Found:
        _require_room(estimate)
        report(f"Δ, {route} route: building matrices of order {estimate.order:,}")
        reduced = self._stretched(stretch)
        pencils = route_pencils(reduced, route)
        spectrum = regular_eigenvalues(pencils, [reduced])
        points, exhaustive = spectrum.points, True
        full = spectrum.regular or (not self._spare and 0 < len(points) == bezout_count(reduced))
        if not full:
            for dimension, drop in solution_sets(pencils, [reduced]):
                auxiliary = drop > 1 and dimension < reduced.parameters - 1 and len(points) > 0
                if not (self._skip_curves or auxiliary):
                    raise infinitely_many(dimension)
                exhaustive = False
        points, retry = points * stretch, stretch != 1
        if exhaustive and self._spare:
            points = with_true_multiplicities(self._reduced, points)
        if exhaustive and (retry or (self._spare and spectrum.doubtful.any())):
            self._require_roots(points)
        elif exhaustive and spectrum.doubtful.any():
            self._require_roots(points[spectrum.doubtful])
        if retry:
            self._require_copies(points)
        return points, exhaustive

    def _by_chart(self) -> _Found:
        """Solve where no eigenvalue is at infinity, so that their number shows none is lost."""
        chart = random_chart(self._reduced.parameters)
        turned = in_chart(self._reduced, chart)
        points = self._spectrum(turned).points
        if not 0 < len(points) == bezout_count(self._reduced):
            raise RankDecisionError("the eigenvalues at infinity are not isolated")
        solution = finish(turned, points, "delta")
        require_roots(turned, solution)
        points = affine_points(solution, chart)
        self._require_roots(points)
        self._require_copies(points)
        return points, True

    def _spectrum(self, problem: MatrixPolynomial) -> Spectrum:
        estimate, route = ranked_routes(problem, self._route)[0]
        if estimate.seconds > self._patience:
            raise TooLargeError("another attempt would take too long")
        _require_room(estimate)
        return regular_eigenvalues(route_pencils(problem, route), [problem])

    def _stretched(self, stretch: float) -> MatrixPolynomial:
        if stretch == 1:
            return self._reduced
        return simplified(balance([self._balanced], np.full(len(self.units), stretch))[0][0])

    def _require_roots(self, points: np.ndarray) -> None:
        solution = finish(self._balanced, points, "delta")
        require_roots(self._balanced, solution)
        # A small problem has other attempts left, in which a scattered root may come out whole.
        simple = solution.eigenvalues[solution.multiplicities == 1]
        if self._stretches and np.count_nonzero(~isolated(self._balanced, simple)) > 2:
            raise RankDecisionError("some close eigenvalues cannot be told from a multiple one")

    def _require_copies(self, points: np.ndarray) -> None:
        """In other coordinates, distinct eigenvalues may have come close enough to be merged."""
        for root, count in zip(*np.unique(points, axis=0, return_counts=True), strict=True):
            if count > 1 and not can_be_copies(self._reduced, root, count, scatter=1):
                raise RankDecisionError("distinct eigenvalues were taken for a multiple one")


def _require_room(estimate: RouteCost) -> None:
    require_memory(
        estimate.memory,
        f"The Δ method, with matrices of order {estimate.order:,},",
        "The block Macaulay method may need less.",
    )
