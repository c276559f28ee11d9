"""Each criterion's optimum beside statsmodels' fit: as a table, and as the marks on the plots."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from sysid.errors import InputError
from sysid.models.arma.baselines import fit_by_statsmodels
from sysid.models.arma.criteria import (
    LeastSquaresFit,
    LikelihoodFit,
    Run,
    fit_least_squares,
    fit_likelihood,
)
from sysid.models.arma.least_squares import objection
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.report.charts import Role
from sysid.results.charts.grids import KINDS
from sysid.results.comparison import STATSMODELS, Baseline, method_table, with_verdict

GLOBAL = "global least squares"
UNPROVEN = "best least squares found"
INTERIOR = "best interior minimum"
LIKELIHOOD = "best likelihood found"
# The likelihood's row keeps its name when it is proven, since programs look it up. This text is
# then its remark, and its name in summaries and plots.
PROVEN_MAXIMUM = "proven maximum likelihood"

_SAME_LIKELIHOOD = 0.01
_SAME_COST = 1e-4  # relative; a smaller saving is not worth a sentence

Rivals = list[Baseline[Estimate | None]]


def rivals(run: Run, time_limit: float, prove: Prove) -> Rivals:
    """The rows of the comparison: `run` itself, the other criterion's fit, and statsmodels' fit.

    Each of our own fits gets the whole time limit anew.
    """
    problem = run.problem
    if isinstance(run, LeastSquaresFit):
        rows = _least_squares_rows(run)
    elif reason := "the fit is exact" if problem.degenerate else objection(problem):
        rows = [Baseline(GLOBAL, None, remark=f"not available, as {reason}")]
    else:
        rows = _least_squares_rows(fit_least_squares(problem, "auto", time_limit))
    if isinstance(run, LeastSquaresFit) and run.best.cost == 0:
        unbounded = "not run, as a noise-free series has no highest likelihood"
        return rows + [Baseline(name, None, remark=unbounded) for name in (LIKELIHOOD, STATSMODELS)]
    try:
        known = run if isinstance(run, LikelihoodFit) else None
        best = known or fit_likelihood(problem, time_limit, None, prove)
        remark = "" if best.result.finished else "the time limit cut its search short"
        remark = PROVEN_MAXIMUM if best.certificate.proven else remark
        rows.append(Baseline(LIKELIHOOD, best.best, best.seconds, remark))
    except InputError as error:
        rows.append(Baseline(LIKELIHOOD, None, remark=f"not available: {str(error).rstrip('.')}"))
    return [*rows, fit_by_statsmodels(problem)]


def _least_squares_rows(run: LeastSquaresFit) -> Rivals:
    """The least-squares optimum's row, and the best interior one if that is on the boundary."""
    name = GLOBAL if run.certificate.proven else UNPROVEN
    if not run.best.on_boundary:
        return [Baseline(name, run.best, run.seconds)]
    rows: Rivals = [Baseline(name, run.best, run.seconds, "on the MA boundary")]
    if run.best_interior is not None:
        rows.append(Baseline(INTERIOR, run.best_interior, run.seconds))
    return rows


def table(rows: Rivals, parameters: list[str]) -> pd.DataFrame:
    """The parameters, both criteria and the time of each row, with the verdict."""

    def figures(e: Estimate | None) -> dict[str, float]:
        if e is None:
            return dict.fromkeys([*parameters, "cost", "llf"], math.nan)
        return {**e.parameters, "cost": e.cost, "llf": e.llf}

    frame = method_table(rows, figures)
    return with_verdict(frame, _verdict(frame))


def for_people(comparison: pd.DataFrame) -> pd.DataFrame:
    """The comparison as a summary shows it, with the likelihood's row renamed if it is proven."""
    if comparison.loc[LIKELIHOOD, "remark"] != PROVEN_MAXIMUM:
        return comparison
    return comparison.rename({LIKELIHOOD: PROVEN_MAXIMUM}).replace({"remark": {PROVEN_MAXIMUM: ""}})


