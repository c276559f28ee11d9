"""Box–Jenkins fits to measured records, beside SIPPY, and the coverage of their intervals."""

import contextlib
import io
import os
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import sysid
from benchmarks.harness import Row, duration
from tests.costs.test_box_jenkins import dense_cost
from tests.models.input_output.test_box_jenkins import disturbed, gain_interval
from tests.support import load_cases

_COMPARED = 400  # samples; SIPPY takes seconds on a few hundred
# By name: C, D, the size of e, the order, and whether the fit is integrated.
_DISTURBANCES = {
    "ARMA(1,1)": ([1, 0.5], [1, -0.9], 0.05, (1, 1, 1, 1), False),
    "drifting": ([1, -0.7], [1, -1], 0.05, (1, 1, 0, 1), True),
    "drifting, and larger than the response": ([1], [1, -1], 0.1, (1, 0, 0, 1), True),
}


def _record(name: str, count: int = 1000) -> np.ndarray:
    table = pd.read_csv(Path(os.environ["SYSID_CORPUS"], "io", f"{name}.csv"))
    return table[["y", "u"]][:count].to_numpy(float).T


def _order(case: dict) -> list[int]:
    return [case[name] for name in ("nb", "nc", "nd", "nf")]


def _sippy(y: np.ndarray, u: np.ndarray, order: list[int], delay: int) -> str:
    """Its C, D and F on our cost, with the best B, constant and initial state for them."""
    from sippy_unipi import system_identification

    begun = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        centred = y - y.mean(), u - u.mean()
        model = system_identification(*centred, "BJ", BJ_orders=[*order, delay - 1])
    taken, (nb, nc, nd, nf) = duration(time.process_time() - begun), order
    f, c, d = model.G.den[0][0][: nf + 1], model.H.num[0][0][: nc + 1], model.H.den[0][0][: nd + 1]
    rows, first = [[y, np.r_[np.zeros(delay), u[:-delay]]]], nd + max(nf, delay + nb - 1)
    outside = max(np.abs(np.roots(p)).max(initial=0) for p in (c, d, f)) > 1
    cost = dense_cost(rows, [nb], first, True, d, f, c)
    return f"SIPPY {taken}, cost {cost:.6g}{', outside the region' * int(outside)}"


def _measured(quick: bool) -> Iterator[Row]:
    cases = load_cases("bj")
    for size in (2, 3, 4):
        chosen, times, proven, boxes = [c for c in cases if sum(_order(c)[1:]) == size], [], 0, 0
        for case in chosen:
            data, begun = _record(case["name"]), time.process_time()
            fit = sysid.fit_bj(*data, _order(case), delay=case["delay"])
            times.append(time.process_time() - begun)
            proven += fit.certificate.proven and fit.cost < case["cost"] * (1 + 1e-6)
            boxes = max(boxes, fit.certificate.boxes)
        yield Row(
            f"nc + nd + nf = {size}: {len(chosen)} fits to up to 1,000 samples",
            f"{proven} proven at the known optimum; slowest {duration(max(times))}, "
            f"at most {boxes:,} boxes",
            target="each proven in 10 s" if size < 4 else "",
            met=proven == len(chosen) if size < 4 else None,
        )
    _sippy(*_record("gas_furnace", 50), [1, 1, 1, 1], 1)  # loads its solver
    # SIPPY has no direct feedthrough, and needs nc of 1 or more.
    delays = {case["name"]: case["delay"] for case in cases[: 4 if quick else None]}
    for (name, delay), order in product(delays.items(), ([1, 1, 1, 1], [2, 1, 1, 2])):
        if delay:
            data, begun = _record(name, _COMPARED), time.process_time()
            fit = sysid.fit_bj(*data, order, delay=delay)
            yield Row(
                f"{name}, {fit.name} on {data.shape[1]} samples",
                f"{duration(time.process_time() - begun)}, cost {fit.cost:.6g}, "
                f"{'proven' if fit.certificate.proven else 'not proven'}",
                _sippy(*data, order, delay),
            )


def run(quick: bool) -> Iterator[Row]:
    sysid.fit_bj(*disturbed(), (1, 0, 1, 1))  # loads the kernels
    if os.environ.get("SYSID_CORPUS"):
        yield from _measured(quick)
    else:
        yield Row("measured records", "skipped: SYSID_CORPUS is not set")
    count = 30 if quick else 100
    for name, (c, d, size, order, integrated) in _DISTURBANCES.items():
        data = [disturbed(seed, c=c, d=d, size=size) for seed in range(count)]
        fits = [sysid.fit_bj(y, u, order, integrated=integrated) for y, u in data]
        covered = np.mean([lower < 1 < upper for lower, upper in map(gain_interval, fits)])
        cautioned = np.mean([bool(fit.cautions) for fit in fits])
        yield Row(
            f"{count} simulated records of 400 samples; the disturbance is {name}",
            f"the gain's 95% interval covers {covered:.1%}; {cautioned:.1%} get a caution",
            target="" if quick else "at least 90%; at most 10%",
            met=None if quick else bool(covered >= 0.9 and cautioned <= 0.1),
        )
