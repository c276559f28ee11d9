"""From a structure and its data to the selected optimum."""

from collections.abc import Sequence
from dataclasses import dataclass

from sysid.compiled import clock
from sysid.costs.search import LazyList, Outcome, run
from sysid.data.series import Series
from sysid.models.input_output.armax import Armax
from sysid.models.input_output.output_error import OutputError
from sysid.models.input_output.structure import Structure
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Progress, local_minimum


@dataclass(frozen=True, eq=False)
class Solved:
    """`local` is where a descent from the ARX model ends, `local_seconds` after the start."""

    problem: Armax | OutputError
    points: LazyList
    seconds: float
    local: Candidate
    local_seconds: float

    @property
    def outcome(self) -> Outcome:
        return self.points.outcome


def pose(structure: Structure, experiments: Sequence[Series]) -> Armax | OutputError:
    return (OutputError if structure.kind == "OE" else Armax)(structure, experiments)


def solve(
    structure: Structure,
    experiments: Sequence[Series],
    method: str,
    time_limit: float,
    progress: Progress | None,
) -> Solved:
    begun = clock()
    problem = pose(structure, experiments)
    local = local_minimum(problem.landscape, problem.start, begun + time_limit / 2)
    local_seconds = clock() - begun
    outcome = run(problem, method, begun, time_limit, starts=local.point[None], progress=progress)
    points = LazyList(problem.landscape, outcome, method, time_limit)
    return Solved(problem, points, clock() - begun, local, local_seconds)
