"""An input-output fit beside the usual methods, on the same cost."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.baselines.statsmodels_armax import Rival, fit_by_statsmodels
from sysid.compiled import clock
from sysid.data.experiments import inputs_of
from sysid.models.input_output.armax import Armax
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.solving import Solved
from sysid.results.common import excess_clause
from sysid.results.input_output.scores import Split
from sysid.selection.minima import Candidate

LOCAL = "local descent from ARX"
_FIGURES = ["cost", "fit_percent", "validation_percent", "largest_pole"]
_MOST_OPTIMA = 6
_ROUNDING = 1e-20  # of the output's sum of squares: the costs of exact fits differ by less
_OUTSIDE = 1 + 1e-9  # a pole this far past the largest radius is not there by rounding


def rivals(solved: Solved) -> dict[str, Rival]:
    """ARX and a descent from it, unless the model is ARX; and statsmodels, for ARMAX."""
    problem, structure, found = solved.problem, solved.problem.structure, {}
    if structure.kind == "OE" or structure.noise:
        begun = clock()
        regression = Armax(replace(structure, noise=0), problem.experiments)
        arx = regression.polynomials(regression.start)
        outside = structure.kind == "OE" and arx.radius > structure.max_radius * _OUTSIDE
        remark = f"it has a pole of size {arx.radius:.6g}, outside the region" if outside else ""
        found["ARX"] = Rival(arx, clock() - begun, remark)
        found[LOCAL] = Rival(problem.polynomials(solved.local.point), solved.local_seconds)
    if isinstance(problem, Armax):
        found["statsmodels"] = fit_by_statsmodels(problem)
    return found


def comparison(models: dict[str, Rival], cost: float, split: Split) -> pd.DataFrame:
    """A row for each of the `models`, of which the first is ours and has this `cost`."""
    rows = [
        [*_figures(rival.model, split), rival.seconds, rival.remark] for rival in models.values()
    ]
    rows[0][0] = cost
    columns = [*_FIGURES, "seconds", "remark"]
    table = pd.DataFrame(rows, pd.Index(list(models), name="fit"), columns)
    rounding = _ROUNDING * sum(record.values @ record.values for record in split.fitted)
    clauses = [
        f"{name} costs less only by leaving the region"
        if "outside" in row.remark and row.cost < cost
        else excess_clause(f"a {name}" if name == LOCAL else name, row.cost, cost, "cost", rounding)
        for name, row in table.iloc[1:].dropna(subset="cost").iterrows()
    ]
    verdict = "; ".join(clauses) + "." if clauses else "No other method gave a model."
    if "statsmodels has" in verdict:
        verdict += " statsmodels maximizes the likelihood, whose optimum differs a little."
    table = table if split.held_out else table.drop(columns="validation_percent")
    table.attrs["verdict"] = verdict
    return table


def optima(solved: Solved, minima: list[Candidate], split: Split) -> pd.DataFrame:
    """A row for each of the best `minima`."""
    problem, rows = solved.problem, []
    for found in minima[:_MOST_OPTIMA]:
        model = problem.polynomials(found.point)
        rows.append([found.kind, found.cost * problem.unit, *split.scores(model), model.radius])
    table = pd.DataFrame(rows, columns=["kind", *_FIGURES])
    return table if split.held_out else table.drop(columns="validation_percent")


def _figures(model: Polynomials | None, split: Split) -> list[object]:
    if model is None:
        return [math.nan] * 4
    with np.errstate(all="ignore"):  # an unstable model overflows
        cost = sum(np.sum(model.residuals(inputs_of(e), e.values) ** 2) for e in split.fitted)
    return [float(cost) if cost >= 0 else math.inf, *split.scores(model), model.radius]
