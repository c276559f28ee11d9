"""The entry function `fit_frequency`: its checks, its search, and the choice of the order."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.memory import require_memory
from eigensolvers.threads import one_thread_pool
from sysid.compiled import clock
from sysid.costs.search import require_few_coordinates
from sysid.data import checks
from sysid.data.response import (
    FrequencyResponse,
    Weights,
    as_response,
    by_channel,
    from_object,
    is_response_object,
    reweighted,
)
from sysid.errors import InputError, option
from sysid.models.frequency.delay import estimated_delay
from sysid.models.frequency.descent import descend, grown
from sysid.models.frequency.landscape import NYQUIST_ROUNDING, FrequencyLandscape
from sysid.models.frequency.orders import USUAL_ORDERS, validated_fit
from sysid.models.frequency.result import FrequencyFit, FrequencySplit
from sysid.models.frequency.search import Rivals, Searched, search
from sysid.results import validation
from sysid.selection.optimum import Progress

MAX_ORDER = 100
_AUTO_SHARE = 0.25
_WORTH_A_REFIT = 1 - 1e-7  # a delay that lowers the cost to this share gets a search of its own


class _UnlessImproving(int):
    """The default of `max_order`, which unlike a number that is given is passed if that helps."""


OPEN_ENDED = _UnlessImproving(USUAL_ORDERS)
Delay = float | Literal["estimate"]
FrequencyValidation = float | FrequencyResponse | Sequence[ArrayLike] | None


@one_thread_pool()
def fit_frequency(
    frequency: ArrayLike | FrequencyResponse,
    response: ArrayLike | None = None,
    order: int | Literal["auto"] | None = None,
    weights: Weights = None,
    feedthrough: bool = True,
    dt: float | None = None,
    *,
    validate: FrequencyValidation = None,
    max_order: int = OPEN_ENDED,
    method: Literal["auto", "chebyshev", "search"] = "auto",
    time_limit: float = 10.0,
    progress: Progress | None = None,
    delay: Delay = 0.0,
) -> FrequencyFit:
    """Fit the stable real model b/a of this order that minimizes Σ w²|H − b/a|².

    Several channels share the poles, and their costs add up. The result is never worse than vector
    fitting (Gustavsen and Semlyen, 1999). Poles may lie on the edge of stability.

    Args:
        frequency: the frequencies in Hz, in any order. Or all the data as one object: what
            `read_response` returns, a scikit-rf `Network`, or a python-control `frd` (in rad/s).
        response: the complex H, in the shape (n,), (n, channels) or (n, outputs, inputs) for n
            frequencies. Leave it out after such an object, as in `fit_frequency(data, order=3)` or
            `fit_frequency(data, 3)`.
        order: the number of poles, up to 100, or "auto" to choose it by validation.
        weights: w at each frequency or for each value, or "relative" for 1/|H|. By default 1, or
            the weights that the data were read with.
        feedthrough: whether b may have the degree of a; otherwise it has one less.
        dt: the sample time of a model in z. By default that of an `frd`; without one the model
            is in s.
        validate: the share of the frequencies to hold out, evenly over the band; or a second
            measurement, as (frequency, response[, weights]) or as one object. "auto" holds out a
            quarter by default.
        max_order: the highest order that "auto" tries. If it is not given, "auto" tries up to 8,
            and goes on while validation improves and time remains.
        method: "chebyshev" lists all stationary points at order 1 or 2, "auto" does so when they
            are read and that is quick, and "search" never.
        time_limit: seconds, after which the best model so far is returned unproven.
        progress: called now and then with the share of the time used, and the gap.
        delay: a dead time of all channels, in seconds, or "estimate". The proof covers the models
            with that delay, and not other delays.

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
    if is_response_object(frequency):
        if (response is None) == (order is None):
            raise InputError("give the order once, as in fit_frequency(data, order=3)")
        order = cast(int, response) if order is None else order
        data, dt = from_object(frequency, dt)
        data = reweighted(data, weights)
    elif response is None or order is None:
        raise InputError("give frequency, response and order, or else the data and an order")
    else:
        data = as_response(cast(ArrayLike, frequency), response, weights)
    validate, dt = _checked_validation(validate, weights, dt)
    begun, automatic = clock(), checks.is_auto(order)
    largest = checks.checked_whole("the order", max_order if automatic else order, 1)
    largest = MAX_ORDER if automatic and max_order is OPEN_ENDED else largest
    checks.check_time_limit(time_limit)
    checks.check_choice("method", method, ("auto", "chebyshev", "search"))
    if largest > MAX_ORDER:
        raise InputError(f"the order is {largest}; the limit is {MAX_ORDER}")
    checks.check_switch("feedthrough", feedthrough)
    checks.check_spacing(dt)
    estimated = isinstance(delay, str) and delay == "estimate"
    if not (estimated or (isinstance(delay, Real) and 0 <= delay < np.inf and delay is not True)):
        raise InputError(
            f"{option('delay')} takes a time of 0 or more, in seconds, or estimate, not {delay!r}"
        )
    dt = dt and float(dt)
    split = _split(data, _AUTO_SHARE if automatic and validate is None else validate)
    highest = _highest_order(split, 1 if automatic else largest, feedthrough + estimated, dt)
    if method == "chebyshev":
        require_few_coordinates(min(largest, highest))

    def report(_: float, gap: float) -> None:
        if progress is not None:
            progress(min((clock() - begun) / time_limit, 1.0), gap)

    def fit(order: int, until: float, thorough: bool, near: FrequencyFit | None) -> FrequencyFit:
        require_memory(200.0 * order * data.response.size, "This order on this many frequencies")
        started, known = clock(), near._fraction.normal_poles if near else None

        def search_at(delay: float, known: np.ndarray | None, until: float) -> Searched:
            landscape = FrequencyLandscape(split.fitted, order, feedthrough, dt, delay)
            return search(Rivals(landscape, time_limit), known, until, thorough, report)

        if not estimated:
            found = search_at(float(delay), known, until)
        else:
            landscape = FrequencyLandscape(split.fitted, order, feedthrough, dt)
            found = _with_estimated_delay(landscape, search_at, near, until)
        return FrequencyFit.of(split, found, estimated, clock() - started, method)

    if not automatic:
        return fit(largest, begun + time_limit, True, None)
    return validated_fit(fit, min(largest, highest), largest < highest, begun, time_limit)


