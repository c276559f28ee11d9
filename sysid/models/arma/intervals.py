"""Profile intervals of a fit by likelihood: how much work they get, their table and its remark."""

import math
from itertools import pairwise

import pandas as pd

from sysid.compiled import clock
from sysid.models.arma.criteria import LikelihoodFit
from sysid.models.arma.likelihood.profile.intervals import profile, search_seconds
from sysid.models.arma.wording import shown_parameter
from sysid.results.contract import normal_margin

LEVEL = 0.95  # of a summary's intervals, and of the region that plots outline
# The estimated seconds that a summary allows its intervals, and the most of them for the proof.
_QUICK_SECONDS, _QUICK_PROOF = 0.9, 0.5
SLOW = "Profile intervals would be slow at this size; fit.conf_int() computes them."
_PROOF_SHARE = 0.4  # of the time limit, for the proof of intervals that were asked for


def likelihood_drop(level: float) -> float:
    """How far below the maximum `llf` the confidence set of this `level` reaches."""
    return normal_margin(level) ** 2 / 2


def quick_intervals(run: LikelihoodFit, level: float) -> pd.DataFrame | None:
    """The intervals after a fixed amount of work, under a second; None if the search takes more."""
    seconds = search_seconds(run.problem.likelihood, run.result.optima, likelihood_drop(level))
    spare = min(_QUICK_SECONDS - seconds, _QUICK_PROOF)
    return _intervals(run, level, spare, math.inf) if spare >= 0 else None


def patient_intervals(
    run: LikelihoodFit, level: float, quick: pd.DataFrame | None, time_limit: float
) -> pd.DataFrame | None:
    """The `quick` intervals, or better ones within the time limit; None if there are neither."""
    work = _PROOF_SHARE * time_limit
    provable = run.certificate.proven and work > _QUICK_PROOF
    if quick is not None and (quick.attrs["proven"] or not provable):
        return quick
    table = _intervals(run, level, work, clock() + time_limit)
    return quick if table is None else table


def _intervals(
    run: LikelihoodFit, level: float, work: float, deadline: float
) -> pd.DataFrame | None:
    """The table that `conf_int` returns. Its ends can be proven only if the maximum is."""
    work, names = work if run.certificate.proven else 0.0, run.problem.parameter_names
    drop = likelihood_drop(level)
    if (found := profile(run.problem.likelihood, run.result.optima, drop, work, deadline)) is None:
        return None
    ends = [[pieces[0, 0], pieces[-1, 1]] for pieces in found.ranges]
    table = pd.DataFrame(ends, names, ["lower", "upper"], float)
    table.attrs = {
        "method": "profile",
        "level": level,
        "proven": all(found.proven),
        "unproven": [name for name, proven in zip(names, found.proven, strict=True) if not proven],
        "gaps": {
            name: [[below[1], above[0]] for below, above in pairwise(pieces.tolist())]
            for name, pieces in zip(names, found.ranges, strict=True)
            if len(pieces) > 1
        },
    }
    return table


def remark(run: LikelihoodFit, table: pd.DataFrame) -> str:
    """Say whether the ends of a summary's intervals are proven, and where the set has gaps."""
    if table.attrs["method"] != "profile":
        return SLOW
    model, unproven = run.problem.specification, table.attrs["unproven"]
    which = "Their ends"
    if 0 < len(unproven) < len(table):
        which = f"The ends for {', '.join(shown_parameter(name, model) for name in unproven)}"
    text = f"{which} were searched for from every known maximum, and are not proven."
    if not unproven:
        text = "Their ends are proven."
    gaps = [
        f"{shown_parameter(name, model)} from {start:.3g} to {stop:.3g}"
        for name, own in table.attrs["gaps"].items()
        for start, stop in own
    ]
    if gaps:
        text += f" The models that fit form separate groups, which leave out {'; '.join(gaps)}."
    return text
