"""Output error and ARMAX on measured records, beside SIPPY."""

import contextlib
import io
import os
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import freqz, lfilter

import sysid
from benchmarks.harness import Row, duration, peak_gigabytes, seconds
from sysid.results.validation import fit_percent
from tests import dense
from tests.models.input_output import records as invented
from tests.support import load_cases

_SECONDS = {2: 0.1, 3: 1.0, 4: 10.0}
_HELD_OUT = 0.3
_COMPARED = 400  # samples; SIPPY's output error takes seconds on a few hundred
_LONG = """
import numpy as np, scipy.signal, sysid
u, e = np.random.default_rng(0).standard_normal((2, 100_000))
y = scipy.signal.lfilter([0, 1, 0.5], [1, -1.5, 0.7], u) + e
fit = sysid.fit_oe(y, u, (2, 2))
"""


def _records() -> Iterator[tuple[dict, np.ndarray, np.ndarray]]:
    for case in load_cases("io"):
        table = pd.read_csv(Path(os.environ["SYSID_CORPUS"], "io", f"{case['name']}.csv"))[:1000]
        yield case, table["y"].to_numpy(float), table["u"].to_numpy(float)


def _sippy(kind: str, y: np.ndarray, u: np.ndarray, order: int, delay: int, known: int) -> str:
    """Its fit to the first `known` samples, judged with the best constant and initial state."""
    from sippy_unipi import system_identification

    orders = [order] * (2 if kind == "OE" else 3) + [delay - 1]
    centred = [x[:known] - x[:known].mean() for x in (y, u)]
    begun = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        model = system_identification(*centred, kind, **{f"{kind}_orders": orders})
    taken = duration(time.perf_counter() - begun)
    num, den = model.G.num[0][0], model.G.den[0][0]
    drive = np.convolve(u, np.pad(num, (len(den) - len(num), 0)))[: len(u)]
    first = delay + order - 1
    free = lfilter([1], den, np.column_stack([np.ones(len(u)), np.eye(len(u), first)]), axis=0)
    missed = y - lfilter([1], den, drive)
    if not np.isfinite(missed @ missed):
        return f"SIPPY {taken}, unstable"
    free /= np.abs(free[:known]).max(axis=0)
    missed -= free @ np.linalg.lstsq(free[:known], missed[:known])[0]
    percent = fit_percent(y[known:], (y - missed)[known:])
    cost = np.sum(missed[:known] ** 2)
    if kind == "ARMAX":
        noise = np.trim_zeros(model.H.num[0][0], "b")
        errors = (np.convolve(y, den)[: len(y)] - drive)[first:known]
        columns = dense.whitened(noise, np.column_stack([np.ones(len(errors)), errors]))
        cost = np.linalg.qr(columns, mode="r")[1, 1] ** 2
    # Such a model lies outside the region that our proof covers, and may cost less.
    outside = ", unstable" if kind == "OE" and np.abs(np.roots(den)).max() > 1 else ""
    return f"SIPPY {taken}, cost {cost:.6g}{outside}, validation {percent:.3g}%"


def _long_record() -> Row:
    scope: dict = {}
    exec(_LONG, scope)
    fit, memory = scope["fit"], peak_gigabytes(_LONG)
    ours = f"{duration(fit.seconds)}, {memory:.2f} GB, gap {fit.certificate.gap:.0e}"
    met = fit.certificate.proven and fit.seconds < 5 and memory < 1
    return Row("OE(2,2), N = 10⁵", ours, "", "proven in 5 s and 1 GB", met)


def _time_limit() -> Row:
    u, e = np.random.default_rng(0).standard_normal((2, 300_000))
    y = lfilter([0, 0.2], [1, -0.8], u) + 0.1 * e
    set_up = seconds(partial(sysid.fit_oe, y, u, (4, 4), time_limit=1e-9), 2)
    taken = sysid.fit_oe(y, u, "auto", "auto", time_limit=1).seconds
    ours = f"{duration(taken)}; one set-up takes {duration(set_up)}"
    return Row(
        "auto at N = 300,000, time_limit=1", ours, "", "1 s and a set-up", taken < 1 + set_up
    )


