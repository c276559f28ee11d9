"""The choice of an input-output model's order and delay, by validation."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from sysid.compiled import clock
from sysid.errors import InputError
from sysid.models.input_output.problems import pose, solve
from sysid.models.input_output.result import InputOutputFit
from sysid.models.input_output.scores import Split
from sysid.models.input_output.structure import Structure
from sysid.results import validation
from sysid.selection.optimum import Progress, local_minimum

_SHORTLIST = 3  # delays that get a global fit at each order
_SCREENING = 0.4  # the share of an order's time that ranking the delays may take


def choose_structure(
    structures: Sequence[Structure],
    max_delay: int | None,
    split: Split,
    method: str,
    time_limit: float,
    progress: Progress | None,
) -> InputOutputFit:
    """Return the fit that validation prefers among the `structures`, given simplest first.

    With a `max_delay`, each structure is tried at its most promising delays up to that.
    `time_limit` is for all of them together, and time that one leaves unused goes to the later
    ones.
    """
    begun, fits, refusals = clock(), [], []
    for done, structure in enumerate(structures):
        now = clock()
        allowed = max(begun + time_limit - now, 0.0) / (len(structures) - done)
        try:
            shortlist = [structure]
            if max_delay is not None:
                shortlist = _promising(structure, max_delay, split, now + _SCREENING * allowed)
            for left, delayed in zip(range(len(shortlist), 0, -1), shortlist, strict=True):
                seconds = max(now + allowed - clock(), 0.0) / left
                solved = solve(delayed, split.fitted, method, seconds, None)
                fit = InputOutputFit.from_solved(solved, split)
                fits.append((fit, _row(fit)))
                if progress is not None:
                    share = (done + 1 - (left - 1) / len(shortlist)) / len(structures)
                    progress(share, float("nan"))
        except InputError as error:  # the data may still serve a simpler structure
            refusals.append(error)
    if not fits:
        raise refusals[0]
    # Within an order no delay is simpler than another, so the best one comes first.
    fits.sort(key=lambda pair: (len(pair[0].parameters), -(pair[0].validation_percent or 0.0)))
    table = pd.DataFrame([row for _, row in fits])
    return replace(fits[validation.choose(table)][0], candidates=table, seconds=clock() - begun)


def _promising(
    structure: Structure, max_delay: int, split: Split, deadline: float
) -> list[Structure]:
    """Return the structure at the few delays where a descent from ARX costs least per equation.

    The delays are varied for one input at a time.
    """
    costs: dict[Structure, float] = {}
    for index in range(len(structure.delays)):
        best = min(costs, key=costs.__getitem__, default=structure).delays
        for delay in range(max_delay + 1):
            trial = replace(structure, delays=(*best[:index], delay, *best[index + 1 :]))
            try:
                problem = pose(trial, split.fitted)
            except InputError:  # a long delay can leave too few samples, or none that excite
                continue
            local = local_minimum(problem.landscape, problem.start, deadline)
            equations = sum(len(record.values) - trial.first for record in split.fitted)
            costs[trial] = local.cost * problem.unit / equations
    return sorted(costs, key=costs.__getitem__)[:_SHORTLIST] or [structure]


def _row(fit: InputOutputFit) -> dict[str, object]:
    """Return a fit's row in the table of candidates."""
    keys = "delay cost fit_percent validation_percent on_boundary"
    row = {"model": fit.name, "poles": len(fit.poles)} | {k: getattr(fit, k) for k in keys.split()}
    return row | {"proven": fit.certificate.proven}
