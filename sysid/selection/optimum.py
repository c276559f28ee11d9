"""The one path from a landscape and its candidates to a proven optimum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sysid.compiled import clock
from sysid.selection.certificate import Certificate
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, Landscape
from sysid.selection.minima import Candidate, DescentRule, Minima
from sysid.selection.polish import settle
from sysid.selection.proof import Proof
from sysid.selection.survey import sampled_starts, sweep_sections

Progress = Callable[[float, float], None]
"""Called during a long run with the share of the work or time used, and the gap (NaN if none)."""

_SAME_POINT = 1e-9  # Newton's method brings two starts at one stationary point this close
_SWEEP_AFTER = 0.15  # seconds of work; a proof that takes longer gains from a better minimum
_SWEEP_AFTER_BOXES = 600  # with fewer boxes, a proof is slow only because the record is long


@dataclass(frozen=True, eq=False)
class Selection:
    """The optimum of a landscape, with its certificate and the other points that were found.

    Attributes:
        best: the optimum. Its `point` is (patch, coordinates…), and its `cost` is the cost there.
        certificate: how far `best` is known to be from the global optimum.
        stationary: the stationary points that were found inside the region, best first.
        minima: the local minima that were met, those on the boundary too, best first.
        complete: whether `stationary` holds every stationary point inside the region.
        exact: whether the optimum is at the landscape's floor.
    """

    best: Candidate
    certificate: Certificate
    stationary: list[Candidate]
    minima: list[Candidate]
    complete: bool
    exact: bool

    @property
    def explorable(self) -> bool:
        """Whether stationary points may be missing, though none can displace the optimum."""
        return not self.complete and self.certificate.proven and not self.exact


def select(
    landscape: Landscape,
    deadline: float,
    *,
    eigenvalues: np.ndarray | None = None,
    starts: np.ndarray | None = None,
    hints: np.ndarray | None = None,
    progress: Progress | None = None,
) -> Selection:
    """Find the global minimum of a landscape, and prove it if time allows.

    Args:
        landscape: the cost and its lower bound.
        deadline: the `clock` reading at which to stop.
        eigenvalues: all the stationary points, as rows of (patch, coordinates…), if an eigenvalue
            method has found them. The certificate does not rely on them.
        starts: points to descend from, in the same form. The result is no worse than any of them.
        hints: inverse roots that good polynomials may have.
        progress: called now and then with the share of the time that is used, and the gap.

    Returns:
        The best point found, with a certificate that says whether it is proven.
    """
    begun = clock()
    hints = np.empty(0, dtype=complex) if hints is None else hints
    with Examiner(landscape, deadline) as examiner:
        minima = Minima(examiner)
        stationary, complete = _confirm(minima, eigenvalues)
        _first_minima(minima, starts)

        proof = Proof(minima)
        sweep_at = examiner.spent + _SWEEP_AFTER
        for _ in proof.rounds():
            slow = examiner.spent > sweep_at and proof.examined > _SWEEP_AFTER_BOXES
            if slow and examiner.dimension > 1:
                sweep_sections(minima, hints, 1.0)
                sweep_at = np.inf
            _report(proof, begun, progress)
        if not proof.attempted and not landscape.is_negligible(minima.best.cost):
            sweep_sections(minima, hints, 4.0)

        return _selection(minima, minima.best, proof.certificate(), stationary, complete)


def prove(
    landscape: Landscape,
    known: Candidate,
    descent: DescentRule,
    deadline: float,
    work_limit: float = np.inf,
    progress: Progress | None = None,
) -> Selection:
    """Prove or improve the point `known`, for a landscape that has a search of its own.

    `descent` polishes the better points that the proof meets. The proof also ends after
    `work_limit` estimated seconds, which unlike the clock gives the same result on every run.
    """
    begun = clock()
    with Examiner(landscape, deadline, work_limit) as examiner:
        minima = Minima(examiner, descent)
        minima.add(known)
        proof = Proof(minima)
        for _ in proof.rounds():
            _report(proof, begun, progress)
        return _selection(minima, minima.best, proof.certificate(), [], False)


def _report(proof: Proof, begun: float, progress: Progress | None) -> None:
    """Tell `progress` the share of the time that the proof has used, and its present gap."""
    if progress is not None:
        used = (clock() - begun) / max(proof.examiner.deadline - begun, 1e-9)
        progress(min(used, 1.0), proof.certificate().gap)


def explore(
    landscape: Landscape, selection: Selection, eigenvalues: np.ndarray | None = None
) -> Selection:
    """Add the stationary points that a finished proof discarded unseen; the optimum stays.

    They are at `eigenvalues`, as for `select`. Without those, minima are sought from a fine grid.
    """
    if not selection.explorable:
        return selection
    with Examiner(landscape) as examiner:
        minima = Minima(examiner)
        minima.found = list(selection.minima)
        listed, confirmed = selection.stationary, False
        if eigenvalues is not None:
            listed, confirmed = _confirm(minima, eigenvalues)
        elif examiner.dimension and examiner.affordable(0.1) >= 50:
            minima.descend_from(sampled_starts(examiner, fine=True))
        return _selection(minima, selection.best, selection.certificate, listed, confirmed)


def _selection(
    minima: Minima,
    best: Candidate,
    certificate: Certificate,
    listed: list[Candidate],
    confirmed: bool,
) -> Selection:
    """Assemble the result. A minimum that `listed` lacks joins it, and makes it incomplete."""
    missed = [
        found
        for found in minima.found
        if found.kind == "minimum"
        and found not in listed
        and not any(minima.are_same(found, known) for known in listed)
    ]
    return Selection(
        best=best,
        certificate=certificate,
        stationary=sorted(listed + missed, key=lambda candidate: candidate.cost),
        minima=[found for found in minima.found if found.kind != "unfinished"],
        complete=minima.sections.dimension == 0 or (confirmed and not missed),
        exact=minima.exact,
    )


def costs_at(landscape: Landscape, points: np.ndarray) -> np.ndarray:
    """The landscape's cost at each of `points`, which are rows of (patch, coordinates…)."""
    with Examiner(landscape) as examiner:
        return examiner.points(points)[:, COST]


