"""The result of `auto_arima`, and the words in which it explains each decision."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sysid.data.names import counted, listing
from sysid.errors import option
from sysid.models.arma.automatic.choice import Choice
from sysid.models.arma.automatic.differences import CRITICAL_VALUES, STRONG_SEASON, Differences
from sysid.models.arma.automatic.outliers import measured, searchable, threshold
from sysid.models.arma.automatic.rivals import rivals
from sysid.models.arma.automatic.stepwise import DOUBT_PENALTY, TriedModel
from sysid.models.arma.likelihood import gaps
from sysid.models.arma.mixture import Uncertainty
from sysid.models.arma.model import forecast_table
from sysid.models.arma.plausible import Rival
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.result import ArmaFit
from sysid.models.arma.specification import Specification
from sysid.models.arma.terms import Season
from sysid.models.arma.transform import transform_name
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
        return replace(
            fitted,
            title=fitted.title + ", with Fourier terms" * bool(terms.seasons),
            answer_tables=(fitted.answer_tables if ahead is None else [forecast_table(ahead)])
            + listed,
            picture="forecast",
            verdict=verdict,
            facts=[*self.reasons.items(), *fitted.facts],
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
    row = {"model": model_name(model), **orders, "trend": model.trend}
    if candidate is None:
        figures = dict.fromkeys(("llf", "aicc", "score"), math.nan)
        return row | figures | {"doubt": "", "searched": False}
    return row | {"llf": candidate.optimum.llf} | pick(candidate, "aicc score doubt searched")


def model_name(model: Specification) -> str:
    """The model's name, with its constant called a mean or, after differencing, a drift."""
    if not model.constant:
        return model.name
    return f"{model.name} with {'drift' if model.difference_lags else 'mean'}"


def reasons(choice: Choice) -> dict[str, str]:
    """The reason for each decision, by the decision's name, in the order in which they are made."""
    found = {"period": _period(choice)}
    if choice.power_chosen or choice.run.problem.transform is not None:
        found["transform"] = _transform(choice)
    if choice.request.offered or choice.request.controls.fourier:
        found["Fourier terms"] = _seasons(choice)
    if choice.request.controls.outliers:
        found["outliers"] = _outliers(choice)
    if (differences := choice.differences) is None:
        return found | {"orders": "the simplest model that reproduces the series exactly"}
    if choice.period > 1:
        found["seasonal differences"] = _seasonal_differences(differences, choice.period)
    found["differences"] = _differences(differences)
    found |= _fixed_differences(choice, differences.model)
    best, *others = choice.candidates
    found["orders"] = "the only model that so short a series allows"
    if others:
        found["orders"] = f"the lowest score of {len(choice.candidates)} candidates"
    if caps := choice.frame.controls.max_order:
        found["orders"] = f"{found['orders']} within" if others else "the only model within"
        found["orders"] += f" {option('max_order', caps if len(caps) > 1 else caps[0])}"
    if not choice.finished:
        found["orders"] = "the best that was fitted within the time limit"
    if len(best.model.difference_lags) == 1:
        found["drift"] = _drift(choice)
    found["intervals"] = "full ones also allow for other parameters, orders, differences and scales"
    return found


def _period(choice: Choice) -> str:
    """Say which seasonal period was used, and why."""
    source = "as given" if choice.period_given else "from the dates"
    if choice.period < choice.request.period:
        return f"{choice.request.period}, {source}; the Fourier terms model it"
    if choice.period < choice.offered_period:
        return f"none: {choice.offered_period}, {source}, needs two full cycles of values"
    if choice.period > 1:
        return f"{choice.period}, {source}"
    if choice.period_given:
        return "none, as given"
    return f"none: no dates imply one ({option('period')} sets it)"


def _transform(choice: Choice) -> str:
    """Say which transform was used, and why."""
    power = choice.run.problem.transform
    if power is not None:
        ground = "which makes the spread steadiest" if choice.power_chosen else "as given"
        return f"{transform_name(power)}, {ground}"
    if np.nanmin(choice.run.problem.given.values) <= 0:
        return "none: not every value is positive"
    return "none: no power makes the spread steadier"


