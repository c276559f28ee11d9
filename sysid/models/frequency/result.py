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
from sysid.data.response import MAX_FREQUENCIES, FrequencyResponse, channel_names
from sysid.data.system import System
from sysid.errors import option
from sysid.models.frequency import summary, uncertainty, wording
from sysid.models.frequency.charts import frequency_plots
from sysid.models.frequency.delay import delay_reach
from sysid.models.frequency.fraction import (
    Fraction,
    Numerator,
    best_fraction,
    fraction_over,
    needed_poles,
    weighted_percent,
)
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.models.frequency.passivity import Violation, violations
from sysid.models.frequency.search import Rivals, Searched
from sysid.report.charts import RIVAL_ROLES, Plots, Role
from sysid.report.overview import Overview
from sysid.report.plain import Document, pick, plain
from sysid.results import comparison, validation
from sysid.results.charts.grids import KINDS
from sysid.results.comparison import Baseline
from sysid.results.contract import normal_margin
from sysid.results.linear_fit import LinearFit
from sysid.results.spread import NUDGE, Spread
from sysid.selection.certificate import Certificate
from sysid.selection.landscape import EXACT
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection

_ALL_ON_EDGE = 4  # up to this order, a pole on the edge withholds the intervals of all


class FrequencySplit(NamedTuple):
    """The data as given, the part that is fitted, and any part for validation."""

    given: FrequencyResponse
    fitted: FrequencyResponse
    held_out: FrequencyResponse | None


