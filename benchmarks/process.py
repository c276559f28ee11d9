"""Process models: their time and proofs beside scipy's local fit, and their intervals' coverage."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

import sysid
from benchmarks.harness import Row, duration, peak_gigabytes
from tests.models.process import dense
from tests.support import load_cases

_LONG = """
import numpy as np, sysid
from scipy.signal import lfilter
u, noise = np.random.default_rng(0).standard_normal((2, 100_000))
fit = sysid.fit_process(lfilter([0, 0, 0, 0.1, 0.1], [1, -0.8], u) + 0.1 * noise, u)
"""


def _timed(*data: np.ndarray, **settings: object) -> tuple[sysid.ProcessFit, float]:
    """A fit that only its default work ends, and the CPU time that it took."""
    begun = time.process_time()
    fit = sysid.fit_process(*data, time_limit=600, **settings)
    return fit, time.process_time() - begun


def _outcome(fit: sysid.ProcessFit, taken: float) -> str:
    proof = "proven" if fit.certificate.proven else f"gap {fit.certificate.gap:.2g}"
    return f"{duration(taken)}, {proof} after {fit.certificate.boxes:,} boxes"


def _scipy(y: np.ndarray, u: np.ndarray) -> tuple[float, float]:
    """The first-order cost at which `least_squares` ends from a short dead time, and its time."""

    def residuals(x: np.ndarray) -> np.ndarray:
        (whole, part), pole = divmod(x[1], 1), np.exp(-1 / x[0])
        num = [0] * (int(whole) + 1) + [1 - pole ** (1 - part), pole ** (1 - part) - pole]
        return y - x[3] - x[2] * lfilter(num, [1, -pole], u - u[0])

    begun, start = time.process_time(), [len(y) / 10, 1, np.ptp(y) / np.ptp(u), y[0]]
    bounds = [0.05, 0, -np.inf, -np.inf], [np.inf, 60, np.inf, np.inf]
    return 2 * least_squares(residuals, start, bounds=bounds).cost, time.process_time() - begun


def _measured(quick: bool) -> Iterator[Row]:
    for case in load_cases("process")[: 2 if quick else None]:
        file = Path(os.environ["SYSID_CORPUS"], "io", f"{case['name']}.csv")
        u, y = np.loadtxt(file, delimiter=",", skiprows=1)[:1000].T
        fit, taken = _timed(y, u, order=case["order"], max_dead_time=60)
        peer, target, met = "", "the best known cost in 5 s", taken < 5
        if case["order"] == 1:
            cost, theirs = _scipy(y, u)
            peer = f"scipy {duration(theirs)}, {cost / fit.cost:.3g} times the cost"
            target, met = "proven in 1 s", fit.certificate.proven and taken < 1
        met = met and fit.cost <= case["cost"] * (1 + 1e-5)
        yield Row(f"{case['name']}, order {case['order']}", _outcome(fit, taken), peer, target, met)


def _proofs(count: int) -> Iterator[Row]:
    """Step tests of 300 samples with 1% noise that the scans of dead times cannot prove."""
    for name in "second order", "second order that swings", "first order at uneven times":
        rng, results = np.random.default_rng(0), []
        for _ in range(count):
            times = np.cumsum(rng.uniform(0.5, 1.5, 300) if "uneven" in name else np.ones(300))
            lag, u = rng.uniform(8, 20), 1.0 * (times > 30)
            damping = rng.uniform(0.2, 0.9) if "swings" in name else rng.uniform(1, 1.8)
            shape = rng.uniform(3, 25), 2 * damping * lag, lag**2 * ("second" in name)
            y = dense.response(times, u, *shape) + 0.01 * rng.standard_normal(300)
            results.append(_timed(y, u, order=1 + ("second" in name), time=times))
        proven, slowest = sum(f.certificate.proven for f, _ in results), max(t for _, t in results)
        ours = f"slowest {duration(slowest)}, {proven} proven"
        yield Row(f"{count} step tests, {name}", ours, target="5 s", met=slowest < 5)


def _coverage(count: int, pole: float) -> Row:
    rng, covered, cautioned = np.random.default_rng(1), [], 0
    for _ in range(count):
        y, u, truth = dense.step_test(rng, pole)
        fit = sysid.fit_process(y, u, prove=False)
        table = fit.dynamics_intervals()
        covered.append((table["lower"] < truth) & (truth < table["upper"]))
        cautioned += bool(fit.cautions)
    shares = np.mean(covered, axis=0)
    ours = f"{', '.join(f'{share:.1%}' for share in shares)} covered; {cautioned} cautioned"
    met = bool(shares.min() >= 0.9 and cautioned <= count / 10)
    return Row(
        f"{count} step tests, AR(1) noise at {pole}", ours, "", "90%", met if count > 99 else None
    )


def run(quick: bool) -> Iterator[Row]:
    _timed(*dense.step_test(np.random.default_rng(0))[:2], time=np.arange(300) ** 1.01)  # compiles
    if os.environ.get("SYSID_CORPUS"):
        yield from _measured(quick)
    yield from _proofs(1 if quick else 5)
    for pole in (0.8,) if quick else (0.0, 0.8, 0.95):
        yield _coverage(20 if quick else 200, pole)
    if not quick:
        begun, names = time.process_time(), {}
        exec(_LONG, names)
        fit, taken, peak = names["fit"], time.process_time() - begun, peak_gigabytes(_LONG)
        met = fit.certificate.proven and taken < 10 and peak < 1
        yield Row(
            "first order, N = 10⁵", f"{_outcome(fit, taken)}, {peak:.2f} GB", "", "10 s, 1 GB", met
        )
