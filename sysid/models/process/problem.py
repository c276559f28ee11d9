"""The least-squares problem of one output, with its gains and baselines eliminated.

Times are counted in typical sample steps from each experiment's start.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sysid.models.process.response import Moves, responses

_RIDGE = 1e-15  # relative; keeps two responses that coincide from making the gains undefined


class Run(NamedTuple):
    """One experiment: the `values` that were measured, their `times`, and each input's `moves`."""

    times: np.ndarray
    values: np.ndarray
    moves: list[Moves]


@dataclass(frozen=True, eq=False)
class Problem:
    """The `runs` of one output, and whether its models are `integrating`."""

    runs: list[Run]
    integrating: bool

    @property
    def inputs(self) -> int:
        """The number of inputs."""
        return len(self.runs[0].moves)

    @property
    def duration(self) -> float:
        """The length of the longest experiment."""
        return max(float(run.times[-1]) for run in self.runs)

    @cached_property
    def target(self) -> np.ndarray:
        """The values of all runs in one row, each less its run's mean."""
        return np.concatenate([run.values - run.values.mean() for run in self.runs])

    @property
    def energy(self) -> float:
        """The cost of the baselines alone."""
        return float(self.target @ self.target)

    @cached_property
    def levels(self) -> np.ndarray:
        """For each run a row like `target`, which is 1 in that run and 0 in the others."""
        return np.eye(len(self.runs)).repeat([len(run.times) for run in self.runs], axis=1)

    @cached_property
    def is_even(self) -> bool:
        """Whether every sample and every move falls on a whole step, and no time repeats."""
        if not all(np.diff(run.times).all() for run in self.runs):
            return False
        clocks = (t for run in self.runs for t in (run.times, *(m.times for m in run.moves)))
        return not any((times % 1).any() for times in clocks)

    @cached_property
    def watched(self) -> np.ndarray:
        """For each input, the longest time for which the output was measured after it moved."""
        spans = [
            [run.times[-1] - m.times.min(initial=np.inf) for m in run.moves] for run in self.runs
        ]
        return np.max(spans, axis=0)

    def columns(self, shapes: np.ndarray, centred: bool = True) -> np.ndarray:
        """The `responses` for `shapes`, which are [model][input][θ, b, m].

        Returns:
            For each model, four rows like `target` for each input in turn.
        """
        parts = []
        for run in self.runs:
            each = zip(run.moves, shapes.swapaxes(0, 1), strict=True)
            rows = _joined([responses(run.times, *pair, self.integrating) for pair in each], 1)
            if centred:
                rows -= rows.mean(axis=2, keepdims=True)
            parts.append(rows)
        return _joined(parts, 2)

    def regress(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The best gains for each model's centred `columns`, and the residuals that they leave."""
        signals = columns[:, ::4]
        gains = inverse(signals @ signals.swapaxes(1, 2)) @ (signals @ self.target)[..., None]
        return gains[..., 0], self.target - (gains.swapaxes(1, 2) @ signals)[:, 0]


def inverse(grams: np.ndarray) -> np.ndarray:
    """The inverses of Gram matrices, which stay finite for singular ones."""
    return np.linalg.inv(grams + np.eye(grams.shape[-1]) * (_RIDGE * grams + 1e-200))


def _joined(parts: list[np.ndarray], axis: int) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
