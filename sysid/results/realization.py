"""The result of `realize`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sysid.data.series import Series
from sysid.data.system import System
from sysid.models.realization.landscape import RealizationLandscape
from sysid.models.realization.state_space import state_space
from sysid.report.charts import RIVAL_ROLES, Plot, Plots, PoleMap, Role, Roots, Trace, Traces
from sysid.report.overview import Overview, Table, cell
from sysid.results import common
from sysid.results.charts.denominators import PoleSpace, Spot
from sysid.results.charts.grids import KINDS
from sysid.results.system_result import LinearResult
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection, explore


@dataclass(frozen=True, eq=False)
class Baseline:
    name: str
    candidate: Candidate
    seconds: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Realization(LinearResult):
    """The sum of `order` damped modes nearest to the data; `cost` is the squared misfit.

    `fitted` satisfies the difference equation with the monic `denominator`, in descending powers.
    """

    order: int
    cost: float
    denominator: np.ndarray
    fitted: np.ndarray = field(repr=False)
    dt: float
    _series: Series = field(repr=False)
    _landscape: RealizationLandscape = field(repr=False)
    _selection: Selection = field(repr=False)
    _baselines: list[Baseline] = field(repr=False)

    @cached_property
    def _state_space(self) -> tuple[System, float]:
        return state_space(self.poles, self.fitted, self.dt)

    @property
    def system(self) -> System:
        """The state-space model: fitted[k] = c·aᵏb, its impulse response one sample later."""
        return self._state_space[0]

    def _row(self, candidate: Candidate) -> list[float]:
        denominator = np.poly(self._landscape.poles(candidate.point)).real
        return [candidate.cost * self._landscape.norm**2, *denominator[1:]]

    @property
    def _columns(self) -> list[str]:
        return ["cost", *(f"a{i + 1}" for i in range(self.order))]

    @cached_property
    def _stationary(self) -> list[Candidate]:
        return explore(self._landscape, self._selection).stationary

    @cached_property
    def stationary_points(self) -> pd.DataFrame:
        """Kind, cost and the denominator's coefficients after the leading 1, best first."""
        rows = [[found.kind, *self._row(found)] for found in self._stationary]
        return pd.DataFrame(rows, columns=["kind", *self._columns])

    def compare(self) -> pd.DataFrame:
        """Beside Kung's Hankel-SVD poles, and a local optimizer started from them.

        Each gets its best amplitudes. `.attrs["verdict"]` says in a sentence what the table means.
        """
        rows = [Baseline(self._name, self._selection.best, self.seconds), *self._baselines]
        frame = pd.DataFrame(
            [[*self._row(row.candidate), row.seconds, ""] for row in rows],
            pd.Index([row.name for row in rows], name="fit"),
            [*self._columns, "seconds", "remark"],
        )
        kung, local = (
            common.excess_clause(name, row.candidate.cost, rows[0].candidate.cost, "misfit", 1e-20)
            for name, row in zip(
                ("Kung's method", "a local optimizer from there"), rows[1:], strict=True
            )
        )
        frame.attrs["verdict"] = f"{kung}, and {local}."
        return frame

    @property
    def notes(self) -> list[str]:
        """Cautions about this model, in plain words."""
        notes, largest = super().notes, np.abs(self.poles).max()
        growing = (
            f"A pole lies outside the unit circle (magnitude {largest:.4g}), so its mode grows"
        )
        if largest > 2:
            notes.append(f"{growing}; it serves only to fit the last few samples.")
        elif largest > 1 + 1e-9:
            notes.append(f"{growing}. Least squares allows that; do not extrapolate with it.")
        if (error := self._state_space[1]) > 1e-6:
            notes.append(
                "Double precision cannot hold an initial state for these poles: simulating the "
                f"state-space model misses the fitted signal by {100 * error:.2g}% or more."
            )
        return notes

    def plots(self, compare: bool = True) -> Plots:
        landscape, series, unit = self._landscape, self._series, self._landscape.norm**2

        def spot(label: str, role: Role, found: Candidate) -> Spot:
            return Spot(label, role, landscape.poles(found.point), found.cost * unit)

        best, rows = Spot(self._name, "best", self.poles, self.cost), self._baselines
        rivals = [
            spot(r.name, role, r.candidate)
            for r, role in zip(rows, RIVAL_ROLES, strict=True)
            if compare
        ]
        space = PoleSpace(
            landscape, landscape.sections.locate_anywhere, "misfit", lambda c: c * unit, "plane"
        )
        traces = [
            Trace("data", "data", series.values),
            Trace(f"fit of order {self.order}", "best", self.fitted),
        ]
        fit = Traces(
            f"Data and fit, with a misfit of {self.cost:.6g}", series.name, series.index, traces
        )
        roots = [Roots(label, role, poles) for label, role, poles, _ in [best, *rivals]]
        poles = PoleMap(f"Poles of the realization of order {self.order}", roots)
        return {
            "fit": Plot(
                "The data, and the nearest signal of this order that was found.", lambda: fit
            ),
            "misfit": space.plot(
                "The sum of squared misfits, with the best amplitudes at each point.",
                best,
                lambda: rivals + [spot(*KINDS[found.kind], found) for found in self._stationary],
            ),
            "poles": Plot("A pole inside the unit circle is a decaying mode.", lambda: poles),
        }

    def overview(self, compare: bool = False) -> Overview:
        series = self._series
        unit = series.time_unit.rstrip("s") or ("sample" if series.dt is None else "unit of time")
        tables = [Table("Poles", self.modes, f"Frequencies are in cycles per {unit}.")]
        if compare:
            tables.append(common.comparison_table(self.compare()))
        tables.append(
            common.stationary_table(self.stationary_points, self.complete, "of the misfit")
        )
        system = self.system
        matrices = pd.DataFrame(system.a, columns=[f"A[:,{j + 1}]" for j in range(self.order)])
        remark = "The fitted signal is y[k] = C x[k], with x[k+1] = A x[k] and x[0] = x0."
        tables.append(Table("State-space model", matrices.assign(x0=system.b, C=system.c), remark))
        rivals = f"autonomous linear model of order {self.order}, stable or not,"
        return Overview(
            f"Realization of order {self.order}" + (f" for {series.name}" if series.name else ""),
            series.source,
            common.proof_sentence(self.certificate, "misfit", rivals, self.order),
            [
                ("samples", f"{len(self.fitted):,}"),
                ("misfit (cost)", cell(self.cost)),
                ("relative to the data", f"{self._selection.best.cost:.4g} of its sum of squares"),
                ("denominator", self._written(self.denominator)),
            ],
            common.certificate_facts(self.certificate, self.method, self.eigenvalue_count),
            tables,
            self.notes,
        )

    def to_dict(self, compare: bool = False) -> dict[str, Any]:
        """The result as plain values, with the keys of `sysid realize --json`."""
        keys = "order cost denominator modes fitted stationary_points"
        return self._as_dict(self._series.source, keys, compare)
