"""The result of `fit_process`."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import scipy  # which imports scipy.linalg on first use
from numpy.typing import ArrayLike

from sysid.compiled import clock
from sysid.data.channels import Channel
from sysid.data.system import System
from sysid.errors import InputError
from sysid.models.process import cautions, charts, wording
from sysid.models.process.estimate import Estimate
from sysid.models.process.model import OutputModel
from sysid.models.process.search import Optimum, local_shapes
from sysid.models.process.tuning import PidSettings, simc
from sysid.report.charts import Plots
from sysid.report.overview import Overview
from sysid.report.plain import Document, plain
from sysid.results import comparison, validation
from sysid.results.contract import IntervalMethod
from sysid.results.linear_fit import LinearFit
from sysid.results.wording import certificate_facts

if TYPE_CHECKING:
    import control

_LOCAL = "local fit"
_PADE = 6
_KEYS = (
    "order integrating inputs outputs time_unit sample_time gain time_constants damping dead_time "
    "initial_input max_dead_time cost fit_percent validation_percent parameters "
    "standard_errors candidates"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ProcessFit(LinearFit):
    """A gain, lags and a dead time from each input to each output, in the data's units.

    With several inputs or outputs, each figure of a pair is an array `[output][input]`.

    Attributes:
        order: the number of lags.
        integrating: whether the model has a factor 1/s.
        candidates: the orders that `order="auto"` tried, or None.
    """

    order: int
    integrating: bool
    candidates: pd.DataFrame | None = field(repr=False)
    _estimate: Estimate = field(repr=False)
    _optima: list[Optimum] = field(repr=False)
    _cut_short: bool = field(repr=False)  # whether the time limit ended a search
    _tuning: tuple[Any, ...] = field(default=(), repr=False)  # the arguments of the summary's `pid`

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs."""
        return self._estimate.data.input_names

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs."""
        return self._estimate.data.output_names

    @property
    def time_unit(self) -> str:
        """The unit of the times, such as "s"; "samples" without times, and "" if it is unknown."""
        return self._estimate.data.unit

    @property
    def sample_time(self) -> float:
        """The typical time between the data's rows. The model itself is in continuous time."""
        return self._estimate.data.step

    @property
    def initial_input(self) -> Any:
        """The inputs under which the plant rested before the first record."""
        return self.system.input_offset

    def _by_pair(self, name: str) -> Any:
        table = [[getattr(pair, name) for pair in row] for row in self._estimate.pairs]
        return _lone(np.array(table), 2)

    @property
    def gain(self) -> Any:
        """The output's change for a unit change of the input; per unit of time if `integrating`."""
        return self._by_pair("gain")

    @property
    def dead_time(self) -> Any:
        """The time before the output starts to respond."""
        return self._by_pair("dead_time")

    @property
    def time_constants(self) -> np.ndarray:
        """The `order` time constants, slowest first. If `damping` is below 1, both are τ = 1/ω₀."""
        return self._by_pair("lags")[..., : self.order]

    @property
    def damping(self) -> Any:
        """The damping ratio ζ; None at first order, and infinite if the second lag is zero."""
        return self._by_pair("damping") if self.order == 2 else None

    @property
    def max_dead_time(self) -> Any:
        """The longest dead time that the certificate covers."""
        limits = [optimum.landscape.region.dead_times for optimum in self._optima]
        return _lone(self.sample_time * np.array(limits), 2)

    @property
    def cost(self) -> float:
        """The sum of the squared errors of the simulation, over all outputs."""
        return self._estimate.cost

    @property
    def fit_percent(self) -> Any:
        """100 (1 − ‖y − ŷ‖/‖y − mean y‖) on the fitted data; one for each of several outputs."""
        return _lone(self._estimate.fit_percent, 1)

    @property
    def validation_percent(self) -> Any:
        """The same figure for the held-out data, or None."""
        held_out = self._estimate.validation_percent
        return None if held_out is None else _lone(held_out, 1)

    @property
    def fitted(self) -> np.ndarray:
        """The simulated output at each row, with one experiment after another."""
        values = np.vstack(self._estimate.fitted)
        return values[:, 0] if len(self.outputs) == 1 else values

    @property
    def residuals(self) -> np.ndarray:
        """The output less `fitted`; NaN where it is missing or held out."""
        values = np.vstack([r.values[:, : len(self.outputs)] for r in self._estimate.data.records])
        return values.reshape(self.fitted.shape) - self.fitted

    @cached_property
    def system(self) -> System:
        """The model in continuous time with its dead times, at rest as the first record starts."""
        return self._estimate.system()

    @property
    def num(self) -> np.ndarray | None:
        """The numerator over the monic `den`, without the dead time; None for several pairs."""
        return self.system.num

    @property
    def den(self) -> np.ndarray | None:
        """The denominator in descending powers of s; None for several pairs."""
        return self.system.den

    @cached_property
    def parameters(self) -> dict[str, float]:
        """Each pair's gain, time_constant, any time_constant_2 or damping, and dead_time; and the
        baselines. With several pairs the names end in [output, input]."""
        return self._estimate.parameters

    def _estimate_covariance_root(self) -> np.ndarray:
        return scipy.linalg.block_diag(*(model.covariance_root for model in self._estimate.models))

    def conf_int(self, level: float = 0.95, method: IntervalMethod | None = None) -> pd.DataFrame:
        """A confidence interval for each of `parameters`, which allows for correlated noise.

        Args:
            level: the intervals' coverage.
            method: only "wald" applies. No time or damping ratio goes below zero.

        Returns:
            Columns lower and upper, by parameter.
        """
        table = super().conf_int(level, method)
        positive = ~table.index.str.startswith(("gain", "baseline"))
        table.loc[positive, "lower"] = table.loc[positive, "lower"].clip(lower=0)
        return table

    def dynamics_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The gains, time constants, damping ratios and dead times, with their `conf_int`.

        Args:
            level: the intervals' coverage.

        Returns:
            Columns estimate, lower and upper, with rows named as in `parameters`.
        """
        table = pd.DataFrame({"estimate": self.parameters}).join(self.conf_int(level))
        table.attrs["level"] = float(level)
        return table[~table.index.str.startswith("baseline")].rename_axis("figure")

    def _neighbours(self, nudge: float) -> list[System]:
        return [self._estimate.moved(nudge * row) for row in np.nan_to_num(self._covariance_root)]

    @cached_property
    def local_optima(self) -> pd.DataFrame:
        """The distinct local minima that were met, output by output and best first."""
        rows = []
        for y, optimum in zip(self.outputs, self._optima, strict=True):
            for found in optimum.minima:
                shapes = optimum.landscape.shapes(found.point[None, 1:])[0]
                model = OutputModel.at(optimum.landscape.problem, shapes, self.sample_time)
                rows.append({"kind": found.kind, "cost": found.cost, "output": y})
                for u, pair in zip(self.inputs, model.pairs, strict=True):
                    rows[-1] |= {self._estimate.label(n, u): v for n, v in pair.figures.items()}
        return pd.DataFrame(rows)

    @cached_property
    def stationary_points(self) -> pd.DataFrame:
        """Those of `local_optima` that lie inside the region; there may be others."""
        return self.local_optima[self.local_optima["kind"] == "minimum"]

    def simulate(self, u: ArrayLike, dt: float | None = None) -> np.ndarray:
        """Simulate the outputs, starting at rest as the first record does.

        Args:
            u: the inputs, with a row for each sample and a column for each of several inputs.
            dt: the time between the rows; by default `sample_time`.

        Returns:
            The output at each row, with a column for each of several.
        """
        return self.system.simulate(u, dt=self.sample_time if dt is None else dt)

    def to_control(
        self, *, pade: int | None = None, dt: float | None = None
    ) -> "control.StateSpace":
        """The model as a python-control `StateSpace`, dead time included, in deviations from rest.

        Args:
            pade: the order of the Padé approximant that stands in for each dead time; by default 6.
            dt: instead, a sample time at which to discretize the model exactly.
        """
        return self.system.to_control(pade=_PADE if pade is None and dt is None else pade, dt=dt)

    def pid(
        self,
        controller: Literal["PI", "PID"] | None = None,
        closed_loop_time: float | None = None,
        *,
        input: int | None = None,
        output: int | None = None,
    ) -> PidSettings:
        """Tune a controller by Skogestad's SIMC rule, and compute the margins of its loop.

        Args:
            controller: "PI" or "PID"; by default PID if the model has two lags. With one lag and no
                integrator the rule has no derivative action, so both give PI.
            closed_loop_time: the time constant to aim at; a longer one is more robust. By default
                the dead time, with any lag that the half rule adds, and at least one sample.
            input, output: the pair to control, counting from 0, if there are several.

        Returns:
            The settings, with the gain and phase margins, dead time included.
        """
        rows, columns = Channel(input, output).pick(len(self.inputs), len(self.outputs))
        chosen = [pair for row in self._estimate.pairs[rows] for pair in row[columns]]
        if len(chosen) > 1:
            raise InputError("choose the loop to tune, as in pid(input=0, output=0)")
        settings = simc(chosen[0], self.integrating, self.sample_time, controller, closed_loop_time)
        doubts = cautions.loop_cautions(self._estimate.models, output or 0, input or 0)
        return replace(settings, cautions=(*doubts, *settings.cautions))

    @cached_property
    def _rows(self) -> list[comparison.Baseline[Estimate]]:
        """This fit, and where a descent from an ordinary first guess ends."""
        begun, step = clock(), self.sample_time
        models = [OutputModel.at(o.landscape.problem, local_shapes(o), step) for o in self._optima]
        remark = "a descent from no dead time and a lag of a tenth of the record"
        local = comparison.Baseline(
            _LOCAL, replace(self._estimate, models=models), clock() - begun, remark
        )
        return [comparison.Baseline(self._name, self._estimate, self.seconds), local]

    def compare(self) -> pd.DataFrame:
        """This fit beside a local one. `.attrs["verdict"]` says what the table means."""

        def figures(estimate: Estimate) -> dict[str, float]:
            own = estimate.models[0].pairs[0].figures if self.system.channels == 1 else {}
            return {"cost": estimate.cost, "fit_percent": estimate.fit_percent.mean(), **own}

        rival = [("A local fit", self._rows[1].found.cost)]
        rounding = 1e-18 * sum(optimum.landscape.energy for optimum in self._optima)
        verdict = comparison.excess_verdict(rival, self.cost, "cost", rounding)
        return comparison.with_verdict(comparison.method_table(self._rows, figures), verdict)

    def plots(self, compare: bool = True) -> Plots:
        def models() -> list[charts.Labelled]:
            best: charts.Labelled = self._name, "best", self._estimate
            return [best, (_LOCAL, "first rival", self._rows[1].found)] if compare else [best]

        return charts.plots(self._estimate, models, lambda: self._spread)

    @property
    def _answer_plot(self) -> str:
        return "fit" if self.system.channels == 1 else "step"

    @cached_property
    def _cautions(self) -> list[str]:
        found = cautions.fit_cautions(self._estimate, self._optima)
        return [cautions.cut_short_caution(), *found] if self._cut_short else found

    @property
    def notes(self) -> list[str]:
        """Remarks about this model, in plain words."""
        return wording.notes(self._estimate, self.order, self.candidates is not None)

    def overview(self, compare: bool = False) -> Overview:
        intervals, unit = self.dynamics_intervals(), self.time_unit
        answer, tables, found = [], [], self._cautions
        if self.system.channels == 1:
            settings = self.pid(*self._tuning)
            answer = wording.answer(intervals, self._estimate) + settings._lines(unit)
            found = [*found, *settings.cautions]
        else:
            tables = [wording.matrix_table(intervals, self._estimate)]
        remark = "They allow for noise that is correlated in time."
        details = [self._parameter_table(self.conf_int(), remark)]
        if self.candidates is not None:
            details.append(validation.candidates_table(self.candidates, self.order - 1, rule=""))
        if compare:
            details.append(comparison.comparison_table(self.compare()))
        return Overview(
            title=wording.title(self._estimate, self.order),
            source=self._estimate.shown[0].source,
            verdict=wording.verdict(self.certificate, self._optima, self._estimate),
            facts=wording.facts(self._estimate),
            certificate=certificate_facts(self.certificate, "search", None),
            tables=details,
            notes=self.notes,
            cautions=found,
            answer=answer + wording.start(self._estimate),
            answer_tables=tables,
            picture=self._answer_plot,
        )

    def to_dict(self, compare: bool = False) -> Document:
        document = self._as_dict(self._estimate.shown[0].source, _KEYS, compare)
        return document | {
            "pid": plain(self.pid(*self._tuning)) if self.system.channels == 1 else None
        }


def _lone(values: np.ndarray, axes: int) -> Any:
    """`values` without their first `axes`, if those have one entry; a lone number is a float."""
    if np.prod(values.shape[:axes]) > 1:
        return values
    return values.item() if values.ndim == axes else values.reshape(values.shape[axes:])
