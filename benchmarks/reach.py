"""How far the proof gets within the default time limit."""

from collections.abc import Iterator

import sysid
from benchmarks.harness import Row, duration
from tests.support import case_series, load_cases, m3_series, simulate


def _row(case: str, results: list, wanted: bool = True) -> Row:
    proven = sum(result.certificate.proven for result in results)
    ours = (
        f"{proven} of {len(results)} proven; longest {duration(max(r.seconds for r in results))}, "
        f"largest gap {max(r.certificate.gap for r in results):.2g}"
    )
    return Row(case, ours, "", "all proven" * wanted, proven == len(results) if wanted else None)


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
    if quick:
        return
    for order in 4, 5, 6:
        yield _row(f"ARMA(2,{order}), sunspots", [sysid.fit_arma(sunspots, (2, order))], False)
        yield _row(f"realization, order {order}, sunspots", [sysid.realize(sunspots, order)], False)