def local_minimum(landscape: Landscape, start: np.ndarray, deadline: float) -> Candidate:
    """Where a descent from `start` ends: what a local optimizer would return."""
    with Examiner(landscape, deadline) as examiner:
        minima = Minima(examiner)
        minima.descend_from(start[None])
        return minima.best if minima.found else Candidate(start, np.inf, "unfinished")


def _confirm(minima: Minima, points: np.ndarray | None) -> tuple[list[Candidate], bool]:
    """The distinct stationary points at `points`, and whether all were confirmed.

    The minima among them join `minima`.
    """
    if points is None or not len(points):
        return [], points is not None
    points, costs, kinds = settle(minima.examiner, points)
    confirmed, taken = list[Candidate](), list[int]()
    for i, candidate in enumerate(map(Candidate, points, costs.tolist(), kinds)):
        apart = np.abs(points[taken] - candidate.point).max(axis=1) > _SAME_POINT
        if candidate.kind != "unfinished" and apart.all():
            taken.append(i)
            confirmed.append(candidate)
            if candidate.kind == "minimum":
                minima.add(candidate)
    return confirmed, "unfinished" not in kinds


def _first_minima(minima: Minima, starts: np.ndarray | None) -> None:
    """Give the proof a minimum to start from."""
    examiner = minima.examiner
    if examiner.dimension == 0:
        minima.descend_from(np.zeros((1, 1)))
        return
    if starts is not None and len(starts):
        minima.descend_from(starts)
    if minima.found and (examiner.out_of_time or minima.exact):
        return
    closed_interval = (
        examiner.dimension == 1
        and len(minima.sections.patches) == 1
        and np.all(examiner.landscape.edges == 1)
    )
    if closed_interval:  # the first boxes will sample its inside
        ends = np.array([[0.0, -1.0], [0.0, 1.0]])
        for end, cost in zip(ends, examiner.points(ends)[:, COST].tolist(), strict=True):
            minima.add(Candidate(end, cost, "boundary"))
    else:
        minima.descend_from(sampled_starts(examiner))
