"""Plotted criteria against dense formulas, statsmodels and Lyapunov solves."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA

import sysid
from sysid.plots import plot_landscape
from sysid.plots.surface import contour_levels
from sysid.results.charts import grids
from tests.plots.drawn import dataset, legend, line, new_axes, samples
from tests.support import load_cases

SHORT = dataset("sunspots").values[:60]
SYSTEMS = {case["name"]: case for case in load_cases("h2")}


def surface(result, name, compare=False, factor=0):
    return result.plots(compare)[name].make(factor)


def banded(polynomial, rows):
    return scipy.linalg.convolution_matrix(polynomial, rows + len(polynomial) - 1, "valid")


def dense_cost(y, held, free, ma, constant=True):
    """min ‖e‖², with the first AR coefficients `held` and `free` more at their best."""
    p = len(held) + free
    lags = np.array([y[p - k : len(y) - k] for k in range(p + 1)]).T
    target = lags[:, 0] - lags[:, 1 : 1 + len(held)] @ held
    columns = np.hstack([lags[:, 1 + len(held) :], np.ones((len(lags), int(constant)))])
    whiten = np.linalg.pinv(banded(ma, len(target)))
    fitted = whiten @ columns @ np.linalg.lstsq(whiten @ columns, whiten @ target)[0]
    return np.sum((whiten @ target - fitted) ** 2)


def dense_llf(y, ar, ma):
    """With no constant, at the best variance."""
    model = ARIMA(y, order=(len(ar), 0, len(ma)), trend="n", concentrate_scale=True)
    model.ssm.tolerance = 0
    return model.loglike(np.array([*ar, *ma]))


def test_the_cost_over_ar_and_ma(nile):
    y = dataset("nile").values
    for ar, ma, cost in samples(surface(nile, "cost")):
        assert cost == pytest.approx(dense_cost(y, [ar], 0, [1, ma]), rel=1e-7)


def test_every_kind_of_point_is_marked_where_it_is(nile):
    ax = new_axes()
    assert plot_landscape(nile, ax) is ax
    points, theirs = nile.stationary_points, nile.compare().loc["statsmodels"]
    for label, kind in [("saddle", "saddle"), ("local minimum", "minimum")]:
        assert np.transpose(line(ax, label)) == pytest.approx(
            points[points["kind"] == kind][["ar1", "ma1"]].to_numpy()
        )
    assert np.ravel(line(ax, "global least squares")) == pytest.approx([nile.ar[0], -1])
    assert np.ravel(line(ax, "statsmodels")) == pytest.approx([theirs["ar1"], theirs["ma1"]])


@pytest.mark.parametrize("order", [(2, 1), (0, 1), (1, 2)])
def test_the_profile_of_the_cost(order):
    fit = sysid.fit_arma(SHORT, order)
    drawn = surface(fit, "cost")
    assert drawn.values.min() == pytest.approx(fit.cost)
    for *ma, cost in samples(drawn):
        assert cost == pytest.approx(dense_cost(SHORT, [], order[0], [1, *ma]), rel=1e-6)


def test_the_airline_model_is_drawn_over_both_ma_coefficients():
    y = np.log(dataset("airline").values)
    fit = sysid.fit_arma(y, (0, 1, 1), seasonal_order=(0, 1, 1, 12))
    drawn, changes = surface(fit, "cost"), np.diff(y[12:] - y[:-12])
    assert [axis.label for axis in drawn.axes] == ["ma1", "seasonal_ma1"]
    for ma, seasonal, cost in samples(drawn, 4):
        polynomial = np.convolve([1, ma], [1, *[0] * 11, seasonal])
        assert cost == pytest.approx(dense_cost(changes, [], 0, polynomial, False), rel=1e-6)


@pytest.mark.parametrize("factor", [0, 1])
def test_a_slice_varies_one_ma_factor_through_the_optimum(factor):
    fit = sysid.fit_arma(SHORT, (1, 3))
    drawn = surface(fit, "cost", False, factor)
    (best,) = drawn.marks
    held, remainder = np.polydiv([1, *fit.ma], [1, *best.position])
    assert drawn.title.startswith("Slice") and np.abs(remainder).max() < 1e-7
    for *varied, cost in samples(drawn, 5):
        assert cost == pytest.approx(dense_cost(SHORT, [], 1, np.convolve(held, [1, *varied])))


@pytest.mark.parametrize("order", [1, 2, 4])
def test_without_an_ma_part_the_ar_part_is_varied(order):
    fit = sysid.fit_arma(SHORT, (order, 0))
    drawn = surface(fit, "cost")
    assert drawn.title.startswith("Slice") == (order > 2)
    for *ar, cost in samples(drawn, 4):
        assert cost == pytest.approx(dense_cost(SHORT, [*ar, *fit.ar[2:]], 0, [1.0]))


def test_the_likelihood_over_ar_and_ma():
    y = SHORT - SHORT.mean()
    y[[7, 30]] = np.nan
    drawn = surface(sysid.fit_arma(y, (1, 1), "n", "ml"), "likelihood")
    for ar, ma, llf in samples(drawn):
        if abs(ar) < 0.9999:
            assert llf == pytest.approx(dense_llf(y, [ar], [ma]), abs=1e-5)


def test_the_likelihood_profile_is_the_maximum_over_the_ar_part():
    y = SHORT - SHORT.mean()
    drawn = surface(sysid.fit_arma(y, (2, 1), "n", "ml"), "likelihood")
    assert drawn.title.startswith("Profile")
    for ma, llf in samples(drawn, 4):

        def loss(angles, ma=ma):
            first, second = np.tanh(angles)
            return -dense_llf(y, [first * (1 - second), second], [ma])

        best = scipy.optimize.minimize(loss, [0.5, 0.0], method="Nelder-Mead")
        assert llf == pytest.approx(-best.fun, abs=0.01)


def test_a_likelihood_too_costly_to_profile_is_called_a_slice(monkeypatch):
    monkeypatch.setattr(grids, "SECONDS", 1e-4)
    y = SHORT - SHORT.mean()
    fit = sysid.fit_arma(y, (2, 1), "n", "ml")
    ax = plot_landscape(fit, new_axes())
    assert ax.get_title().startswith("Slice") and "coarse grid" in ax.get_title()
    assert not any(label.startswith("statsmodels") for label in legend(ax))
    for ma, llf in ax.lines[0].get_xydata()[::5]:
        assert llf == pytest.approx(dense_llf(y, fit.ar, [ma]), abs=1e-5)


@pytest.mark.slow
def test_the_profile_passes_through_both_basins_of_the_sunspots(sunspots, monkeypatch):
    monkeypatch.setattr(grids, "SECONDS", 0.5)
    drawn, table = surface(sunspots, "likelihood", True), sunspots.compare()
    x, y = (axis.values.ravel() for axis in drawn.axes)
    assert drawn.values.max() == pytest.approx(-1283.79, abs=0.01)
    theirs = table.loc["statsmodels"]
    nearest = np.hypot(x - theirs["ma1"], y - theirs["ma2"]).argmin()
    assert theirs["llf"] - 0.1 < drawn.values.flat[nearest] < theirs["llf"] + 0.1


@pytest.mark.parametrize(("order", "factor"), [(1, 0), (2, 0), (3, 0), (3, 1)])
def test_the_misfit_of_a_realization(order, factor):
    y = dataset("compression-17").values
    result = sysid.realize(y, order, "search", 1.0)
    drawn = surface(result, "misfit", True, factor)

    def polynomial(place):
        return [1, -place[0]] if len(place) == 1 else [1, *place]

    held = np.polydiv(result.denominator, polynomial(drawn.marks[0].position))[0]
    assert drawn.values.min() == pytest.approx(result.cost)
    for *place, cost in samples(drawn):
        matrix = banded(np.convolve(held, polynomial(place)), len(y) - order)
        assert cost == pytest.approx(np.sum((np.linalg.pinv(matrix) @ matrix @ y) ** 2), rel=1e-6)


def reduced(name, order):
    case = SYSTEMS[name]
    return sysid.reduce((case["num"], case["den"]), order, "search", dt=case["discrete"] or None)


def gram(name, den):
    """Inner products among the model and the functions sᵏ/den."""
    case = SYSTEMS[name]
    a, b, c, _ = scipy.signal.tf2ss(case["num"], case["den"])
    small, inputs, _, _ = scipy.signal.tf2ss([1], den)
    a, b = scipy.linalg.block_diag(a, small), np.vstack([b, inputs])
    c = scipy.linalg.block_diag(c, np.eye(len(small)))
    if case["discrete"]:
        return c @ scipy.linalg.solve_discrete_lyapunov(a, b @ b.T) @ c.T
    return c @ scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T) @ c.T


@pytest.mark.parametrize("name", ["agudelo", "fourdisk"])
def test_the_h2_error_over_a_and_b(name):
    result = reduced(name, 1)
    drawn = surface(result, "error", True, 0)
    assert drawn.marks[0].position == pytest.approx([result.den[1], result.num[-1]])
    for a, b, error in samples(drawn):
        assert error**2 == pytest.approx([1, -b] @ gram(name, [1, a]) @ [1, -b], rel=1e-6)


@pytest.mark.parametrize("name", ["lepschy", "fourdisk"])
@pytest.mark.parametrize(("order", "factor"), [(2, 0), (3, 0), (3, 1)])
def test_the_h2_error_over_the_denominator(name, order, factor):
    result = reduced(name, order)
    drawn = surface(result, "error", True, factor)

    def polynomial(place):
        if len(place) == 2 and result.dt is None:
            return [1, 2 * place[0] * place[1], place[0] ** 2]
        return [1, *place]

    held = np.polydiv(result.den, polynomial(drawn.marks[0].position))[0]
    assert drawn.values.min() == pytest.approx(result.h2_error)
    for *place, error in samples(drawn):
        if result.dt is None or np.abs(np.roots(polynomial(place))).max() < 0.999:
            g = gram(name, np.convolve(held, polynomial(place)))
            least = g[0, 0] - g[0, 1:] @ np.linalg.solve(g[1:, 1:], g[0, 1:])
            assert error**2 == pytest.approx(least, rel=1e-5)


@given(st.integers(0, 1000), st.integers(-12, 12), st.sampled_from([0, 1, 1e4]), st.booleans())
def test_contour_levels_are_distinct_and_span_the_values(seed, exponent, offset, higher):
    costs = (offset + np.random.default_rng(seed).lognormal(0, 2, 2000)) * 10.0**exponent
    values = -costs if higher else costs
    levels = contour_levels(values, higher)
    assert len(levels) >= 6 and (np.diff(levels) > 0).all()
    counts = np.bincount(levels.searchsorted(values))
    assert counts.max() < len(values) / 2


def test_requests_that_have_no_landscape_say_why(nile):
    gaps = np.where(np.arange(60) == 9, np.nan, SHORT)
    for result, options, cause in [
        (nile, {"criterion": "aic"}, "'ls' or 'ml'"),
        (nile, {"factor": 2}, "from 1 to 1"),
        (sysid.fit_arma(SHORT, (0, 0)), {}, "no AR or MA"),
        (sysid.fit_arma(gaps, (1, 0), criterion="ml"), {"criterion": "ls"}, "every value"),
        (sysid.fit_arma(0.9 ** np.arange(20), (1, 1)), {"criterion": "ml"}, "exact"),
        (sysid.fit_arma([1, -1] * 9, (1, 2), criterion="ml"), {"criterion": "ls"}, "exactly"),
        (reduced("agudelo", 1), {"criterion": "ls"}, "only an ARMA fit"),
        (SHORT, {}, "not ndarray"),
    ]:
        with pytest.raises(sysid.InputError, match=cause):
            plot_landscape(result, new_axes(), **options)
