"""The search for one output's best model, and its proof."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sysid.compiled import clock
from sysid.models.process.landscape import ProcessLandscape, Region
from sysid.models.process.problem import Problem
from sysid.models.process.response import damping_ratios
from sysid.models.process.scan import LagLandscape, Scan
from sysid.selection.certificate import Certificate, Obstacle
from sysid.selection.examiner import Examiner
from sysid.selection.minima import Candidate, Minima
from sysid.selection.optimum import Progress, local_minimum, prove
from sysid.selection.polish import descend

_LAG_RATIO = 2.0  # between neighbouring lags of the survey
_SHARES = {1: (0.0,), 2: (0.0, 0.18, 0.35, 0.6, 0.85)}  # the values of w that the survey tries
_STARTS = 3  # for each of those
_SWEEPS = 4  # the most times that the survey goes through several inputs
_MOST_SCATTERED, _SCATTERING = 40, 0.004  # starts, and the seconds of one evaluation of them all
_MOVES_AHEAD = 50  # by default, a dead time may span this many of its input's moves
# The least L at each order, in steps, and the least ζ: in the search, and usually in the proof.
_SHORTEST, _USUAL_SHORTEST = {1: 0.05, 2: 0.25}, {1: 0.05, 2: 1.0}
_LEAST_DAMPING, _USUAL_DAMPING = 0.01, 0.2
_SURVEYED = 4.0  # the longest lag of the survey, in lengths of the record
_SCANNED_COST = 1e-7  # a smaller share of the energy is lost in the rounding of a scan
_MOST_SCANS = 2000


class Optimum(NamedTuple):
    """The `landscape` that was searched, the local `minima` met, best first, and the proof."""

    landscape: ProcessLandscape
    minima: list[Candidate]
    certificate: Certificate

    @property
    def shapes(self) -> np.ndarray:
        """The best model's shape for each input."""
        return self.landscape.shapes(self.minima[0].point[None, 1:])[0]


def search(problem: Problem, order: int, limit: float | None, deadline: float) -> Optimum:
    """Find the best model by scans and descents, without a proof.

    Without a `limit`, every dead time that the record could show is scanned. The region for the
    proof then holds twice the best one, and at least the usual range. Likewise it reaches down to
    half the best model's lag and damping ratio, and at least to the usual ones.
    """
    longest = np.maximum(problem.watched - 2, 0)
    limits = np.minimum(longest, _turns(problem) if limit is None else limit)
    wide = ProcessLandscape(problem, order, Region(limits, _SHORTEST[order], _LEAST_DAMPING))
    found = _survey(wide, deadline)
    shapes = wide.shapes(np.array([each.point[1:] for each in found]))
    if limit is None:
        moves = np.max([[len(m.times) for m in run.moves] for run in problem.runs], axis=0)
        usual = problem.watched * np.minimum(0.5, _MOVES_AHEAD / moves)
        limits = np.minimum(np.ceil(np.maximum(usual, 2 * shapes[0, :, 0])), limits)
    dampings = damping_ratios(shapes).min(axis=1)
    lengths = (shapes[..., 1] + np.sqrt(shapes[..., 2])).min(axis=1)
    damping = float(np.clip(np.floor(50 * dampings[0]) / 100, _LEAST_DAMPING, _USUAL_DAMPING))
    shortest = float(np.clip(lengths[0] / 2, _SHORTEST[order], _USUAL_SHORTEST[order]))
    landscape = ProcessLandscape(problem, order, Region(limits, shortest, damping))
    slack = np.column_stack([limits - shapes[..., 0], dampings - damping, lengths - shortest])
    inside = slack.min(axis=1) > -1e-9
    moved = zip(found, landscape.locate(shapes), inside, strict=True)
    minima = [replace(each, point=point) for each, point, kept in moved if kept]
    late = clock() > deadline
    obstacle: Obstacle = "time" if late else "skipped" if problem.inputs == 1 else "dimension"
    unproven = Certificate(False, 0.0, 1.0, timed_out=late, obstacle=obstacle)
    return Optimum(landscape, minima, unproven)


def _turns(problem: Problem) -> np.ndarray:
    """For each input, the time from its first move until another input takes over, if one does.

    With a longer dead time, it could take the credit for the other input's effect.
    """
    turns = np.zeros(problem.inputs)
    for run in problem.runs:
        firsts = np.array([moves.times.min(initial=np.inf) for moves in run.moves])
        for j in np.flatnonzero(np.isfinite(firsts)):
            later = firsts[firsts > run.moves[j].times[-1]].min(initial=np.inf)
            turns[j] = max(turns[j], later - firsts[j] - 1)
    return turns


