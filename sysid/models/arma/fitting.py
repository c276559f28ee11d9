"""The entry functions `fit_arma` and `select_order`, and the checks of their options."""

from collections.abc import Sequence
from dataclasses import replace

from sysid.compiled import clock
from sysid.costs.eigenvalues import METHODS, Method
from sysid.data.checks import check_choice, check_prove, check_time_limit
from sysid.data.objects import as_series
from sysid.errors import InputError, option
from sysid.models.arma.criteria import LikelihoodFit, fit_least_squares, fit_likelihood, fit_orders
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.order_selection import CRITERIA, InformationCriterion, OrderSelection
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.result import ArmaFit, Criterion
from sysid.models.arma.rmep import RMEPS, ArmaRmep
from sysid.models.arma.specification import Specification, Trend, specify
from sysid.models.arma.transform import Transform, power_of
from sysid.selection.optimum import Progress


def check_options(criterion: str, method: str, time_limit: float) -> None:
    """Refuse a criterion, method or time limit that is invalid, alone or with the others."""
    check_choice("criterion", criterion, ("ls", "ml"))
    check_choice("method", method, METHODS)
    check_time_limit(time_limit)
    if criterion == "ml" and method not in ("auto", "search"):
        raise InputError(
            f"method {method!r} solves the least-squares criterion; the likelihood has no "
            f"eigenvalue problem, so leave {option('method')} at 'auto'"
        )


def fit_arma(
    y: object,
    order: Sequence[int],
    trend: Trend | None = None,
    criterion: Criterion = "ls",
    method: Method = "auto",
    time_limit: float = 10.0,
    *,
    seasonal_order: Sequence[int] | None = None,
    exog: object = None,
    transform: Transform = None,
    prove: Prove = "auto",
    progress: Progress | None = None,
    rmep: ArmaRmep = "eliminated",
) -> ArmaFit:
    """Fit an ARMA or seasonal ARIMA model at its global optimum.

    Args:
        y: the series, as a list, array or pandas Series. NaN marks a missing value.
        order: (p, q) or (p, d, q).
        trend: "c" for a constant in the differenced series, or "n". As in statsmodels, the default
            is "c" without differencing and "n" with it.
        criterion: "ls" minimizes the sum of squared innovations over the closed invertible region
            (Vermeersch and De Moor, 2019), and proves the result. "ml" maximizes the exact Gaussian
            likelihood, as statsmodels does, by a global search and a proof.
        method: "delta" or "macaulay" lists all stationary points by that eigenvalue method,
            on some hundred values with one MA coefficient and about twenty with two.
            "chebyshev" lists them at any length, with up to two MA coefficients.
            "search" uses branch and bound alone, and "auto" lists them when that is quick.
        time_limit: seconds after which the best model so far is returned, unproven. It does not
            interrupt an eigenvalue method that was asked for by name.
        seasonal_order: (P, D, Q, s).
        exog: regressors, one row per value; the model is a regression with ARMA errors.
        transform: "log" or a Box–Cox power, to model the series on that scale. Forecasts and
            fitted values come back on the original one.
        prove: the effort for the likelihood's proof. "auto" allows a fixed amount of work, which
            keeps the fit quick; True the whole time limit; False none. Least squares always gets
            its proof.
        progress: called during long runs with the share done and the gap (NaN if none is known).
        rmep: the eigenvalue problem for "delta" and "macaulay". "eliminated" has only the MA
            coefficients for parameters. "standard" is the papers' much larger problem, which has
            the AR coefficients too.

    Returns:
        The estimate with its certificate, diagnostics and forecasts.

    Raises:
        InputError: for bad input, with a message that names the cause.

    Example:
        >>> import sysid
        >>> nile = sysid.read_series("datasets/nile.csv")
        >>> fit = sysid.fit_arma(nile, (1, 1), criterion="ml")
        >>> round(fit.parameters["ar1"], 2), fit.certificate.proven
        (0.86, True)
        >>> list(fit.forecast(3).columns)
        ['mean', 'lower', 'upper', 'standard_error']
    """
    check_options(criterion, method, time_limit)
    check_choice("rmep", rmep, RMEPS)
    check_prove(prove)
    series, model = as_series(y, exog), specify(order, seasonal_order, trend)
    problem = ArmaProblem(series, model, power_of(transform))
    if criterion == "ls":
        run = fit_least_squares(problem, method, time_limit, progress, rmep)
        return ArmaFit.from_run(run, time_limit, _prove=prove)
    return ArmaFit.from_run(fit_likelihood(problem, time_limit, progress, prove), time_limit)


def select_order(
    y: object,
    max_order: Sequence[int] = (3, 3),
    trend: Trend | None = None,
    ic: InformationCriterion = "aicc",
    time_limit: float = 30.0,
    *,
    seasonal_order: Sequence[int] | None = None,
    exog: object = None,
    transform: Transform = None,
    prove: Prove = "auto",
    progress: Progress | None = None,
) -> OrderSelection:
    """Fit every order up to `max_order` by likelihood, and rank them by AIC, AICc and BIC.

    No model gets a lower likelihood than one nested in it. Orders for which the series is too
    short are left out.

    Args:
        y: the series, as a list, array or pandas Series. NaN marks a missing value.
        max_order: (p, q) or (p, d, q); d and `seasonal_order` are held fixed.
        trend: "c" for a constant in the differenced series, or "n", as for `fit_arma`.
        ic: the information criterion that picks the order: "aic", "aicc" or "bic".
        time_limit: seconds for all the orders together.
        seasonal_order: (P, D, Q, s).
        exog: regressors, one row per value; the model is a regression with ARMA errors.
        transform: "log" or a Box–Cox power, to model the series on that scale.
        prove: the effort for each order's proof, as for `fit_arma`.
        progress: called during long runs with the share done and the gap (NaN if none is known).

    Returns:
        The table of `candidates`, all their `fits`, and the chosen `order` with its fit, `best`.

    Raises:
        InputError: for bad input, with a message that names the cause.

    Example:
        >>> import sysid
        >>> nile = sysid.read_series("datasets/nile.csv")
        >>> selection = sysid.select_order(nile, max_order=(1, 1))
        >>> selection.order, len(selection.candidates)
        ((1, 1), 4)
    """
    check_choice("ic", ic, CRITERIA)
    check_prove(prove)
    check_time_limit(time_limit)
    series, largest = as_series(y, exog), specify(max_order, seasonal_order, trend)
    deadline, runs = clock() + time_limit, dict[tuple[int, int], LikelihoodFit]()
    problem = ArmaProblem(series, replace(largest, ar=0, ma=0), power_of(transform))
    for model in _largest_that_fit(problem, largest):
        seconds = max(deadline - clock(), 1e-6)
        for order, run in fit_orders(problem.nested(model), seconds, progress, prove).items():
            if order not in runs or run.best.llf > runs[order].best.llf:
                runs[order] = run
    fits = {order: ArmaFit.from_run(runs[order], time_limit) for order in sorted(runs)}
    return OrderSelection(ic, fits)


def _largest_that_fit(problem: ArmaProblem, largest: Specification) -> list[Specification]:
    """The models up to `largest` that the series is long enough for, less any nested ones."""
    present, count = len(problem.series.values) - problem.missing, problem.regressors.shape[1]
    fitting = {
        (p, q): model
        for p in range(largest.ar + 1)
        for q in range(largest.ma + 1)
        if (model := replace(largest, ar=p, ma=q)).samples_needed(count) <= present
    }
    return [model for (p, q), model in fitting.items() if not {(p + 1, q), (p, q + 1)} & {*fitting}]
