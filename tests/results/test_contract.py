"""Every result keeps one contract, and every fit to data a larger one. See docs/results.md."""

import inspect
import json
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.signal import lfilter

import sysid
from sysid.results.charts import grids
from sysid.results.contract import DataFit, Presentable
from tests.support import simulate

NOISE, U = np.random.default_rng(1).standard_normal((2, 120))
Y = lfilter([0, 0.5], [1, -0.8], U) + 0.1 * NOISE
SERIES = simulate([0.6], [0.3], 80)
HERTZ = np.geomspace(0.01, 10, 120)
RESPONSE = 1 / (1 + 2j * np.pi * HERTZ) + 0.01 * (NOISE + 1j * U)
DECAY = 0.9 ** np.arange(40) * np.cos(0.7 * np.arange(40)) + 0.02 * NOISE[:40]

# How to make each kind of result, and the plot that shows its answer.
KINDS = {
    "arma": (lambda: sysid.fit_arma(SERIES, (1, 1)), "forecast"),
    "likelihood": (lambda: sysid.fit_arma(SERIES, (1, 1), criterion="ml"), "forecast"),
    "auto": (lambda: sysid.auto_arima(SERIES), "forecast"),
    "applied": (lambda: made("likelihood").model.apply(SERIES), "forecast"),
    "selection": (lambda: sysid.select_order(SERIES, (1, 1)), "orders"),
    "backtest": (lambda: sysid.backtest(SERIES, (1, 0), 2, 3), "backtest"),
    "oe": (lambda: sysid.fit_oe(Y, U, "auto", max_order=2), "step"),
    "armax": (lambda: sysid.fit_armax(lfilter([1], [1, -0.8], U + NOISE), U, (1, 1, 1), 0), "step"),
    "bj": (lambda: sysid.fit_bj(Y, U, (1, 0, 1, 1)), "step"),
    "process": (lambda: sysid.fit_process(Y, np.roll(U, -2), "auto"), "fit"),
    "frequency": (lambda: sysid.fit_frequency(HERTZ, RESPONSE, "auto", max_order=2), "bode"),
    "realization": (lambda: sysid.realize(DECAY, 2, max_order=2), "fit"),
    "reduction": (lambda: sysid.reduce(([1, 9, -10], [1, 12, 49, 78]), tolerance=0.5), "bode"),
}
FITS = ["arma", "likelihood", "auto", "oe", "armax", "bj", "process", "frequency", "realization"]
LINEAR = ["oe", "armax", "bj", "process", "frequency", "realization", "reduction"]


@cache
def made(kind):
    return KINDS[kind][0]()


@pytest.fixture(autouse=True)
def quick_figures(monkeypatch):
    monkeypatch.setattr(grids, "SECONDS", 0.02)
    yield
    pyplot.close("all")


def test_every_public_result_type_is_held_to_the_contract():
    public = [getattr(sysid, name) for name in sysid.__all__]
    types = {t for t in public if inspect.isclass(t) and issubclass(t, Presentable)}
    assert {type(made(kind)) for kind in KINDS} == {t for t in types if not inspect.isabstract(t)}
    assert [kind for kind in KINDS if isinstance(made(kind), DataFit)] == FITS


@pytest.mark.parametrize("kind", KINDS)
def test_cautions_summary_and_json_agree_and_survive_pickling(kind):
    result = made(kind)
    assert type(result.cautions) is list and all(type(c) is str for c in result.cautions)
    assert result.overview().cautions == result.cautions
    assert result.summary().startswith(result.overview().title)
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert document["cautions"] == result.cautions and document["format_version"] == 1
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict() and copy.summary() == result.summary()


