"""Each criterion's optimum beside statsmodels' fit, judged by both criteria."""

import math

import pandas as pd

from sysid.errors import InputError
from sysid.models.arma.baselines import fit_by_statsmodels
from sysid.models.arma.criteria import (
    LeastSquaresFit,
    LikelihoodFit,
    fit_least_squares,
    fit_likelihood,
)
from sysid.models.arma.least_squares import objection
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.problem import Estimate
from sysid.results.comparison import STATSMODELS, Baseline, method_table, with_verdict

GLOBAL = "global least squares"
UNPROVEN = "best least squares found"
INTERIOR = "best interior minimum"
LIKELIHOOD = "best likelihood found"
# The row keeps its name when it is proven, since programs look it up. This is then its remark, and
# its name in summaries and plots.
PROVEN_MAXIMUM = "proven maximum likelihood"

_SAME_LIKELIHOOD = 0.01
_SAME_COST = 1e-4  # relative; a smaller saving is not worth a sentence

Rivals = list[Baseline[Estimate | None]]


def rivals(run: LeastSquaresFit | LikelihoodFit, time_limit: float, prove: Prove) -> Rivals:
    """`run`, and the fits that it lacks; each of ours gets the time limit anew."""
    problem = run.problem
    if isinstance(run, LeastSquaresFit):
        rows = _least_squares_rows(run)
    elif reason := "the fit is exact" if problem.degenerate else objection(problem):
        rows = [Baseline(GLOBAL, None, remark=f"not available, as {reason}")]
    else:
        rows = _least_squares_rows(fit_least_squares(problem, "auto", time_limit))
    if isinstance(run, LeastSquaresFit) and run.best.cost == 0:
        unbounded = "not run, as a noise-free series has no highest likelihood"
        return [
            *rows,
            *(Baseline(name, None, remark=unbounded) for name in (LIKELIHOOD, STATSMODELS)),
        ]
    try:
        best = (
            run
            if isinstance(run, LikelihoodFit)
            else fit_likelihood(problem, time_limit, None, prove)
        )
        remark = "" if best.result.finished else "the time limit cut its search short"
        remark = PROVEN_MAXIMUM if best.certificate.proven else remark
        rows.append(Baseline(LIKELIHOOD, best.best, best.seconds, remark))
    except InputError as error:
        rows.append(Baseline(LIKELIHOOD, None, remark=f"not available: {str(error).rstrip('.')}"))
    return [*rows, fit_by_statsmodels(problem)]


def _least_squares_rows(run: LeastSquaresFit) -> Rivals:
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
    """The table, with a proven maximum named so."""
    if comparison.loc[LIKELIHOOD, "remark"] != PROVEN_MAXIMUM:
        return comparison
    return comparison.rename({LIKELIHOOD: PROVEN_MAXIMUM}).replace({"remark": {PROVEN_MAXIMUM: ""}})


def _verdict(frame: pd.DataFrame) -> str:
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
