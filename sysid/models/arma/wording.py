"""The summary of an ARMA fit."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from sysid.models.arma import notes
from sysid.models.arma.comparison import for_people
from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit
from sysid.models.arma.inference import information_criteria
from sysid.models.arma.likelihood.proof.landscape import AR_EDGE
from sysid.models.arma.model import title_of
from sysid.report.overview import Overview, Table, cell
from sysid.results.comparison import comparison_table
from sysid.results.wording import certificate_facts, proof_sentence, stationary_table

_MOST_OPTIMA = 8


class Diagnostics(NamedTuple):
    standard_errors: pd.Series | None
    withheld: str  # why there are none
    ljung_box: pd.DataFrame | None


class _Standing(NamedTuple):
    """How certain the optimum is, and what else the search met."""

    verdict: str
    certificate: list[tuple[str, str]]
    tables: list[Table]


def overview(
    run: LeastSquaresFit | LikelihoodFit,
    stationary_points: pd.DataFrame,
    diagnostics: Diagnostics,
    comparison: pd.DataFrame | None,
    command: Sequence[str],
) -> Overview:
    best, series, tables = run.best, run.problem.series, []
    if best.parameters:
        estimates = pd.DataFrame({"estimate": best.parameters})
        if diagnostics.standard_errors is not None:
            estimates["standard error"] = diagnostics.standard_errors
        reason = diagnostics.withheld
        remark = f"Standard errors are withheld: {reason}." if reason else ""
        tables.append(Table("Parameters", estimates, remark))
    if comparison is not None:
        tables.append(comparison_table(for_people(comparison)))
    if isinstance(run, LeastSquaresFit):
        criterion, standing = "least squares", _of_least_squares(run, stationary_points)
    else:
        criterion, standing = "maximum likelihood", _of_likelihood(run, stationary_points)
    return Overview(
        f"{title_of(best.process, series.name)}, by {criterion}",
        series.source,
        standing.verdict,
        _facts(run, diagnostics.ljung_box),
        standing.certificate,
        tables + standing.tables,
        notes.notes(run),
        notes.cautions(run, command),
    )


def _facts(
    run: LeastSquaresFit | LikelihoodFit, test: pd.DataFrame | None
) -> list[tuple[str, str]]:
    best, count = run.best, run.problem.observations
    after = " after differencing" if run.problem.specification.difference_lags else ""
    criteria = information_criteria(best.llf, len(best.parameters) + 1, count)
    facts = [
        ("observations", f"{count:,}{after}"),
        ("least-squares cost", cell(best.cost)),
        ("log-likelihood", cell(best.llf)),
        ("AIC, AICc, BIC", cell(list(criteria.values()))),
        ("sigma2", cell(best.sigma2)),
    ]
    if test is not None:
        lags, (statistic, p_value) = test.index[0], test.iloc[0]
        facts.append(("Ljung–Box test", f"Q({lags}) = {statistic:.4g}, p = {p_value:.2g}"))
    return facts


def _of_least_squares(run: LeastSquaresFit, points: pd.DataFrame) -> _Standing:
    model = run.problem.specification
    rivals = f"{model.name} model with its MA roots on or outside the unit circle"
    return _Standing(
        proof_sentence(run.certificate, "cost", rivals),
        certificate_facts(run.certificate, run.method, run.eigenvalue_count),
        [stationary_table(points, run.complete, "with an invertible MA part")],
    )


def _of_likelihood(run: LikelihoodFit, points: pd.DataFrame) -> _Standing:
    if run.problem.degenerate:
        return _Standing("The model reproduces the series exactly: nothing was searched.", [], [])
    optima, hidden = points.drop(columns="kind"), len(points) - _MOST_OPTIMA
    more = f"{hidden} lower ones are left out." if hidden > 0 else ""
    return _Standing(
        likelihood_verdict(run),
        certificate_facts(run.certificate, run.method, None),
        [Table("Local maxima of the likelihood", optima[:_MOST_OPTIMA], more)],
    )


def likelihood_verdict(run: LikelihoodFit) -> str:
    """What the certificate shows, and for which region."""
    model, best = run.problem.specification, run.best
    rivals = f"{model.name} model"
    if model.ar or model.seasonal_ar:
        rivals += f" whose AR part has partial autocorrelations within ±{AR_EDGE:g}"
    verdict = proof_sentence(run.certificate, "log-likelihood", rivals)
    verdict = verdict.replace("best model found", "best found by a global search")
    if run.certificate.proven and notes.has_cancelling_pair(best):
        verdict += " That does not make it a good model: an AR and an MA root nearly cancel."
    return verdict