def _checked_validation(
    validate: FrequencyValidation, weights: Weights, dt: float | None
) -> tuple[FrequencyValidation, float | None]:
    """Convert a second measurement to a `FrequencyResponse`; it may also give the sample time."""
    inherited = weights if isinstance(weights, str) else None
    if is_response_object(validate) and not isinstance(validate, FrequencyResponse):
        validate, dt = from_object(validate, dt)
        return reweighted(validate, inherited), dt
    if isinstance(validate, tuple | list):
        if len(validate) not in (2, 3):
            raise InputError("validate must be a share, or (frequency, response[, weights])")
        return as_response(validate[0], validate[1], [*validate, inherited][2]), dt
    return validate, dt


def _with_estimated_delay(
    landscape: FrequencyLandscape,
    search_at: Callable[[float, np.ndarray, float], Searched],
    near: FrequencyFit | None,
    deadline: float,
) -> Searched:
    """Estimate the delay and search at it; search once more if the poles found there move it."""
    curves, order, left = landscape.curves, landscape.sections.dimension, deadline - clock()
    early, starts = deadline - 0.7 * left, []
    if near is not None:
        poles = grown(curves.advanced(near.delay), near._fraction.normal_poles, order)
        starts.append(descend(curves, poles, early, delay=near.delay))
    if near is None or order <= landscape.largest_dimension:
        starts.append(estimated_delay(curves, order, early))
    poles, _, delay = min(starts, key=lambda start: start.cost)
    found = search_at(delay, poles, deadline - 0.3 * left)
    if clock() < deadline and not found.selection.exact:
        moved = descend(curves, found.fraction.normal_poles, deadline - 0.2 * left, delay=delay)
        if (
            moved.cost < _WORTH_A_REFIT * found.fraction.cost
            or found.selection.certificate.timed_out
        ):
            again = search_at(moved.delay, moved.poles, deadline)
            found = min(again, found, key=lambda searched: searched.fraction.cost)
    return found


def _split(data: FrequencyResponse, validate: FrequencyValidation) -> FrequencySplit:
    """Divide the data into the frequencies to fit and those to validate on.

    Samples of weight 0 are in neither part.
    """
    used, shape = np.flatnonzero(by_channel(data.weights).any(axis=0)), data.response.shape[1:]
    if isinstance(validate, FrequencyResponse) and validate.response.shape[1:] != shape:
        raise InputError(
            f"{option('validate')} must have the channels of the data: at each frequency its shape "
            f"is {validate.response.shape[1:]}, and theirs is {shape}"
        )
    if validate is None or isinstance(validate, FrequencyResponse):
        return FrequencySplit(data, data.take(used), validate)
    # Beyond the band nothing can be expected of a model, so its ends are always fitted.
    inner = used[np.argsort(data.frequency[used], kind="stable")][1:-1]
    count = min(validation.held_out_count(validate, len(used)), len(inner))
    held = inner[((np.arange(count) + 0.5) * len(inner) / max(count, 1)).astype(int)]
    return FrequencySplit(data, data.take(np.setdiff1d(used, held)), data.take(held))


def _highest_order(split: FrequencySplit, needed: int, extra: int, dt: float | None) -> int:
    """Return the highest order that has fewer coefficients than the data give equations.

    There are `extra` coefficients beside two for each pole. Data that cannot be fitted at
    the order `needed` raise `InputError`.
    """
    data, held_out = split.fitted, split.held_out
    top = max(part.frequency.max(initial=0.0) for part in split if part is not None)
    if dt and top * dt > 0.5 + NYQUIST_ROUNDING:
        raise InputError(
            f"the frequency {top:.13g} Hz is above Nyquist's, {0.5 / dt:.13g} Hz at dt = {dt:g}"
        )
    distinct = np.unique(data.frequency[by_channel(data.weights).all(axis=0)])
    # At frequency 0, and at Nyquist's, a real model has no imaginary part to fit.
    at_an_end = (distinct == 0) | (distinct * (dt or 0) > 0.5 - NYQUIST_ROUNDING)
    equations = 2 * len(distinct) - at_an_end.sum()
    highest = int(equations - 1 - extra) // 2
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
        peak = np.abs(by_channel(data.weights) * by_channel(data.response)).max()
    if not 1e-150 < peak < 1e150:
        raise InputError(f"the square of {peak:g} is beyond double precision: rescale the response")
    if held_out is not None:
        scored = held_out.response[by_channel(held_out.weights).any(axis=0)]
        if (scored == scored[:1]).all():
            raise InputError("validation needs at least two different response values")
    return highest
