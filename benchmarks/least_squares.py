"""The proven least-squares fit against the local fits of statsmodels and statsforecast."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from statsforecast.models import ARIMA as ForecastArima
from statsmodels.tsa.arima.model import ARIMA

import sysid
from benchmarks.harness import Row, duration, seconds
from tests.support import load_cases, m3_series, simulate

_TARGETS = {(1, 1): 10, (2, 1): None, (2, 2): 5, (3, 3): None}


def _statsmodels(y: np.ndarray, order: tuple[int, int]) -> None:
    ARIMA(y, order=(order[0], 0, order[1])).fit()


def _statsforecast(y: np.ndarray, order: tuple[int, int]) -> None:
    ForecastArima(order=(order[0], 0, order[1]), method="ML").fit(y)


def _everything(y: np.ndarray, order: tuple[int, int]) -> tuple[float, bool]:
    """The likelihood and the list of stationary points are computed on demand."""
    fit = sysid.fit_arma(y, order)
    return fit.llf, fit.complete


def _row(
    case: str,
    series: list[np.ndarray],
    order: tuple[int, int],
    target: int | None,
    ours_fitter: Callable[..., object] = sysid.fit_arma,
) -> Row:
    fitters = ours_fitter, _statsmodels, _statsforecast
    for fit in fitters:
        seconds(partial(fit, series[0][:100], order))
    times = np.array([[seconds(partial(fit, y, order)) for fit in fitters] for y in series])
    proven = all(sysid.fit_arma(y, order).certificate.proven for y in series)
    ours, *peers = np.median(times, axis=0)
    ratios = np.median(times[:, 1:] / times[:, :1], axis=0)
    named = zip(("statsmodels", "statsforecast"), peers, ratios, strict=True)
    return Row(
        case,
        f"{duration(ours)}, {'proven' if proven else 'not all proven'}",
        "; ".join(f"{name} {duration(taken)} ({ratio:.1f}×)" for name, taken, ratio in named),
        f"{target}× statsmodels" if target else "",
        bool(proven and ratios[0] >= target) if target else None,
    )


def run(quick: bool) -> Iterator[Row]:
    numbers = list(dict.fromkeys(case["m3"] for case in load_cases("m3")))[: 15 if quick else None]
    series = [m3_series(number) for number in numbers]
    for order, target in _TARGETS.items():
        yield _row(
            "({},{}), median of {} M3 series".format(*order, len(series)), series, order, target
        )
    yield _row("(1,1), with llf and all stationary points", series, (1, 1), None, _everything)
    long = [simulate([0.7], [0.4], 10**5, seed) for seed in range(1 if quick else 5)]
    yield _row("(1,1), N = 10⁵", long, (1, 1), 10)
    yield _row("(1,1), N = 10⁵, white noise", [simulate([], [], 10**5)], (1, 1), None)
