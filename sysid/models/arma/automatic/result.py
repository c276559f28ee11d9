"""The result of `auto_arima`."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sysid.models.arma.automatic.choice import Choice
from sysid.models.arma.automatic.outliers import measured
from sysid.models.arma.automatic.reasons import reasons
from sysid.models.arma.automatic.rivals import rivals
from sysid.models.arma.automatic.stepwise import DOUBT_PENALTY, TriedModel
from sysid.models.arma.forecast_table import forecast_table
from sysid.models.arma.likelihood import gaps
from sysid.models.arma.mixture import Uncertainty
from sysid.models.arma.plausible import Rival
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.result import ArmaFit
from sysid.models.arma.specification import Specification
from sysid.report.overview import Overview, Table, WholeTable, supported
from sysid.report.plain import Document, pick, plain

_SHOWN = 6  # candidates in a summary
_LEADING_STEPS = 10  # of the forecast in a summary, unless a season is longer


@dataclass(frozen=True, eq=False, kw_only=True)
class AutoFit(ArmaFit):
    """The likelihood fit of the chosen model, with the `candidates` and the `reasons`.

    Its forecasts' intervals allow for the errors of the parameters and of the choice.
    """

    uncertainty: Uncertainty = field(default="full", repr=False)
    _choice: Choice = field(repr=False)

    @property
    def period(self) -> int:
        """The period at which seasonal terms were considered; 1 if none were."""
        return self._choice.period

    @property
    def _variance_factor(self) -> float:
        return self._choice.variance_factor

    @property
    def _rival_models(self) -> list[Rival]:
        return rivals(self._choice)

    @property
    def _timed_out(self) -> bool:
        return super()._timed_out or not self._choice.finished

    @cached_property
    def _leading_forecast(self) -> pd.DataFrame | None:
        """The forecast that leads the summary; None if it lacks the regressors' future values."""
        steps = min(self._applied._usual_steps, max(self.period, _LEADING_STEPS))
        return self.forecast(steps) if steps else None

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """Every model tried, the chosen one first and the others by `score`; see docs/auto.md."""
        rows = [_row(candidate.model, candidate) for candidate in self._choice.candidates]
        return pd.DataFrame(rows or [_row(self.problem.specification, None)])

    @cached_property
    def outliers(self) -> pd.DataFrame:
        """The outliers and level shifts that were fitted, by time; empty without `outliers=True`.

        The columns are time, kind ("outlier" or "level shift"), size (on the model's scale) and
        score (the size in standard errors).
        """
        series, terms = self._choice.request.series, self._choice.frame.terms
        sizes = scores = np.empty(0)
        if terms.outliers:
            others = replace(terms, outliers=()).added_to(series)
            problem = ArmaProblem(others, self.problem.specification, self.transform)
            sizes, scores = measured(problem, self, terms.outliers)
        index = pd.RangeIndex(len(series.values)) if series.index is None else series.index
        times = index[np.array([outlier.position for outlier in terms.outliers], dtype=int)]
        kinds = [outlier.kind for outlier in terms.outliers]
        return pd.DataFrame({"time": times, "kind": kinds, "size": sizes, "score": scores})

    @cached_property
    def reasons(self) -> dict[str, str]:
        """What was decided about the period, transform, differences and orders, and why."""
        return reasons(self._choice)

    @cached_property
    def notes(self) -> list[str]:
        """The cautions and milder remarks about the estimate, then those about the choice."""
        return super().notes + self._choice.cautions + _last_outlier(self._choice)

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on this fit or on the choice of its model; empty if none was found."""
        return super().cautions + self._choice.cautions

    def overview(self, compare: bool = False) -> Overview:
        """The fit and the reasons for its choice in words and tables, independent of how they are
        shown.

        Args:
            compare: also include the table of `compare()`.
        """
        fitted = super().overview(compare)
        tables = list(fitted.tables)
        if len(self.candidates) > 1:
            shown = self.candidates[["model", "llf", "aicc", "score", "doubt"]][:_SHOWN]
            penalty = self._choice.candidates[0].term_penalty
            remark = (
                f"The best {len(shown)} of {len(self.candidates)} tried. The score is AICc, plus "
                f"{penalty:.2g} for each ordinary AR or MA term and {DOUBT_PENALTY:g} for a "
                "doubt. Runners-up are fitted by quick descents, without a proof."
            )
            tables.insert(0, Table("Candidates", shown.round(2), remark))
        verdict = fitted.verdict
        listed = [self._outliers_table()] if len(self.outliers) else []
        if self._choice.candidates:
            verdict += " No proof covers the choice of the model, or its forecasts."
        terms = self._choice.frame.terms
        if terms.patterns:
            verdict += " The seasonal pattern was estimated beforehand, and is taken as given."
        ahead = self._leading_forecast
        # The remark under a forecast says what its intervals allow for.
        decisions = [(name, why) for name, why in self.reasons.items() if name != "intervals"]
        return replace(
            fitted,
            title=fitted.title + ", with Fourier terms" * bool(terms.seasons),
            answer_tables=(fitted.answer_tables if ahead is None else [forecast_table(ahead)])
            + listed,
            picture="forecast",
            verdict=verdict,
            facts=decisions + fitted.facts,
            tables=tables if ahead is None else fitted.answer_tables + tables,
            cautions=self.cautions,
        )

    def _outliers_table(self) -> Table:
        """The fitted outliers, to the digits that their errors support."""
        found, remark = self.outliers, "The score is the size in standard errors."
        if self.transform is not None:
            remark += " Sizes are on the transformed scale."
        sizes = map(supported, found["size"], (found["size"] / found["score"]).abs())
        shown = found.assign(size=list(sizes), score=found["score"].round(1)).set_index("time")
        return WholeTable("Outliers", shown, " ".join([remark, *_last_outlier(self._choice)]))

    def to_dict(self, compare: bool = False) -> Document:
        """The result as plain values, with the keys of `sysid auto --json`.

        Args:
            compare: also include `compare()`, as "comparison" and "comparison_verdict".
        """
        own = pick(self, "period reasons candidates outliers") | {
            "variance_factor": self._variance_factor
        }
        return super().to_dict(compare) | plain(own)


def _row(model: Specification, candidate: TriedModel | None) -> dict[str, object]:
    """A row of the table of candidates. An exact fit has no `candidate`, and no figures."""
    orders = dict(zip("pdqPDQ", model.order + model.seasonal_order[:3], strict=True))
    row = {"model": model.shown_name, **orders, "trend": model.trend}
    if candidate is None:
        figures = dict.fromkeys(("llf", "aicc", "score"), math.nan)
        return row | figures | {"doubt": "", "searched": False}
    return row | {"llf": candidate.optimum.llf} | pick(candidate, "aicc score doubt searched")


def _last_outlier(choice: Choice) -> list[str]:
    """A remark if the last value was fitted as an outlier, since it could be a level shift."""
    last = gaps.span(choice.request.series.values).stop - 1
    if (last, "outlier") not in choice.frame.terms.outliers:
        return []
    return [
        "The last value is taken as an outlier, so the forecasts ignore it. It may instead be the "
        "start of a new level: fit again when the next value is in."
    ]
