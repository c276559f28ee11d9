"""The entry functions `fit_oe`, `fit_armax` and `fit_bj`, and the checks of their arguments."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Literal, get_args

import numpy as np

from sysid.costs.eigenvalues import METHODS, Method
from sysid.data import limits
from sysid.data.checks import check_choice, check_switch, check_time_limit, checked_whole, is_auto
from sysid.data.experiments import Signals, as_experiments, require_alike
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError, option
from sysid.models.input_output.choice import choose_structure
from sysid.models.input_output.delays import DelaySearch
from sysid.models.input_output.problems import solve
from sysid.models.input_output.result import InputOutputFit
from sysid.models.input_output.scores import Split, Trial, is_flat, measured
from sysid.models.input_output.structure import Initial, Kind, Structure
from sysid.selection.optimum import Progress

Order = Sequence[int | Sequence[int]] | Literal["auto"]
Delay = int | Sequence[int] | Literal["auto"]
Validation = float | Series | Sequence[Series] | tuple[Signals, Signals]

_AUTO_SHARE = 0.3
# The (nc, nd) that "auto" tries for Box–Jenkins, by whether the disturbance is integrated.
_NOISES = {False: [(0, 1), (1, 1), (0, 2)], True: [(1, 0), (0, 1), (1, 1)]}
_SMALLEST_RADIUS = 1e-3  # below this the poles no longer move the cost


def fit_oe(
    y: Signals,
    u: Signals | None,
    order: Order,
    delay: Delay = 1,
    trend: Literal["c", "n", "ct"] = "c",
    initial: Initial = "estimate",
    max_radius: float = 1.0,
    dt: float | None = None,
    *,
    baseline: Literal["shared", "each"] = "shared",
    validate: Validation | None = None,
    max_order: int = 4,
    max_delay: int | None = None,
    method: Method = "auto",
    time_limit: float = 10.0,
    progress: Progress | None = None,
) -> InputOutputFit:
    """Fit an output-error model at its global optimum: y = ŷ + e with F ŷ = B u(t − delay) + c.

    The cost is Σe² over all samples (Ljung, System Identification: Theory for the User).

    Args:
        y: the output, or a list with one for each experiment.
        u: the input, with a column for each if there are several; or a list, like `y`. None if
            `y` was read by `read_series` with the inputs as its `exog`.
        order: (nb, nf), the numbers of coefficients in B and of poles. nb may have an entry for
            each input. "auto" tries nb = nf up to `max_order`, and chooses by validation.
        delay: the samples before an input acts, for all or for each; 0 is direct feedthrough.
            "auto" tries those up to `max_delay`; by default up to 30, and on where data point.
        trend: "c" for the constant c, "ct" for a steady drift of the output too, or "n".
        initial: "estimate" fits each experiment's initial state. With "settled", the plant is at
            rest under its first input, as before a step test. With "zero", ŷ, u and c are 0
            before the first sample.
        baseline: "each" gives each experiment its own c. With a drift or a settled start they
            always have their own, and their own drifts. The result's `baselines` lists them.
        max_order, max_delay: the highest order and the longest delay that "auto" tries.
        max_radius: the largest size of a pole, up to 1.
        dt: the sample spacing; by default that of the index of `y`, or 1.
        validate: the share of each experiment to hold out at its end, or other data as (y, u).
            With "auto", the default is 0.3, and 0 chooses by BIC. Held-out data are never fitted.
        method: how the stationary points are listed: "chebyshev", "delta" or "macaulay". "auto"
            lists them where that is quick, and "search" never. Each also searches for the optimum.
        time_limit: seconds, after which the best model so far is returned unproven.
        progress: called now and then with the share of the work done, and the gap.

    Returns:
        The model with its certificate. Read its `cautions`: the lowest cost can be a bad model.

    Raises:
        InputError: for bad input, such as unequal lengths, gaps or an input too poor for the order.

    Examples:
        >>> import sysid
        >>> data = sysid.read_series("datasets/heater.csv", column="temperature", exog=["power"])
        >>> fit = sysid.fit_oe(data, None, order=(2, 2), delay=5)
        >>> print(f"{fit.dc_gain:.1f}")
        0.6
    """
    check_choice("initial", initial, get_args(Initial))
    check_choice("trend", trend, ("c", "n", "ct"))
    check_choice("baseline", baseline, ("shared", "each"))
    split = _split(y, u, dt, validate, is_auto(order) or is_auto(delay))
    base = _without_orders("OE", split, delay, "c" if trend == "ct" else trend)
    base = replace(base, initial=initial, max_radius=_checked_radius(max_radius))
    if levels := _own_levels(trend, initial, baseline, split):
        base = replace(base, constant=False, levels=levels)
    structures = [
        _with_orders(base, poles=nf, lags=nb)
        for nb, nf in _orders(order, max_order, "(nb, nf)", [(1, 1)])
    ]
    return _fit(structures, order, delay, max_delay, split, method, time_limit, progress)


def fit_armax(
    y: Signals,
    u: Signals | None,
    order: Order,
    delay: Delay = 1,
    trend: Literal["c", "n"] = "c",
    dt: float | None = None,
    *,
    validate: Validation | None = None,
    max_order: int = 4,
    max_delay: int | None = None,
    method: Method = "auto",
    time_limit: float = 10.0,
    progress: Progress | None = None,
) -> InputOutputFit:
    """Fit an ARMAX model at its global optimum: A y = B u(t − delay) + c + C e.

    The cost is Σe², with the equations from sample max(na, delay + nb − 1) on and the nc
    innovations before them free. C is invertible, or on the edge of that.
    This is the ARMA cost of Vermeersch and De Moor (2019), with inputs.

    Args:
        y: the output, or a list with one for each experiment.
        u: the input, with a column for each if there are several; or a list, like `y`. None if
            `y` was read by `read_series` with the inputs as its `exog`.
        order: (na, nb, nc); nc = 0 is ARX. nb may have an entry for each input. "auto" tries
            na = nb up to `max_order`, with nc = 0 and nc = na, and chooses by validation.
        delay: the samples before an input acts, for all or for each; 0 is direct feedthrough.
            "auto" tries those up to `max_delay`; by default up to 30, and on where data point.
        trend: "c" for the constant c, or "n".
        dt: the sample spacing; by default that of the index of `y`, or 1.
        validate: the share of each experiment to hold out at its end, or other data as (y, u).
            With "auto", the default is 0.3, and 0 chooses by BIC. Held-out data are never fitted.
        max_order, max_delay: the highest order and the longest delay that "auto" tries.
        method: how the stationary points are listed: "chebyshev", "delta" or "macaulay". "auto"
            lists them where that is quick, and "search" never. Each also searches for the optimum.
        time_limit: seconds, after which the best model so far is returned unproven.
        progress: called now and then with the share of the work done, and the gap.

    Returns:
        The model with its certificate. Read its `cautions` before using it.

    Raises:
        InputError: for bad input, such as unequal lengths, gaps or an input too poor for the order.

    Examples:
        >>> import sysid
        >>> data = sysid.read_series("datasets/bj_sales.csv", column="sales", exog=["indicator"])
        >>> fit = sysid.fit_armax(data, None, order=(1, 1, 1), delay=3)
        >>> print(f"{fit.dc_gain:.2f}")
        18.14
    """
    split = _split(y, u, dt, validate, is_auto(order) or is_auto(delay))
    base = _without_orders("ARMAX", split, delay, trend)
    structures = [
        _with_orders(base, poles=na, lags=nb, noise=nc)
        for na, nb, nc in _orders(order, max_order, "(na, nb, nc)", [(1, 1, 0), (1, 1, 1)])
    ]
    return _fit(structures, order, delay, max_delay, split, method, time_limit, progress)


def fit_bj(
    y: Signals,
    u: Signals | None,
    order: Order,
    *,
    delay: Delay = 1,
    integrated: bool = False,
    trend: Literal["c", "n"] = "c",
    max_radius: float = 1.0,
    dt: float | None = None,
    validate: Validation | None = None,
    max_order: int = 4,
    max_delay: int | None = None,
    method: Literal["auto", "search", "chebyshev"] = "auto",
    time_limit: float = 10.0,
    progress: Progress | None = None,
) -> InputOutputFit:
    """Fit a Box–Jenkins model at its global optimum: y = (B/F) u(t − delay) + (C/D) e.

    The disturbance has its own poles, so the plant's need not fit a drift. The cost is the least
    Σe² with C F e = D (F y − B u) − c from sample nd + max(nf, delay + nb − 1) on, and one later if
    `integrated`. F, C and D have no inverse root outside the unit circle.

    Args:
        y: the output, or a list with one for each experiment.
        u: the input, with a column for each if there are several; or a list, like `y`. None if
            `y` was read by `read_series` with the inputs as its `exog`.
        order: (nb, nc, nd, nf): the number of coefficients in B, and the degrees of C, D and F. nb
            may have an entry for each input. "auto" tries nb = nf up to `max_order`, each with a
            few models of the noise, and chooses by the prediction of held-out data.
        delay: the samples before an input acts, for all or for each; 0 is direct feedthrough.
            "auto" tries those up to `max_delay`; by default up to 30, and on where data point.
        integrated: give D a further, fixed factor 1 − q⁻¹, for a disturbance that drifts. Each
            experiment then has its own level, and c stands for a steady drift.
        trend: "c" for the constant c, or "n".
        max_radius: the largest size of a pole of F, up to 1.
        dt: the sample spacing; by default that of the index of `y`, or 1.
        validate: the share of each experiment to hold out at its end, or other data as (y, u).
            With "auto", the default is 0.3, and 0 chooses by BIC. Held-out data are never fitted.
        max_order, max_delay: the highest order and the longest delay that "auto" tries.
        method: how the stationary points are listed: "chebyshev" for nc + nd + nf up to 2, "auto"
            where that is quick, and "search" never. Each also searches for the optimum.
        time_limit: seconds, after which the best model so far is returned unproven.
        progress: called now and then with the share of the work done, and the gap.

    Returns:
        The model with its certificate. Read its `cautions` and its `fit_percent`, which is that of
        the plant's simulation: a model can predict well by its noise model alone.

    Raises:
        InputError: for bad input, such as unequal lengths, gaps or an input too poor for the order.

    Examples:
        >>> import sysid
        >>> data = sysid.read_series("datasets/bj_sales.csv", column="sales", exog=["indicator"])
        >>> fit = sysid.fit_bj(data, None, order=(1, 1, 0, 1), delay=3, integrated=True)
        >>> print(f"{fit.dc_gain:.0f}")
        17
    """
    check_switch("integrated", integrated)
    split = _split(y, u, dt, validate, is_auto(order) or is_auto(delay))
    base = _without_orders("BJ", split, delay, trend)
    base = replace(base, integrated=bool(integrated), max_radius=_checked_radius(max_radius))
    orders = _orders(order, max_order, "(nb, nc, nd, nf)", [(1, 0, 0, 1)])
    if is_auto(order):
        orders = [(nb, *noise, nf) for nb, _, _, nf in orders for noise in _NOISES[base.integrated]]
    structures = [_with_orders(base, nf, nb, nc, nd) for nb, nc, nd, nf in orders]
    return _fit(structures, order, delay, max_delay, split, method, time_limit, progress)


def _checked_radius(max_radius: object) -> float:
    """Check the largest size of a pole."""
    if not (isinstance(max_radius, Real) and _SMALLEST_RADIUS <= float(max_radius) <= 1):
        allowed = f"from {_SMALLEST_RADIUS} to 1"
        raise InputError(f"{option('max_radius')} must be {allowed}, not {max_radius!r}")
    return float(max_radius)


def _fit(
    structures: list[Structure],
    order: Order,
    delay: Delay,
    max_delay: int | None,
    split: Split,
    method: Method,
    time_limit: float,
    progress: Progress | None,
) -> InputOutputFit:
    """Fit the one structure, or choose by validation if the order or the delay is "auto"."""
    check_choice("method", method, METHODS)
    check_time_limit(time_limit)
    if is_auto(delay) and max_delay is not None:
        max_delay = checked_whole(option("max_delay"), max_delay, 0, limits.MAX_DELAY)
    if is_auto(order) or is_auto(delay):
        delays = DelaySearch(split.fitted, max_delay) if is_auto(delay) else None
        return choose_structure(structures, delays, split, method, time_limit, progress)
    for trial in split.held_out:
        trial.require_enough(structures[0])
    solved = solve(structures[0], split.fitted, method, time_limit, progress)
    return InputOutputFit.from_solved(solved, split)


def _split(
    y: Signals, u: Signals | None, dt: float | None, validate: Validation | None, needed: bool
) -> Split:
    """Check the data, and divide them into a part to fit and a part to validate on.

    If validation is `needed` and `validate` is None, a default share is held out.
    """
    experiments = as_experiments(y, u, dt)
    if (validate is None and not needed) or (isinstance(validate, Real) and validate == 0):
        return Split(experiments)
    if isinstance(validate, Series | list | tuple):
        parts = [validate] if isinstance(validate, Series) else list(validate)
        read = all(isinstance(part, Series) and part.exog is not None for part in parts)
        if not parts or not (read or len(parts) == 2):
            raise InputError("validate must be a share such as 0.3, or other data as (y, u)")
        try:
            outputs, inputs = (parts, None) if read else (parts[0], parts[1])
            others = as_experiments(outputs, inputs, dt)
        except InputError as error:
            raise InputError(f"in the validation data, {error}") from error
        require_alike([*experiments, *others])
        split = Split(experiments, [Trial(record) for record in others])
    else:
        split = Split.by_share(experiments, _AUTO_SHARE if validate is None else validate)
    if np.ptp(measured(split.held_out)) == 0 and not is_flat(split.held_out):
        raise InputError("the held-out output is constant, so no fit to it can be measured")
    return split


def _own_levels(trend: str, initial: str, baseline: str, split: Split) -> int:
    """Count the terms of each experiment's own: none, a baseline, or a baseline and a drift."""
    levels = 2 if trend == "ct" else int(baseline == "each" or (initial, trend) == ("settled", "c"))
    if levels and (trend == "n" or initial == "zero"):
        asked = option("baseline", baseline) if baseline == "each" else option("trend", trend)
        other = option("trend", trend) if trend == "n" else option("initial", initial)
        instead = option("trend", "c") if trend == "n" else option("initial", "settled")
        raise InputError(f"{asked} fits a baseline, which {other} rules out: use {instead}")
    records = [*split.fitted, *(trial.record for trial in split.held_out)]
    if initial == "settled" and not levels and any(regressors_of(r)[0].any() for r in records):
        raise InputError(
            f"{option('initial', initial)} fits the level at which the output starts, unless every "
            f"input starts at 0: use {option('trend', 'c')}"
        )
    return levels


