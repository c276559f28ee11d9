"""Realization, and H2 reduction of the SLICOT models beside pyMOR."""

import os
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor
from pymor.reductors.h2 import IRKAReductor
from scipy.sparse import csc_matrix

import sysid
from benchmarks.harness import Row, duration, seconds
from sysid.data.system import System
from sysid.models.h2.full_model import as_full_model
from tests.support import load_cases


def _pymor(name: str, system: System, order: int) -> tuple[str, float]:
    """What pyMOR's "IRKA" or "BT" takes and gives, and its relative error."""
    full, found = LTIModel.from_matrices(csc_matrix(system.A), system.B, system.C), []
    reductor = {"IRKA": IRKAReductor, "BT": BTReductor}[name](full)
    taken = duration(seconds(lambda: found.append(reductor.reduce(order))))
    a, b, c, _, e = found[0].to_matrices()
    if e is not None:
        a, b = np.linalg.solve(e, a), np.linalg.solve(e, b)
    if np.linalg.eigvals(a).real.max() >= 0:
        return f"pyMOR {name} {taken}, unstable", np.inf
    # A difference of Gramians would lose the digits in which cdplayer's errors differ.
    error = np.linalg.norm(as_full_model(system).relative_errors(System(a, b, c), 0.0))
    return f"pyMOR {name} {taken}, error {error:.6g}", error


def _whole_models(folder: Path, quick: bool) -> Iterator[Row]:
    for name, order in product(["cdplayer", "iss"], [4, 8] if quick else range(2, 11)):
        system = sysid.read_system(folder / f"{name}.mat")
        result = sysid.reduce(system, order)
        peers, errors = zip(*(_pymor(peer, system, order) for peer in ("IRKA", "BT")), strict=True)
        error, gap = result.relative_error, result.certificate.gap
        yield Row(
            f"{name}, {system.outputs} × {system.inputs}, order {order}",
            f"{duration(result.seconds)}, error {error:.6g}, gap {gap:.2g}",
            "; ".join(peers),
            "no worse than either",
            error <= min(errors) * (1 + 1e-9),
        )


def run(quick: bool) -> Iterator[Row]:
    t = np.arange(10_000)
    y = 0.9995**t * np.cos(0.3 * t) + 0.3 * np.random.default_rng(0).standard_normal(len(t))
    proven = sysid.realize(y, 2).certificate.proven
    taken = seconds(partial(sysid.realize, y, 2), 3)
    ours = f"{duration(taken)}, {'proven' if proven else 'not proven'}"
    yield Row("realization, order 2, N = 10⁴", ours, "", "proven in 1 s", proven and taken < 1)

    (case,) = load_cases("mgh17")
    result = sysid.realize(case["y"], 2, dt=case["dt"], offset=True, stable=True)
    rates = (1 / result.modes["time_constant"]).to_numpy()
    ours = f"{duration(result.seconds)}, rates {rates[0]:.8g} and {rates[1]:.8g}"
    met = result.certificate.proven and np.allclose(rates, case["rates"], rtol=1e-6, atol=0)
    yield Row("NIST MGH17, with an offset", ours, "", "NIST's rates, proven", met)

    if not os.environ.get("SYSID_CORPUS"):
        yield Row("SLICOT models", "skipped: SYSID_CORPUS is not set")
        return
    set_log_levels({"pymor": "ERROR"})
    sysid.reduce(([1], [1, 3, 2]), 1, "search")
    folder = Path(os.environ["SYSID_CORPUS"]) / "slicot"
    for case in load_cases("slicot"):
        name, order = case["model"], case["order"]
        system = sysid.read_system(folder / f"{name}.mat", input=0, output=0)
        result = sysid.reduce(system, order)
        limit = 1 if order <= 2 else 3 if (name, order) == ("building", 4) else 10
        proven, error = result.certificate.proven, result.relative_error
        yield Row(
            f"{name} ({len(system.a)} states), order {order}",
            f"{duration(result.seconds)}, error {error:.6g}, gap {result.certificate.gap:.0e}",
            "" if quick and order > 2 else _pymor("IRKA", system, order)[0],
            f"{case['relative_error']:g}, proven in {limit} s",
            proven and result.seconds < limit and error <= case["relative_error"] * (1 + 1e-5),
        )
    yield from _whole_models(folder, quick)
