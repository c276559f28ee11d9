"""`fit_arma` and `select_order`."""

from collections.abc import Sequence
from typing import Any

from sysid.data.objects import as_series
from sysid.errors import InputError
from sysid.fitting.checks import check_choice, check_time_limit
from sysid.models.arma.criteria import fit_least_squares, fit_likelihood, fit_orders
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import specify
from sysid.models.eigenvalues import METHODS
from sysid.results.arma import ArmaFit
from sysid.results.order_table import CRITERIA, OrderSelection
from sysid.selection.optimum import Progress


def check_options(criterion: str, method: str, time_limit: float) -> None:
    check_choice("criterion", criterion, ("ls", "ml"))
    check_choice("method", method, METHODS)
    check_time_limit(time_limit)
    if criterion == "ml" and method in ("delta", "macaulay"):
        raise InputError(
            f"method {method!r} solves the least-squares criterion; the likelihood has no "
            "eigenvalue problem, so leave the method at 'auto'"
        )


def fit_arma(
    y: Any,
    order: Sequence[int],
    trend: str | None = None,
    criterion: str = "ls",
    method: str = "auto",
    time_limit: float = 10.0,
    *,
    seasonal_order: Sequence[int] | None = None,
    exog: Any = None,
    progress: Progress | None = None,
) -> ArmaFit:
    """Fit an ARMA or seasonal ARIMA model at its global optimum.

    Args:
        y: the series, as a list, array or pandas Series. NaN marks a missing value.
        order: (p, q) or (p, d, q).
        trend: "c" for a constant in the differenced series, or "n". As in statsmodels, the default
            is "c" without differencing and "n" with it.
        criterion: "ls" minimizes the sum of squared innovations over the closed invertible region
            (Vermeersch and De Moor, 2019), and proves the result. "ml" maximizes the exact Gaussian
            likelihood, as statsmodels does, by a global search that has no proof.
        method: "delta" or "macaulay" lists all stationary points by that eigenvalue method,
            "search" uses branch and bound alone, and "auto" lists them when that is quick.
        time_limit: seconds after which the best model so far is returned, unproven. It does not
            interrupt an eigenvalue method that was asked for by name.
        seasonal_order: (P, D, Q, s).
        exog: regressors, one row per value; the model is a regression with ARMA errors.
        progress: called during long runs with the share done and the gap (NaN under "ml").

    Raises:
        ValueError: for bad input, with a message that names the cause.
    """
    check_options(criterion, method, time_limit)
    problem = ArmaProblem(as_series(y, exog), specify(order, seasonal_order, trend))
    if criterion == "ls":
        return ArmaFit._of(fit_least_squares(problem, method, time_limit, progress), time_limit)
    return ArmaFit._of(fit_likelihood(problem, time_limit, progress), time_limit)


def select_order(
    y: Any,
    max_order: Sequence[int] = (3, 3),
    trend: str | None = None,
    ic: str = "aicc",
    time_limit: float = 30.0,
    *,
    seasonal_order: Sequence[int] | None = None,
    exog: Any = None,
    progress: Progress | None = None,
) -> OrderSelection:
    """Fit every order up to `max_order` by likelihood, and rank them by AIC, AICc and BIC.

    No model gets a lower likelihood than one nested in it. `max_order` is (p, q) or (p, d, q);
    d and `seasonal_order` are held fixed. `ic` picks the order: "aic", "aicc" or "bic".
    `time_limit` is for the whole table. The other arguments are those of `fit_arma`.
    """
    check_choice("ic", ic, CRITERIA)
    check_time_limit(time_limit)
    largest = ArmaProblem(as_series(y, exog), specify(max_order, seasonal_order, trend))
    runs = fit_orders(largest, time_limit, progress)
    return OrderSelection(ic, {order: ArmaFit._of(run, time_limit) for order, run in runs.items()})
