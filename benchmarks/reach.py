"""How far the proof gets within the default time limit."""

from collections.abc import Iterator

import numpy as np

import sysid
from benchmarks.harness import Row, duration
from tests.support import case_series, load_cases, m3_series, simulate


def _row(case: str, results: list, wanted: bool = True) -> Row:
    proven = sum(result.certificate.proven for result in results)
    ours = (
        f"{proven} of {len(results)} proven; longest {duration(max(r.seconds for r in results))}, "
        f"largest gap {max(r.certificate.gap for r in results):.2g}"
    )
    return Row(
        case, ours, "", "all proven" if wanted else "", proven == len(results) if wanted else None
    )


def _listing(case: str, values: np.ndarray, order: tuple[int, int], target: float) -> Row:
    fit = sysid.fit_arma(values, order, method="chebyshev")
    found = f"{len(fit.stationary_points)} points, {'complete' if fit.complete else 'not complete'}"
    met = fit.complete and fit.seconds <= target
    ours = f"{duration(fit.seconds)}, {found}"
    return Row(f"all stationary points: {case}", ours, "", f"complete in {target} s", met)


def run(quick: bool) -> Iterator[Row]:
    numbers = [case["m3"] for case in load_cases("m3") if case["order"] == [3, 3]]
    yield _row("(3,3) on the M3 cases", [sysid.fit_arma(m3_series(n), (3, 3)) for n in numbers])
    for q, length in (3, 1000), (2, 10_000):
        noises = [simulate([], [], length, seed) for seed in range(1 if quick else 5)]
        yield _row(
            f"({q},{q}), white noise, N = {length:,}", [sysid.fit_arma(y, (q, q)) for y in noises]
        )
    sunspots = case_series("sunspots")
    yield _row("realization, order 3, uncentred sunspots", [sysid.realize(sunspots, 3)])
    yield _listing("sunspots at (3,2)", sunspots, (3, 2), 3)
    if quick:
        return
    yield _listing("(2,2), N = 2,000", simulate([0.5, -0.3], [0.4, 0.3], 2000), (2, 2), 30)
    for order in 4, 5, 6:
        yield _row(f"ARMA(2,{order}), sunspots", [sysid.fit_arma(sunspots, (2, order))])
        realized = sysid.realize(sunspots, order)
        yield _row(f"realization, order {order}, sunspots", [realized], order < 6)
