"""The result of `auto_arima`."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from sysid.models.arma.automatic.candidates import DOUBT_PENALTY, TriedModel
from sysid.models.arma.automatic.choice import Choice
from sysid.models.arma.specification import Specification
from sysid.report.overview import Overview, Table
from sysid.report.plain import Document, plain
from sysid.results import auto_wording
from sysid.results.arma import ArmaFit
from sysid.results.arma_model import ArmaModel
from sysid.results.common import pick

_SHOWN = 6  # candidates in a summary


@dataclass(frozen=True, eq=False, kw_only=True)
class AutoFit(ArmaFit):
    """The likelihood fit of the chosen model, with the `candidates` and the `reasons`.

    Its intervals are wider than `fit_arma`'s, by the root of `model.variance_factor`.
    """

    _choice: Choice = field(repr=False)

    @property
    def period(self) -> int:
        """The period at which seasonal terms were considered; 1 if none were."""
        return self._choice.period

    @property
    def model(self) -> ArmaModel:
        """The fitted model without its data. It keeps the wider intervals."""
        return replace(super().model, variance_factor=self._choice.variance_factor)

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """Every model tried, the chosen one first and the others by `score`; see docs/auto.md."""
        rows = [_row(candidate.model, candidate) for candidate in self._choice.candidates]
        return pd.DataFrame(rows or [_row(self.problem.specification, None)])

    @cached_property
    def reasons(self) -> dict[str, str]:
        """What was decided about the period, transform, differences and orders, and why."""
        return auto_wording.reasons(self._choice)

    @cached_property
    def notes(self) -> list[str]:
        """Cautions about the choice and the estimate, in plain words."""
        return super().notes + auto_wording.cautions(self._choice)

    def overview(self, compare: bool = False) -> Overview:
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
            tables.insert(1 if self.parameters else 0, Table("Candidates", shown.round(2), remark))
        verdict = fitted.verdict
        if self._choice.candidates:
            verdict += " No proof covers the choice of the model, or its forecasts."
        return replace(
            fitted,
            verdict=verdict,
            facts=[*self.reasons.items(), *fitted.facts],
            tables=tables,
            cautions=fitted.cautions + auto_wording.cautions(self._choice),
        )

    def to_dict(self, compare: bool = False) -> Document:
        """The result as plain values, with the keys of `sysid auto --json`."""
        own = pick(self, "period reasons candidates") | pick(self.model, "variance_factor")
        return super().to_dict(compare) | plain(own)


def _row(model: Specification, candidate: TriedModel | None) -> dict[str, object]:
    """Without a `candidate`, the fit is exact and has no likelihood."""
    orders = dict(zip("pdqPDQ", model.order + model.seasonal_order[:3], strict=True))
    row = {"model": auto_wording.model_name(model), **orders, "trend": model.trend}
    if candidate is None:
        figures = dict.fromkeys(("llf", "aicc", "score"), math.nan)
        return row | figures | {"doubt": "", "searched": False}
    return row | {"llf": candidate.optimum.llf} | pick(candidate, "aicc score doubt searched")
