"""The result of `reduce`."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sysid.data.system import System
from sysid.models.h2.problem import H2Problem, Reduced
from sysid.report.charts import RIVAL_ROLES, Plots
from sysid.report.overview import Overview, cell
from sysid.results import common
from sysid.results.charts.grids import KINDS
from sysid.results.charts.reduction import Entry, reduction_plots
from sysid.results.system_result import LinearResult
from sysid.selection.optimum import Selection, explore


@dataclass(frozen=True, eq=False)
class Baseline:
    """`model` is None if the method gave no stable one."""

    name: str
    model: Reduced | None
    seconds: float
    remark: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Reduction(LinearResult):
    """The stable model of order `order` nearest to the full one in the H2 norm.

    `num` and `den` are in descending powers, the feedthrough included. `relative_error` is
    `h2_error` over the norm of the full model without its feedthrough, and the certificate bounds
    `h2_error`. `order` is lower than asked if the full model's minimal order is.
    """

    order: int
    h2_error: float
    relative_error: float
    num: np.ndarray
    den: np.ndarray
    _system: System = field(repr=False)
    _whole: bool = field(repr=False)
    _problem: H2Problem = field(repr=False)
    _selection: Selection = field(repr=False)
    _baselines: list[Baseline] = field(repr=False)

    @property
    def system(self) -> System:
        """The reduced model in state-space form."""
        return self._system

    @property
    def notes(self) -> list[str]:
        """Cautions about this model, in plain words."""
        notes = super().notes
        if self._whole:
            notes.append(f"The model's minimal order is {self.order}, so this is the model itself.")
        if (doubt := self._problem.landscape.uncertainty) > 1e-7 * self.relative_error > 0:
            notes.append(
                "The full model is sensitive to rounding: as given, it is defined only to about "
                f"{min(doubt, 1):.1g} of its norm, as is the error. Give it as poles and zeros, "
                "or in a better conditioned state-space form."
            )
        return notes

    @cached_property
    def _stationary(self) -> list[tuple[str, Reduced]]:
        # A maximum over the denominator is a saddle once the numerator counts too.
        return [
            ("minimum" if s.kind == "minimum" else "saddle", self._problem.reduced(s.point, s.cost))
            for s in explore(self._problem.landscape, self._selection).stationary
            if s.cost < 1 - 1e-14  # the zero model has no order
        ]

    @cached_property
    def stationary_points(self) -> pd.DataFrame:
        """Kind, cost (squared error), error, and a and b of (b1 sʳ⁻¹ + …)/(sʳ + a1 sʳ⁻¹ + …).

        The feedthrough is left out of b.
        """
        rows = []
        for kind, model in self._stationary:
            error = model.relative_error * self._problem.form.norm
            den = np.asarray(model.system.den)
            num = np.polysub(np.asarray(model.system.num), self.system.d * den)[1:]
            rows.append([kind, error**2, error, *den[1:], *num])
        names = [f"{letter}{i + 1}" for letter in "ab" for i in range(self.order)]
        return pd.DataFrame(rows, columns=["kind", "cost", "h2_error", *names])

    def compare(self) -> pd.DataFrame:
        """Beside IRKA (started from balanced truncation's poles) and balanced truncation.

        `.attrs["verdict"]` says in a sentence what the table means.
        """
        norm = self._problem.form.norm
        rows = {
            self._name: [
                self.h2_error, self.relative_error, self.seconds, "",
            ]
        }  # fmt: skip
        clauses = []
        for row in self._baselines:
            error = math.inf if row.model is None else row.model.relative_error
            shown = error if math.isfinite(error) else math.nan
            rows[row.name] = [shown * norm, shown, row.seconds, row.remark]
            clauses.append(
                common.excess_clause(row.name, error, self.relative_error, "error", 1e-10)
            )
        columns = ["h2_error", "relative_error", "seconds", "remark"]
        frame = pd.DataFrame(rows.values(), pd.Index(rows, name="fit"), columns)
        frame.attrs["verdict"] = ", and ".join(clauses) + "."
        return frame

    def plots(self, compare: bool = True) -> Plots:
        def others() -> list[Entry]:
            rows = zip(self._baselines, RIVAL_ROLES, strict=True)
            rivals = [Entry(row.name, role, row.model, row.remark) for row, role in rows if compare]
            return rivals + [Entry(*KINDS[kind], model) for kind, model in self._stationary]

        best = Reduced(self.system, self.poles, self.relative_error)
        return reduction_plots(self._problem, self._name, best, others)

    def overview(self, compare: bool = False) -> Overview:
        full = self._problem.system
        tables = [common.comparison_table(self.compare())] if compare else []
        points = self.stationary_points.drop(columns="cost")
        tables.append(
            common.stationary_table(
                points, self.complete, "among stable models of exactly this order"
            )
        )
        time = "continuous time" if self.dt is None else f"discrete time, dt = {self.dt:g}"
        rivals = f"stable model of order {self.order}"
        return Overview(
            f"H2 reduction from {len(full.a)} states to order {self.order} ({time})",
            full.source,
            common.proof_sentence(self.certificate, "H2 error", rivals, self.order),
            [
                ("H2 error", cell(self.h2_error)),
                ("relative error", cell(self.relative_error)),
                ("numerator", self._written(self.num)),
                ("denominator", self._written(self.den)),
                ("poles", cell(self.poles)),
            ],
            common.certificate_facts(self.certificate, self.method, self.eigenvalue_count),
            tables,
            self.notes,
        )

    def to_dict(self, compare: bool = False) -> dict[str, Any]:
        """The result as plain values, with the keys of `sysid reduce --json`."""
        keys = "order h2_error relative_error num den stationary_points"
        return self._as_dict(self._problem.system.source, keys, compare)