def _trust(runs: int) -> Iterator[Row]:
    """The coverage of the Bode band, and the share of cautions, where the model is right."""
    cycles, inside, cautioned = np.geomspace(0.002, 0.45, 30), [], []
    size = np.abs(freqz(invented.B, invented.F, 2 * np.pi * cycles)[1])
    for seed in range(runs):
        u = invented.binary(rng := np.random.default_rng(seed), 400)
        noise = invented.coloured(rng, 400, 0.5, (0.5, 0.8, 0.95)[seed % 3])
        fit = sysid.fit_oe(lfilter(invented.B, invented.F, u) + noise, u, (2, 2), method="search")
        band = fit.response_band(cycles)
        inside.append((band["magnitude_lower"] < size) & (size < band["magnitude_upper"]))
        cautioned.append(bool(fit.cautions))
    name, held, share = (
        f"{runs} simulations with coloured noise",
        float(np.mean(inside)),
        float(np.mean(cautioned)),
    )
    yield Row(f"Bode band, {name}", f"holds {held:.1%}", "", "90 to 98%", 0.9 <= held <= 0.98)
    yield Row(f"cautions, {name}", f"{share:.1%} of fits", "", "at most 10%", share <= 0.1)


def run(quick: bool) -> Iterator[Row]:
    yield from _trust(90 if quick else 300)
    yield _time_limit()
    if not os.environ.get("SYSID_CORPUS"):
        yield Row("measured records", "skipped: SYSID_CORPUS is not set")
        sysid.fit_oe(*np.random.default_rng(0).normal(size=(2, 100)), (2, 2))  # loads the kernels
        yield _long_record()
        return
    records = list(_records())
    sysid.fit_oe(*records[0][1:], (2, 2))
    sysid.fit_armax(*records[0][1:], (2, 2, 2))
    for order, limit in _SECONDS.items():
        times, proven = {}, 0
        for case, y, u in records[:4] if quick and order == 4 else records:
            call = partial(sysid.fit_oe, y, u, (order, order), case["delay"])
            fit, expected = call(), case["oe"][order - 1]["cost"]
            times[case["name"]] = seconds(call, 3) if order == 2 else fit.seconds
            proven += fit.certificate.proven and abs(fit.cost / expected - 1) < 1e-6
        slowest, fast = max(times, key=times.get), sum(t < limit for t in times.values())
        yield Row(
            f"OE({order},{order}) on {len(times)} measured records of up to 1,000 samples",
            f"{proven} proven, {fast} in time; median {duration(np.median([*times.values()]))}, "
            f"slowest {duration(times[slowest])} ({slowest})",
            target=f"each proven in {limit:g} s",
            met=proven == fast == len(times),
        )

    yield _long_record()

    _sippy("OE", *records[0][1:], 1, 1, 50)  # loads its solver
    compared = [("OE", 2), ("ARMAX", 2)] if quick else [("OE", 2), ("OE", 3), ("ARMAX", 2)]
    for case, y, u in records:
        if case["delay"] == 0 or (quick and case["name"] not in ("gas_furnace", "tclab_steps")):
            continue  # SIPPY has no direct feedthrough
        y, u = y[:_COMPARED], u[:_COMPARED]
        for kind, order in compared:
            fitter, count = (sysid.fit_oe, 2) if kind == "OE" else (sysid.fit_armax, 3)
            fit = fitter(y, u, (order,) * count, case["delay"], validate=_HELD_OUT)
            known = len(y) - round(_HELD_OUT * len(y))
            # The peer's score is that of a simulation, against the held-out part's own spread.
            percent = fit_percent(y[known:], fit.simulate(u, y[:known])[known:])
            yield Row(
                f"{case['name']}, {fit.name} on the first {known} of {len(y)} samples",
                f"{duration(fit.seconds)}, cost {fit.cost:.6g}, validation {percent:.3g}%",
                _sippy(kind, y, u, order, case["delay"], known),
            )
