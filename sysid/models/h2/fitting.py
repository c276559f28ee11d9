"""The entry function `reduce`: its checks, and the search for the order that meets a tolerance."""

from dataclasses import replace
from numbers import Real

import pandas as pd

from eigensolvers.threads import one_thread_pool
from sysid.compiled import clock
from sysid.costs.eigenvalues import METHODS, Method
from sysid.data import checks
from sysid.data.system_objects import as_system
from sysid.errors import InputError, option
from sysid.models.h2.problem import RMEPS, H2Rmep
from sysid.models.h2.reducer import Options, Reducer
from sysid.models.h2.result import Reduction
from sysid.report.plain import pick
from sysid.selection.optimum import Progress


@one_thread_pool()
def reduce(
    system: object,
    order: int | None = None,
    method: Method = "auto",
    time_limit: float = 10.0,
    *,
    dt: float | None = None,
    input: int | None = None,
    output: int | None = None,
    rmep: H2Rmep = "walsh",
    progress: Progress | None = None,
    match_dc: bool = False,
    tolerance: float | None = None,
) -> Reduction:
    """Find the model of this order that is nearest to `system` in the H2 norm.

    The feedthrough and any unstable or undamped poles are kept exactly, and the stable rest is
    reduced. The search starts from balanced truncation and IRKA, so the result is never worse than
    either. With several inputs and several outputs it is a local optimum over a true lower bound.
    The eigenvalue methods follow section 7.4 of Vermeersch, "The (Block) Macaulay Matrix".

    Args:
        system: (num, den), (A, B, C[, D]), a scipy.signal lti or dlti, a python-control model, or
            a `System`.
        order: the number of poles, kept ones included.
        method: how the stationary points are listed: "chebyshev", "delta" or "macaulay". "auto"
            lists them where that is quick, and "search" never. Each also searches for the optimum.
        progress: called now and then with the share of the work done, and the gap.
        time_limit: seconds, for all the orders that are tried.
        dt: the sample time, which makes a tuple a discrete-time model.
        input, output: the one input or output to keep, numbered from 0; by default all.
        rmep: the eigenvalue problem, "walsh" or the much larger "lyapunov".
        match_dc: choose among the models that have the same DC gain.
        tolerance: instead of `order`, the relative H2 error that the lowest order is to reach.

    Returns:
        The model, its error as measured against `system`, and the certificate.

    Raises:
        InputError: the model is improper, zero or lost in rounding, the order cannot hold the poles
            that are kept, or no order up to the limit reaches `tolerance`.

    Examples:
        >>> import sysid
        >>> reduced = sysid.reduce(([1, 9, -10], [1, 12, 49, 78]), order=1)
        >>> print(f"{reduced.h2_error:.4f}", reduced.certificate.proven)
        0.2784 True
    """
    begun = clock()
    if (order is None) == (tolerance is None):
        order_name, tolerance_name = option("order"), option("tolerance")
        raise InputError(f"give either an order ({order_name}) or a tolerance ({tolerance_name})")
    if tolerance is None:
        checks.checked_whole("the order", order, 1)
    elif not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise InputError(
            f"the tolerance is a relative error between 0 and 1, such as 0.01, not {tolerance!r}"
        )
    checks.check_switch("match_dc", match_dc)
    checks.check_choice("method", method, METHODS)
    checks.check_choice("rmep", rmep, RMEPS)
    checks.check_time_limit(time_limit)
    full = as_system(system, dt=dt, input=input, output=output)
    # A dead time changes no channel's H2 error, so it is set aside and put back with the offsets.
    rational = replace(full, dead_time=0.0, offset=0.0, input_offset=0.0)
    reducer = Reducer(rational, Options(method, time_limit, rmep, bool(match_dc), progress))
    if tolerance is None:
        best = reducer.at(int(order or 0), begun, time_limit)
    else:
        best = replace(
            _lowest_within(reducer, tolerance, begun + time_limit), seconds=clock() - begun
        )
    return replace(best, _system=replace(best.system, **full.extras))


def _lowest_within(reducer: Reducer, tolerance: float, deadline: float) -> Reduction:
    """Find the reduction of the lowest order whose relative error is within `tolerance`.

    The search goes down from an order that is enough. A higher order never has a larger error.
    """

    def at(order: int) -> Reduction:
        share = max(deadline - clock(), 1e-9) / (2 if order > reducer.lowest_order else 1)
        return reducer.at(order, clock(), share)

    best = at(reducer.enough_for(tolerance, deadline))
    if best.relative_error > tolerance:
        raise InputError(
            f"no order up to {best.order} reaches a relative error of {tolerance:g}: "
            f"the best found there is {best.relative_error:.3g}"
        )
    tried = [best]
    while best.order > reducer.lowest_order and tried[0] is best and clock() < deadline:
        tried.insert(0, at(best.order - 1))
        if tried[0].relative_error <= tolerance:
            best = tried[0]
    table = pd.DataFrame([pick(r, "order relative_error") for r in tried])
    table["lower_bound"] = [r.relative_error * (1 - r.certificate.gap) for r in tried]
    table["proven"] = [r.certificate.proven for r in tried]
    unfinished = tried[0] is best and best.order > reducer.lowest_order
    return replace(best, tolerance=float(tolerance), orders=table, _unfinished=unfinished)
