"""The entry function `realize`, and Kung's method (1978), from which its search starts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sysid.compiled import clock
from sysid.costs.eigenvalues import METHODS, Method
from sysid.costs.search import LazyList, run
from sysid.data import checks, limits
from sysid.data.sensors import as_sensors
from sysid.data.series import Series
from sysid.errors import InputError, option
from sysid.models.realization.problem import RMEPS, RealizationProblem, RealizationRmep
from sysid.models.realization.result import Realization
from sysid.results.comparison import Baseline
from sysid.selection.landscape import NEGLIGIBLE
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Progress, costs_at, local_minimum

_MOST_ROWS = 200


def realize(
    y: object,
    order: int | None = None,
    method: Method = "auto",
    time_limit: float = 10.0,
    *,
    dt: float | None = None,
    rmep: RealizationRmep = "walsh",
    progress: Progress | None = None,
    offset: bool = False,
    stable: bool = False,
    max_order: int | None = None,
) -> Realization:
    """Find the output of an autonomous linear system of this order that is nearest to `y`.

    This is least-squares realization (De Moor, 2019).

    Args:
        y: more than 2 × `order` equally spaced values, with a column for each sensor if there are
            several. They share their poles, and their squared misfits add up.
        order: the number of poles; with `max_order`, by default that of the lowest BIC.
        method: how the stationary points are listed: "chebyshev", "delta" or "macaulay". "auto"
            lists them where that is quick, and "search" never. Each also searches for the optimum.
        progress: called now and then with the share of the work done, and the gap.
        time_limit: seconds for all orders, after which the best model so far is returned
            unproven.
        dt: the sample spacing, for frequencies; by default that of the index of `y`, or 1.
        rmep: the eigenvalue problem, "walsh" or the larger "standard".
        offset: fit a constant for each sensor. Without it, an offset takes a pole at 1.
        stable: allow poles only in the closed unit disc.
        max_order: also fit every order up to this, for the table `candidates`.

    Returns:
        The poles, the fitted signal, its modes with standard errors, and the certificate.

    Raises:
        InputError: values are missing or too few, or there is nothing to fit.

    Examples:
        >>> import sysid
        >>> model = sysid.realize([16.0, 8.1, 3.9, 2.0, 1.0, 0.5], order=1)
        >>> print(f"{model.poles[0].real:.2f}", model.certificate.proven)
        0.50 True
    """
    begun = clock()
    if order is None and max_order is None:
        most = option("max_order")
        raise InputError(f"give an order ({option('order')}), or the highest one to try ({most})")
    asked = [checks.checked_whole("the order", n, 1) for n in (order, max_order) if n is not None]
    checks.check_switch("offset", offset)
    checks.check_switch("stable", stable)
    checks.check_spacing(dt)
    checks.check_choice("method", method, METHODS)
    checks.check_time_limit(time_limit)
    checks.check_choice("rmep", rmep, RMEPS)
    sensors = [_with_spacing(sensor, dt) for sensor in as_sensors(y)]
    values = _checked_values(sensors, max(asked), offset)
    sensors = [replace(sensor, values=row) for sensor, row in zip(sensors, values, strict=True)]

    fits: dict[int, Realization] = {}
    counts, deadline = sorted({*range(1, (max_order or 0) + 1), *asked}), begun + time_limit
    for at, count in enumerate(counts):
        started = clock() if fits else begun
        if fits and started >= deadline and count != order:
            continue
        # What an order leaves of its share goes to the higher ones, which are harder.
        share = (deadline - started) / (1 if count == order else len(counts) - at)
        share /= 2 if count == order != counts[-1] else 1
        problem = RealizationProblem(values, count, rmep, bool(offset), bool(stable))
        lower = fits.get(count - 1)
        fits[count] = _fit(problem, sensors, lower, method, started, max(share, 1e-9), progress)
    if max_order is None:
        return fits[asked[0]]
    table = _order_table(list(fits.values()), values, offset)
    chosen, cautions = fits[order or table["order"][table["bic"].idxmin()]], []
    if len(fits) < len(counts):
        cautions.append(
            f"The time ran out after {len(fits)} of {len(counts)} orders, so a better one may have "
            f"been missed: raise {option('time_limit')}."
        )
    elif order is None and chosen.order == max_order and not chosen._is_noise_free:
        cautions.append(
            f"The search ended at its limit: order {max_order} has the lowest BIC, and a higher "
            f"one may fit much better. Raise {option('max_order')}."
        )
    return replace(chosen, orders=table, _search_cautions=cautions)


def _fit(
    problem: RealizationProblem,
    sensors: list[Series],
    lower: Realization | None,
    method: Method,
    begun: float,
    time_limit: float,
    progress: Progress | None,
) -> Realization:
    """Fit one order: Kung's method, a descent from its poles, and then the global search.

    The result is no worse than `lower`, a fit with one pole less, if that is given.
    """
    landscape, kung_begun = problem.landscape, clock()
    hankel = kung(problem.signals, problem.order, problem.offset)
    start = landscape.locate(hankel.poles)
    first = Candidate(start, float(costs_at(landscape, start[None])[0]), "unfinished")
    baselines = [Baseline("Kung", first, clock() - kung_begun)]
    local = local_minimum(landscape, start, begun + time_limit / 2)
    baselines.append(Baseline("local optimizer from Kung", local, clock() - kung_begun))

    peaks = problem.spectral_peaks()
    grown = [] if lower is None else [landscape.locate(np.append(lower.poles, 0.0))]
    starts = np.vstack([local.point, problem.starts_at(peaks), *grown])
    outcome = run(problem, method, begun, time_limit, starts=starts, hints=peaks, progress=progress)
    selection = outcome.selection
    poles = landscape.poles(selection.best.point)
    residuals = landscape.residuals(selection.best.point)
    fitted = [sensor.values - misfit for sensor, misfit in zip(sensors, residuals, strict=True)]
    return Realization(
        order=problem.order,
        cost=selection.best.cost * landscape.norm**2,
        denominator=np.poly(poles).real,
        poles=poles,
        fitted=fitted[0] if len(fitted) == 1 else np.column_stack(fitted),
        dt=sensors[0].dt or 1.0,
        hankel_singular_values=hankel.singular_values * landscape.norm,
        certificate=selection.certificate.scaled(landscape.norm**2),
        seconds=clock() - begun,
        _points=LazyList(landscape, outcome, method, time_limit),
        _sensors=sensors,
        _problem=problem,
        _selection=selection,
        _baselines=baselines,
    )


def _order_table(fits: list[Realization], values: np.ndarray, offset: bool) -> pd.DataFrame:
    """Tabulate the cost and the BIC of each order.

    The BIC assumes one noise variance for all sensors. Fits that are exact, or nearly so, get the
    same variance, so the lowest such order wins.
    """
    orders, costs = np.array([fit.order for fit in fits]), np.array([fit.cost for fit in fits])
    parameters = orders + len(values) * (orders + (1 if offset else 0))
    variances = np.maximum(costs, NEGLIGIBLE * np.sum(values**2)) / values.size
    columns = {
        "order": orders,
        "cost": costs,
        "rms_misfit": np.sqrt(costs / values.size),
        "bic": values.size * np.log(variances) + parameters * np.log(values.size),
        "largest_pole": [np.abs(fit.poles).max() for fit in fits],
        "proven": [fit.certificate.proven for fit in fits],
    }
    return pd.DataFrame(columns)


def _checked_values(sensors: list[Series], order: int, offset: bool) -> np.ndarray:
    """Return the values with a row for each sensor, or refuse data that cannot fit this order."""
    for sensor in sensors:
        which = f" of {sensor.name!r}" if len(sensors) > 1 else ""
        sensor.require_complete(f"realization needs every value{which}")
    values = np.array([sensor.values for sensor in sensors])
    count, peak, needed = values.shape[1], np.abs(values).max(), 2 * order + (2 if offset else 1)
    if count < needed:
        raise InputError(
            f"too few samples: order {order} needs at least {needed} values (more than twice the "
            f"order{', and one for the offset' if offset else ''}), and the series has {count}"
        )
    if order > limits.MAX_REALIZATION_ORDER:
        raise InputError(f"the order is {order}; the limit is {limits.MAX_REALIZATION_ORDER}")
    if peak == 0:
        raise InputError("every value of the series is zero: nothing to fit")
    if offset and not np.ptp(values, axis=1).any():
        raise InputError("the series is constant: the offset leaves nothing to fit")
    if not 1e-150 < peak < 1e150:
        raise InputError(f"the square of {peak:g} is beyond double precision: rescale the series")
    return values


def _with_spacing(series: Series, dt: float | None) -> Series:
    """Give a series the sample spacing `dt`, if the caller stated one."""
    if dt is None:
        return series
    return replace(series, dt=dt if dt is True else float(dt), time_unit="")


class Kung(NamedTuple):
    """The poles that Kung's method finds, and the singular values of its Hankel matrix."""

    poles: np.ndarray
    singular_values: np.ndarray


