"""Which estimates an ARMA landscape marks."""

from typing import NamedTuple

from sysid.models.arma.problem import Estimate
from sysid.plots.canvas import Marker
from sysid.plots.landscapes.surface import KINDS
from sysid.plots.names import own_name
from sysid.results.arma import ArmaFit
from sysid.results.arma_comparison import INTERIOR, LIKELIHOOD, STATSMODELS


class Point(NamedTuple):
    label: str
    marker: Marker
    estimate: Estimate


def points_of(fit: ArmaFit, criterion: str, compare: bool) -> list[Point]:
    """The best by `criterion` comes first, if it is known, and the fit itself otherwise."""
    named: dict[str, Estimate] = {own_name(fit): fit}
    for rival in fit._rivals if compare else []:
        if rival.estimate is not None:
            named.setdefault(rival.name, rival.estimate)
    interior, points = named.pop(INTERIOR, None), []
    for name, estimate in named.items():
        if name == STATSMODELS:
            points.append(Point(name, Marker.FIRST_RIVAL, estimate))
        elif (name == LIKELIHOOD) == (criterion == "ml"):
            points.insert(0, Point(name, Marker.BEST, estimate))
        else:
            points.append(Point(name, Marker.SECOND_RIVAL, estimate))
    if criterion == fit.criterion == "ml":
        return points + [Point("local maximum", Marker.MINIMUM, e) for e in fit._run.optima]
    if criterion == fit.criterion:
        points += [Point(*KINDS[kind], e) for kind, e in fit._run.stationary]
        return points + [Point(*KINDS["boundary"], e) for e in fit._run.optima if e.on_boundary]
    if criterion == "ls" and interior is not None:
        points.append(Point(INTERIOR, Marker.MINIMUM, interior))
    return points
