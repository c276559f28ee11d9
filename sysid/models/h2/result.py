"""The result of `reduce`."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sysid.costs.search import Outcome
from sysid.data.channels import describe_channels
from sysid.data.system import System
from sysid.errors import option
from sysid.models.h2.charts import NamedReduction, error_plot, response_plots
from sysid.models.h2.full_model import FullModel
from sysid.models.h2.problem import H2Problem, Reduced
from sysid.models.h2.splitting import has_near_integrator
from sysid.report.charts import RIVAL_ROLES, Plots
from sysid.report.overview import Overview, Table, cell
from sysid.report.plain import Document
from sysid.results import comparison
from sysid.results.charts.grids import KINDS
from sysid.results.charts.linear import hankel_fact, hankel_plot
from sysid.results.comparison import Baseline
from sysid.results.linear import LinearResult
from sysid.results.wording import certificate_facts, proof_sentence, stationary_table
from sysid.selection.landscape import EXACT
from sysid.selection.minima import Candidate

_ZERO_MODEL = 1 - 1e-14  # a squared relative error from here up: nothing of the model is captured
_IDLE = 1e-8  # a residue below this share of the largest counts as zero
_NOTICED = 1e-7  # an uncertainty of this share of the error takes a tenth of the proof's tolerance
_GAIN_OFF = 0.05  # relative; a step response that settles further off gets a note


class StableSearch(NamedTuple):
    """How the stable part was reduced. With several inputs and outputs there is no `outcome`."""

    problem: H2Problem
    baselines: list[Baseline[Reduced | None]]
    outcome: Outcome | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Reduction(LinearResult):
    """The model of order `order` that is nearest to the full model in the H2 norm.

    Attributes:
        order: the number of poles; lower than was asked if the full model's minimal order is.
        h2_error: the H2 norm of the difference between the models, which the certificate bounds.
        relative_error: `h2_error` over the norm of the full model's stable, strictly proper part.
        channel_errors: the H2 error of each channel, as `[output][input]`.
        num, den: the coefficients in descending powers, the feedthrough included. `num` is
            `[output][input][power]` if there are several channels.
        kept_poles: the poles that are not stable, and were kept exactly.
        hankel_singular_values: the full model's, largest first; infinite for each kept pole.
        match_dc: whether the DC gain was held to the full model's.
        tolerance: the relative error that was asked for, or None.
        orders: another name for `candidates`.
    """

    order: int
    h2_error: float
    relative_error: float
    num: np.ndarray
    den: np.ndarray
    channel_errors: np.ndarray = field(repr=False)
    kept_poles: np.ndarray = field(repr=False)
    hankel_singular_values: np.ndarray = field(repr=False)
    match_dc: bool = field(repr=False)
    tolerance: float | None = field(default=None, repr=False)
    orders: pd.DataFrame | None = field(default=None, repr=False)
    _system: System = field(repr=False)
    _best: Reduced = field(repr=False)
    _minimal: bool = field(repr=False)
    _full: FullModel = field(repr=False)
    _search: StableSearch | None = field(repr=False)
    _unfinished: bool = field(default=False, repr=False)

    @property
    def system(self) -> System:
        """The reduced model in state-space form."""
        return self._system

    @property
    def dc_gain(self) -> float | np.ndarray:
        """The steady-state gain, infinite at an integrator; `[output][input]` for several."""
        return _lone(self._full.dc_gain_with(self._best.stable))

    @property
    def full_dc_gain(self) -> float | np.ndarray:
        """The full model's steady-state gain; `[output][input]` if there are several channels."""
        return _lone(self._full.dc_gain)

    @cached_property
    def hinf_error(self) -> float:
        """The H∞ norm of the difference between the full and the reduced model.

        That is its largest gain at any frequency, in any direction.
        """
        return self._full.peak_error(self._best.stable) if self.h2_error else 0.0

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on this model, in plain words; empty if none was found."""
        cautions = []
        if cancelled := self._full.kept.cancelled:
            cautions.append(
                f"Cancelled first: {cancelled} of the full model's modes that are not stable, and "
                "that the inputs do not reach or the outputs do not see. If the real plant has "
                "them, no controller can stabilize it."
            )
        if has_near_integrator(self._full.stable):
            cautions.append(
                "The full model has a pole so slow that it may be an integrator, moved by "
                "rounding. It was taken as stable, so it can outweigh everything else in the "
                "relative error. If it is an integrator, give the model with that pole exact."
            )
        if not self._minimal and self.relative_error**2 > _ZERO_MODEL:
            cautions.append("Nothing of the stable part is left at this order: use a higher one.")
        if self._unfinished:
            cautions.append(
                f"The time ran out before order {self.order - 1} was tried, so a lower order may "
                f"also meet the tolerance: raise {option('time_limit')}."
            )
        return cautions

    @property
    def notes(self) -> list[str]:
        """Remarks about this model in plain words, the `cautions` among them."""
        notes = super().notes
        if kept := len(self.kept_poles):
            poles = f"{'pole' if kept == 1 else 'poles'} at {cell(self.kept_poles)}"
            notes.append(
                f"The full model is not stable. The part with its {poles} is kept exactly, and "
                f"counts for {kept} in the order. The errors and the proof are those of the stable "
                "rest."
            )
        notes += self.cautions
        if self._minimal:
            notes.append(f"The model's minimal order is {self.order}, so this is the model itself.")
        if (doubt := self._full.uncertainty) > _NOTICED * self.relative_error > 0:
            notes.append(
                "The full model is sensitive to rounding: its numbers define it only to about "
                f"{min(doubt, 1):.1g} of its norm, and the lower bound allows for that. Give it as "
                "poles and zeros, or in a better conditioned state-space form."
            )
        return notes

    def _hints(self) -> list[str]:
        """Suggest matching the DC gain, if the reduced model's is far from the full model's."""
        if self.system.channels > 1 or not self.full_dc_gain or not self._search:
            return []
        if np.isclose(self.dc_gain, self.full_dc_gain, rtol=_GAIN_OFF, atol=0):
            return []
        return [f"The two DC gains differ. {option('match_dc', True)} keeps the full model's."]

    @property
    def candidates(self) -> pd.DataFrame | None:
        """The orders that were tried for a `tolerance`, with their errors; None without one."""
        return self.orders

    def _model_at(self, point: Candidate) -> Reduced:
        """Return the best reduced stable part with the denominator at `point`."""
        assert self._search is not None  # without a search there are no points
        return self._search.problem.reduced(point.point, point.cost)

    @cached_property
    def _stationary(self) -> list[Candidate]:
        """The stationary points, without the zero model and saddles that have a lower order."""
        return [
            point
            for point in super()._stationary
            if point.cost < _ZERO_MODEL or self.match_dc
            if point.kind == "minimum" or not _has_idle_pole(self._model_at(point).stable)
        ]

    @property
    def _point_columns(self) -> list[str]:
        """The names of the squared error, the error, and the stable part's coefficients.

        That part is (b1 sʳ⁻¹ + …)/(sʳ + a1 sʳ⁻¹ + …). With several channels b is left out.
        """
        letters = "ab" if self.system.channels == 1 else "a"
        names = [f"{letter}{i + 1}" for letter in letters for i in range(self._best.stable.states)]
        return ["cost", "h2_error", *names]

    def _point_figures(self, point: Candidate) -> list[float]:
        model = self._model_at(point)
        error = model.relative_error * self._full.norm
        coefficients = np.append(np.asarray(model.stable.den), np.asarray(model.stable.num))
        return [error**2, error, *coefficients[1 : len(self._point_columns) - 1]]

    @property
    def _baselines(self) -> list[Baseline[Reduced | None]]:
        """The results of IRKA and balanced truncation; empty if no stable pole was chosen."""
        return self._search.baselines if self._search else []

    def compare(self) -> pd.DataFrame:
        """Compare the reduction with balanced truncation, and with IRKA started from that.

        Returns:
            A row for each method. `.attrs["verdict"]` says in a sentence what the table means.
        """
        rows = [Baseline(self._name, self.relative_error, self.seconds)]
        rows += [
            Baseline(name, math.inf if model is None else model.relative_error, seconds, remark)
            for name, model, seconds, remark in self._baselines
        ]
        table = comparison.method_table(
            rows, lambda e: {"h2_error": e * self._full.norm, "relative_error": e}
        )
        table.loc[self._name, "h2_error"] = self.h2_error
        errors = ((row.name, row.found) for row in rows[1:])
        verdict = comparison.excess_verdict(errors, self.relative_error, "error", EXACT**0.5)
        return comparison.with_verdict(
            table.replace(math.inf, math.nan), verdict or "No stable pole is chosen."
        )

    def plots(self, compare: bool = True) -> Plots:
        def entries() -> list[NamedReduction]:
            rows = zip(self._baselines if compare else [], RIVAL_ROLES, strict=False)
            rivals = [NamedReduction(row.name, role, row.found, row.remark) for row, role in rows]
            points = [(KINDS[s.full_kind], self._model_at(s)) for s in self._stationary]
            return [best, *rivals, *(NamedReduction(*kind, model) for kind, model in points)]

        best = NamedReduction(self._name, "best", self._best)
        plots = response_plots(self._full, self.order, entries)
        if self._search and self._search.problem.provable:
            plots["error"] = error_plot(self._search.problem, self._name, self._best, entries)
        if self._full.form:
            plots["hankel"] = hankel_plot(self.hankel_singular_values, self.order)
        return plots

    def overview(self, compare: bool = False) -> Overview:
        full = self._full.system
        tables = [self._channel_table()] if full.channels > 1 else []
        if (tried := self.candidates) is not None:
            tables.append(Table("Orders tried", tried, self._order_verdict(tried)))
        if compare:
            tables.append(comparison.comparison_table(self.compare()))
        if self._search and self._search.outcome:
            points = self.stationary_points.drop(columns="cost")
            region = "among stable models of exactly this order"
            tables.append(stationary_table(points, self.complete, region))
        kind = "continuous time" if self.dt is None else f"discrete time, dt = {self.dt:g}"
        if full.channels > 1:
            kind += f"; {describe_channels(full.inputs, full.outputs)}"
        return Overview(
            f"H2 reduction from {full.states} states to order {self.order} ({kind})",
            full.source,
            proof_sentence(self.certificate, "H2 error", self._region()),
            [
                ("H2 error", cell(self.h2_error)),
                hankel_fact(self.hankel_singular_values, self.order),
            ],
            certificate_facts(self.certificate, self.method, self.eigenvalue_count),
            tables,
            [note for note in self.notes if note not in self.cautions] + self._hints(),
            self.cautions,
            self._answer(),
        )

    def _region(self) -> str:
        """Name the models among which the optimum was sought."""
        kept = len(self.kept_poles) > 0
        shared = [
            words for words, has in (("unstable part", kept), ("DC gain", self.match_dc)) if has
        ]
        models = f"{'model' if kept else 'stable model'} of order {self.order}"
        return f"{models} with the same {' and '.join(shared)}" if shared else models

    def _answer(self) -> list[tuple[str, str]]:
        """List the reduced model and its errors, with which the summary leads."""
        lines = [
            ("relative error", cell(self.relative_error)),
            ("H∞ error", f"{self.hinf_error:.4g}"),
            ("poles", cell(self.poles)),
        ]
        if self.system.channels == 1:
            gains = f"{cell(self.dc_gain)} (full model: {cell(self.full_dc_gain)})"
            lines += [("DC gain", gains), ("numerator", self._written(self.num))]
        return [*lines, ("denominator", self._written(self.den))]

    def _channel_table(self) -> Table:
        """Tabulate each channel's error and DC gains for the summary."""
        outputs, inputs = np.indices(self.channel_errors.shape)
        norms = self._full.channel_norms
        columns = {
            "input": inputs,
            "output": outputs,
            "h2_error": self.channel_errors,
            "relative_error": self.channel_errors / np.where(norms > 0, norms, np.nan),
            "dc_gain": self.dc_gain,
            "full_dc_gain": self.full_dc_gain,
        }
        frame = pd.DataFrame({name: np.ravel(column, "F") for name, column in columns.items()})
        remark = (
            "The squared errors add up, so a weak channel counts for little unless it is scaled."
        )
        return Table("Channels", frame, remark)

    def _order_verdict(self, tried: pd.DataFrame) -> str:
        """Say whether the bounds in `tried` rule out every lower order for the tolerance."""
        claim = f"reaches a relative error of {self.tolerance:g}"
        below = tried[tried["order"] < self.order]
        if (below["lower_bound"] > self.tolerance).all() and not self._unfinished:
            return f"Order {self.order} is the lowest that {claim}; no lower one can."
        return f"Order {self.order} is the lowest found that {claim}; a lower one is not ruled out."

    def to_dict(self, compare: bool = False) -> Document:
        """Return the result as plain values, with the keys of `sysid reduce --json`.

        Args:
            compare: also include the table of `compare()`.
        """
        keys = (
            "order h2_error relative_error hinf_error channel_errors num den dc_gain full_dc_gain "
            "match_dc kept_poles hankel_singular_values tolerance orders candidates "
            "stationary_points"
        )
        return self._as_dict(self._full.system.source, keys, compare)


def _lone(table: np.ndarray) -> float | np.ndarray:
    """Return a table's only entry as a number, and a larger table as it is."""
    return table.item() if table.size == 1 else table


def _has_idle_pole(system: System) -> bool:
    """Whether a zero cancels a pole, so that the model has a lower order."""
    vectors = np.linalg.eig(system.A)[1]
    weights = system.C @ vectors, np.linalg.lstsq(vectors, system.B)[0].T
    residues = np.linalg.norm(weights[0], axis=0) * np.linalg.norm(weights[1], axis=0)
    return bool(residues.min() < _IDLE * residues.max())
