"""Realization, and H2 reduction of the SLICOT models beside pyMOR's IRKA."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.h2 import IRKAReductor

import sysid
from benchmarks.harness import Row, duration, seconds
from tests import dense
from tests.support import load_cases


def _pymor(system: object, order: int, norm: float) -> str:
    a, b, c = system.a, system.b, system.c
    reductor, found = IRKAReductor(LTIModel.from_matrices(a, b[:, None], c[None])), []
    taken = duration(seconds(lambda: found.append(reductor.reduce(order))))
    ar, br, cr, _, er = found[0].to_matrices()
    if er is not None:
        ar, br = np.linalg.solve(er, ar), np.linalg.solve(er, br)
    if np.linalg.eigvals(ar).real.max() >= 0:
        return f"pyMOR IRKA {taken}, unstable"
    error = dense.h2_distance((a, b, c), (ar, br[:, 0], cr[0])) / norm
    return f"pyMOR IRKA {taken}, error {error:.6g}"


def run(quick: bool) -> Iterator[Row]:
    t = np.arange(10_000)
    y = 0.9995**t * np.cos(0.3 * t) + 0.3 * np.random.default_rng(0).standard_normal(len(t))
    proven = sysid.realize(y, 2).certificate.proven
    taken = seconds(partial(sysid.realize, y, 2), 3)
    ours = f"{duration(taken)}, {'proven' if proven else 'not proven'}"
    yield Row("realization, order 2, N = 10⁴", ours, "", "proven in 1 s", proven and taken < 1)

    if not os.environ.get("SYSID_CORPUS"):
        yield Row("SLICOT models", "skipped: SYSID_CORPUS is not set")
        return
    set_log_levels({"pymor": "ERROR"})
    sysid.reduce(([1], [1, 3, 2]), 1, "search")
    for case in load_cases("slicot"):
        name, order = case["model"], case["order"]
        path = Path(os.environ["SYSID_CORPUS"]) / "slicot" / f"{name}.mat"
        system = sysid.read_system(path, input=0, output=0)
        result = sysid.reduce(system, order)
        limit = 1 if order <= 2 else 3 if (name, order) == ("building", 4) else 10
        proven, error = result.certificate.proven, result.relative_error
        yield Row(
            f"{name} ({len(system.a)} states), order {order}",
            f"{duration(result.seconds)}, error {error:.6g}, gap {result.certificate.gap:.0e}",
            "" if quick and order > 2 else _pymor(system, order, result.h2_error / error),
            f"{case['relative_error']:g}, proven in {limit} s",
            proven and result.seconds < limit and error <= case["relative_error"] * (1 + 1e-5),
        )
