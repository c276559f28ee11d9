"""The search at one order: local methods, and the proof where the order allows one."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sysid.compiled import clock
from sysid.data.dynamics import to_disc
from sysid.models.frequency.curves import Found
from sysid.models.frequency.descent import descend, exchanged, grown
from sysid.models.frequency.fraction import Fraction, best_fraction, fraction_over
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.models.frequency.vector_fitting import MOST_ITERATIONS, starting_poles, vector_fitting
from sysid.results.comparison import Baseline
from sysid.selection import polish
from sysid.selection.certificate import Certificate
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import EXACT
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Progress, Selection, local_minimum, prove, select

_FOR_STARTS = 4000  # the most frequencies on which starts are tried
_QUICK_ITERATIONS, _QUICK_STEPS = 6, 25
# Estimated seconds of work, which unlike the clock give the same result on every run.
_VECTOR_FITTING_WORK, _DESCENT_WORK, _EXCHANGE_WORK = 2.0, 0.6, 1.5
_ELSEWHERE = 1.001  # a run of vector fitting that costs this much more has ended at other poles
_WITHOUT_SURVEY = (3, 4)  # orders at which the boxes find the optimum sooner than a grid does
_LEADING_STEPS = 12
_NOISY = 1e-9  # the least cost of data that have noise
_HINTS = 32  # frequencies at which poles are suggested to the search
_BLURRED = 1e-14  # below this cost, the proof's coordinates may lack the digits of the best poles


def _cost(found: Found | Fraction) -> float:
    return found.cost


@dataclass(eq=False)
class Rivals:
    """Vector fitting and a descent from its poles, which a proven fit runs only when asked.

    Attributes:
        time_limit: the seconds that they may take then.
        ends: the distinct ends of vector fitting, best first.
    """

    landscape: FrequencyLandscape
    time_limit: float
    ends: list[Found] = field(default_factory=list)
    _rows: list[Baseline[Found]] = field(default_factory=list)

    def rows(self, deadline: float | None = None) -> list[Baseline[Found]]:
        """Return the two rows of a comparison, after running the methods if they have not run."""
        if self._rows:
            return self._rows
        begun, curves, order = clock(), self.landscape.curves, self.landscape.sections.dimension
        deadline = begun + self.time_limit if deadline is None else deadline
        few, early = curves.thinned(_FOR_STARTS), begun + 0.7 * (deadline - begun)
        runs = 1 + int(_VECTOR_FITTING_WORK / (MOST_ITERATIONS * few.step_seconds(order)))
        for start in starting_poles(few, order)[:runs]:
            if not self.ends or clock() < early:
                self.ends.append(vector_fitting(few, start, early))
        ranked = sorted(self.ends, key=_cost)
        self.ends = ranked[:1] + [b for a, b in pairwise(ranked) if b.cost > _ELSEWHERE * a.cost]
        best = self.ends[0]
        if len(few.v) < len(curves.v) and clock() < early:
            best = vector_fitting(curves, best.poles, early)
        remark = "cut short by the time limit" if clock() > early else ""
        self._rows = [Baseline("vector fitting", best, clock() - begun, remark)]
        local = descend(curves if clock() < deadline else few, best.poles, deadline)
        self._rows.append(Baseline("local optimizer from there", local, clock() - begun))
        return self._rows


class Searched(NamedTuple):
    """The best model of one order, with the selection whose certificate refers to that model."""

    fraction: Fraction
    selection: Selection
    rivals: Rivals


def search(
    rivals: Rivals, known: np.ndarray | None, deadline: float, thorough: bool, progress: Progress
) -> Searched:
    """Find the best model on the landscape of the `rivals`.

    Args:
        rivals: the usual methods, which have not run yet.
        known: the normal poles of a good model of this order or a lower one, if there is one.
        deadline: the `clock` reading at which to stop.
        thorough: whether a result without a proof must be at least as good as the rivals'.
        progress: called now and then during a long search.
    """
    landscape, begun = rivals.landscape, clock()
    order, few = landscape.sections.dimension, landscape.curves.thinned(_FOR_STARTS)
    starts = [vector_fitting(few, starting_poles(few, order)[0], deadline, _QUICK_ITERATIONS).poles]
    starts += [] if known is None else [grown(few, known, order)]

    def watch(used: float, gap: float) -> None:
        if thorough and used > 1 / 3:  # the proof may not finish, and would leave them no time
            rivals.rows(begun + 0.8 * (deadline - begun))
        progress(used, gap)

    if order <= landscape.largest_dimension:
        selection = _proof(landscape, starts, deadline, watch)
        fraction = best_fraction(landscape, selection.best.point, selection.best.cost)
    else:
        best = _local_search(rivals, starts, deadline, thorough, progress)
        fraction, point = fraction_over(landscape, best.poles), landscape.locate(best.poles)
        found = Candidate(point, fraction.cost, "minimum")
        untried = Certificate(False, 0.0, 1.0, timed_out=clock() > deadline, obstacle="dimension")
        selection = Selection(found, untried, [], [found], complete=False, exact=False)
    if EXACT / 1000 < fraction.cost < _BLURRED and not fraction.pulled_in:
        polished = descend(landscape.curves, fraction.normal_poles, deadline)
        if polished.cost < fraction.cost / _ELSEWHERE:
            fraction = min(fraction, fraction_over(landscape, polished.poles), key=_cost)
    selection = _restated(selection, landscape, fraction)
    if thorough and not selection.certificate.proven:
        for row in rivals.rows(deadline)[::-1]:
            if row.found.cost < fraction.cost * _ELSEWHERE:
                fraction = min(fraction, fraction_over(landscape, row.found.poles), key=_cost)
        selection = _restated(selection, landscape, fraction)
    return Searched(fraction, selection, rivals)


def _proof(
    landscape: FrequencyLandscape, starts: list[np.ndarray], deadline: float, progress: Progress
) -> Selection:
    """Search and prove by branch and bound, from these sets of normal poles."""
    if landscape.sections.dimension in _WITHOUT_SURVEY:
        few = landscape.curves.thinned(_FOR_STARTS)

        def descent(
            examiner: Examiner, points: np.ndarray, record: float
        ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            """Go most of the way by Levenberg and Marquardt's cheap steps, and end by Newton's."""
            ends = [
                descend(few, landscape.normal_poles(p), deadline, _LEADING_STEPS) for p in points
            ]
            return polish.descend(
                examiner, np.array([landscape.locate(e.poles) for e in ends]), record
            )

        best = min((descend(few, poles, deadline, _LEADING_STEPS) for poles in starts), key=_cost)
        # Partial fractions cannot hold repeated poles to the digits that noise-free data have.
        if best.cost > _NOISY:
            known = local_minimum(landscape, landscape.locate(best.poles), deadline)
            return prove(landscape, known, descent, deadline, progress=progress)
    spread = np.quantile(landscape.inner_speeds, np.linspace(0, 1, _HINTS))
    hints = to_disc(np.outer(spread, [-1, 1j - 0.02, 1j - 0.7]).ravel())
    points = np.array([landscape.locate(poles) for poles in starts])
    return select(landscape, deadline, starts=points, hints=hints, progress=progress)


def _local_search(
    rivals: Rivals, starts: list[np.ndarray], deadline: float, thorough: bool, progress: Progress
) -> Found:
    """Descend from the `starts` and, if `thorough`, from vector fitting; then exchange poles."""
    curves, begun = rivals.landscape.curves, clock()
    few, ends = curves.thinned(_FOR_STARTS), []
    if thorough:
        ends.append(descend(few, rivals.rows(begun + 0.6 * (deadline - begun))[1].found.poles, 0.0))
        spare = int(_DESCENT_WORK / (_QUICK_STEPS * few.step_seconds(len(starts[0]))))
        starts = starts[1:] + [end.poles for end in rivals.ends[1 : 1 + spare]]
    for poles in starts:
        progress(0.0, np.nan)
        ends.append(descend(few, poles, deadline, _QUICK_STEPS))
    best = min(ends, key=_cost)
    if thorough and not rivals.landscape.is_negligible(best.cost):
        best = exchanged(few, best, begun + 0.9 * (deadline - begun), _EXCHANGE_WORK)
    if clock() < deadline and (thorough or len(few.v) < len(curves.v)):
        best = descend(curves, best.poles, deadline)
    return best


def _restated(selection: Selection, landscape: FrequencyLandscape, fraction: Fraction) -> Selection:
    """The selection with its certificate measured again, on the model that is handed on."""
    certificate = selection.certificate
    if fraction.is_exact(landscape.data):
        return replace(
            selection, certificate=Certificate(True, 0.0, 0.0, certificate.boxes), exact=True
        )
    lower = min(certificate.lower_bound, fraction.cost)
    gap = 1 - lower / fraction.cost
    proven = bool(gap <= certificate.tolerance)
    certificate = replace(
        certificate,
        lower_bound=lower,
        gap=gap,
        proven=proven,
        obstacle=None if proven else certificate.obstacle or "rounding",
        nearly_exact=not proven and landscape.is_negligible(fraction.cost),
    )
    return replace(selection, certificate=certificate, exact=False)
