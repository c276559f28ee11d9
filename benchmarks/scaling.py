"""Growth of time and memory with the record's length, and how well the time limit holds."""

from collections.abc import Iterator
from functools import partial

import sysid
from benchmarks.harness import Row, duration, peak_gigabytes, seconds
from tests.support import simulate

_SCRIPT = """
import sysid
from tests.support import simulate
sysid.fit_arma(simulate([0.7], [0.4], {}), (1, 1), criterion={!r}, time_limit=120).llf
"""


def _growth(criterion: str, lengths: list[int]) -> Iterator[Row]:
    fit = partial(sysid.fit_arma, order=(1, 1), criterion=criterion, time_limit=120)
    fit(simulate([0.7], [0.4], 1000))
    idle, previous = peak_gigabytes(_SCRIPT.format(1000, criterion)), None
    for length in lengths:
        taken = seconds(partial(fit, simulate([0.7], [0.4], length)), 3 if length < 10**7 else 1)
        memory = peak_gigabytes(_SCRIPT.format(length, criterion))
        case, ours = f"(1,1), {criterion}, N = {length:,}", f"{duration(taken)}, {memory:.2f} GB"
        if previous is None:
            yield Row(case, ours)
        else:
            growth = taken / previous[0], (memory - idle) / (previous[1] - idle)
            ours += " (× {:.1f}, × {:.1f} above the idle process)".format(*growth)
            target = "at most × 15 for 10 × the samples" + "; under 1 GB" * (length == 10**6)
            yield Row(case, ours, "", target, max(growth) <= 15 and (length > 10**6 or memory < 1))
        previous = taken, memory


def run(quick: bool) -> Iterator[Row]:
    lengths = [10**5, 10**6] + [10**7] * (not quick)
    for criterion in "ls", "ml":
        yield from _growth(criterion, lengths)
    for length, limit in zip(lengths, (1, 2, 10), strict=False):
        noise = simulate([], [], length)
        for criterion in "ls", "ml":
            fit = partial(sysid.fit_arma, noise, (2, 2), criterion=criterion, time_limit=limit)
            taken = seconds(fit)
            case = f"time limit {limit} s: (2,2), {criterion}, white noise, N = {length:,}"
            yield Row(case, duration(taken), "", "at most 20% over", taken <= 1.2 * limit)
