"""The result of `select_order`."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from sysid.errors import entry_name, option
from sysid.files import PathLike
from sysid.models.arma.baselines import fit_by_statsmodels
from sysid.models.arma.inference import information_criteria
from sysid.models.arma.problem import Estimate
from sysid.models.arma.result import ArmaFit
from sysid.models.arma.wording import has_cancelling_pair
from sysid.report.charts import OrderMap, Plot, Plots
from sysid.report.overview import Overview, Table
from sysid.report.plain import Document, pick
from sysid.results.comparison import STATSMODELS, Baseline, with_verdict
from sysid.results.contract import Presentable

InformationCriterion = Literal["aic", "aicc", "bic"]

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC"}


@dataclass(frozen=True, eq=False)
class OrderSelection(Presentable):
    """The best likelihood found at each (p, q), in `fits`, and the order that `ic` prefers."""

    ic: InformationCriterion
    fits: dict[tuple[int, int], ArmaFit] = field(repr=False)

    def _table(self, likelihoods: list[float]) -> pd.DataFrame:
        """A row for each order, with these log-likelihoods and their information criteria."""
        rows = [
            {"p": p, "q": q, "llf": llf}
            | information_criteria(llf, len(fit.parameters) + 1, fit.nobs)
            for ((p, q), fit), llf in zip(self.fits.items(), likelihoods, strict=True)
        ]
        return pd.DataFrame(rows)

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """A row per order: p, q, llf, aic, aicc, bic, on_boundary, proven and upper_bound."""
        table = self._table([fit.llf for fit in self.fits.values()])
        return table.assign(
            on_boundary=[fit.on_boundary for fit in self.fits.values()],
            proven=[fit.certificate.proven for fit in self.fits.values()],
            upper_bound=[fit.certificate.upper_bound for fit in self.fits.values()],
        )

    @property
    def table(self) -> pd.DataFrame:
        """Another name for `candidates`."""
        return self.candidates

    @property
    def order(self) -> tuple[int, int]:
        """The (p, q) with the lowest `ic`."""
        return _lowest(self.candidates, self.ic)

    @property
    def best(self) -> ArmaFit:
        """The fit at the chosen `order`."""
        return self.fits[self.order]

    def save(self, path: PathLike) -> None:
        """Write the chosen model as JSON, for `sysid.load` and `sysid forecast`.

        Args:
            path: the file to write. Its name must end in .json.
        """
        self.best.save(path)

    @cached_property
    def _local_fits(self) -> list[Baseline[Estimate | None]]:
        """statsmodels' fit at each order. Together they get the selection's time limit anew."""
        left, found = self.best._time_limit, []
        for fit in self.fits.values():
            late = Baseline(STATSMODELS, None, math.nan, "not run: the time limit ran out")
            found.append(fit_by_statsmodels(fit.problem) if left > 0 else late)
            left -= np.nan_to_num(found[-1].seconds)
        return found

    def compare(self) -> pd.DataFrame:
        """`candidates` with statsmodels' figures beside it. `.attrs["verdict"]` sums it up."""
        local = self._local_fits
        theirs = self._table([math.nan if f.found is None else f.found.llf for f in local])
        frame = self.candidates.join(theirs.drop(columns=["p", "q"]).add_prefix("statsmodels_"))
        frame["remark"] = [fit.remark for fit in local]
        short = int((self.candidates["llf"] - theirs["llf"] > 0.1).sum())
        verdict = "statsmodels gave no fits to compare."
        if theirs["llf"].notna().any():
            p, q = _lowest(theirs, self.ic)
            verdict = (
                f"statsmodels stopped more than 0.1 below the best log-likelihood found at {short} "
                f"of {len(frame)} orders; its {CRITERIA[self.ic]} picks ({p},{q})."
            )
        return with_verdict(frame, verdict)

    @property
    def notes(self) -> list[str]:
        """The `cautions`, followed by milder remarks about the search and the chosen model."""
        return self.cautions + self._milder_notes

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on the chosen order, in plain words; empty if none was found."""
        found = [*self.best.problem.series.cautions, *self.best._applied._checks]
        if has_cancelling_pair(self.best):
            sound = self.candidates[[not has_cancelling_pair(fit) for fit in self.fits.values()]]
            found.append(
                "The chosen order ({},{}) has an AR root and an MA root that nearly cancel. Such "
                "a pair often owes its gain in likelihood to noise, and forecasts worse. The best "
                "order without one is ({},{}). To choose for forecasting, use {}.".format(
                    *self.order, *_lowest(sound, self.ic), entry_name("auto_arima", "auto")
                )
            )
        return found

    @property
    def _milder_notes(self) -> list[str]:
        own = [note for note in self.best.notes if note not in self.cautions]
        notes = ["At ({},{}): {}".format(*self.order, note) for note in own]
        if any(fit.certificate.timed_out for fit in self.fits.values()):
            notes.insert(0, "The time limit cut the search or the proof short at some orders.")
        return notes

    @property
    def _standing(self) -> str:
        """Say at how many orders the likelihood's maximum is proven, and how to prove more."""
        proven, count = int(self.candidates["proven"].sum()), len(self.candidates)
        if proven == count:
            return "The likelihood's maximum is proven at every order."
        longer = any(fit.certificate.timed_out for fit in self.fits.values())
        more = "a longer time limit" if longer else option("prove", True)
        if not proven:
            return f"Each likelihood is the best found, and not proven; {more} tries harder."
        return (
            f"The likelihood's maximum is proven at {proven} of {count} orders; "
            f"{more} tries harder."
        )

    def plots(self, compare: bool = True) -> Plots:
        """The map of the information criterion by order, then the chosen model's plots, by name.

        Args:
            compare: has no effect, since these plots never show statsmodels' fits.
        """
        caption = "Differences below about 2 are no ground for preferring one order to another."
        orders = Plot(
            f"{caption} {self._standing}", lambda: OrderMap(self.candidates, self.ic, CRITERIA)
        )
        return {"orders": orders, **self.best.plots(compare=False)}

    def _usual_forecast(self) -> pd.DataFrame:
        return self.best._usual_forecast()

    def overview(self, compare: bool = False) -> Overview:
        """The selection in words and tables, independent of how they are shown.

        Args:
            compare: also show statsmodels' figures at every order.
        """
        series, model = self.best.problem.series, self.best.problem.specification
        tables = [Table("Orders", self.candidates.drop(columns="upper_bound"))]
        if compare:
            frame = self.compare()
            shown = f"p q llf statsmodels_llf {self.ic} statsmodels_{self.ic} remark".split()
            tables.append(Table("Beside statsmodels", frame[shown], frame.attrs["verdict"]))
        chosen = self.best.overview()
        return Overview(
            f"ARMA order selection for {series.name}" if series.name else "ARMA order selection",
            series.source,
            self._standing,
            [("observations", f"{self.best.nobs:,}")]
            + [
                (f"lowest {name}", "({},{})".format(*_lowest(self.candidates, ic)))
                for ic, name in CRITERIA.items()
            ],
            chosen.certificate,
            tables,
            self._milder_notes,
            self.cautions,
            answer=[(f"{CRITERIA[self.ic]} picks", model.shown_name)],
            answer_tables=chosen.answer_tables,
        )

    def to_dict(self, compare: bool = False) -> Document:
        """The result as plain values, with the keys of `sysid select --json`.

        Args:
            compare: also include `compare()`, as "comparison" and "comparison_verdict".
        """
        best = self.best.to_dict()
        result = pick(self, "ic order table candidates notes")
        return self._document(best["source"], result | {"best": best}, compare)


def _lowest(table: pd.DataFrame, ic: str) -> tuple[int, int]:
    """The (p, q) of the row of `table` whose information criterion `ic` is lowest."""
    row = table.loc[table[ic].idxmin()]
    return int(row["p"]), int(row["q"])