def _without_orders(kind: Kind, split: Split, delay: Delay, trend: str) -> Structure:
    """Return a structure with the checked delays and trend, and placeholders for the orders."""
    check_choice("trend", trend, ("c", "n"))
    count = len(split.fitted[0].exog_names)
    limits.check_limit(count, limits.MAX_INPUTS, "u", "inputs")
    delays = _each_input("the delay", 1 if is_auto(delay) else delay, count, 0, limits.MAX_DELAY)
    return Structure(kind, 0, (1,) * count, delays, constant=trend == "c")


def _orders(
    order: Order, max_order: int, names: str, patterns: list[tuple[int, ...]]
) -> list[Sequence[object]]:
    """List the order that was given, or for "auto" the `patterns` times 1 to `max_order`."""
    if is_auto(order):
        highest = checked_whole(option("max_order"), max_order, 1, limits.MAX_MA_ORDER)
        sizes = range(1, highest + 1)
        return [[size * entry for entry in pattern] for size in sizes for pattern in patterns]
    if not isinstance(order, list | tuple | np.ndarray) or len(order) != len(patterns[0]):
        raise InputError(f'the order must be {names} or "auto", not {order!r}')
    return [order]


def _with_orders(
    base: Structure, poles: object, lags: object, noise: object = 0, noise_poles: object = 0
) -> Structure:
    """Return the structure `base` with these orders, after checking them."""
    name, most = ("nf", limits.MAX_REALIZATION_ORDER)
    if base.kind == "ARMAX":
        name, most = "na", limits.MAX_AR_ORDER
    return replace(
        base,
        poles=checked_whole(f"the order {name}", poles, 0, most),
        lags=_each_input("the order nb", lags, len(base.lags), 1, limits.MAX_INPUT_LAGS),
        noise=checked_whole("the order nc", noise, 0, limits.MAX_MA_ORDER),
        noise_poles=checked_whole("the order nd", noise_poles, 0, limits.MAX_MA_ORDER),
    )


def _each_input(name: str, given: object, count: int, least: int, most: int) -> tuple[int, ...]:
    """Check a whole number, or one for each of `count` inputs, and return one for each input."""
    values = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    if len(values) not in (1, count):
        raise InputError(
            f"{name} must be one number, or one for each of the {count} inputs, not {given!r}"
        )
    return tuple(checked_whole(name, v, least, most) for v in values) * (count // len(values))
