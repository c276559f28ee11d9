"""The result of `fit_oe`, `fit_armax` and `fit_bj`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sysid.data.experiments import Signals, as_experiments, require_alike
from sysid.data.series import regressors_of, unit_name
from sysid.models.input_output import comparison, wording
from sysid.models.input_output.charts import InputOutputCharts
from sysid.models.input_output.diagnosis import NEAR_EDGE, Diagnosis, Search, settles
from sysid.models.input_output.polynomials import covariance_root
from sysid.models.input_output.problems import Solved
from sysid.models.input_output.scores import Split, Trial, score
from sysid.models.input_output.simulator import Simulator, by_input
from sysid.models.input_output.structure import one_or_each
from sysid.report.charts import Plots
from sysid.report.overview import Overview, Table, cell
from sysid.report.plain import Document
from sysid.results import validation
from sysid.results.comparison import Baseline, comparison_table
from sysid.results.linear_fit import plural
from sysid.results.wording import certificate_facts, proof_sentence, stationary_table
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection

_KEYS = (
    "name order delay inputs cost fit_percent validation_percent on_boundary parameters "
    "standard_errors num den noise dead_time offset dc_gain dc_gain_error zeros time_constants "
    "modes local_optima optima stationary_points candidates standard_errors_withheld "
    "scored_by baselines noise_den prediction_percent"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class InputOutputFit(Simulator):
    """An output-error, ARMAX or Box–Jenkins model at its least-squares optimum.

    Attributes:
        name: the model's kind and order, such as "OE(2,2)".
        order, delay: as given or chosen; nb and the delay are tuples if the inputs differ in them.
        cost: the sum of the squared `residuals`.
        on_boundary: whether F has a pole at the largest radius, or C or D a root on the circle.
        poles: the roots of F or A, without those at 0 that the delay adds to `system`.
        candidates: the table from which "auto" chose the order or the delay, or None.
    """

    name: str
    order: tuple[int | tuple[int, ...], ...]
    delay: int | tuple[int, ...]
    cost: float
    on_boundary: bool
    candidates: pd.DataFrame | None = field(default=None, repr=False)
    _solved: Solved = field(repr=False)
    _split: Split = field(repr=False)
    _search: Search | None = field(default=None, repr=False)

    @classmethod
    def from_solved(cls, solved: Solved, split: Split) -> "InputOutputFit":
        """Build the result of the search `solved` on the data in `split`; for internal use."""
        problem, selection = solved.problem, solved.points.outcome.selection
        model, structure = problem.polynomials(selection.best.point), problem.structure
        if structure.kind == "ARMAX" and not settles(model, split.fitted):
            split = replace(split, predicting=True)
        return cls(
            name=structure.name,
            order=structure.order,
            delay=one_or_each(structure.delays),
            cost=selection.best.cost * problem.unit,
            on_boundary=selection.best.kind == "boundary",
            poles=model.poles,
            inputs=split.fitted[0].exog_names,
            dt=next((record.dt for record in split.fitted if record.dt), 1.0),
            certificate=selection.certificate.scaled(problem.unit),
            seconds=solved.seconds,
            _points=solved.points,
            _model=model,
            _solved=solved,
            _split=split,
        )

    @property
    def dc_gain_error(self) -> float | np.ndarray:
        """The standard error of `dc_gain`."""
        return by_input(np.linalg.norm(self._covariance_root @ self._model.gain_slopes.T, axis=0))

    @property
    def parameters(self) -> dict[str, float]:
        """The constant, and the coefficients of B, of F or A, of C and of D, by name."""
        names = self._model.structure.parameter_names(self.inputs)
        return dict(zip(names, self._model.parameters.tolist(), strict=True))

    @property
    def _at_edge(self) -> bool:
        """Whether the plant's estimate is on the boundary.

        Box–Jenkins estimates its plant apart from C and D, so their roots do not count.
        """
        structure, radius = self._model.structure, self._model.radius
        inside = structure.kind == "BJ" and radius < structure.max_radius * (1 - NEAR_EDGE)
        return self.on_boundary and not inside

    @property
    def _irregular(self) -> str:
        boundary = "the optimum is on the boundary, where the normal approximation does not hold"
        return boundary if self._at_edge else ""

    def _estimate_covariance_root(self) -> np.ndarray:
        return covariance_root(self._model, self._split.fitted)

    @cached_property
    def _scores(self) -> tuple[float, float | None]:
        """The fit percentages on the fitted data and on any held-out data."""
        return self._split.scores(self._model)

    @property
    def scored_by(self) -> str:
        """What the fit percentages measure: "simulation", or "prediction" one step ahead.

        ARMAX is scored by prediction if it does not settle within the record, or if "auto" chose it
        under feedback.
        """
        return "prediction" if self._split.predicting else "simulation"

    @property
    def baselines(self) -> pd.DataFrame:
        """Each experiment's `offset` at its first sample, and its `drift` per unit of time."""
        rows = [self._model.baseline(regressors_of(e), e.values) for e in self._split.fitted]
        index = pd.RangeIndex(1, len(rows) + 1, name="experiment")
        return pd.DataFrame(np.divide(rows, [1, self.dt]), index, ["offset", "drift"])

    @property
    def fit_percent(self) -> float:
        """100 (1 − ‖y − ŷ‖/‖y − mean y‖) on the fitted data; `scored_by` says what ŷ is."""
        return self._scores[0]

    @property
    def validation_percent(self) -> float | None:
        """The fit percentage on the held-out data; None if there are none.

        A flat end of a record is measured against the spread of the fitted part.
        """
        return self._scores[1]

    @cached_property
    def _prediction_scores(self) -> tuple[float, float | None]:
        """The fit percentages of `predict` one step ahead, on the fitted and any held-out data."""
        predicting = self._model.structure.models_noise
        return replace(self._split, predicting=predicting).scores(self._model)

    @property
    def prediction_percent(self) -> float:
        """The fit percentage of `predict` one step ahead; on the held-out data if there are any."""
        fitted, held_out = self._prediction_scores
        return fitted if held_out is None else held_out

    @property
    def fitted(self) -> np.ndarray | list[np.ndarray]:
        """The simulation of the data that were fitted; a list for several experiments."""
        found = [Trial(record).modelled(self._model) for record in self._split.fitted]
        return found if len(found) > 1 else found[0]

    @property
    def residuals(self) -> np.ndarray | list[np.ndarray]:
        """The output errors, or else the innovations, which end with the record."""
        found = [self._model.residuals(regressors_of(e), e.values) for e in self._split.fitted]
        return found if len(found) > 1 else found[0]

    def validate(self, y: Signals, u: Signals | None = None) -> float:
        """Score the model on other data, simulating each experiment from its best initial state.

        Args:
            y: the output, or a list with one for each experiment.
            u: the inputs, in the same form. None if `y` was read with the inputs as its `exog`.

        Returns:
            The fit percentage, defined as for `fit_percent`.
        """
        records = as_experiments(y, u)
        require_alike([self._split.fitted[0], *records])
        return score(self._model, [Trial(record) for record in records], self._split.predicting)

    @property
    def complete(self) -> bool:
        """Whether `stationary_points` holds every real stationary point inside the region.

        It is False for an exact fit, whose stationary points no table can hold.
        """
        return super().complete and self._solved.problem.unit > 0

    @property
    def _explored(self) -> Selection:
        """The search's selection, with every stationary point that was listed."""
        return self._solved.points.listed.selection

    @cached_property
    def local_optima(self) -> pd.DataFrame:
        """The best local minima that were met: kind, cost, fit percentages and largest pole."""
        return comparison.local_optima(self._solved, self._minima, self._split)

    @property
    def optima(self) -> pd.DataFrame:
        """Another name for `local_optima`."""
        return self.local_optima

    @property
    def _point_columns(self) -> list[str]:
        return ["cost", *self.parameters]

    def _point_figures(self, point: Candidate) -> list[float]:
        problem = self._solved.problem
        return [point.cost * problem.unit, *problem.polynomials(point.point).parameters]

    @cached_property
    def _rivals(self) -> comparison.Rivals:
        """The models of the usual methods, which are fitted when first read."""
        return comparison.rivals(self._solved)

    def compare(self) -> pd.DataFrame:
        """Compare the fit with ARX, a local descent from ARX and, for ARMAX, statsmodels.

        Box–Jenkins is compared with output error in place of ARX.

        Returns:
            A row for each method, on this fit's cost. `.attrs["verdict"]` says in a sentence what
            the table means.
        """
        ours = Baseline(self._name, self._model, self._solved.seconds)
        return comparison.rival_table([ours, *self._rivals], self.cost, self._split)

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to use this model, in plain words."""
        records = [*self._split.fitted, *(trial.record for trial in self._split.held_out)]
        found = [caution for record in records for caution in record.cautions]
        # A disturbance that Box–Jenkins models is no fault, however it spoils the simulation.
        scores = self._prediction_scores if self._model.structure.kind == "BJ" else self._scores
        return [*dict.fromkeys(found), *self._diagnosis.cautions(scores, self._search)]

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        """The checks of the model against its data, each of which is run when first read."""
        gains = self.dynamics_intervals().iloc[: len(self.inputs)].to_numpy()
        return Diagnosis(self._model, self._split, self._at_edge, gains)

    @property
    def notes(self) -> list[str]:
        """Remarks about this model that are milder than its `cautions`, in plain words."""
        determined = bool(np.isfinite(self._covariance_root).all())
        noise_on_circle = self.on_boundary and not self._at_edge
        found = wording.notes(self._model, self._at_edge, noise_on_circle, determined, self._split)
        if self._model.structure.kind == "BJ" and self.fit_percent < validation.POOR:
            found.append(wording.MOSTLY_DISTURBANCE)
        return found + (self._search.notes if self._search else []) + super().notes

    @property
    def _answer_plot(self) -> str:
        return "step" if self._model.structure.states and not self._split.predicting else "fit"

    def plots(self, compare: bool = True) -> Plots:
        others = {rival.name: rival.found for rival in self._rivals} if compare else {}
        charts = InputOutputCharts({self._name: self._model} | others, self._split, self._spread)
        plots = charts.plots() | charts.landscape(self._solved, lambda: self._explored)
        if self.candidates is not None and self._search and self._split.held_out:
            table = self.candidates.rename(columns={"poles": "order"})
            by = "order" if table["order"].nunique() > 1 else "delay"
            if table[by].map(np.ndim).max() == 0:  # a delay for each input fits on no axis
                plots["candidates"] = validation.candidates_plot(table, by, self._search.chosen)
        return plots

    @property
    def _source(self) -> str:
        """The sentences that say how the fitted data and any validation data were read."""
        sources = [record.source for record in self._split.fitted]
        sources += [f"Validation: {t.record.source}" for t in self._split.held_out if not t.start]
        return " ".join(source for source in sources if source not in ("", "Validation: "))

    def overview(self, compare: bool = False) -> Overview:
        structure, first = self._model.structure, self._split.fitted[0]
        tables = [self._parameter_table(self.conf_int(), wording.parameter_remark(structure))]
        unit = unit_name(first)
        if structure.poles:
            remark = f"Frequencies are in cycles per {unit}, and time constants in the same unit."
            tables.append(Table("Poles", self.modes, remark))
        if structure.levels > 1 or (structure.levels and len(self._split.fitted) > 1):
            remark = f"The offset is the output at zero input, and the drift is per {unit}."
            tables.append(Table("Baselines", self.baselines.iloc[:, : structure.levels], remark))
        if self.candidates is not None and (search := self._search):
            tables.append(validation.candidates_table(self.candidates, search.chosen, search.rule))
        if compare:
            tables.append(comparison_table(self.compare()))
        if len(self.local_optima) > 1:
            remark = "The best of those that were met."
            tables.append(Table("Local minima", self.local_optima, remark))
        if self.method != "search":
            points = self.stationary_points
            tables.append(stationary_table(points, self.complete, "inside the region"))
        return Overview(
            f"{self.name} for {first.name or 'y'} from {', '.join(self.inputs)}",
            self._source,
            proof_sentence(self.certificate, "cost", wording.region(structure)),
            self._facts(),
            certificate_facts(self.certificate, self.method, self.eigenvalue_count),
            tables,
            self.notes,
            self.cautions,
            self._answer(unit),
            picture=self._answer_plot,
        )

    @property
    def _gain_names(self) -> list[str]:
        return [f"gain[{name}]" for name in self.inputs] if len(self.inputs) > 1 else ["gain"]

    def _answer(self, unit: str) -> list[tuple[str, str]]:
        delay = f"{self.dead_time:g} {plural(unit)} (a delay of {cell(self.delay)} in samples)"
        scores = validation.facts(*self._scores)
        if self._split.predicting:
            scores = [(label, text.replace("%", "%, one step ahead")) for label, text in scores]
        if self._model.structure.kind == "BJ":
            scores = [(label, text.replace("%", "%, simulated")) for label, text in scores]
            part = ", on the held-out data" if self._split.held_out else ""
            scores.append(("fit one step ahead", f"{self.prediction_percent:.2f}%{part}"))
        return [*super()._answer(unit), ("dead time", delay), *scores]

    def _facts(self) -> list[tuple[str, str]]:
        """List the labelled figures of the summary's detail."""
        facts = [
            ("model", wording.equation(self._model.structure)),
            ("samples", self._split.description),
            ("cost", cell(self.cost)),
            ("output at zero input", cell(self.offset)),
        ]
        for name, b in zip(self.inputs, self._model.numerators, strict=True):
            if len(b) > 1:
                facts.append((f"zeros from {name}", cell(np.roots(b))))
        return facts + wording.continuous_facts(self)

    def to_dict(self, compare: bool = False) -> Document:
        """Return the result as plain values, with the keys of `sysid oe --json`.

        Args:
            compare: also include the table of `compare()`.
        """
        return self._as_dict(self._source, _KEYS, compare)
