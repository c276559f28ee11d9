"""Frequency-response fits beside scikit-rf's vector fitting: time, cost and validation.

Also how well the time limit holds on long data, for these fits and for realizations.
"""

import math
import os
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import skrf
from skrf.vectorFitting import VectorFitting

import sysid
from benchmarks.harness import Row, duration, seconds
from sysid.results.validation import fit_percent
from tests.support import DATASETS, load_cases


def scikit_rf(frequency: np.ndarray, response: np.ndarray, order: int, spacing: str, splits=None):
    """The model of lowest cost over these counts of complex starting pairs; by default, all.

    Channels that do not fill a square matrix are padded with zeros, which carry no weight.
    """
    columns = response.reshape(len(frequency), -1)
    ports = math.ceil(columns.shape[1] ** 0.5)
    s = np.pad(columns, [(0, 0), (0, ports**2 - columns.shape[1])]).reshape(-1, ports, ports)
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s)

    def evaluate(fitter: VectorFitting, f: np.ndarray) -> np.ndarray:
        rows = [fitter.get_model_response(*divmod(k, ports), f) for k in range(columns.shape[1])]
        return np.transpose(rows).reshape(len(f), *response.shape[1:])

    models = []
    for pairs in range(order // 2 + 1) if splits is None else splits:
        fitter = VectorFitting(network)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fitter.vector_fit(order - 2 * pairs, pairs, init_pole_spacing=spacing, enforce_dc=False)
        models.append(partial(evaluate, fitter))
    return min(models, key=lambda model: np.linalg.norm(response - model(frequency)))


def _row(
    name: str, f: np.ndarray, h: np.ndarray, order: int, known: float | None, limit: float | None
) -> Row:
    """Time and cost on all the data; validation on every fourth frequency, fitted to the rest."""
    spacing = "log" if f.max() > 100 * f.min() else "lin"
    fit, found = sysid.fit_frequency(f, h, order), []
    taken = seconds(lambda: found.append(scikit_rf(f, h, order, spacing)))
    ratio = np.linalg.norm(h - found[0](f)) ** 2 / fit.cost
    held = np.arange(len(f)) % 4 == 2
    ours = sysid.fit_frequency(f[~held], h[~held], order, validate=(f[held], h[held]))
    theirs = fit_percent(h[held], scikit_rf(f[~held], h[~held], order, spacing)(f[held]))
    proven, met, target = fit.certificate.proven, ratio > 1 - 1e-6, "no higher cost"
    if limit is not None:
        met, target = met and proven and fit.seconds < limit, f"proven in {limit:g} s"
    if known is not None:
        met, target = met and abs(fit.cost / known - 1) < 1e-6, f"{known:.6g}, {target}"
    return Row(
        f"{name}, order {order}",
        f"{duration(fit.seconds)}, cost {fit.cost:.6g}, {'proven' if proven else 'not proven'}, "
        f"validation {ours.validation_percent:.1f}%",
        f"scikit-rf {duration(taken)}, cost × {ratio:.3f}, validation {theirs:.1f}%",
        target,
        bool(met),
    )


def _simulated(count: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Resonances with 3% damping, and a lag at an odd order, under noise."""
    f = np.linspace(0.01, 2.5, count)
    s = 2j * np.pi * f
    modes = np.linspace(2, 14, order // 2 + 2)[1:-1]
    h = sum(w / (s**2 + 0.06 * w * s + w**2) for w in modes) + order % 2 / (s + 1)
    return f, h + 0.05 * np.random.default_rng(0).normal(size=(count, 2)) @ [1, 1j]


def _channels(path: Path, order: int) -> Row:
    """Measured channels, beside the best of scikit-rf's runs from three splits."""
    data = sysid.read_response(path)
    fit, found = sysid.fit_frequency(data, order), []
    arguments = (
        data.frequency,
        data.response,
        order,
        "lin",
        {order // 2, order // 2 - 1, order // 4},
    )
    taken = seconds(lambda: found.append(scikit_rf(*arguments)))
    theirs = np.linalg.norm(data.response - found[0](data.frequency)) ** 2
    own, proven = fit.compare().loc["vector fitting", "cost"] / theirs, fit.certificate.proven
    return Row(
        f"{path.name}, order {order}",
        f"{duration(fit.seconds)}, cost {fit.cost:.6g}, {'proven' if proven else 'not proven'}",
        f"scikit-rf {duration(taken)}, cost × {theirs / fit.cost:.3f}; ours is × {own:.3f} of that",
        "no higher cost, our vector fitting within 1%" + (", proven" if order <= 4 else ""),
        bool(fit.cost <= theirs * (1 + 1e-6) and own < 1.01 and (proven or order > 4)),
    )


def _limits() -> Iterator[Row]:
    """Loops over orders on 300,000 rows with a limit of 1 s, beside one fit with no time at all."""
    f, h = _simulated(300_000, 10)
    y = np.cos(0.1 * np.arange(len(f))) + np.random.default_rng(0).normal(size=len(f))
    loops = {
        "fit_frequency, auto": (partial(sysid.fit_frequency, f, h), {"order": "auto"}),
        "realize, max_order=8": (partial(sysid.realize, y), {"max_order": 8}),
    }
    for name, (fit, search) in loops.items():
        set_up = seconds(partial(fit, order=4, time_limit=1e-3))
        taken = seconds(partial(fit, time_limit=1, **search))
        target = f"1 s and a set-up of {duration(set_up)}"
        yield Row(
            f"time limit: {name}, 300,000 rows", duration(taken), "", target, taken < 1.1 + set_up
        )


def run(quick: bool) -> Iterator[Row]:
    sysid.fit_frequency(*_simulated(50, 2), 2)
    for case in load_cases("frf"):
        name, corpus = case["name"], os.environ.get("SYSID_CORPUS")
        if name != "ring_slot" and not corpus:
            yield Row(name, "skipped: SYSID_CORPUS is not set")
            continue
        folder = DATASETS if name == "ring_slot" else Path(corpus) / "frf"
        data = sysid.read_response(folder / f"{name}.csv")
        for row in case["fits"]:
            yield _row(name, data.frequency, data.response, row["order"], row["cost"], 10)
    sizes = [(1000, 2, 0.1), (1000, 3, 1), (1000, 4, 10), (1000, 6, None), (1000, 12, None)]
    for count, order, limit in [*sizes[: 3 if quick else None], (100_000, 2, 5)]:
        yield _row(
            f"{count:,} simulated frequencies", *_simulated(count, order), order, None, limit
        )
    if corpus:
        for name in ("tx_190ghz.s2p", "beam_frf_3points.csv"):
            for order in (4,) if quick else (2, 3, 4, 8, 14, 20, 30):
                yield _channels(Path(corpus) / "mimo" / name, order)
    yield from _limits()
