"""The words of an ARMA fit: its summary, its verdict, and what is doubtful about the estimate.

Cautions are reasons not to act, and come before the verdict. Notes are milder, and come after.
"""

import math
import shlex
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from sysid.errors import in_command
from sysid.models.arma.comparison import for_people
from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit, Run
from sysid.models.arma.inference import information_criteria
from sysid.models.arma.likelihood.proof.landscape import AR_EDGE
from sysid.models.arma.model import title_of
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.specification import CANCELLING, closest_roots, root_radius
from sysid.report.overview import Overview, Table, cell
from sysid.results.comparison import comparison_table
from sysid.results.wording import certificate_facts, proof_sentence, stationary_table

_MOST_OPTIMA = 8
# An inverse root this large cannot be told from a unit root in a record of ordinary length.
_NEARLY_UNIT = 0.999


class Diagnostics(NamedTuple):
    """The standard errors and the test of the residuals that a summary shows, where they exist."""

    standard_errors: pd.Series | None
    withheld: str  # why there are none
    ljung_box: pd.DataFrame | None


class _Standing(NamedTuple):
    """How certain the optimum is, and what else the search met."""

    verdict: str
    certificate: list[tuple[str, str]]
    tables: list[Table]


def overview(
    run: Run,
    stationary_points: pd.DataFrame,
    diagnostics: Diagnostics,
    comparison: pd.DataFrame | None,
    command: Sequence[str],
) -> Overview:
    """Assemble the summary of a fit, with the `comparison` table if one is given."""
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
        notes(run),
        cautions(run, command),
    )


def _facts(run: Run, test: pd.DataFrame | None) -> list[tuple[str, str]]:
    """The summary's labelled figures: the sample size, both criteria and the residuals' test."""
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
    """The verdict, the certificate and the stationary points of a least-squares fit."""
    model = run.problem.specification
    rivals = f"{model.name} model with its MA roots on or outside the unit circle"
    return _Standing(
        proof_sentence(run.certificate, "cost", rivals),
        certificate_facts(run.certificate, run.method, run.eigenvalue_count),
        [stationary_table(points, run.complete, "with an invertible MA part")],
    )


def _of_likelihood(run: LikelihoodFit, points: pd.DataFrame) -> _Standing:
    """The verdict, the certificate and the local maxima of a likelihood fit."""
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
    if run.certificate.proven and has_cancelling_pair(best):
        verdict += " That does not make it a good model: an AR and an MA root nearly cancel."
    return verdict


def cautions(run: Run, command: Sequence[str] = ()) -> list[str]:
    """The reasons not to act on a fit. `command` is the command line that made it, if known."""
    found = list(run.problem.series.cautions)
    if isinstance(run, LeastSquaresFit) and run.best.on_boundary:
        found.append(
            "The least-squares optimum is on the boundary of the invertible region: the MA part "
            "has a root on the unit circle. Least squares is always drawn there, and its lowest "
            "cost need not mean a good model. For inference and forecasts, use the "
            f"maximum-likelihood estimate instead: {_by_likelihood(run.problem, command)}"
        )
    return found


def _by_likelihood(problem: ArmaProblem, command: Sequence[str]) -> str:
    """The Python call or the command line that makes the same fit by likelihood."""
    if command:
        words, dropped = [], ("--criterion", "--method")
        for before, word in zip(["", *command], command, strict=False):
            if before not in dropped and word.partition("=")[0] not in dropped:
                words.append(word)
        return f"`{shlex.join([*words, '--criterion', 'ml'])}`"
    model, series = problem.specification, problem.series
    order = model.order if model.differences else (model.ar, model.ma)
    arguments, flags = [f"y, {order}"], ["--order", ",".join(map(str, order))]
    if model.period:
        arguments.append(f"seasonal_order={model.seasonal_order}")
        flags += ["--seasonal", ",".join(map(str, model.seasonal_order))]
    if model.constant == bool(model.difference_lags):
        arguments.append(f'trend="{model.trend}"')
        flags += ["--trend", model.trend]
    if series.exog_names:
        arguments.append("exog=exog")
        flags += [word for name in series.exog_names for word in ("--exog", name)]
    if problem.transform is not None:
        arguments.append(f"transform={problem.transform}")
    if problem.transform is not None or not in_command():
        return f'`sysid.fit_arma({", ".join(arguments)}, criterion="ml")`'
    file = series.origin.file if series.origin and series.origin.file else "FILE"
    return f"`{shlex.join(['sysid', 'arma', file, *flags, '--criterion', 'ml'])}`"


def notes(run: Run) -> list[str]:
    """The remarks about an estimate that are milder than cautions."""
    found = _likelihood_notes(run) if isinstance(run, LikelihoodFit) else _cost_notes(run)
    if has_cancelling_pair(run.best):
        found.append(
            f"An AR root and an MA root nearly cancel (they are {closest_roots(run.best):.2g} "
            "apart). Such a pair often fits noise at one frequency, and its coefficients are "
            "poorly determined: compare with a lower order."
        )
    return found


def has_cancelling_pair(estimate: Estimate) -> bool:
    """Whether an AR and an MA root nearly cancel, in a fit that is not exact."""
    return closest_roots(estimate) < CANCELLING and estimate.sigma2 > 0


def _cost_notes(run: LeastSquaresFit) -> list[str]:
    best, found = run.best, []
    if best.cost == 0:
        found.append("The series is noise-free: the model fits it exactly, with cost 0.")
        if len(best.ma) + len(best.seasonal_ma):
            found[0] += " The MA part is not identifiable, since any fits as well; it is set to 0."
    elif math.isnan(best.llf):
        found.append(
            "The AR part is not stationary, so there is no likelihood, and forecasts may grow "
            "without limit. If the series trends, difference it (order p,1,q)."
        )
    if not run.identifiable:
        found.append(
            "Some lags are exact combinations of the others, so the AR coefficients are not "
            "unique; those of the redundant lags are set to 0."
        )
    if best.on_boundary:
        found.append(_interior_note(run))
    return found


def _interior_note(run: LeastSquaresFit) -> str:
    """Describe the best interior minimum, for a fit whose optimum is on the boundary."""
    if (interior := run.best_interior) is None:
        return "There is no interior minimum." if run.complete else "No interior minimum was found."
    which = "The best interior minimum" if run.complete else "The best interior minimum found"
    values = ", ".join(f"{name} = {value:.4g}" for name, value in interior.parameters.items())
    return f"{which} costs {cell(interior.cost)}, at {values}."


def _likelihood_notes(run: LikelihoodFit) -> list[str]:
    best, found = run.best, []
    if run.problem.degenerate:
        found.append(
            "The model leaves no error, so the intervals have no width. They say nothing of "
            "variation that these values do not show."
        )
    if not run.result.finished:
        found.append("The time limit cut the search short; a longer one may find a better fit.")
    if root_radius(best.ma) > _NEARLY_UNIT or root_radius(best.seasonal_ma) > _NEARLY_UNIT:
        found.append(
            f"The MA part has a unit root: a root lies {'on' if best.on_boundary else 'almost on'} "
            "the unit circle. This often means that the series was differenced once too often, or "
            "that the order is too high."
        )
    if root_radius(-best.ar) > _NEARLY_UNIT or root_radius(-best.seasonal_ar) > _NEARLY_UNIT:
        found.append(
            "An AR root lies almost on the unit circle. If the series trends or repeats, "
            "difference it."
        )
    return found
