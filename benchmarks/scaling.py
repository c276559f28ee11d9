"""Growth of time and memory with the record's length, and how well the time limit holds."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.signal import lfilter

import sysid
from benchmarks.harness import Row, duration, peak_gigabytes, seconds
from tests.support import simulate

_IMPORTS = "import sysid\nfrom tests.support import simulate\n"
_SCRIPT = (
    _IMPORTS
    + """
sysid.fit_arma(simulate([0.7], [0.4], {}), (1, 1), criterion={!r}, time_limit=120).llf
"""
)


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
            target = "at most × 15 for 10 × the samples"
            target += "; under 1 GB" if length == 10**6 else ""
            yield Row(case, ours, "", target, max(growth) <= 15 and (length > 10**6 or memory < 1))
        previous = taken, memory


def _in_filter_passes(
    case: str, fit: Callable[[], sysid.ArmaFit | sysid.InputOutputFit], y: np.ndarray, most: float
) -> Row:
    """Proven within the default time limit, and in at most `most` passes of a filter."""
    one_pass, fits = seconds(partial(lfilter, [1, 0.4, 0.3], [1, -0.5, 0.3], y), 5), []
    taken = seconds(lambda: fits.append(fit()))
    certificate = fits[0].certificate
    reached = "proven" if certificate.proven else f"gap {certificate.gap:.2g}"
    return Row(
        f"{case}, N = {len(y):,}",
        f"{duration(taken)}, {reached}",
        f"{duration(one_pass)} (one lfilter pass)",
        "proven" if most == np.inf else f"proven in {most} passes",
        certificate.proven and taken <= most * one_pass,
    )


def _long_proofs(quick: bool) -> Iterator[Row]:
    second, third = ([0.5, -0.3], [0.4, 0.3]), ([0.9, -0.6, 0.3], [0.5, 0.4, -0.3])
    sysid.fit_arma(simulate(*second, 20_000), (2, 2))
    y, u = simulate(*second, 10**6), np.random.default_rng(1).standard_normal(10**6)
    yield _in_filter_passes("ARMA(2,2)", partial(sysid.fit_arma, y, (2, 2)), y, 200)
    y = y + lfilter([0, 1, 0.5], [1, -0.5, 0.3], u)
    yield _in_filter_passes("ARMAX(2,2,2)", partial(sysid.fit_armax, y, u, (2, 2, 2)), y, 200)
    yield _in_filter_passes("OE(2,2)", partial(sysid.fit_oe, y, u, (2, 2)), y, 200)
    for model, most in (([0.7], [0.4]), 200), (second, np.inf):
        y, order = simulate(*model, 10**6), tuple(map(len, model))
        fit = partial(sysid.fit_arma, order=order, criterion="ml", prove=True)
        fit(y[:20_000])
        yield _in_filter_passes("ARMA({},{}), likelihood".format(*order), partial(fit, y), y, most)
    y = simulate(*third, 10**6)
    yield _in_filter_passes("ARMA(3,3)", partial(sysid.fit_arma, y, (3, 3)), y, np.inf)
    if not quick:
        y = simulate(*second, 10**7)
        yield _in_filter_passes("ARMA(2,2)", partial(sysid.fit_arma, y, (2, 2)), y, np.inf)
        memory = peak_gigabytes(_IMPORTS + f"sysid.fit_arma(simulate(*{second}, 10**7), (2, 2))")
        yield Row("the same: peak memory", f"{memory:.2f} GB", "", "2 GB", memory <= 2)


def run(quick: bool) -> Iterator[Row]:
    lengths = [10**5, 10**6] + ([] if quick else [10**7])
    yield from _long_proofs(quick)
    for criterion in "ls", "ml":
        yield from _growth(criterion, lengths)
    for length, limit in zip(lengths, (1, 2, 10), strict=False):
        noise = simulate([], [], length)
        for criterion in "ls", "ml":
            fit = partial(sysid.fit_arma, noise, (2, 2), criterion=criterion, time_limit=limit)
            taken = seconds(fit)
            case = f"time limit {limit} s: (2,2), {criterion}, white noise, N = {length:,}"
            yield Row(case, duration(taken), "", "at most 20% over", taken <= 1.2 * limit)
