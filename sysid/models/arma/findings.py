"""What the plots of an ARMA fit are made from, and which estimates they mark."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sysid.models.arma import comparison
from sysid.models.arma.comparison import INTERIOR, LIKELIHOOD, PROVEN_MAXIMUM, Rivals
from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.report.charts import Role
from sysid.results.charts.grids import KINDS
from sysid.results.comparison import STATSMODELS


class Point(NamedTuple):
    label: str
    role: Role
    estimate: Estimate


@dataclass(frozen=True, eq=False)
class Findings:
    """A `run`, and a function that fits the rows of the comparison, or gives none."""

    run: LeastSquaresFit | LikelihoodFit
    rivals: Callable[[], Rivals]

    @property
    def problem(self) -> ArmaProblem:
        return self.run.problem

    @property
    def criterion(self) -> str:
        return "ls" if isinstance(self.run, LeastSquaresFit) else "ml"

    @property
    def exact(self) -> bool:
        return self.run.best.sigma2 == 0

    def estimates(self) -> dict[str, Estimate]:
        """By their names in the comparison table, the run's own first."""
        proven = self.run.certificate.proven
        if self.criterion == "ls":
            named = {comparison.GLOBAL if proven else comparison.UNPROVEN: self.run.best}
        else:
            named = {PROVEN_MAXIMUM if proven else LIKELIHOOD: self.run.best}
        for rival in self.rivals():
            if rival.found is not None:
                name = PROVEN_MAXIMUM if rival.remark == PROVEN_MAXIMUM else rival.name
                named.setdefault(name, rival.found)
        return named

    def points(self, criterion: str) -> list[Point]:
        """The best by `criterion` comes first, if it is known, and the run's own otherwise."""
        named, run = self.estimates(), self.run
        interior, points = named.pop(INTERIOR, None), []
        for name, estimate in named.items():
            if name == STATSMODELS:
                points.append(Point(name, "first rival", estimate))
            elif (name in (LIKELIHOOD, PROVEN_MAXIMUM)) == (criterion == "ml"):
                points.insert(0, Point(name, "best", estimate))
            else:
                points.append(Point(name, "second rival", estimate))
        if criterion == self.criterion == "ml":
            return points + [Point("local maximum", "minimum", e) for e in run.optima]
        if criterion == self.criterion:
            points += [Point(*KINDS[kind], e) for kind, e in run.stationary]
            return points + [Point(*KINDS["boundary"], e) for e in run.optima if e.on_boundary]
        if criterion == "ls" and interior is not None:
            points.append(Point(INTERIOR, "minimum", interior))
        return points
