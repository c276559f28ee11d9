"""The entry function `fit_frequency`: its checks, its search, and the choice of the order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.memory import require_memory
from eigensolvers.threads import one_thread_pool
from sysid.compiled import clock
from sysid.costs.search import require_few_coordinates
from sysid.data import checks
from sysid.data.dynamics import to_disc
from sysid.data.response import FrequencyResponse, Weights, as_response
from sysid.errors import InputError
from sysid.models.frequency.landscape import NYQUIST_ROUNDING, FrequencyLandscape
from sysid.models.frequency.result import FrequencyFit, FrequencySplit
from sysid.models.frequency.vector_fitting import starting_poles, vector_fitting
from sysid.results import validation
from sysid.results.comparison import Baseline
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Progress, costs_at, local_minimum, select

MAX_ORDER = 40
_AUTO_SHARE = 0.25
_FASTEST = 1e6  # Nyquist's frequency, at v = ∞, is put at this many times the next highest
_ELSEWHERE = 1.001  # a run of vector fitting that costs this much more has ended at other poles
_HINTS = 32  # frequencies at which poles are suggested to the search

FrequencyValidation = float | FrequencyResponse | Sequence[ArrayLike] | None


def fit_frequency(
    frequency: ArrayLike | FrequencyResponse,
    response: ArrayLike | None = None,
    order: int | Literal["auto"] | None = None,
    weights: Weights = None,
    feedthrough: bool = True,
    dt: float | None = None,
    *,
    validate: FrequencyValidation = None,
    max_order: int = 8,
    method: Literal["auto", "chebyshev", "search"] = "auto",
    time_limit: float = 10.0,
    progress: Progress | None = None,
) -> FrequencyFit:
    """Fit the stable real model b/a of this order that minimizes Σ w²|H − b/a|².

    The search starts from vector fitting (Gustavsen and Semlyen, 1999), so the result is never
    worse than that. Poles may lie on the edge of stability.

    Args:
        frequency: the frequencies in Hz, in any order. Or all the data as one object: what
            `read_response` returns, or a python-control `frd` of one channel, which is in rad/s.
        response: the complex H at each frequency. Leave it out after such an object, as in
            `fit_frequency(data, order=3)` or `fit_frequency(data, 3)`.
        order: the number of poles, or "auto" to choose from 1 to `max_order` by validation.
        weights: w at each frequency, or "relative" for 1/|H|. By default 1, or the weights that
            the data were read with.
        feedthrough: whether b may have the degree of a; otherwise it has one less.
        dt: the sample time of a model in z. By default that of an `frd`; without one the model
            is in s.
        validate: the share of the frequencies to hold out, evenly over the band; or a second
            measurement, as an `frd`, as (frequency, response[, weights]), or from `read_response`
            with its own weights. "auto" holds out a quarter by default.
        max_order: the highest order that "auto" tries.
        method: "chebyshev" lists all stationary points at order 1 or 2, "auto" does so when they
            are read and that is quick, and "search" never.
        time_limit: seconds, after which the best model so far is returned unproven.
        progress: called now and then with the share of the time used, and the gap.

    Returns:
        The fit, whose `num` and `den` are in descending powers of s (in rad/s) or of z.

    Raises:
        InputError: the arrays differ in length or have gaps, a frequency is negative or above
            Nyquist's, or there are too few frequencies for the order.

    Examples:
        >>> import sysid
        >>> data = sysid.read_response("datasets/ring_slot.csv")
        >>> fit = sysid.fit_frequency(data, order=2)
        >>> fit.den.shape, fit.certificate.proven
        ((3,), True)
    """
    if isinstance(frequency, FrequencyResponse) or _is_frd(frequency):
        if (response is None) == (order is None):
            raise InputError("give the order once, as in fit_frequency(data, order=3)")
        order = cast(int, response) if order is None else order
        data, dt = _unpacked(frequency, weights, dt)
    elif response is None or order is None:
        raise InputError("give frequency, response and order, or else the data and an order")
    else:
        data = as_response(frequency, response, weights)
    inherited = weights if isinstance(weights, str) else None
    if _is_frd(validate):
        validate, dt = _unpacked(validate, inherited, dt)
    elif isinstance(validate, tuple | list):
        if len(validate) not in (2, 3):
            raise InputError("validate must be a share, or (frequency, response[, weights])")
        validate = as_response(validate[0], validate[1], [*validate, inherited][2])
    return fit_response(
        data, order, feedthrough, dt, validate, max_order, method, time_limit, progress
    )


def _is_frd(data: object) -> bool:
    """Whether `data` is a python-control frequency response, without importing that package."""
    return hasattr(data, "omega") and hasattr(data, "issiso")


def _unpacked(
    data: Any, weights: Weights, dt: float | None
) -> tuple[FrequencyResponse, float | None]:
    """The samples of a `FrequencyResponse` or an `frd` under any `weights`, and the sample time."""
    if isinstance(data, FrequencyResponse):
        if weights is not None:
            data = replace(as_response(data.frequency, data.response, weights), source=data.source)
        return data, dt
    if not data.issiso():
        raise InputError("the frd has several channels: give one, as frd[output, input]")
    if dt is not None and data.dt and data.dt is not True and dt != data.dt:
        raise InputError(f"the sample time is {dt!r}, but the frd has {data.dt:g}")
    values = data.frdata if hasattr(data, "frdata") else data.fresp  # renamed in control 0.10.2
    samples = as_response(data.omega / (2 * np.pi), values[0, 0], weights)
    return samples, float(data.dt) if dt is None and data.dt else dt


@one_thread_pool()
def fit_response(
    data: FrequencyResponse,
    order: int | str,
    feedthrough: bool,
    dt: float | None,
    validate: FrequencyValidation,
    max_order: int,
    method: str,
    time_limit: float,
    progress: Progress | None,
) -> FrequencyFit:
    """Fit a response that has been read and checked. The arguments are as for `fit_frequency`."""
    begun, automatic = clock(), checks.is_auto(order)
    largest = checks.checked_whole("the order", max_order if automatic else order, 1)
    checks.check_time_limit(time_limit)
    checks.check_choice("method", method, ("auto", "chebyshev", "search"))
    if largest > MAX_ORDER:
        raise InputError(f"the order is {largest}; the limit is {MAX_ORDER}")
    checks.check_switch("feedthrough", feedthrough)
    checks.check_spacing(dt)
    dt = dt and float(dt)
    split = _split(data, _AUTO_SHARE if automatic and validate is None else validate)
    highest = _highest_order(split, 1 if automatic else largest, feedthrough, dt)
    largest, deadline = min(largest, highest), begun + time_limit
    if method == "chebyshev":
        require_few_coordinates(largest)
    require_memory(200.0 * largest * len(data.frequency), "This order on this many frequencies")

    def fit(order: int, until: float) -> FrequencyFit:
        def report(_: float, gap: float) -> None:
            if progress is not None:
                progress(min((clock() - begun) / time_limit, 1.0), gap)

        landscape = FrequencyLandscape(split.fitted, order, feedthrough, dt)
        return _fit(split, landscape, until, report).listed_by(method, time_limit)

    if not automatic:
        return fit(largest, deadline)
    # Half of the time goes to the candidates, and the rest to proving the chosen one.
    fits: list[FrequencyFit] = []
    while len(fits) < largest and not (fits and fits[-1].exact):
        left = max(begun + time_limit / 2 - clock(), 0.0)
        fits.append(fit(len(fits) + 1, clock() + left / (largest - len(fits))))
    chosen = validation.choose(FrequencyFit.table_of(fits))
    if fits[chosen].certificate.obstacle == "time":
        fits[chosen] = min(fit(chosen + 1, deadline), fits[chosen], key=_unproven_cost)
    table = FrequencyFit.table_of(fits)
    return replace(fits[validation.choose(table)], candidates=table, seconds=clock() - begun)


def _unproven_cost(fit: FrequencyFit) -> float:
    """Rank fits of one order: a proven fit comes first, and the others by their cost."""
    return 0.0 if fit.certificate.proven else fit.cost


def _split(data: FrequencyResponse, validate: FrequencyValidation) -> FrequencySplit:
    """Divide the data into the frequencies to fit and those to validate on.

    Samples of weight 0 are in neither part.
    """
    used = np.flatnonzero(data.weights > 0)
    if validate is None or isinstance(validate, FrequencyResponse):
        return FrequencySplit(data, data.take(used), validate)
    # Beyond the band nothing can be expected of a model, so its ends are always fitted.
    inner = used[np.argsort(data.frequency[used], kind="stable")][1:-1]
    count = min(validation.held_out_count(validate, len(used)), len(inner))
    held = inner[((np.arange(count) + 0.5) * len(inner) / max(count, 1)).astype(int)]
    return FrequencySplit(data, data.take(np.setdiff1d(used, held)), data.take(held))


def _highest_order(split: FrequencySplit, needed: int, feedthrough: bool, dt: float | None) -> int:
    """Return the highest order that has fewer coefficients than the data give equations.

    Data that cannot be fitted at the order `needed` raise `InputError`.
    """
    data, held_out = split.fitted, split.held_out
    top = max(part.frequency.max(initial=0.0) for part in split if part is not None)
    if dt and top * dt > 0.5 + NYQUIST_ROUNDING:
        raise InputError(
            f"the frequency {top:.13g} Hz is above Nyquist's, {0.5 / dt:.13g} Hz at dt = {dt:g}"
        )
    distinct = np.unique(data.frequency)
    # At frequency 0, and at Nyquist's, a real model has no imaginary part to fit.
    at_an_end = (distinct == 0) | (distinct * (dt or 0) > 0.5 - NYQUIST_ROUNDING)
    equations = 2 * len(distinct) - at_an_end.sum()
    highest = int(equations - 1 - int(feedthrough)) // 2
    if highest < needed or equations < 3:
        kept = "" if len(distinct) == len(np.unique(split.given.frequency)) else " left to fit"
        least = len(distinct) + max(needed - highest, 1)
        raise InputError(
            f"too few frequencies: order {needed} needs at least {least} different ones, "
            f"and there are {len(distinct)}{kept}"
        )
    if (data.response == data.response[0]).all():
        raise InputError("the response is the same at every frequency: nothing to fit")
    with np.errstate(over="ignore"):
        peak = np.abs(data.weights * data.response).max()
    if not 1e-150 < peak < 1e150:
        raise InputError(f"the square of {peak:g} is beyond double precision: rescale the response")
    if held_out is not None and len(np.unique(held_out.response[held_out.weights > 0])) < 2:
        raise InputError("validation needs at least two different response values")
    return highest


def _fit(
    split: FrequencySplit, landscape: FrequencyLandscape, deadline: float, progress: Progress
) -> FrequencyFit:
    """Fit one order: vector fitting, a descent from its poles, and then the global search."""
    begun, order = clock(), landscape.sections.dimension
    early = begun + (deadline - begun) / 3
    inner = landscape.inner_speeds
    speeds = landscape.speeds.clip(max=_FASTEST * inner.max())
    samples = 1j * speeds, landscape.response, landscape.weights
    constant = landscape.feedthrough or landscape.dt is not None
    firsts = [starting_poles(inner, order, pairs) for pairs in sorted({0, order // 2})]
    found = [vector_fitting(*samples, poles, constant, early) for poles in firsts]
    ends = np.array([landscape.locate(poles) for poles in found])
    costs = costs_at(landscape, ends)
    fitted = Candidate(ends[costs.argmin()], float(costs.min()), "unfinished")
    baselines = [Baseline("vector fitting", fitted, clock() - begun)]
    local = local_minimum(landscape, fitted.point, begun + (deadline - begun) / 2)
    baselines.append(Baseline("local optimizer from there", local, clock() - begun))

    spread = np.quantile(inner, np.linspace(0, 1, _HINTS))
    hints = to_disc(np.outer(spread, [-1, 1j - 0.02, 1j - 0.7]).ravel())
    starts = np.vstack([local.point, ends[costs > _ELSEWHERE * costs.min()]])
    selection = select(landscape, deadline, starts=starts, hints=hints, progress=progress)
    return FrequencyFit.of(split, landscape, selection, baselines, clock() - begun)
