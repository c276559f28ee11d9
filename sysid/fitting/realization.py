"""`realize`."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from sysid.baselines.kung import kung_poles
from sysid.compiled import clock
from sysid.data import limits
from sysid.data.objects import as_series
from sysid.data.series import Series
from sysid.errors import InputError
from sysid.fitting.checks import check_choice, check_order, check_time_limit
from sysid.models.eigenvalues import METHODS
from sysid.models.realization.problem import RMEPS, RealizationProblem
from sysid.models.search import run
from sysid.results.realization import Baseline, Realization
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Progress, costs_at, local_minimum


def realize(
    y: Any,
    order: int,
    method: str = "auto",
    time_limit: float = 10.0,
    *,
    dt: float | None = None,
    rmep: str = "walsh",
    progress: Progress | None = None,
) -> Realization:
    """The output of an autonomous linear system of this order that is nearest to `y`.

    This is least-squares realization (De Moor, 2019). Poles may lie anywhere, and `y` is not
    centred: an offset takes a pole at 1.

    Args:
        y: more than 2 × `order` equally spaced values.
        order: the number of poles.
        method, time_limit, progress: as for `fit_arma`.
        dt: the sample spacing, for frequencies; by default that of the index of `y`, or 1.
        rmep: the eigenvalue problem, "walsh" or the larger "standard".
    """
    begun = clock()
    check_order(order)
    check_choice("method", method, METHODS)
    check_time_limit(time_limit)
    check_choice("rmep", rmep, RMEPS)
    series = _checked_series(as_series(y), order, dt)
    problem = RealizationProblem(series.values, int(order), rmep)
    landscape = problem.landscape

    kung_begun = clock()
    start = landscape.sections.locate_anywhere(kung_poles(landscape.values, problem.order))
    kung = Candidate(start, float(costs_at(landscape, start[None])[0]), "")
    baselines = [Baseline("Kung", kung, clock() - kung_begun)]
    local = local_minimum(landscape, start, begun + time_limit / 2)
    baselines.append(Baseline("local optimizer from Kung", local, clock() - kung_begun))

    peaks = problem.spectral_peaks()
    starts = np.vstack([local.point, problem.starts_at(peaks)])
    outcome = run(problem, method, begun, time_limit, starts=starts, hints=peaks, progress=progress)
    selection = outcome.selection
    poles = landscape.poles(selection.best.point)
    return Realization(
        order=problem.order,
        cost=selection.best.cost * landscape.norm**2,
        denominator=np.poly(poles).real,
        poles=poles,
        fitted=series.values - landscape.misfit(selection.best.point),
        dt=series.dt or 1.0,
        method=outcome.method,
        certificate=selection.certificate.scaled(landscape.norm**2),
        complete=selection.complete,
        eigenvalue_count=outcome.eigenvalue_count,
        seconds=clock() - begun,
        _series=replace(series, values=series.values.copy()),
        _landscape=landscape,
        _selection=selection,
        _baselines=baselines,
    )


def _checked_series(series: Series, order: int, dt: float | None) -> Series:
    series.require_complete("realization needs every value")
    count, peak = len(series.values), np.abs(series.values).max()
    if count <= 2 * order:
        raise InputError(
            f"too few samples: order {order} needs at least {2 * order + 1} values (more than "
            f"twice the order), and the series has {count}"
        )
    if order > limits.MAX_REALIZATION_ORDER:
        raise InputError(f"the order is {order}; the limit is {limits.MAX_REALIZATION_ORDER}")
    if peak == 0:
        raise InputError("every value of the series is zero: nothing to fit")
    if not 1e-150 < peak < 1e150:
        raise InputError(f"the square of {peak:g} is beyond double precision: rescale the series")
    if dt is None:
        return series
    if not (isinstance(dt, Real) and 0 < dt < math.inf):
        raise InputError(f"the sample spacing dt must be a positive number, not {dt!r}")
    return replace(series, dt=float(dt), time_unit="")