@pytest.mark.parametrize("kind", KINDS)
def test_the_default_plot_shows_the_answer(kind):
    result = made(kind)
    figure = result.plot()
    assert isinstance(figure, Figure) and figure.axes
    assert figure.get_label() == result.plots(False)[KINDS[kind][1]].caption
    with pytest.raises(sysid.InputError, match=f"no pie plot; its plots are: .*{KINDS[kind][1]}"):
        result.plot("pie")


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_plot_is_drawn_by_name(kind):
    for name, plot in made(kind).plots(False).items():
        figure = made(kind).plot(name)
        assert figure.get_label() == plot.caption and figure.axes


@pytest.mark.parametrize("kind", FITS)
def test_a_fit_has_parameters_with_standard_errors_and_residuals(kind):
    fit = made(kind)
    assert list(fit.standard_errors.index) == list(fit.parameters)
    assert (fit.standard_errors > 0).all() and fit.standard_errors_withheld == ""
    data = {"frequency": RESPONSE, "realization": DECAY, "oe": Y[:84], "process": Y}
    data = data.get(kind, SERIES)
    if kind not in ("armax", "bj"):  # whose residuals are innovations
        total = np.asarray(fit.fitted + fit.residuals)
        assert total == pytest.approx(data[-len(total) :])


@pytest.mark.parametrize("kind", sorted({*FITS, *LINEAR}))
def test_the_best_local_optimum_is_the_result(kind):
    result = made(kind)
    cost = result.h2_error**2 if kind == "reduction" else result.cost
    assert result.local_optima["cost"].iloc[0] == pytest.approx(cost)
    assert list(result.stationary_points.columns[:2]) == ["kind", "cost"]


@pytest.mark.parametrize("kind", LINEAR)
def test_a_linear_result_has_its_poles_in_den(kind):
    result = made(kind)
    assert np.trim_zeros(result.den, "b") == pytest.approx(np.poly(result.poles).real)


@pytest.mark.parametrize(
    "kind", ["auto", "selection", "oe", "frequency", "realization", "reduction"]
)
def test_a_choice_lists_its_candidates(kind):
    assert isinstance(made(kind).candidates, pd.DataFrame) and len(made(kind).candidates) > 1


@pytest.mark.parametrize(
    ("kind", "released", "name"),
    [
        ("oe", "optima", "local_optima"),
        ("selection", "table", "candidates"),
        ("realization", "denominator", "den"),
        ("realization", "orders", "candidates"),
        ("reduction", "orders", "candidates"),
    ],
)
def test_released_names_are_aliases(kind, released, name):
    assert getattr(made(kind), released) is getattr(made(kind), name)


def test_a_realizations_standard_errors_are_those_of_nonlinear_least_squares():
    from scipy.optimize import curve_fit

    def signal(t, a1, a2, b1, b2):
        return lfilter([b1, b2], [1, a1, a2], t == 0)

    fit = made("realization")
    start = [*fit.den[1:], *np.convolve(fit.den, fit.fitted)[:2]]
    covariance = curve_fit(signal, np.arange(40), DECAY, start)[1]
    assert fit.standard_errors.to_numpy() == pytest.approx(covariance.diagonal()[:2] ** 0.5, 1e-4)


@pytest.mark.parametrize("kind", FITS)
def test_a_fit_has_a_covariance_and_intervals(kind):
    fit = made(kind)
    names, estimates = list(fit.parameters), np.array(list(fit.parameters.values()))
    covariance, wald = fit.cov_params(), fit.conf_int(0.9, "wald")
    assert list(covariance.index) == list(covariance.columns) == list(wald.index) == names
    assert np.diag(covariance) ** 0.5 == pytest.approx(fit.standard_errors.to_numpy())
    assert wald["upper"].to_numpy() == pytest.approx(estimates + 1.6448536 * fit.standard_errors)
    usual = fit.conf_int()
    assert list(usual.columns) == ["lower", "upper"]
    assert (usual["lower"] < estimates).all() and (estimates < usual["upper"]).all()
    for arguments, cause in [((95,), "level"), ((0.9, "bootstrap"), "method")]:
        with pytest.raises(sysid.InputError, match=cause):
            fit.conf_int(*arguments)