def _seasons(choice: Choice) -> str:
    """Say which seasons have Fourier terms, and how many."""
    kept = choice.frame.terms.seasons
    tried = {*choice.request.offered, *dict(choice.request.controls.fourier or ())}
    dropped = sorted(tried - {season.period for season in kept})
    unused = [f"none at period {period:g}, where they add too little" for period in dropped]
    return "; ".join([*map(_season, kept), *unused])


def _season(season: Season) -> str:
    text = f"{counted(len(season.harmonics), 'harmonic')} at period {season.period:g}"
    if season.changing:
        return f"{text}, estimated beforehand with most weight on the latest cycles"
    return f"{text}, estimated beforehand" if season.amplitudes else text


def _outliers(choice: Choice) -> str:
    """Say how many outliers and level shifts were fitted, and by which threshold."""
    count, observations = len(choice.frame.terms.outliers), choice.run.problem.observations
    if not (choice.candidates and searchable(choice.run.problem)):
        return "none: the values are too few, or repeat too often, to tell outliers"
    return f"{count or 'none'} beyond {threshold(observations):.1f} standard errors"


def _last_outlier(choice: Choice) -> list[str]:
    """A remark if the last value was fitted as an outlier, since it could be a level shift."""
    last = gaps.span(choice.request.series.values).stop - 1
    if (last, "outlier") not in choice.frame.terms.outliers:
        return []
    return [
        "The last value is taken as an outlier, so the forecasts ignore it. It may instead be the "
        "start of a new level: fit again when the next value is in."
    ]


def _fixed_differences(choice: Choice, model: Specification) -> dict[str, str]:
    """The reasons for those differences that no test decided."""
    given, found = choice.request.controls, {}
    if given.D is not None or (given.drift and given.d is not None and choice.period > 1):
        ground = "as given" if given.D is not None else "which the drift requires"
        found["seasonal differences"] = f"{model.seasonal_differences}, {ground}"
    if choice.frame.controls.d is not None or given.drift:
        ground = "which the drift requires" if given.drift else "since the seasonal pattern changes"
        found["differences"] = f"{model.differences}, {ground if given.d is None else 'as given'}"
    return found


def _seasonal_differences(differences: Differences, period: int) -> str:
    """Say how many seasonal differences were taken, and the strength that decided it."""
    count, strong = differences.model.seasonal_differences, differences.strength > STRONG_SEASON
    side = "above" if strong else "not above"
    text = f"{count}: the seasonal strength is {differences.strength:.2f}, {side} {STRONG_SEASON}"
    return text + _obstacle(differences, period) if strong and not count else text


def _differences(differences: Differences) -> str:
    """Say how many ordinary differences were taken, and the KPSS tests that decided it."""
    count = differences.model.differences
    pairs = list(zip(differences.statistics, CRITICAL_VALUES, strict=False))
    tests = [f"{value:.3f} {'>' if value > limit else '≤'} {limit}" for value, limit in pairs]
    text = f"{count}: KPSS is {', then '.join(tests)}"
    if differences.cycle:
        return (
            f"{text}, but the series cycles around a steady level, every {differences.cycle} or so"
        )
    refused = sum(value > limit for value, limit in pairs) > count
    return text + _obstacle(differences, 1) if refused else text


def _obstacle(differences: Differences, lag: int) -> str:
    """A clause on why the difference at this `lag` was not taken, though a test asked for it."""
    if names := differences.vanishing.get(lag):
        return f", but the regressor {listing(names)} vanishes when differenced"
    return ", but too little would be left of the data"


def _drift(choice: Choice) -> str:
    """Say whether the model has a drift, and how much worse the best alternative scores."""
    best, *others = choice.candidates
    answer = "yes" if best.model.constant else "no"
    if choice.request.controls.drift is not None:
        return f"{answer}, as given"
    rival = next((c for c in others if c.model.constant != best.model.constant), None)
    if rival is None or not 0 <= rival.score - best.score < np.inf:
        return answer
    side = "without" if best.model.constant else "with"
    return f"{answer}: the best model {side} it scores {rival.score - best.score:.1f} more"
