"""The tables that set an input-output fit beside the usual methods and its other local minima."""

import math
import time

import numpy as np
import pandas as pd

from sysid.compiled import clock
from sysid.data.series import regressors_of
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.problems import Armax, Solved, arx_model, plant_alone
from sysid.models.input_output.scores import Split
from sysid.quiet import ignoring_warnings
from sysid.results import comparison
from sysid.results.comparison import STATSMODELS, Baseline
from sysid.selection.landscape import EXACT
from sysid.selection.minima import Candidate

LOCAL = "local descent from ARX"
_PLANT_ALONE = "output error"
_FIGURES = ["cost", "fit_percent", "validation_percent", "largest_pole"]
_MOST_OPTIMA = 6
_OUTSIDE = 1 + 1e-9  # a pole this far past the largest radius is not there by rounding
Rivals = list[Baseline[Polynomials | None]]

_MOST_WORK = 1e5  # samples × parameters that statsmodels fits in about ten seconds


def rivals(solved: Solved) -> Rivals:
    """Fit the usual methods: ARX, a local descent from it, and for ARMAX statsmodels.

    The first two are left out if the model is itself ARX. For Box–Jenkins, output error takes the
    place of ARX, to show what the plant's orders can simulate.
    """
    problem, structure, rows = solved.problem, solved.problem.structure, Rivals()
    begun = clock()
    if structure.kind == "BJ":
        model = plant_alone(structure, problem.experiments)
        rows.append(
            Baseline(
                _PLANT_ALONE,
                model,
                clock() - begun,
                "fitted by a local descent, with no model of the noise",
            )
        )
    elif structure.kind == "OE" or structure.noise:
        arx = arx_model(structure, problem.experiments)
        remark = f"it has a pole of size {arx.radius:.6g}, outside the region"
        rows.append(Baseline("ARX", arx, clock() - begun, remark if _is_outside(arx) else ""))
    if rows:
        rows.append(Baseline(LOCAL, problem.polynomials(solved.local.point), solved.local_seconds))
    return [*rows, fit_by_statsmodels(problem)] if isinstance(problem, Armax) else rows


def _is_outside(model: Polynomials) -> bool:
    """Whether an output-error model has a pole beyond the largest radius that is allowed."""
    return model.structure.kind == "OE" and model.radius > model.structure.max_radius * _OUTSIDE


def rival_table(rows: Rivals, cost: float, split: Split) -> pd.DataFrame:
    """Tabulate the methods in `rows`, with a verdict.

    The first row is the fit's own model, whose cost is `cost`.
    """
    table = comparison.method_table(
        rows, lambda m: dict(zip(_FIGURES, _figures(m, split), strict=True))
    )
    table.loc[rows[0].name, "cost"] = cost
    rounding = EXACT * sum(record.values @ record.values for record in split.fitted)
    costs = table["cost"]
    clauses = [
        f"{name} costs less only by leaving the region"
        if (_is_outside(model) or name == _PLANT_ALONE) and costs[name] < cost
        else comparison.excess_clause(
            f"a {name}" if name == LOCAL else name, costs[name], cost, "cost", rounding
        )
        for name, model, _, _ in rows[1:]
        if model is not None
    ]
    verdict = "; ".join(clauses) + "." if clauses else "No other method gave a model."
    if comparison.is_higher(costs.get(STATSMODELS, math.nan), cost, rounding):
        verdict += " statsmodels maximizes the likelihood, whose optimum differs a little."
    table = table if split.held_out else table.drop(columns="validation_percent")
    return comparison.with_verdict(table, verdict)


def local_optima(solved: Solved, minima: list[Candidate], split: Split) -> pd.DataFrame:
    """Tabulate the kind, cost, fit percentages and largest pole of the best `minima`."""
    problem, rows = solved.problem, []
    for found in minima[:_MOST_OPTIMA]:
        model = problem.polynomials(found.point)
        rows.append([found.kind, found.cost * problem.unit, *split.scores(model), model.radius])
    table = pd.DataFrame(rows, columns=["kind", *_FIGURES])
    return table if split.held_out else table.drop(columns="validation_percent")


def _figures(model: Polynomials | None, split: Split) -> list[object]:
    """Return a model's cost, fit percentages and largest pole; NaN if there is no model."""
    if model is None:
        return [math.nan] * 4
    with np.errstate(all="ignore"):  # an unstable model overflows
        cost = sum(np.sum(model.residuals(regressors_of(e), e.values) ** 2) for e in split.fitted)
    return [float(cost) if cost >= 0 else math.inf, *split.scores(model), model.radius]


def fit_by_statsmodels(problem: Armax) -> Baseline[Polynomials | None]:
    """Fit ARMAX by statsmodels, as a regression on the lagged signals with MA errors.

    The call is `ARIMA(y, exog=lags, order=(0, 0, nc)).fit()` with its defaults, or OLS if nc is 0.
    """
    structure, (experiment, *others) = problem.structure, problem.experiments
    if others:
        return Baseline(STATSMODELS, None, math.nan, "not run: it takes one experiment only")
    if structure.noise and len(experiment.values) * structure.parameter_count > _MOST_WORK:
        return Baseline(STATSMODELS, None, math.nan, "not run: it would be slow at this size")
    from statsmodels.regression.linear_model import OLS
    from statsmodels.tsa.arima.model import ARIMA

    rows, begun = problem.rows(experiment), time.perf_counter()
    target, regressors, count = rows[-1], rows[:-1].T, len(rows) - 1
    try:
        with ignoring_warnings():
            if structure.noise:
                fit = ARIMA(target, regressors, (0, 0, structure.noise), trend="n").fit()
            else:
                fit = OLS(target, regressors).fit()
        noise = np.append(1.0, fit.params[count : count + structure.noise])
        model = problem.assemble(np.asarray_chkfinite(fit.params)[:count], noise)
    except Exception as error:  # whatever a third party raises is a remark, never our failure
        return Baseline(STATSMODELS, None, time.perf_counter() - begun, f"failed: {error}")
    converged = not structure.noise or fit.mle_retvals["converged"]
    remark = "" if converged else "warned that it did not converge"
    return Baseline(STATSMODELS, model, time.perf_counter() - begun, remark)
