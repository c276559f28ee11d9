"""One output's fitted model: its parameters in the data's units, and their covariance."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sysid.models.process.problem import Problem
from sysid.models.process.records import Records
from sysid.models.process.response import responses
from sysid.models.process.uncertainty import covariance_root

_AS_GOOD = 1 + 1e-9  # well within the tolerance of the proof
_MOST_DOUBLINGS, _SHORT = 8, 0.25  # of a minor lag, from at least this many steps
_EXACT = 1e-26  # a cost below this share of the energy is rounding


class Pair(NamedTuple):
    """The model `gain`·exp(−`dead_time`·s)/(`m` s² + `b` s + 1) from one input to one output."""

    gain: float
    dead_time: float
    b: float
    m: float

    @classmethod
    def of(cls, figures: dict[str, float]) -> "Pair":
        """The pair that has these `figures`."""
        gain, delay, lag = figures["gain"], max(figures["dead_time"], 0), figures["time_constant"]
        if "damping" in figures:
            return cls(gain, delay, 2 * figures["damping"] * lag, lag**2)
        second = figures.get("time_constant_2", 0.0)
        return cls(gain, delay, lag + second, lag * second)

    @property
    def damping(self) -> float:
        """The damping ratio ζ; infinite if there is one lag."""
        return self.b / (2 * self.m**0.5) if self.m else np.inf

    @property
    def lags(self) -> tuple[float, float]:
        """The two time constants, slowest first. If the model swings, both are 1/ω₀."""
        if self.damping < 1:
            return self.m**0.5, self.m**0.5
        slow = (self.b + max(self.b**2 - 4 * self.m, 0) ** 0.5) / 2
        return slow, self.m / slow

    @property
    def figures(self) -> dict[str, float]:
        """The parameters that an engineer reads, by name."""
        second = (
            {"damping": self.damping} if self.damping <= 1 else {"time_constant_2": self.lags[1]}
        )
        lags = {"time_constant": self.lags[0]} | (second if self.m else {})
        return {"gain": self.gain, **lags, "dead_time": self.dead_time}

    @property
    def derivatives(self) -> np.ndarray:
        """For each of `figures`, the derivatives of (gain, dead time, b, m) by it."""
        slow, fast = self.lags
        if self.damping <= 1:
            lags = [[0, 0, 2 * self.damping, 2 * slow], [0, 0, 2 * slow, 0]]
        else:
            lags = [[0, 0, 1, fast], [0, 0, 1, slow]][: 2 if self.m else 1]
        return np.array([[1, 0, 0, 0], *lags, [0, 1, 0, 0]], dtype=float)

    def denominator(self, integrating: bool) -> np.ndarray:
        """The denominator's coefficients, in descending powers of s."""
        return np.trim_zeros(np.array([self.m, self.b, 1.0] + [0.0] * integrating), "f")


