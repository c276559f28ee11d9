"""The words of an ARMA fit: its summary, its verdict, and what is doubtful about the estimate.

Cautions are reasons not to act, and come before the verdict. Notes are milder, and come after.
"""

import math
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from sysid.data.categories import source_columns
from sysid.errors import in_command, option
from sysid.models.arma.comparison import for_people
from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit, Run
from sysid.models.arma.inference import information_criteria
from sysid.models.arma.likelihood.proof.landscape import AR_EDGE
from sysid.models.arma.model import title_of
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.specification import CANCELLING, Specification, closest_roots, root_radius
from sysid.report.overview import Overview, Table, cell
from sysid.results.comparison import comparison_table
from sysid.results.wording import certificate_facts, stationary_table
from sysid.selection.certificate import Obstacle

_MOST_OPTIMA = 8
# An inverse root this large cannot be told from a unit root in a record of ordinary length.
_NEARLY_UNIT = 0.999
_INVERTIBLE = "with an invertible MA part"
_ADVICE: dict[Obstacle, str] = {
    "time": "a longer time limit may prove it",
    "work": "{prove} gives the proof more work",
    "dimension": "a proof is not attempted at this size",
    "rounding": "rounding errors or memory prevent it",
    "skipped": "{prove} asks for a proof",
}


class Diagnostics(NamedTuple):
    """The standard errors and the test of the residuals that a summary shows, where they exist."""

    standard_errors: pd.Series | None
    withheld: str  # why there are none, or why some are NaN
    ljung_box: pd.DataFrame | None


def overview(
    run: Run,
    parameters: Table,
    stationary_points: pd.DataFrame,
    test: pd.DataFrame | None,
    comparison: pd.DataFrame | None,
    command: Sequence[str],
) -> Overview:
    """Assemble the summary of a fit, with the `comparison` table if one is given."""
    best, series, model = run.best, run.problem.series, run.problem.specification
    tables = [] if comparison is None else [comparison_table(for_people(comparison))]
    if isinstance(run, LeastSquaresFit):
        criterion = "least squares"
        tables.append(stationary_table(stationary_points, run.complete, _INVERTIBLE))
    else:
        criterion = "maximum likelihood"
        tables += [_maxima_table(stationary_points)] if len(stationary_points) > 1 else []
    return Overview(
        f"{title_of(best.process, series.name)}, by {criterion}",
        series.source,
        verdict(run),
        _facts(run, test),
        proof_facts(run),
        [_with_drift(table, model) for table in tables],
        notes(run),
        cautions(run, command),
        answer_tables=[_with_drift(parameters, model)] if best.parameters else [],
    )


def shown_parameter(name: str, model: Specification) -> str:
    """A parameter's name in a summary, where the "mean" of a differenced series is its drift."""
    return "drift" if name == "mean" and model.has_drift else name


def _with_drift(table: Table, model: Specification) -> Table:
    """The table with its parameters, in rows or in columns, named as a summary names them."""
    names = {"mean": shown_parameter("mean", model)}
    frame = table.frame.rename(columns=names)
    return replace(table, frame=frame.rename(names) if "mean" in frame.index else frame)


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
    if math.isnan(best.cost):  # a series with gaps has none
        facts.remove(("least-squares cost", cell(best.cost)))
    if test is not None:
        lags, (statistic, p_value) = test.index[0], test.iloc[0]
        facts.append(("Ljung–Box test", f"Q({lags}) = {statistic:.4g}, p = {p_value:.2g}"))
    return facts


def _maxima_table(points: pd.DataFrame) -> Table:
    """The highest few local maxima of the likelihood."""
    optima, hidden = points.drop(columns="kind"), len(points) - _MOST_OPTIMA
    more = f"{hidden} lower ones are left out." if hidden > 0 else ""
    return Table("Local maxima of the likelihood", optima[:_MOST_OPTIMA], more)


def verdict(run: Run) -> str:
    """What the certificate shows, in one line. `proof_facts` has the detail."""
    certificate, name = run.certificate, run.problem.specification.name
    if run.problem.degenerate:
        return "The model reproduces the series exactly: nothing was searched."
    if not certificate.proven:
        advice = _ADVICE[certificate.obstacle or "rounding"].format(prove=option("prove", True))
        return f"This is the best found, and it is not proven: {advice}."
    if isinstance(run, LeastSquaresFit) and run.best.cost == 0:
        return "The fit is exact: its cost is zero to within rounding."
    if has_cancelling_pair(run.best):
        return "This is the proven global optimum, yet a doubtful model: two roots nearly cancel."
    better = "lower cost" if isinstance(run, LeastSquaresFit) else "higher log-likelihood"
    return f"This is the proven global optimum: no {name} in the region below has a {better}."


def proof_facts(run: Run) -> list[tuple[str, str]]:
    """The certificate's figures, with the region and the tolerance of a proof that was tried."""
    certificate, model = run.certificate, run.problem.specification
    if run.problem.degenerate:
        return []
    facts = certificate_facts(certificate, run.method, run.eigenvalue_count)
    if not (certificate.proven or certificate.boxes):
        return [fact for fact in facts if fact[0] != "method" or run.method != "search"]
    if isinstance(run, LeastSquaresFit):
        region = "MA roots on or outside the unit circle"
        tolerance = "one part in a million of the cost"
    else:
        limited = model.ar or model.seasonal_ar
        region = f"AR partial autocorrelations within ±{AR_EDGE:g}" if limited else "all models"
        tolerance = f"{certificate.tolerance:g} in log-likelihood"
    return [*facts, ("region", region), ("tolerance", f"{tolerance}, in floating point")]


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
        flags += [word for name in source_columns(series.exog_names) for word in ("--exog", name)]
    if problem.transform is not None:
        arguments.append(f"transform={problem.transform}")
        flags.append(f"--transform={problem.transform}")
    if not in_command():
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
    model, estimates = run.problem.specification, interior.parameters.items()
    values = ", ".join(f"{shown_parameter(name, model)} = {x:.4g}" for name, x in estimates)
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