def _survey(landscape: ProcessLandscape, deadline: float) -> list[Candidate]:
    """Scan each input in turn over a grid of lags, beside the others' best responses so far."""
    problem, order = landscape.problem, landscape.order
    ends = landscape.region.shortest, _SURVEYED * problem.duration
    lengths = np.geomspace(*ends, round(np.log(ends[1] / ends[0]) / np.log(_LAG_RATIO)))
    shapes = np.tile([0, problem.duration / 10, 0], (problem.inputs, 1))
    with Examiner(landscape, deadline) as examiner:
        minima, before = Minima(examiner), np.inf
        for turn in range(_SWEEPS * problem.inputs if problem.inputs > 1 else 1):
            j = turn % problem.inputs
            if minima.found and (examiner.out_of_time or (j == 0 and minima.best.cost >= before)):
                break
            if minima.found and j == 0:
                before = minima.best.cost * (1 - 1e-6)
            others = np.delete(problem.columns(shapes[None])[0, ::4], j, axis=0)
            scan, starts = Scan(problem, j, landscape.region.dead_times[j], others), []
            for share in _SHARES[order]:
                lags = np.column_stack([(1 - share) * lengths, (share * lengths) ** 2])
                costs, delays = np.array([scan.best(b, m) for b, m in lags]).T
                starts += [[delays[i], *lags[i]] for i in costs.argsort()[:_STARTS]]
                if examiner.out_of_time:
                    break
            trials = np.tile(shapes, (len(starts), 1, 1))
            trials[:, j] = starts
            if problem.inputs > 1 and not turn:
                trials = np.vstack(
                    [trials, _scattered(landscape, examiner.affordable(_SCATTERING))]
                )
            minima.descend_from(landscape.locate(trials))
            shapes = landscape.shapes(minima.best.point[None, 1:])[0]
        return minima.found


def _scattered(landscape: ProcessLandscape, count: int) -> np.ndarray:
    """Up to `count` shapes for all inputs at once, which scans of one can miss."""
    problem, size = landscape.problem, min(count + 1, _MOST_SCATTERED)
    delay, lag, share = np.random.default_rng(0).random((3, size, problem.inputs))
    lag, share = problem.duration ** (0.2 + 0.8 * lag), (landscape.order - 1) * share / 2
    return np.stack([delay**4 * landscape.region.dead_times, lag, (share * lag) ** 2], axis=-1)


def proven(found: Optimum, deadline: float, work: float, progress: Progress | None) -> Optimum:
    """Prove or improve the result of `search`, within `work` estimated seconds."""
    landscape, problem = found.landscape, found.landscape.problem
    simple = landscape.sections.dimension == 2 and problem.is_even and not problem.integrating
    if simple and found.minima[0].cost > _SCANNED_COST * landscape.energy:
        found = _proven_by_scans(found, deadline, work, progress)
    if found.certificate.proven or found.certificate.timed_out:
        return found
    selection = prove(landscape, found.minima[0], descend, deadline, work, progress)
    minima = _merged(landscape, [selection.best, *selection.minima, *found.minima])
    certificate, earlier = selection.certificate, found.certificate
    if earlier.lower_bound > certificate.lower_bound:
        gap = 1 - earlier.lower_bound / minima[0].cost
        certificate = replace(certificate, lower_bound=earlier.lower_bound, gap=gap)
    return Optimum(landscape, minima, replace(certificate, boxes=certificate.boxes + earlier.boxes))


def _proven_by_scans(
    found: Optimum, deadline: float, work: float, progress: Progress | None
) -> Optimum:
    """Search the lag alone, with the dead time eliminated. Descents run in the full landscape."""
    landscape, lags = found.landscape, LagLandscape(found.landscape)
    # A scan takes whole cells, so it cannot close on a limit that lies inside one.
    if lags.scan.grid > 1 or found.shapes[0, 0] > np.floor(landscape.region.dead_times[0]) + 1e-9:
        return found
    with Examiner(landscape, deadline) as examiner:
        minima = Minima(examiner)
        minima.found = list(found.minima)

        def descent(_: Examiner, starts: np.ndarray, record: float) -> Any:
            near = [lags.lag(start[1]) for start in starts]
            minima.descend_from(
                landscape.locate(np.array([[[lags.scan.best(b, 0)[1], b, 0]] for b in near]))
            )
            best = np.tile([0, minima.best.point[2], minima.best.cost], (len(starts), 1))
            return best[:, :2], best[:, 2], np.ones(len(starts), dtype=bool)

        known = replace(minima.best, point=minima.best.point[::2])
        work = min(work, _MOST_SCANS * lags.seconds_per_box)
        certificate = prove(lags, known, descent, deadline, work, progress).certificate
    return Optimum(landscape, minima.found, certificate)


def local_shapes(found: Optimum) -> np.ndarray:
    """Where a descent ends that starts without dead time, at a lag of a tenth of the record."""
    landscape = found.landscape
    lag = landscape.problem.duration / 10
    guess = np.tile([0, lag, (landscape.order - 1) * lag**2 / 4], (1, landscape.problem.inputs, 1))
    end = local_minimum(landscape, landscape.locate(guess)[0], np.inf)
    return landscape.shapes(end.point[None, 1:])[0]


def _merged(landscape: ProcessLandscape, candidates: list[Candidate]) -> list[Candidate]:
    """The distinct ones of the `candidates`, best first."""
    minima = Minima(Examiner(landscape))
    for candidate in candidates:
        minima.add(candidate)
    return minima.found