def _verdict(frame: pd.DataFrame) -> str:
    """Say in a sentence how statsmodels' fit compares with the optimum of each criterion."""
    ours, theirs, least = frame.loc[LIKELIHOOD], frame.loc[STATSMODELS], frame.iloc[0]
    gain = ours["llf"] - theirs["llf"]
    if math.isnan(gain):
        sentence = "There are no two likelihoods to compare"
    elif ours["remark"] == PROVEN_MAXIMUM and gain > _SAME_LIKELIHOOD:
        sentence = f"statsmodels is {gain:.2f} below the proven maximum of the log-likelihood"
    elif ours["remark"] == PROVEN_MAXIMUM and gain >= -_SAME_LIKELIHOOD:
        sentence = "statsmodels reached the proven maximum of the log-likelihood"
    elif gain > _SAME_LIKELIHOOD:
        sentence = (
            f"statsmodels stopped {gain:.2f} below the best log-likelihood found, "
            "which is its own criterion"
        )
    elif gain < -_SAME_LIKELIHOOD:
        sentence = f"statsmodels' log-likelihood is {-gain:.2f} above the best that we found"
    else:
        sentence = "statsmodels reached the best log-likelihood found"
    if least["cost"] < theirs["cost"] * (1 - _SAME_COST):
        saving = 100 * (1 - least["cost"] / theirs["cost"])
        return (
            f"{sentence}; the least-squares fit costs {saving:.3g}% less than statsmodels' "
            "estimate, but that is a different criterion and says nothing of forecasts."
        )
    return f"{sentence}."


class Point(NamedTuple):
    """An estimate to mark on a plot, with its label and the role that sets its style."""

    label: str
    role: Role
    estimate: Estimate


@dataclass(frozen=True, eq=False)
class Findings:
    """What the plots of an ARMA fit are made from.

    `run` is the fit. `rivals` computes the rows of the comparison, or returns none if the plots are
    not to show them.
    """

    run: Run
    rivals: Callable[[], Rivals]

    @property
    def problem(self) -> ArmaProblem:
        return self.run.problem

    @property
    def criterion(self) -> str:
        return "ls" if isinstance(self.run, LeastSquaresFit) else "ml"

    @property
    def exact(self) -> bool:
        """Whether the model reproduces the series without error."""
        return self.run.best.sigma2 == 0

    def estimates(self) -> dict[str, Estimate]:
        """The estimates to draw, by their names in the comparison, the fit's own first."""
        proven = self.run.certificate.proven
        if self.criterion == "ls":
            named = {GLOBAL if proven else UNPROVEN: self.run.best}
        else:
            named = {PROVEN_MAXIMUM if proven else LIKELIHOOD: self.run.best}
        for rival in self.rivals():
            if rival.found is not None:
                name = PROVEN_MAXIMUM if rival.remark == PROVEN_MAXIMUM else rival.name
                named.setdefault(name, rival.found)
        return named

    def points(self, criterion: str) -> list[Point]:
        """The estimates to mark on the landscape of `criterion`.

        The best by that criterion comes first if it is known, and otherwise the fit's own.
        """
        named, run = self.estimates(), self.run
        interior, points = named.pop(INTERIOR, None), []
        for name, estimate in named.items():
            if name == STATSMODELS:
                points.append(Point(name, "first rival", estimate))
            elif (name in (LIKELIHOOD, PROVEN_MAXIMUM)) == (criterion == "ml"):
                points.insert(0, Point(name, "best", estimate))
            else:
                points.append(Point(name, "second rival", estimate))
        if criterion == self.criterion == "ml":
            return points + [Point("local maximum", "minimum", e) for e in run.optima]
        if criterion == self.criterion:
            points += [Point(*KINDS[kind], e) for kind, e in run.stationary]
            return points + [Point(*KINDS["boundary"], e) for e in run.optima if e.on_boundary]
        if criterion == "ls" and interior is not None:
            points.append(Point(INTERIOR, "minimum", interior))
        return points
