"""The record of a proof, finished or not."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

Obstacle = Literal["time", "work", "dimension", "rounding", "skipped", "relaxation", "delay"]


@dataclass(frozen=True)
class Certificate:
    """How far the result is known to be from the global optimum.

    The arithmetic is floating point, with allowances for rounding, and not interval.

    Attributes:
        proven: whether `gap` is at most `tolerance`.
        lower_bound: no model of the requested order has a lower cost. For a likelihood the cost
            is −llf.
        gap: the result's distance from the bound, as a share of its cost if `relative`.
        boxes: how many boxes the proof examined.
        timed_out: whether the time limit ended the search.
        upper_bound: no model has a higher log-likelihood; infinite for the other criteria.
        tolerance: a millionth of a sum of squares, or 0.001 in log-likelihood.
        relative: whether `gap` and `tolerance` are shares of the cost, and not amounts.
        obstacle: why there is no proof. "time": the time limit. "work": the fixed amount of work
            allowed. "dimension": the model is too large to try. "rounding": rounding errors or
            memory. "skipped": none was asked for. "relaxation": the bound is the optimum of a
            larger class of models. "delay": a delay was estimated, which the proof does not cover.
        nearly_exact: whether the cost is above rounding, but too near zero for any proof.
    """

    proven: bool
    lower_bound: float
    gap: float
    boxes: int = 0
    timed_out: bool = False
    upper_bound: float = math.inf
    tolerance: float = 1e-6
    relative: bool = True
    obstacle: Obstacle | None = None
    nearly_exact: bool = field(default=False, kw_only=True, repr=False)

    def scaled(self, factor: float) -> "Certificate":
        """The same certificate for a cost in other units. The gap must be `relative`.

        Args:
            factor: the positive number by which the cost is multiplied.

        Returns:
            A copy whose `lower_bound` is multiplied by `factor`.
        """
        return replace(self, lower_bound=self.lower_bound * factor)
