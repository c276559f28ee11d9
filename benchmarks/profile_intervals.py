"""How often the intervals for ARMA coefficients hold the true values, and how long they take."""

import statistics
import time
import warnings
from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import sysid
from benchmarks.harness import Row, duration
from benchmarks.likelihood import Order, m3_series

_LENGTHS = {(1, 1): 50, (2, 1): 60, (2, 2): 100}
_LEAST_APART = 0.1  # between an AR root and an MA root, both inverse
_BURN_IN = 500


def run(quick: bool) -> Iterator[Row]:
    for order, length in _LENGTHS.items():
        yield _coverage(order, length, 15 if quick else 200)
    indices = np.random.default_rng(7).permutation(3003)[: 8 if quick else 60] + 1
    for order in (1, 1), (2, 1):
        yield _speed([m3_series(int(index)) for index in indices], order)


def _polynomial(rng: np.random.Generator, degree: int) -> np.ndarray:
    """A stable polynomial whose reflection coefficients are uniform within ±0.9."""
    polynomial = np.ones(1)
    for reflection in rng.uniform(-0.9, 0.9, degree):
        polynomial = np.append(polynomial, 0) + reflection * np.append(0, polynomial[::-1])
    return polynomial


def _coverage(order: Order, length: int, count: int) -> Row:
    rng, covered, proven = np.random.default_rng(order), [], 0
    while len(covered) < count:
        ar, ma = (_polynomial(rng, degree) for degree in order)
        if np.abs(np.roots(ar)[:, None] - np.roots(ma)).min() < _LEAST_APART:
            continue
        y = lfilter(ma, ar, rng.standard_normal(_BURN_IN + length))[_BURN_IN:]
        table = sysid.fit_arma(y, order, "n", "ml").conf_int()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            peer = ARIMA(y, order=(order[0], 0, order[1]), trend="n").fit().conf_int()[:-1]
        true, proven = np.append(-ar[1:], ma[1:]), proven + table.attrs["proven"]
        covered.append([(e[:, 0] <= true) & (true <= e[:, 1]) for e in (table.to_numpy(), peer)])
    ours, theirs = np.mean(covered, axis=(0, 2))
    alone = order == (1, 1)
    return Row(
        f"coverage of 95% intervals at {order}, {count} series of {length} values",
        f"{ours:.1%}, {proven / count:.0%} proven",
        f"{theirs:.1%}",
        "at least 93%" if alone else "3 points more",
        bool(ours >= (0.93 if alone else theirs + 0.03)),
    )


def _speed(series: list[np.ndarray], order: Order) -> Row:
    times, proven = [], []
    for fit in (sysid.fit_arma(values, order, criterion="ml") for values in series):
        begun = time.perf_counter()
        proven.append(fit.conf_int().attrs["proven"])
        times.append(time.perf_counter() - begun)
    median = statistics.median(times)
    ours = f"{duration(median)}, {statistics.mean(proven):.0%} proven"
    target = ("under 0.1 s", median < 0.1) if order == (1, 1) else ("", None)
    return Row(f"all intervals on M3 at {order}, median of {len(series)}", ours, "", *target)
