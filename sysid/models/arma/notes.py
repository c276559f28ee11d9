"""What is doubtful about an ARMA estimate. Cautions come before its verdict, and notes after."""

import math
import shlex
from collections.abc import Sequence

from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.specification import CANCELLING, closest_roots, root_radius
from sysid.report.overview import cell

# An inverse root this large cannot be told from a unit root in a record of ordinary length.
_NEARLY_UNIT = 0.999


def cautions(run: LeastSquaresFit | LikelihoodFit, command: Sequence[str] = ()) -> list[str]:
    """`command` is the command line that made the fit, if that is known."""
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
    """How to make the same fit by likelihood."""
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
    call = f'`sysid.fit_arma({", ".join(arguments)}, criterion="ml")`'
    file = series.origin.file if series.origin and series.origin.file else "FILE"
    line = shlex.join(["sysid", "arma", file, *flags, "--criterion", "ml"])
    return f"{call} or `{line}`" if problem.transform is None else call


def notes(run: LeastSquaresFit | LikelihoodFit) -> list[str]:
    found = (
        _least_squares_notes(run) if isinstance(run, LeastSquaresFit) else _likelihood_notes(run)
    )
    if has_cancelling_pair(run.best):
        found.append(
            f"An AR root and an MA root nearly cancel (they are {closest_roots(run.best):.2g} "
            "apart). Such a pair often fits noise at one frequency, and its coefficients are "
            "poorly determined: compare with a lower order."
        )
    return found


def has_cancelling_pair(estimate: Estimate) -> bool:
    return closest_roots(estimate) < CANCELLING and estimate.sigma2 > 0


def _least_squares_notes(run: LeastSquaresFit) -> list[str]:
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