@dataclass(frozen=True, eq=False, kw_only=True)
class FrequencyFit(LinearFit):
    """The stable model with `order` poles that is nearest to a measured frequency response.

    Attributes:
        cost: Σ w²|H − b/a|² over the fitted frequencies and all channels.
        num, den: b and the monic a, in descending powers of s (in rad/s) or of z. With several
            channels `num` is `[output][input][power]`. At a high order they may overflow.
        delay: the dead time in seconds, as given or estimated.
        certificate_at_delay: if the delay was estimated, the certificate among the models with that
            delay, and otherwise None. `certificate` then covers all delays, and so claims no proof.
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
    delay: float = 0.0
    certificate_at_delay: Certificate | None = field(default=None, repr=False)
    _split: FrequencySplit = field(repr=False)
    _fraction: Fraction = field(repr=False)
    _landscape: FrequencyLandscape = field(repr=False)
    _selection: Selection = field(repr=False)
    _methods: Rivals = field(repr=False)
    _search_cautions: list[str] = field(default_factory=list, repr=False)

    @classmethod
    def of(
        cls, split: FrequencySplit, found: Searched, estimated: bool, seconds: float, method: str
    ) -> "FrequencyFit":
        """Build the result of a search; for use by `fit_frequency`.

        Args:
            split: the data that were fitted and held out.
            found: the optimum and its certificate.
            estimated: whether the delay was estimated.
            seconds: the time that the fit took.
            method: how the stationary points are listed, when they are first read.
        """
        fraction, selection, rivals = found
        landscape, edge = rivals.landscape, wording.is_on_edge(rivals.landscape, fraction)
        certificate = at_delay = selection.certificate.scaled(landscape.norm**2)
        if estimated and not selection.exact:
            certificate = replace(
                at_delay, proven=False, lower_bound=0.0, gap=1.0, obstacle="delay"
            )
        return cls(
            order=landscape.sections.dimension,
            cost=fraction.cost * landscape.norm**2,
            num=np.asarray(fraction.system.num),
            den=np.asarray(fraction.system.den),
            poles=landscape.from_normal(fraction.normal_poles),
            dt=landscape.dt,
            delay=fraction.delay,
            on_boundary=selection.best.kind == "boundary" or fraction.pulled_in or edge,
            exact=selection.exact,
            fit_percent=weighted_percent(fraction, split.fitted),
            validation_percent=weighted_percent(fraction, split.held_out)
            if split.held_out
            else None,
            certificate=certificate,
            certificate_at_delay=at_delay if estimated else None,
            seconds=seconds,
            _points=LazyList(landscape, Outcome(selection), method, rivals.time_limit),
            _split=split,
            _fraction=fraction,
            _landscape=landscape,
            _selection=selection,
            _methods=rivals,
        )

    def listed_by(self, method: str, time_limit: float) -> "FrequencyFit":
        """Return this fit with another way of listing its `stationary_points`.

        Args:
            method: "auto", "chebyshev" or "search", as for `fit_frequency`.
            time_limit: the seconds within which "auto" must expect to list them.
        """
        points = LazyList(self._landscape, Outcome(self._selection), method, time_limit)
        return replace(self, _points=points)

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
    def channels(self) -> list[str]:
        """The name of each channel, output by output."""
        return channel_names(self._split.given)

    @property
    def residues(self) -> np.ndarray:
        """The residue of each of `poles`, in the shape of the response at one frequency.

        The model is `system.D` plus the sum of residue/(s − pole), or the same in z, times its
        delay. The residues are NaN if poles are repeated.
        """
        return self._fraction.residues.reshape(self.order, *self._fraction.shape)

    @cached_property
    def mode_shapes(self) -> pd.DataFrame:
        """Each pole's `residues` over the largest of them, with a column for each channel."""
        residues = self._fraction.residues
        largest = residues[np.arange(self.order), np.abs(residues).argmax(axis=1), None]
        with np.errstate(invalid="ignore"):
            return pd.DataFrame(residues / largest, columns=self.channels)

    @cached_property
    def passivity_violations(self) -> pd.DataFrame | None:
        """The bands in which a model of S-parameters has a gain above 1; None for other data.

        The columns are low and high, in Hz, and the peak gain. The gain is the largest singular
        value, or the largest single channel if only some of the matrix was fitted.
        """
        if not self._split.given.scattering:
            return None
        found = violations(self._fraction, self._split.given)
        return pd.DataFrame(found, columns=Violation._fields, dtype=float)

    @property
    def fitted(self) -> np.ndarray:
        """The model's response at each of the given frequencies."""
        return self.predict(self._split.given.frequency)

    def predict(self, frequency: ArrayLike) -> np.ndarray:
        """Evaluate the model's frequency response.

        Args:
            frequency: the frequencies in Hz, in an array of any shape.

        Returns:
            The complex response, in the same shape, followed by the axes of any channels.
        """
        hertz = real_array(frequency, "frequency", MAX_FREQUENCIES)
        return self._fraction.response(hertz.ravel()).reshape(hertz.shape + self._fraction.shape)

    def simulate(self, u: ArrayLike, *, dt: float | None = None) -> np.ndarray:
        """Simulate the model from rest.

        Args:
            u: the input, with a row for each sample, and a column for each input if several.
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
        """The coefficients in (b0 sⁿ + … + bn)/(sⁿ + a1 sⁿ⁻¹ + … + an), and any estimated delay.

        With several channels the numerators' names are as in "b0[S21]".
        """
        suffixes = [f"[{name}]" for name in self.channels] if self._fraction.shape else [""]
        powers = range(self.order + 1 - self.num.shape[-1], self.order + 1)
        names = [f"b{k}{suffix}" for suffix in suffixes for k in powers] + self._point_columns[1:]
        values = dict(zip(names, np.append(self.num, self.den[1:]).tolist(), strict=True))
        return values | ({"delay": self.delay} if self.certificate_at_delay else {})

    @property
    def _irregular(self) -> str:
        boundary = "a pole is on the boundary, where the normal approximation does not hold"
        return boundary if self.on_boundary else ""

    def _estimate_covariance_root(self) -> np.ndarray:
        if (roots := self._roots(self._fraction.polynomial)) is None:
            return np.full((1, len(self.parameters)), np.nan)
        return uncertainty.coefficient_root(self._fraction, roots)

    def _roots(self, numerator: Numerator) -> uncertainty.Roots | None:
        """The root of the covariance in the form of this `numerator`, if the data determine it."""
        fraction, estimated = self._fraction, self.certificate_at_delay is not None
        return uncertainty.covariance_roots(fraction, numerator, self._split.fitted, estimated)

    @cached_property
    def _spread(self) -> Spread:
        # Among many modes, one on the edge hardly disturbs the intervals of the others.
        fraction, withheld = self._fraction, self.on_boundary and self.order <= _ALL_ON_EDGE
        roots = None if withheld else self._roots(fraction.held)
        column = fraction.as_system(fraction.matrices(fraction.held), self.delay)
        return Spread(column, uncertainty.neighbours(fraction, roots, NUDGE) if roots else [])

    @property
    def _gain_names(self) -> list[str]:
        return [f"gain[{name}]" for name in self.channels] if self._fraction.shape else ["gain"]

    def dynamics_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the gains, the modes and any estimated delay.

        Args:
            level: the intervals' coverage.

        Returns:
            The table of `LinearFit.dynamics_intervals`, and a row "delay" if that was estimated.
        """
        table = super().dynamics_intervals(level)
        if self.certificate_at_delay:
            moves = [other.dead_times[0, 0] - self.delay for other in self._spread.neighbours]
            margin, fraction = normal_margin(level), self._fraction
            half = margin * float(np.linalg.norm(moves or [np.nan])) / NUDGE
            freedom = max(2 * self._split.fitted.response.size - len(self.parameters), 1)
            rise = margin**2 * fraction.cost / freedom
            below, above = delay_reach(self._landscape.curves, fraction.normal_poles, half, rise)
            table.loc["delay"] = [self.delay, np.maximum(self.delay - below, 0), self.delay + above]
        return table

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to use this model, in plain words."""
        needed = len(needed_poles(self._landscape, self._fraction)) if self.exact else self.order
        cautions = list(self._search_cautions)
        if needed < self.order:
            cautions.append(
                f"Order {needed} already fits exactly. The other poles cancel against zeros, so "
                "their places mean nothing."
            )
        elif self.on_boundary:
            cautions += wording.edge_cautions(self._landscape, self._fraction)
        cautions += wording.matrix_cautions(self._landscape, self._fraction)
        scored = validation.cautions(self.fit_percent, self.validation_percent)
        alone = not (cautions or scored)  # a lack of passivity explains no pattern in the errors
        if (bands := self.passivity_violations) is not None and len(bands):
            cautions.append(wording.passivity_caution(bands, self._split.given))
        return cautions + scored + wording.error_cautions(self._landscape, self._fraction, alone)

    @property
    def notes(self) -> list[str]:
        """Remarks about this model, in plain words."""
        return super().notes + self._own_notes

    @property
    def _own_notes(self) -> list[str]:
        """The notes but for that on coefficients, which a summary may not show."""
        notes = wording.notes(self._landscape, self._fraction)
        if (
            self.certificate_at_delay
            and self._landscape.feedthrough
            and not self._split.given.scattering
        ):
            notes.append(
                "A zero above the band can stand in for part of the delay. If the response falls "
                f"off at high frequencies, {option('feedthrough', False)} determines it better."
            )
        return notes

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
            Baseline(name, fraction_over(self._landscape, found.poles), seconds, remark)
            for name, found, seconds, remark in self._methods.rows()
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
            row["fit_percent"] = weighted_percent(fraction, fitted)
            return row | (
                {"validation_percent": weighted_percent(fraction, held_out)} if held_out else {}
            )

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
        plots = frequency_plots(
            self._landscape, self._split.held_out, entries, minima, lambda: self._spread
        )
        if self.candidates is None:
            return plots
        return {"orders": validation.candidates_plot(self.candidates), **plots}

    _answer_plot = "bode"

    def overview(self, compare: bool = False) -> Overview:
        return summary.overview(self, compare)

    def to_dict(self, compare: bool = False) -> Document:
        """Return the result as plain values, with the keys of `sysid frequency --json`.

        Args:
            compare: also include the table of `compare()`.
        """
        keys = (
            "order cost num den zeros dc_gain time_constants modes on_boundary fit_percent "
            "validation_percent candidates standard_errors_withheld fitted parameters "
            "stationary_points channels residues mode_shapes delay certificate_at_delay "
            "passivity_violations"
        )
        result = self._as_dict(self._split.given.source, keys, compare)
        errors = None if self.standard_errors_withheld else self.standard_errors
        return result | plain({"frequency": self._split.given.frequency, "standard_errors": errors})
