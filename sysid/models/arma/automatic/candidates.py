"""A model that was tried, and the score that ranks it for forecasting."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sysid.models.arma.likelihood import Evaluation
from sysid.models.arma.specification import CANCELLING, Specification, root_radius

# These were tuned on the even-numbered series of the M3 competition; see docs/auto.md.
# Each ordinary AR or MA coefficient adds 1 to AICc, and more with fewer values than this.
_AMPLE = 60
# Added once for doubtful roots. It is finite, so that a series that truly has them is modelled.
DOUBT_PENALTY = 10.0
# An inverse root beyond this size is in effect on the unit circle.
_NEAR_CIRCLE = 0.99


@dataclass(frozen=True, eq=False)
class TriedModel:
    """`searched` says that `optimum` is from the global search, and not from a quick descent."""

    model: Specification
    optimum: Evaluation
    observations: int
    searched: bool = False

    @property
    def aicc(self) -> float:
        count = sum(self.model.lag_counts.values()) + len(self.optimum.regression) + 1
        spare = self.observations - count - 1
        if spare <= 0:
            return math.inf
        return 2 * count * self.observations / spare - 2 * self.optimum.llf

    @cached_property
    def doubt(self) -> str:
        """Why the gain in likelihood may not carry over to forecasts; "" if nothing suggests it.

        Seasonal roots are not judged: near the circle they describe a stable pattern.
        """
        c = self.optimum.coefficients
        apart = np.roots([1.0, *-c.ar])[:, None] - np.roots([1.0, *c.ma])
        if np.abs(apart).min(initial=np.inf) < CANCELLING:
            return "cancelling roots"
        if root_radius(c.ma) > _NEAR_CIRCLE:
            return "MA unit root"
        return "AR unit root" if root_radius(-c.ar) > _NEAR_CIRCLE else ""

    @property
    def term_penalty(self) -> float:
        return max(1.0, _AMPLE / self.observations)

    @property
    def score(self) -> float:
        """Lower is better."""
        terms = self.model.ar + self.model.ma
        return self.aicc + self.term_penalty * terms + (DOUBT_PENALTY if self.doubt else 0.0)