def kung(signals: np.ndarray, order: int, offset: bool = False) -> Kung:
    """Estimate poles from the shift invariance of the Hankel matrix's dominant column space.

    The matrices of the rows of `signals` stand side by side. Each is as square as it can be with at
    most 200 rows, which keeps the time linear. With `offset` their columns are centred, and the
    constant joins the space.
    """
    length, constants = signals.shape[1], 1 if offset else 0
    rows = max(min((length + 1) // 2, _MOST_ROWS), order + constants + 1)
    columns = length - rows + 1
    centring = np.eye(rows) - constants / rows
    if len(signals) * columns <= 10 * rows:
        hankel = np.hstack(list(np.lib.stride_tricks.sliding_window_view(signals, columns, axis=1)))
        space, values, _ = np.linalg.svd(centring @ hankel, full_matrices=False)
        space = space[:, :order]
    else:
        gram = np.sum([_hankel_gram(signal, rows) for signal in signals], axis=0)
        squares, space = np.linalg.eigh(centring @ gram @ centring)
        space, values = space[:, -order:], squares[::-1].clip(0) ** 0.5
    earlier = np.hstack([space[:-1], np.ones((rows - 1, constants))])
    shift = np.linalg.lstsq(earlier, space[1:])[0][:order]
    return Kung(np.linalg.eigvals(shift).astype(complex), values[: rows - constants])


def _hankel_gram(values: np.ndarray, rows: int) -> np.ndarray:
    """Return HHᵀ for the Hankel matrix H of `values`, without forming H.

    Each row is the previous one, shifted and corrected at the ends.
    """
    columns = len(values) - rows + 1
    gram = np.zeros((rows, rows))
    gram[0] = np.correlate(values, values[:columns])
    for i in range(1, rows):
        gram[i, i:] = (
            gram[i - 1, i - 1 : -1]
            - values[i - 1] * values[i - 1 : rows - 1]
            + values[columns + i - 1] * values[columns + i - 1 :]
        )
    return gram + np.triu(gram, 1).T
