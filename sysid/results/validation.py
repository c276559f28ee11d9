"""How well a model does on data that it was not fitted to, and the order that this prefers."""

import math
from numbers import Real

import numpy as np
import pandas as pd

from sysid.errors import InputError, option
from sysid.report.charts import Curve, Lines, Plot
from sysid.report.overview import Table

_AS_GOOD = 1.05  # a validation error within this ratio of the best is no ground for a larger model
_EXACT = 1e-6  # percentage points; errors below this differ only by rounding
POOR = 50.0  # percent; below this the error is over half the size of what is to be explained
_MUCH_WORSE, _LEAST_DROP = 2.0, 10.0  # the ratio of errors, and the points lost, that get a caution


def fit_percent(
    measured: np.ndarray, modelled: np.ndarray, weights: np.ndarray | None = None
) -> float:
    """The fit in percent, 100 (1 − ‖w(y − ŷ)‖/‖w(y − mean y)‖); NaN if y is constant.

    y is `measured`, ŷ is `modelled`, and w is `weights`. The values may be real or complex.
    """
    w = np.ones(len(measured)) if weights is None else weights / weights.max()
    spread = np.linalg.norm(w * (measured - np.average(measured, weights=w**2)))
    error = np.linalg.norm(w * (measured - modelled))
    return float(100 * (1 - error / spread)) if spread else math.nan


def held_out_count(share: object, count: int) -> int:
    """How many of `count` values this share keeps for validation."""
    if not (isinstance(share, Real) and 0 < float(share) < 1):
        raise InputError(
            f"{option('validate')} takes a share between 0 and 1, such as 0.3, not {share!r}"
        )
    if (held := round(float(share) * count)) < 2:
        raise InputError(f"a share of {share} of {count} values leaves too few to validate on")
    return held


def choose(candidates: pd.DataFrame) -> int:
    """The position of the first row whose `validation_percent` is about as good as the best.

    The rows must run from the simplest model to the largest.
    """
    errors = np.nan_to_num(100 - candidates["validation_percent"].to_numpy(float), nan=np.inf)
    return int(np.argmax(errors <= _AS_GOOD * errors.min() + _EXACT))


RULE = (
    "The lowest cost can be a bad model, so validation chooses: the simplest model whose error "
    f"on the held-out data is within {100 * (_AS_GOOD - 1):.0f}% of the smallest."
)


def candidates_table(
    candidates: pd.DataFrame, chosen: int | None = None, rule: str = RULE
) -> Table:
    """The table of the orders that were tried, with the row `chosen` by this `rule` marked."""
    chosen = choose(candidates) if chosen is None else chosen
    marks = np.where(np.arange(len(candidates)) == chosen, "chosen", "")
    return Table("Candidates", candidates.assign(choice=marks), rule)


def candidates_plot(candidates: pd.DataFrame, by: str = "order", chosen: int | None = None) -> Plot:
    """Plot both fit percentages against the column `by`, from each value's best candidate.

    `chosen` is the row that was chosen, if `choose` did not decide.
    """

    def chart() -> Lines:
        ranked = candidates.sort_values("validation_percent", ascending=False)
        rows = ranked.drop_duplicates(by).sort_values(by)
        value = candidates[by].iloc[choose(candidates) if chosen is None else chosen]
        x, shown = rows[by].to_numpy(int), rows[["fit_percent", "validation_percent"]].clip(lower=0)
        curves = [
            Curve("on the fitted data", "other", x, shown["fit_percent"].to_numpy()),
            Curve("on the held-out data", "best", x, shown["validation_percent"].to_numpy()),
        ]
        title = f"{'Validation picks' if chosen is None else 'The choice is'} {by} = {value}"
        return Lines(title, by, "fit in percent (0 if negative)", curves)

    return Plot("A larger model always costs less; only held-out data show if it is better.", chart)


def facts(fitted: float, validated: float | None) -> list[tuple[str, str]]:
    """The lines of an overview that give the fit to the data and to any held-out data."""
    held_out = f"not validated ({option('validate')})" if validated is None else f"{validated:.2f}%"
    return [("fit to the data", f"{fitted:.2f}%"), ("fit to held-out data", held_out)]


def cautions(
    fitted: float, validated: float | None, advice: str = "Try another order."
) -> list[str]:
    """The reasons against a model that its fit percentages, `fitted` and `validated`, give.

    Each ends with the sentence `advice`.
    """
    if validated is not None and validated < 0:
        return [
            f"The model fails validation: on the held-out data it scores {validated:.3g}%, which "
            f"is worse than their mean. Do not use it. {advice}"
        ]
    if validated is not None and (
        100 - validated > max(_MUCH_WORSE * (100 - fitted), 100 - fitted + _LEAST_DROP)
    ):
        return [
            f"The model scores {validated:.3g}% on the held-out data, against {fitted:.3g}% on the "
            f"data that it was fitted to. It may be fitting noise or a disturbance. {advice}"
        ]
    if fitted < POOR:
        return [
            f"The fit is poor ({fitted:.3g}%). The best model of an order can still be a bad one. "
            f"{advice}"
        ]
    return []
