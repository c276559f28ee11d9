"""The result of `fit_frequency`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sysid.costs.search import LazyList, Outcome
from sysid.data.arrays import real_array
from sysid.data.response import MAX_FREQUENCIES, FrequencyResponse
from sysid.data.system import System
from sysid.models.frequency import wording
from sysid.models.frequency.charts import frequency_plots
from sysid.models.frequency.fraction import Fraction, best_fraction, needed_poles
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.report.charts import RIVAL_ROLES, Plots, Role
from sysid.report.overview import Overview, Table, cell
from sysid.report.plain import Document, pick, plain
from sysid.results import comparison, validation
from sysid.results.charts.grids import KINDS
from sysid.results.comparison import Baseline
from sysid.results.contract import DataFit
from sysid.results.linear import LinearResult
from sysid.results.wording import certificate_facts, proof_sentence, stationary_table
from sysid.selection.certificate import Certificate
from sysid.selection.landscape import EXACT
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection


class FrequencySplit(NamedTuple):
    """The data as given, the part that is fitted, and any part for validation."""

    given: FrequencyResponse
    fitted: FrequencyResponse
    held_out: FrequencyResponse | None


@dataclass(frozen=True, eq=False, kw_only=True)
class FrequencyFit(LinearResult, DataFit):
    """The stable model with `order` poles that is nearest to a measured frequency response.

    Attributes:
        cost: Σ w²|H − b/a|² over the fitted frequencies.
        num, den: b and the monic a, in descending powers of s (in rad/s) or of z.
        on_boundary: whether a pole is on the edge of stability, or stands for one at infinity.
        exact: whether the cost is zero to within rounding.
        fit_percent: 100 (1 − ‖w(H − b/a)‖/‖w(H − mean H)‖).
        validation_percent: the fit percentage on the held-out data; None if there are none.
        candidates: under `order="auto"`, a row for each order that was tried.
    """

    order: int
    cost: float
    num: np.ndarray
    den: np.ndarray
    on_boundary: bool
    exact: bool = field(repr=False)
    fit_percent: float
    validation_percent: float | None
    candidates: pd.DataFrame | None = field(default=None, repr=False)
    _split: FrequencySplit = field(repr=False)
    _fraction: Fraction = field(repr=False)
    _landscape: FrequencyLandscape = field(repr=False)
    _selection: Selection = field(repr=False)
    _baselines: list[Baseline[Candidate]] = field(repr=False)

    @classmethod
    def of(
        cls,
        split: FrequencySplit,
        landscape: FrequencyLandscape,
        selection: Selection,
        baselines: list[Baseline[Candidate]],
        seconds: float,
    ) -> "FrequencyFit":
        """Build the result of a search; for use by `fit_frequency`.

        The cost and the gap are measured again, on the model that is handed on.

        Args:
            split: the data that were fitted and held out.
            landscape: the cost that was searched.
            selection: the optimum and its certificate.
            baselines: the points at which the usual methods ended.
            seconds: the time that the fit took.
        """
        best, certificate = selection.best, selection.certificate
        fraction = best_fraction(landscape, best.point, best.cost)
        if not certificate.proven:  # at a high order, rounding can mislead the search
            for other in (row.found for row in baselines):
                rival = best_fraction(landscape, other.point, other.cost)
                if rival.cost < fraction.cost:
                    best, fraction = other, rival
        if exact := bool(fraction.is_exact(split.fitted)):
            certificate = Certificate(True, 0.0, 0.0, certificate.boxes)
        else:
            certificate = replace(certificate, nearly_exact=landscape.is_negligible(fraction.cost))
            lower = min(certificate.lower_bound, fraction.cost)
            gap = 1 - lower / fraction.cost
            proven = certificate.proven and gap <= certificate.tolerance
            obstacle = None if proven else certificate.obstacle or "rounding"
            certificate = replace(
                certificate, lower_bound=lower, gap=gap, proven=proven, obstacle=obstacle
            )
        return cls(
            order=landscape.sections.dimension,
            cost=fraction.cost * landscape.norm**2,
            num=np.asarray(fraction.system.num),
            den=np.asarray(fraction.system.den),
            poles=landscape.from_normal(fraction.normal_poles),
            dt=landscape.dt,
            on_boundary=best.kind == "boundary" or fraction.pulled_in,
            exact=exact,
            fit_percent=_percent(fraction, split.fitted),
            validation_percent=_percent(fraction, split.held_out) if split.held_out else None,
            certificate=certificate.scaled(landscape.norm**2),
            seconds=seconds,
            _split=split,
            _fraction=fraction,
            _landscape=landscape,
            _selection=selection,
            _baselines=baselines,
        )

    @staticmethod
    def table_of(fits: Sequence["FrequencyFit"]) -> pd.DataFrame:
        """Return the table of `candidates`, with a row for each of the `fits`."""
        keys = "order cost fit_percent validation_percent on_boundary"
        return pd.DataFrame([pick(f, keys) | {"proven": f.certificate.proven} for f in fits])

    @property
    def system(self) -> System:
        """The model as plain numbers, without the data."""
        return self._fraction.system

    @property
    def fitted(self) -> np.ndarray:
        """The model's response at each of the given frequencies."""
        return self.predict(self._split.given.frequency)

    def predict(self, frequency: ArrayLike) -> np.ndarray:
        """Evaluate the model's frequency response.

        Args:
            frequency: the frequencies in Hz, in an array of any shape.

        Returns:
            The complex response, in the same shape.
        """
        hertz = real_array(frequency, "frequency", MAX_FREQUENCIES)
        return self._fraction.response(hertz.ravel()).reshape(hertz.shape)

    def simulate(self, u: ArrayLike, *, dt: float | None = None) -> np.ndarray:
        """Simulate the model from rest.

        Args:
            u: the input, a value for each sample.
            dt: for a model in continuous time, the time for which each sample is held.

        Returns:
            The output at each sample.
        """
        return self.system.simulate(u, dt=dt)

    @property
    def residuals(self) -> np.ndarray:
        """The measured response less the model's, at each given frequency, without weights."""
        return self._split.given.response - self.fitted

    @property
    def parameters(self) -> dict[str, float]:
        """The coefficients in (b0 sⁿ + … + bn)/(sⁿ + a1 sⁿ⁻¹ + … + an), by name."""
        names = [f"b{k}" for k in range(self.order + 1 - len(self.num), self.order + 1)]
        names += self._point_columns[1:]
        return dict(zip(names, [*self.num.tolist(), *self.den[1:].tolist()], strict=True))

    @property
    def _irregular(self) -> str:
        boundary = "a pole is on the boundary, where the normal approximation does not hold"
        return boundary if self.on_boundary else ""

    def _estimate_covariance_root(self) -> np.ndarray:
        return self._fraction.covariance_root(self._split.fitted)

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to use this model, in plain words."""
        needed = len(needed_poles(self._landscape, self._fraction)) if self.exact else self.order
        cautions = []
        if needed < self.order:
            cautions.append(
                f"Order {needed} already fits exactly. The other poles cancel against zeros, so "
                "their places mean nothing."
            )
        elif self.on_boundary:
            cautions += wording.edge_cautions(self._landscape, self._fraction)
        cautions += wording.matrix_cautions(self._landscape, self._fraction)
        return cautions + validation.cautions(self.fit_percent, self.validation_percent)

    @property
    def notes(self) -> list[str]:
        """Remarks about this model, in plain words."""
        return super().notes + wording.notes(self._landscape, self._fraction)

    def listed_by(self, method: str, time_limit: float) -> "FrequencyFit":
        """Return this fit, set to list its stationary points; for use by `fit_frequency`.

        Args:
            method: how the points are listed, when they are first read.
            time_limit: the seconds that listing them may take.
        """
        points = LazyList(self._landscape, Outcome(self._selection), method, time_limit)
        return replace(self, _points=points)

    @property
    def _point_columns(self) -> list[str]:
        return ["cost", *(f"a{k + 1}" for k in range(self.order))]

    def _point_figures(self, point: Candidate) -> list[float]:
        den = np.asarray(best_fraction(self._landscape, point.point, point.cost).system.den)
        return [point.cost * self._landscape.norm**2, *den[1:]]

    @cached_property
    def _rivals(self) -> list[Baseline[Fraction]]:
        """The models of vector fitting and of the local descent, each with its best numerator."""
        return [
            Baseline(name, best_fraction(self._landscape, found.point, found.cost), seconds)
            for name, found, seconds, _ in self._baselines
        ]

    def compare(self) -> pd.DataFrame:
        """Compare the fit with vector fitting, and with a local optimizer started from its poles.

        Returns:
            A row for each method, on this fit's cost. `.attrs["verdict"]` says in a sentence what
            the table means.
        """
        _, fitted, held_out = self._split

        def figures(fraction: Fraction) -> dict[str, float]:
            row = {"cost": fraction.cost * self._landscape.norm**2}
            row["fit_percent"] = _percent(fraction, fitted)
            return row | ({"validation_percent": _percent(fraction, held_out)} if held_out else {})

        rows = [Baseline(self._name, self._fraction, self.seconds), *self._rivals]
        names = "Vector fitting", f"a {rows[2].name}"
        costs = zip(names, (row.found.cost for row in self._rivals), strict=True)
        verdict = comparison.excess_verdict(costs, self._fraction.cost, "cost", EXACT)
        return comparison.with_verdict(comparison.method_table(rows, figures), verdict)

    def plots(self, compare: bool = True) -> Plots:
        rows = zip(self._rivals, RIVAL_ROLES, strict=True) if compare else ()
        entries: list[tuple[str, Role, Fraction]] = [(self._name, "best", self._fraction)]
        entries += [(row.name, role, row.found) for row, role in rows]
        on_edge = [found for found in self._selection.minima if found.kind == "boundary"]
        minima = [(*KINDS[found.kind], found) for found in on_edge + self._stationary]
        plots = frequency_plots(self._landscape, self._split.held_out, entries, minima)
        if self.candidates is None:
            return plots
        return {"orders": validation.candidates_plot(self.candidates), **plots}

    _answer_plot = "bode"

    def overview(self, compare: bool = False) -> Overview:
        (given, fitted, held_out), withheld = self._split, self.standard_errors_withheld
        coefficients = pd.DataFrame({"estimate": self.parameters}).join(self.standard_errors)
        letter = "s" if self.dt is None else "z"
        remark = f"The model is (b0 {letter}ⁿ + … + bn)/({letter}ⁿ + a1 {letter}ⁿ⁻¹ + … + an). "
        if withheld:
            remark += f"There are no standard errors: {withheld}."
        else:
            remark += "The standard errors assume independent errors with a spread of 1/weight."
        modes = self.modes.drop(columns="magnitude") if self.dt is None else self.modes
        units = "Frequencies are in Hz and time constants in seconds"
        units += "; poles and zeros are in rad/s." if self.dt is None else "."
        tables = [] if self.candidates is None else [validation.candidates_table(self.candidates)]
        tables += [Table("Poles", modes, units), Table("Coefficients", coefficients, remark)]
        if compare:
            tables.append(comparison.comparison_table(self.compare()))
        if self.method != "search":
            region = "among stable models"
            tables.append(stationary_table(self.stationary_points, self.complete, region))
        low, high = fitted.frequency.min(), fitted.frequency.max()
        band = f"{len(fitted.frequency):,} from {low:.6g} to {high:.6g} Hz"
        if held_out is not None:
            band += f", and {len(held_out.frequency):,} for validation"
        time = "continuous time" if self.dt is None else f"discrete time, dt = {self.dt:g}"
        form = "" if self._landscape.feedthrough else " without feedthrough"
        return Overview(
            f"Frequency-response fit of order {self.order}{form} ({time})",
            " ".join(dict.fromkeys(p.source for p in (given, held_out) if p and p.source)),
            proof_sentence(self.certificate, "cost", f"stable model of order {self.order}{form}"),
            [
                ("frequencies", band),
                ("cost" if (fitted.weights == 1).all() else "weighted cost", cell(self.cost)),
                *validation.facts(self.fit_percent, self.validation_percent),
                ("numerator", self._written(self.num)),
                ("denominator", self._written(self.den)),
                ("zeros", cell(self.zeros) or "none"),
                ("DC gain", cell(self.dc_gain)),
            ],
            certificate_facts(self.certificate, self.method, None),
            tables,
            self.notes,
            self.cautions,
        )

    def to_dict(self, compare: bool = False) -> Document:
        """Return the result as plain values, with the keys of `sysid frequency --json`.

        Args:
            compare: also include the table of `compare()`.
        """
        keys = (
            "order cost num den zeros dc_gain time_constants modes on_boundary fit_percent "
            "validation_percent candidates standard_errors_withheld fitted parameters "
            "stationary_points"
        )
        result = self._as_dict(self._split.given.source, keys, compare)
        errors = None if self.standard_errors_withheld else self.standard_errors
        return result | plain({"frequency": self._split.given.frequency, "standard_errors": errors})


def _percent(fraction: Fraction, data: FrequencyResponse) -> float:
    """Return the weighted fit percentage of a model on these data."""
    return validation.fit_percent(data.response, fraction.response(data.frequency), data.weights)
