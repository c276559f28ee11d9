"""From the search's result to a certificate, and to a better maximum if the proof meets one."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from sysid.compiled import clock
from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.maximum import SearchResult, with_floor
from sysid.models.arma.likelihood.proof.landscape import LikelihoodLandscape
from sysid.selection.certificate import Certificate, Obstacle
from sysid.selection.examiner import Examiner
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Progress, prove

Prove = bool | Literal["auto"]

# The boxes that "auto" allows, by the number of coefficients. Up to three, nearly every proof
# needs fewer. From four on, most would take longer than statsmodels does.
_AUTO_BOXES = (0, 30_000, 30_000, 30_000, 2_000)
_AUTO_AR_BOXES = 300  # for a longer pure autoregression
# The estimated seconds that "auto" allows: a fixed part, a part for each value, and the most.
_AUTO_SECONDS, _AUTO_SECONDS_PER_VALUE, _MOST_AUTO_SECONDS = 0.25, 1e-5, 1.5
# A season of up to a year in months makes boxes slow, but not so slow that a proof is out of reach.
# With up to three coefficients it gets these seconds instead, of which it mostly needs a tenth.
_SEASONAL_SECONDS, _MONTHS = 1.5, 12
_FEWEST_BOXES = 100  # no proof is begun if the budget allows fewer boxes than this
_NEAR_EDGE = 1e-4  # the search keeps its own distance from the circle, which is not the region's


def unproven(obstacle: Obstacle) -> Certificate:
    """The certificate of a maximum for which no bound was computed."""
    tolerance, relative = LikelihoodLandscape.tolerance
    timed_out = obstacle == "time"
    return Certificate(
        False, -math.inf, math.inf, 0, timed_out, math.inf, tolerance, relative, obstacle
    )


def certify(
    likelihood: Likelihood,
    result: SearchResult,
    effort: Prove,
    deadline: float,
    progress: Progress | None = None,
) -> tuple[SearchResult, Certificate]:
    """Prove the best maximum of `result`, or a better one that the proof meets.

    `deadline` is a reading of `clock`. Returns the result, improved if need be, and its
    certificate.
    """
    if not result.finished:
        return result, unproven("time")
    if not effort:
        return result, unproven("skipped")
    landscape, best = LikelihoodLandscape(likelihood), result.optima[0]
    if landscape.sections.dimension > landscape.largest_dimension:
        return result, unproven("dimension")
    if not math.isfinite(best.llf):
        return result, unproven("rounding")
    if landscape.sections.dimension and clock() > deadline:  # before the shortcut is set up
        return result, unproven("time")
    each = (landscape.shortcut or landscape).seconds_per_box
    work = _auto_work(landscape, each) if effort == "auto" else math.inf
    if landscape.sections.dimension and work < _FEWEST_BOXES * each:
        return result, unproven("skipped")
    if landscape.sections.dimension and clock() + 4 * landscape.batch * each > deadline:
        return result, unproven("time")

    known = _in_region(landscape, best, deadline)
    selection = prove(landscape, known, landscape.descend, deadline, work, progress)
    if selection.best.cost < -best.llf:
        optima = with_floor(list(result.optima), landscape.evaluation(selection.best.point))
        result = replace(result, optima=tuple(optima))
    return result, replace(selection.certificate, upper_bound=-selection.certificate.lower_bound)


def _auto_work(landscape: LikelihoodLandscape, seconds_per_box: float) -> float:
    """The seconds of work that prove="auto" allows, from sizes alone so that all runs agree."""
    dimension, (_, q, _, seasonal_q) = landscape.sections.dimension, landscape.likelihood.orders
    if dimension < len(_AUTO_BOXES):
        boxes = _AUTO_BOXES[dimension]
    else:
        boxes = 0 if q + seasonal_q else _AUTO_AR_BOXES
    seconds = _AUTO_SECONDS + _AUTO_SECONDS_PER_VALUE * landscape.likelihood.observations
    period = landscape.likelihood.specification.period
    if dimension <= 3 and 0 < period <= _MONTHS:
        seconds = _SEASONAL_SECONDS
    elif dimension > 3 and period >= _MONTHS and q + seasonal_q:  # such a proof would not finish
        return 0.0
    return min(boxes * seconds_per_box, seconds, _MOST_AUTO_SECONDS)


def _in_region(landscape: LikelihoodLandscape, best: Evaluation, deadline: float) -> Candidate:
    """The search's best, after a descent to the region's edge if it stopped near that."""
    known = Candidate(landscape.locate(best), -best.llf, "minimum")
    if np.any((np.abs(known.point[1:]) > 1 - _NEAR_EDGE) & (landscape.edges < 1)):
        with Examiner(landscape, deadline) as examiner:
            points, costs, _ = landscape.descend(examiner, known.point[None], known.cost)
        if costs[0] < known.cost:
            return Candidate(points[0], float(costs[0]), "minimum")
    return known
