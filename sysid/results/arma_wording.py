"""What an ARMA fit says about itself."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sysid.baselines.statsmodels_arima import is_practical
from sysid.errors import InputError
from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit
from sysid.models.arma.problem import Estimate
from sysid.report.overview import Overview, Table, cell
from sysid.results.common import (
    certificate_facts,
    comparison_table,
    proof_sentence,
    stationary_table,
)

if TYPE_CHECKING:
    from sysid.results.arma import ArmaFit

_CANCELLING = 0.1  # distance between inverse roots
_MOST_OPTIMA = 8


def notes(run: LeastSquaresFit | LikelihoodFit) -> list[str]:
    best = run.best
    found = (
        _least_squares_notes(run) if isinstance(run, LeastSquaresFit) else _likelihood_notes(run)
    )
    if best._cost != 0 and (distance := _closest_roots(best)) < _CANCELLING:
        found.append(
            f"An AR root and an MA root nearly cancel (they are {distance:.2g} apart). Such a pair "
            "often fits noise at one frequency, and its coefficients are poorly determined: "
            "compare with a lower order."
        )
    return found


def _least_squares_notes(run: LeastSquaresFit) -> list[str]:
    best, found = run.best, []
    if not run.regression.unit:
        has_ma = len(best.ma) + len(best.seasonal_ma) > 0
        found.append(
            "The series is noise-free: the model fits it exactly, with cost 0."
            + " The MA part is not identifiable, since any fits as well; it is set to 0." * has_ma
        )
    elif math.isnan(best.llf):
        found.append(
            "The AR part is not stationary, so there is no likelihood, and forecasts have no "
            "intervals. If the series trends, difference it (order p,1,q)."
        )
    if not run.regression.identifiable:
        found.append(
            "Some lags are exact combinations of the others, so the AR coefficients are not "
            "unique; those of the redundant lags are set to 0."
        )
    if best.on_boundary:
        if (interior := run.best_interior) is not None:
            inside = (
                f"The best interior minimum{' found' * (not run.complete)} costs "
                f"{cell(interior.cost)}, at "
                + ", ".join(f"{name} = {value:.4g}" for name, value in interior.parameters.items())
            )
        else:
            inside = (
                "There is no interior minimum" if run.complete else "No interior minimum was found"
            )
        found.append(
            "The optimum is on the boundary of the invertible region: the MA part has a root on "
            "the unit circle. Least squares is always drawn there, and it need not mean a better "
            f'model. {inside}. The likelihood (--criterion ml, criterion="ml") resists this pull.'
        )
    return found


def _likelihood_notes(run: LikelihoodFit) -> list[str]:
    best, found = run.best, []
    if not run.result.finished:
        found.append("The time limit cut the search short; a longer one may find a better fit.")
    if _radius(best.ma) > 0.999 or _radius(best.seasonal_ma) > 0.999:
        found.append(
            f"The MA part has a unit root: a root lies {'on' if best.on_boundary else 'almost on'} "
            "the unit circle. This often means that the series was differenced once too often, or "
            "that the order is too high."
        )
    if _radius(-best.ar) > 0.999 or _radius(-best.seasonal_ar) > 0.999:
        found.append(
            "An AR root lies almost on the unit circle. If the series trends or repeats, "
            "difference it."
        )
    return found


def _radius(coefficients: np.ndarray) -> float:
    return float(np.abs(np.roots([1.0, *coefficients])).max(initial=0.0))


def _closest_roots(e: Estimate) -> float:
    pairs = [(e.ar, e.ma), (e.seasonal_ar, e.seasonal_ma)]
    gaps = [np.roots([1.0, *-ar])[:, None] - np.roots([1.0, *ma]) for ar, ma in pairs]
    return min(float(np.abs(gap).min(initial=np.inf)) for gap in gaps)


def diagnostics(fit: "ArmaFit") -> tuple[pd.Series | None, str, pd.DataFrame | None]:
    """Standard errors or why not, and the Ljung–Box test, as far as a summary can afford them."""
    if not is_practical(fit._problem):
        slow = "statsmodels would be slow at this size (fit.standard_errors still computes them)"
        return None, fit._irregular or slow, None
    withheld = fit.standard_errors_withheld
    try:
        test = None if fit._cost == 0 else fit.ljung_box()
    except InputError:  # too few residuals
        test = None
    return None if withheld else fit.standard_errors, withheld, test


def overview(fit: "ArmaFit", compare: bool) -> Overview:
    problem = fit._problem
    model, name = problem.specification, problem.series.name
    errors, withheld, test = diagnostics(fit)
    facts = [
        ("observations", f"{fit.nobs:,}" + " after differencing" * bool(model.difference_lags)),
        ("least-squares cost", cell(fit.cost)),
        ("log-likelihood", cell(fit.llf)),
        ("sigma2", cell(fit.sigma2)),
    ]
    if test is not None:
        lags, (statistic, p_value) = test.index[0], test.iloc[0]
        facts.append(("Ljung–Box test", f"Q({lags}) = {statistic:.4g}, p = {p_value:.2g}"))

    tables = []
    if fit.parameters:
        estimates = pd.DataFrame({"estimate": fit.parameters})
        if errors is not None:
            estimates["standard error"] = errors
        remark = f"Standard errors are withheld: {withheld}." if withheld else ""
        tables.append(Table("Parameters", estimates, remark))
    if compare:
        tables.append(comparison_table(fit.compare()))

    if fit.criterion == "ls":
        rivals = f"{model.name} model with its MA roots on or outside the unit circle"
        verdict = proof_sentence(fit.certificate, "cost", rivals, model.ma + model.seasonal_ma)
        certificate = certificate_facts(fit.certificate, fit.method, fit.eigenvalue_count)
        region = "with an invertible MA part"
        tables.append(stationary_table(fit.stationary_points, fit.complete, region))
    else:
        verdict = (
            "This is the best found by a global search of the exact likelihood. "
            "There is no proof for this criterion."
        )
        certificate = [("proven", "no"), ("method", "deterministic multi-start search")]
        optima = fit.stationary_points.drop(columns="kind")
        more = f"{len(optima) - _MOST_OPTIMA} lower ones are left out." * (
            len(optima) > _MOST_OPTIMA
        )
        tables.append(Table("Local maxima of the likelihood", optima[:_MOST_OPTIMA], more))

    title = f"{model.full_name}{f' for {name}' * bool(name)}, by "
    title += "least squares" if fit.criterion == "ls" else "maximum likelihood"
    return Overview(title, problem.series.source, verdict, facts, certificate, tables, fit.notes)