@dataclass(frozen=True, eq=False)
class OutputModel:
    """The least-squares model of `problem` with these `shapes`, for a unit of time of `step`."""

    problem: Problem
    shapes: np.ndarray
    step: float

    @classmethod
    def at(cls, problem: Problem, shapes: np.ndarray, step: float) -> "OutputModel":
        """The model of these `shapes`, with each second lag that does nothing made dead time."""
        model = cls(problem, shapes, step)
        for j, (delay, b, m) in enumerate(shapes):
            if 0 < m < b * b / 4:
                slow, fast = Pair(1, delay, b, m).lags
                simpler = cls(problem, model.shapes.copy(), step)
                simpler.shapes[j] = delay + fast, slow, 0
                rounding = _EXACT * problem.energy
                model = simpler if simpler.cost <= model.cost * _AS_GOOD + rounding else model
        return model

    @cached_property
    def _solution(self) -> tuple[np.ndarray, np.ndarray]:
        gains, residuals = self.problem.regress(self.problem.columns(self.shapes[None]))
        return gains[0], residuals[0]

    @property
    def gains(self) -> np.ndarray:
        """Each input's gain; an integrator's is per step."""
        return self._solution[0]

    @property
    def residuals(self) -> np.ndarray:
        """The residuals of all runs, in one row."""
        return self._solution[1]

    @property
    def cost(self) -> float:
        """The sum of the squared residuals."""
        return float(self.residuals @ self.residuals)

    @property
    def _units(self) -> np.ndarray:
        """The factors that take (gain, dead time, b, m) from steps to the data's unit of time."""
        return self.step ** np.array([-float(self.problem.integrating), 1, 1, 2])

    @cached_property
    def pairs(self) -> list[Pair]:
        """The model from each input."""
        table = np.column_stack([self.gains, self.shapes]) * self._units
        return [Pair(*row) for row in table.tolist()]

    @cached_property
    def baselines(self) -> np.ndarray:
        """The output at which each run starts."""
        levels, gains = self.problem.levels, self.gains
        signals = self.problem.columns(self.shapes[None], centred=False)[0, ::4]
        values = np.concatenate([run.values for run in self.problem.runs])
        return levels @ (values - gains @ signals) / levels.sum(axis=1)

    @property
    def jacobian(self) -> np.ndarray:
        """The simulation's derivatives by the `figures` of each pair, and then by the baselines."""
        columns, rows = self.problem.columns(self.shapes[None], centred=False)[0], []
        for pair, gain, own in zip(
            self.pairs, self.gains, np.split(columns, len(self.pairs)), strict=True
        ):
            rows.append(pair.derivatives * [1, gain, gain, gain] / self._units @ own)
        return np.vstack([*rows, self.problem.levels])

    @cached_property
    def covariance_root(self) -> np.ndarray:
        """R such that RᵀR is the covariance of the parameters of `jacobian`.

        To first order, a short minor lag is the same as dead time, so that both would seem to have
        no limit. The model is then linearized at the shortest lag that the data could show.
        """
        near, starts = self, np.cumsum([0] + [len(pair.figures) for pair in self.pairs])
        for _ in range(_MOST_DOUBLINGS):
            root, shapes = covariance_root(near.jacobian, self.residuals), near.shapes.copy()
            errors = np.linalg.norm(root, axis=0)[starts[1:] - 2] / self.step
            for shape, error in zip(shapes, errors, strict=True):
                slow, fast = Pair(1, *shape).lags
                longer = max(2 * (fast or slow), _SHORT)
                if fast and fast < error and longer < slow / 2:
                    shape[:] = shape[0] + fast - longer, slow + longer, slow * longer
                elif not fast and self.problem.integrating and slow < error:
                    shape[:2] = shape[0] + slow - longer, longer
            if (shapes == near.shapes).all():
                break
            near = replace(self, shapes=shapes)
        return root

    @property
    def pair_roots(self) -> list[np.ndarray]:
        """For each pair, the columns of `covariance_root` that belong to its `figures`."""
        ends = np.cumsum([len(pair.figures) for pair in self.pairs])
        return np.hsplit(self.covariance_root, ends)[:-1]

    @property
    def gain_errors(self) -> np.ndarray:
        """The standard error of each pair's gain."""
        return np.linalg.norm([root[:, 0] for root in self.pair_roots], axis=1)

    def added(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Fit the further regressors `rows` too, with the model linearized.

        Returns:
            Their coefficients, those coefficients' standard errors, and the cost that remains.
        """
        jacobian = np.vstack([rows, self.jacobian])
        sizes = np.linalg.norm(jacobian, axis=1) + 1e-100
        change = np.linalg.lstsq(jacobian.T / sizes, self.residuals, rcond=1e-10)[0] / sizes
        left = self.residuals - change @ jacobian
        errors = np.linalg.norm(covariance_root(jacobian, left), axis=0)
        return change[: len(rows)], errors[: len(rows)], float(left @ left)

    def changes(self, data: Records, record: int) -> np.ndarray:
        """The simulated output at each row of a record, less its baseline."""
        times, each = data.steps(record), zip(data.moves(record), self.shapes, strict=True)
        return self.gains @ [
            responses(times, *pair, self.problem.integrating)[0, 0] for pair in each
        ]
