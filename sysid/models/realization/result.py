"""The result of `realize`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sysid.costs.landscapes.projection import ProjectionLandscape
from sysid.data.sensors import joint_source
from sysid.data.series import Series, unit_name
from sysid.data.system import System
from sysid.errors import InputError, option
from sysid.models.realization import modal
from sysid.models.realization.charts import fit_charts, shape_chart
from sysid.models.realization.problem import RealizationProblem
from sysid.models.realization.state_space import state_space
from sysid.report.charts import RIVAL_ROLES, Grid, Plot, Plots, PoleMap, Role, Roots
from sysid.report.overview import Overview, Table, cell
from sysid.report.plain import Document
from sysid.results import checks, comparison
from sysid.results.charts.denominators import PoleSpace, Spot
from sysid.results.charts.grids import KINDS
from sysid.results.charts.linear import hankel_fact, hankel_plot
from sysid.results.comparison import Baseline
from sysid.results.contract import normal_margin
from sysid.results.linear_fit import LinearFit, interval_text
from sysid.results.spread import NUDGE, Spread
from sysid.results.wording import certificate_facts, proof_sentence, stationary_table
from sysid.selection.landscape import EXACT
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection

_ON_CIRCLE = 1e-9  # a pole's size is good to about this
_MOST_LAGS = 20  # of the test on the residuals
_STATE_MISSES = 1e-6  # relative; a state-space model that is further from `fitted` gets a note


@dataclass(frozen=True, eq=False, kw_only=True)
class Realization(LinearFit):
    """The sum of `order` damped modes, and perhaps an offset, that is nearest to the data.

    Attributes:
        cost: the squared misfit, over all sensors.
        denominator, orders: other names for `den` and `candidates`.
        fitted: the fitted signal, with a column for each sensor if there are several.
        hankel_singular_values: the singular values of the data's Hankel matrix, largest first.
    """

    order: int
    cost: float
    denominator: np.ndarray
    fitted: np.ndarray = field(repr=False)
    dt: float
    hankel_singular_values: np.ndarray = field(repr=False)
    orders: pd.DataFrame | None = field(default=None, repr=False)
    _sensors: list[Series] = field(repr=False)
    _problem: RealizationProblem = field(repr=False)
    _selection: Selection = field(repr=False)
    _baselines: list[Baseline[Candidate]] = field(repr=False)
    _search_cautions: list[str] = field(default_factory=list, repr=False)

    @property
    def _landscape(self) -> ProjectionLandscape:
        return self._problem.landscape

    @property
    def _signals(self) -> np.ndarray:
        """The fitted signal with a column for each sensor, even if there is only one."""
        return self.fitted.reshape(len(self.fitted), -1)

    @property
    def sensors(self) -> list[str]:
        """The name of each sensor, in the order of the data's columns."""
        return [sensor.name for sensor in self._sensors]

    @cached_property
    def _state_space(self) -> tuple[System, float]:
        """The state-space model, and the relative error with which it generates `fitted`."""
        poles = np.append(self.poles, [1.0] if self._problem.offset else [])
        return state_space(poles, self._signals, self.dt)

    @property
    def system(self) -> System:
        """The state-space model with fitted[k] = c·aᵏb. An offset takes one more state, at 1."""
        return self._state_space[0]

    @cached_property
    def _modal(self) -> modal.Modal:
        """The amplitudes of the modes, and the covariances of the estimates."""
        misfits = np.sum(self.residuals.reshape(self._signals.shape) ** 2, 0)
        return modal.fitted_modes(self.poles, self._problem.offset, self._signals, misfits)

    @property
    def den(self) -> np.ndarray:
        """The monic denominator, in descending powers; `fitted` less its offset satisfies it."""
        return self.denominator

    @property
    def candidates(self) -> pd.DataFrame | None:
        """The cost and BIC of every order up to `max_order`; None if that was not given."""
        return self.orders

    @property
    def residuals(self) -> np.ndarray:
        """The data less `fitted`, with a column for each sensor if there are several."""
        measured = np.column_stack([sensor.values for sensor in self._sensors])
        return measured.reshape(self.fitted.shape) - self.fitted

    @property
    def parameters(self) -> dict[str, float]:
        """The coefficients a1 to an of `den`, by name. The amplitudes are in `modes`."""
        return dict(zip(self._point_columns[1:], self.den[1:].tolist(), strict=True))

    def _estimate_covariance_root(self) -> np.ndarray:
        return modal.denominator_covariance_root(self._modal, self.poles)

    @cached_property
    def _spread(self) -> Spread:
        own, *others = modal.systems_beside(self._modal, self.poles, self.dt, NUDGE)
        return Spread(own, others)

    @property
    def _gain_names(self) -> list[str]:
        return []

    def response_band(self, frequency: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """Raise `InputError`, since a free response has no input and so no frequency response.

        Args:
            frequency, level: as for a fit with an input.
        """
        raise InputError("a realization has no input, and so no frequency response")

    @cached_property
    def modes(self) -> pd.DataFrame:
        """A row for each pole, whose mode is amplitude · e^(−t/time_constant) · cos(2πft + phase).

        The two rows of a pair describe one such mode. f is `frequency`, t starts at the first
        sample, and of several sensors the strongest is meant. Standard errors end in "_se".
        """
        return modal.with_amplitudes(super().modes, self._modal, self.dt)

    @cached_property
    def mode_shapes(self) -> pd.DataFrame:
        """The mode shapes, with a row for each row of `modes` and a column for each sensor.

        An entry is the sensor's complex amplitude over that of the strongest sensor.
        """
        return modal.mode_shapes(self._modal, self.poles, self.sensors)

    @property
    def offset(self) -> float | np.ndarray:
        """The fitted constant, for each sensor if there are several; 0 unless one was asked for."""
        return self._by_sensor(lambda found: found.coefficients[-1].real)

    @property
    def offset_se(self) -> float | np.ndarray:
        """The standard error of `offset`, for each sensor if there are several."""
        return self._by_sensor(lambda found: found.coefficient_errors[-1, :, 0])

    def _by_sensor(self, of_offset: Callable[[modal.Modal], np.ndarray]) -> float | np.ndarray:
        """Return a figure of the offset for each sensor, or a number for a single sensor."""
        values = of_offset(self._modal) if self._problem.offset else np.zeros(len(self._sensors))
        return values if len(values) > 1 else values.item()

    def _point_figures(self, point: Candidate) -> list[float]:
        denominator = np.poly(self._landscape.poles(point.point)).real
        return [point.cost * self._landscape.norm**2, *denominator[1:]]

    @property
    def _point_columns(self) -> list[str]:
        return ["cost", *(f"a{i + 1}" for i in range(self.order))]

    def _point_table(self, points: list[Candidate]) -> pd.DataFrame:
        # The papers classify these points by the misfit over the denominator alone.
        return super()._point_table(points).assign(kind=[point.kind for point in points])

    def compare(self) -> pd.DataFrame:
        """Compare the fit with Kung's Hankel-SVD poles, and a local optimizer started from them.

        Returns:
            A row for each method, with the best amplitudes for its poles. `.attrs["verdict"]` says
            in a sentence what the table means.
        """
        rows = [Baseline(self._name, self._selection.best, self.seconds), *self._baselines]
        table = comparison.method_table(
            rows, lambda c: dict(zip(self._point_columns, self._point_figures(c), strict=True))
        )
        names = "Kung's method", "a local optimizer from there"
        costs = zip(names, (row.found.cost for row in self._baselines), strict=True)
        return comparison.with_verdict(
            table, comparison.excess_verdict(costs, rows[0].found.cost, "misfit", EXACT)
        )

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on this model, in plain words; empty if none was found."""
        cautions = list(dict.fromkeys(c for sensor in self._sensors for c in sensor.cautions))
        cautions += self._search_cautions
        if self._problem.offset and not np.all(np.abs(self.offset) < np.inf):
            cautions.append(
                "A pole lies at 1, where it merges with the offset into a drift: the record does "
                "not show a level at which it settles."
            )
        if (largest := np.abs(self.poles).max()) > 1 + _ON_CIRCLE:
            advice = ". Least squares allows that; do not extrapolate with it."
            cautions.append(
                f"A pole lies outside the unit circle (magnitude {largest:.4g}), so its mode grows"
                + ("; it serves only to fit the last few samples." if largest > 2 else advice)
            )
        return cautions + self._residual_cautions()

    @property
    def _is_noise_free(self) -> bool:
        """Whether the misfit is no more than the rounding of the data."""
        return self._selection.exact or self.certificate.nearly_exact

    def _residual_cautions(self) -> list[str]:
        """Test the residuals of the sensor that has the largest, for outliers and for a pattern."""
        residuals = self.residuals.reshape(self._signals.shape)
        worst = int(np.linalg.norm(residuals, axis=0).argmax())
        errors, lags = residuals[:, worst], min(len(residuals) // 5, _MOST_LAGS)
        if self._is_noise_free or lags < 2 + self.order // 2:
            return []
        # A missing mode dies down as the signal does, and its start would pass for outliers.
        pattern = checks.whiteness_cautions(
            checks.ljung_box(errors / np.abs(errors).max(), 0, lags),
            f"Try a higher order, or let {option('max_order')} choose one.",
        )
        found = [] if pattern else checks.disturbances(errors, shifts=False)
        advice = "It pulls on the modes: correct it, or fit a part of the record without it."
        return pattern + checks.disturbance_cautions(found, self._sensors[worst].locate, advice)

    @property
    def notes(self) -> list[str]:
        """The `cautions`, followed by milder remarks about this model."""
        notes, largest = self.cautions + super().notes, np.abs(self.poles).max()
        if self._problem.stable and abs(largest - 1) <= _ON_CIRCLE:
            notes.append(
                "A pole lies on the unit circle, the edge of the stable region: its mode neither "
                "grows nor decays, and the standard errors do not allow for that limit."
            )
        if (error := self._state_space[1]) > _STATE_MISSES:
            notes.append(
                "Double precision cannot hold an initial state for these poles: simulating the "
                f"state-space model misses the fitted signal by {100 * error:.2g}% or more."
            )
        return notes

    def plots(self, compare: bool = True) -> Plots:
        landscape, unit = self._landscape, self._landscape.norm**2

        def spot(label: str, role: Role, found: Candidate) -> Spot:
            return Spot(label, role, landscape.poles(found.point), found.cost * unit)

        best = Spot(self._name, "best", self.poles, self.cost)
        rows = zip(self._baselines, RIVAL_ROLES, strict=True) if compare else ()
        rivals = [spot(row.name, role, row.found) for row, role in rows]
        region: Literal["disc", "plane"] = "disc" if self._problem.stable else "plane"
        space = PoleSpace(landscape, landscape.locate, "misfit", lambda c: c * unit, region)
        roots = [Roots(label, role, poles) for label, role, poles, _ in [best, *rivals]]
        poles = PoleMap(f"Poles of the realization of order {self.order}", roots)
        plots: Plots = {
            "fit": Plot(
                "The data, and the nearest signal of this order that was found.",
                lambda: fit_charts(self._sensors, self._signals.T, self.order),
            ),
            "misfit": space.plot(
                "The sum of squared misfits, with the best amplitudes at each point.",
                best,
                lambda: rivals + [spot(*KINDS[found.kind], found) for found in self._stationary],
            ),
            "poles": Plot("A pole inside the unit circle is a decaying mode.", lambda: poles),
            "hankel": hankel_plot(self.hankel_singular_values, self.order),
        }
        if len(self._sensors) > 1:
            plots["shapes"] = Plot("How each mode moves the sensors.", self._shape_chart)
        return plots

    def _shape_chart(self) -> Grid:
        modes = self.modes[self.poles.imag >= 0]
        names = [
            f"frequency {frequency:.4g}, time constant {constant:.3g}"
            for frequency, constant in zip(modes["frequency"], modes["time_constant"], strict=True)
        ]
        return shape_chart(self.mode_shapes.loc[modes.index].to_numpy(), names)

    def overview(self, compare: bool = False) -> Overview:
        problem, names = self._problem, self.sensors
        modes, *tables = self._mode_tables()
        answer = self._answer(unit_name(self._sensors[0]))
        if problem.offset and len(names) == 1 and np.isfinite(self.offset):
            ends = self.offset + normal_margin(0.95) * self.offset_se * np.array([0, -1, 1])
            answer.append(("offset", interval_text(*ends)))
        if (tried := self.candidates) is not None:
            lowest = tried["order"][tried["bic"].idxmin()]
            tables.append(Table("Orders", tried, f"Order {lowest} has the lowest BIC."))
        if compare:
            tables.append(comparison.comparison_table(self.compare()))
        region = "of the misfit" + (" among stable models" if problem.stable else "")
        tables.append(stationary_table(self.stationary_points, self.complete, region))
        if len(names) == 1:
            system = self.system
            columns = [f"A[:,{j + 1}]" for j in range(system.states)]
            matrices = pd.DataFrame(system.a, columns=columns).assign(x0=system.b, C=system.c)
            remark = "The fitted signal is y[k] = C x[k], with x[k+1] = A x[k] and x[0] = x0."
            tables.append(Table("State-space model", matrices, remark))
        model = f"model of order {self.order}" + (" with an offset" if problem.offset else "")
        rivals = (
            f"stable {model}" if problem.stable else f"autonomous linear {model}, stable or not,"
        )
        subject = names[0] if len(names) == 1 else f"{len(names)} sensors"
        return Overview(
            f"Realization of order {self.order}" + (f" for {subject}" if subject else ""),
            joint_source(self._sensors),
            proof_sentence(self.certificate, "misfit", rivals),
            self._facts(),
            certificate_facts(self.certificate, self.method, self.eigenvalue_count),
            tables,
            self.notes[len(self.cautions) :] + self._hints(),
            self.cautions,
            answer,
            [modes],
            "fit",
        )

    def _hints(self) -> list[str]:
        """Suggest the options that rule out growth, if a mode grows."""
        if np.abs(self.poles).max() <= 1 + _ON_CIRCLE:
            return []
        level = f", and {option('offset', True)} fits the level at which it settles"
        hint = f"If the response dies down, {option('stable', True)} rules out growth"
        return [f"{hint}{'' if self._problem.offset else level}."]

    def _facts(self) -> list[tuple[str, str]]:
        """List the labelled figures of the summary's detail."""
        about = " about the mean" if self._problem.offset else ""
        share = f"{self._selection.best.cost:.4g} of its sum of squares{about}"
        facts = [
            ("samples", f"{len(self.fitted):,}"),
            ("misfit (cost)", cell(self.cost)),
            ("relative to the data", share),
            ("denominator", self._written(self.den)),
        ]
        return [*facts, hankel_fact(self.hankel_singular_values, self.order)]

    def _mode_tables(self) -> list[Table]:
        """Return the summary's tables of modes, standard errors and any mode shapes."""
        tables = modal.mode_tables(self.modes, unit_name(self._sensors[0]))
        if len(self._sensors) > 1:
            frame = (
                modal.by_mode(self.mode_shapes, self.poles).round(4).add_prefix("mode ", axis=0).T
            )
            if self._problem.offset:
                frame = frame.assign(offset=self.offset, offset_se=self.offset_se)
            remark = "Amplitudes and phases are those of the sensor whose entry is 1."
            tables.append(Table("Mode shapes", frame.rename_axis("sensor"), remark))
        return tables

    def to_dict(self, compare: bool = False) -> Document:
        """Return the result as plain values, with the keys of `sysid realize --json`.

        Args:
            compare: also include the table of `compare()`.
        """
        keys = (
            "order cost denominator modes offset offset_se sensors mode_shapes "
            "hankel_singular_values orders fitted stationary_points den candidates parameters "
            "standard_errors standard_errors_withheld"
        )
        return self._as_dict(joint_source(self._sensors), keys, compare)
