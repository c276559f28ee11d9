"""What a fit offers beyond its parameters, against statsmodels."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from statsmodels.tsa.arima.model import ARIMA

import sysid
from tests import dense
from tests.support import case_series, simulate

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels")

SUNSPOTS, NILE = case_series("sunspots"), case_series("nile")
X = np.random.default_rng(5).standard_normal((160, 2)) * [1, 100]
Y = 10 + X[:150] @ [2, 0.01] + simulate([0.6], [0.4], 150)
GAPPY = np.where(np.isin(np.arange(150), [7, 40, 41, 149]), np.nan, Y)
REQUESTS = {
    "exog": (Y, (1, 1), {"exog": X[:150]}),
    "gaps": (GAPPY, (1, 1), {"exog": X[:150]}),
    "seasonal": (Y, (1, 0), {"seasonal_order": (0, 0, 1, 4), "exog": X[:150]}),
    "drift": (Y.cumsum(), (1, 1, 1), {"trend": "c"}),
    "twice": (Y.cumsum().cumsum(), (1, 2, 0), {"trend": "c"}),
}


@pytest.mark.parametrize("name", REQUESTS)
def test_statsmodels_agrees_at_our_parameters(name):
    y, order, options = REQUESTS[name]
    fit = sysid.fit_arma(y, order, **{"criterion": "ml"} | options)
    (p, d, q), exog = fit.order, options.get("exog")
    theirs = ARIMA(np.diff(y, d), exog, (p, 0, q), fit.seasonal_order, trend="c").filter(
        [fit.mean, *fit.exog, *fit.ar, *fit.ma, *fit.seasonal_ar, *fit.seasonal_ma, fit.sigma2]
    )
    assert fit.llf == pytest.approx(theirs.llf, abs=1e-6)
    assert fit.residuals.to_numpy() == pytest.approx(theirs.resid, abs=1e-6, nan_ok=True)
    errors = np.roll(theirs.bse[:-1], -1 - len(fit.exog))
    assert fit.standard_errors.to_numpy() == pytest.approx(errors, rel=1e-3)

    results, future = fit.to_statsmodels(), None if exog is None else X[150:]
    assert results.llf == pytest.approx(fit.llf, abs=1e-6)
    expected = results.get_forecast(10, exog=future).summary_frame(alpha=0.2)
    columns = ["mean", "mean_ci_lower", "mean_ci_upper", "mean_se"]
    assert fit.forecast(10, future, 0.8).to_numpy() == pytest.approx(expected[columns].to_numpy())


def test_a_least_squares_fit_converts_with_its_likelihood():
    fit = sysid.fit_arma(Y, (1, 1))
    results = fit.to_statsmodels()
    assert (fit.llf, fit.aic) == pytest.approx((results.llf, results.aic), abs=1e-6)
    assert list(fit.standard_errors) == pytest.approx(np.roll(results.bse[:-1], -1), rel=1e-6)
    assert list(fit.forecast(10)["mean"]) == pytest.approx(results.forecast(10))


def test_with_gaps_the_likelihood_is_that_of_the_levels():
    y = np.where(np.isnan(GAPPY), np.nan, Y.cumsum())
    fit = sysid.fit_arma(y, (1, 1, 1), "c", "ml")
    assert (fit.llf, fit.nobs) == (pytest.approx(fit.to_statsmodels().llf, abs=1e-6), 145)
    assert list(fit.forecast(3)["mean"]) == pytest.approx(fit.to_statsmodels().forecast(3))
    assert fit.compare().loc["statsmodels", "llf"] == pytest.approx(fit.llf, abs=0.01)


def test_forecasts_undo_the_differencing():
    levels = sysid.fit_arma(1e9 + Y.cumsum(), (1, 1, 1), "c").forecast(5)["mean"]
    changes = sysid.fit_arma(Y[1:], (1, 1)).forecast(5)["mean"]
    assert list(levels - 1e9 - Y.sum()) == pytest.approx(list(changes.cumsum()), rel=1e-5)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_inference_follows_the_units(scale):
    plain, scaled = sysid.fit_arma(Y, (1, 1)), sysid.fit_arma(Y * scale, (1, 1))
    assert scaled.forecast(3).to_numpy() / scale == pytest.approx(plain.forecast(3).to_numpy())
    assert list(scaled.standard_errors / [1, 1, scale]) == pytest.approx(
        list(plain.standard_errors)
    )


def test_forecasts_continue_the_dates():
    y = pd.Series(Y, pd.date_range("2000-01-01", periods=150, freq="MS"))
    fit = sysid.fit_arma(y, (1, 1))
    assert list(fit.forecast(2).index) == list(pd.to_datetime(["2012-07-01", "2012-08-01"]))
    assert fit.to_statsmodels().forecast(2).index.equals(fit.forecast(2).index)


def test_ljung_box_matches_statsmodels():
    fit = sysid.fit_arma(SUNSPOTS, (2, 1), criterion="ml")
    statistic = fit.to_statsmodels().test_serial_correlation("ljungbox", lags=12)[0, 0, -1]
    expected = [statistic, scipy.stats.chi2.sf(statistic, 12 - 3)]
    assert list(fit.ljung_box(12).iloc[0]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("d", [0, 1])
def test_an_explosive_estimate_still_gets_forecasts(d):
    y = 1.08 ** np.arange(80) + 0.1 * simulate([], [], 80)
    fit = sysid.fit_arma(y, (1, d, 1))
    forecast = fit.forecast(4)
    assert np.isnan(fit.llf) and (forecast["lower"] < forecast["mean"]).all()
    assert list(forecast["mean"]) == pytest.approx(1.08 ** np.arange(80, 84), rel=5e-3)
    assert "not stationary" in fit.standard_errors_withheld
    with pytest.raises(ValueError, match="not stationary"):
        fit.to_statsmodels()


def test_the_boundary_is_explained_and_has_no_standard_errors():
    fit = sysid.fit_arma(NILE, (1, 1))
    summary = " ".join(fit.summary().split())
    assert fit.best_interior.ma == pytest.approx([-0.613429], abs=1e-6)
    assert fit.standard_errors.isna().all()
    assert all(words in summary for words in ("boundary", "1936208", 'criterion="ml"', "withheld"))
    assert summary.index("maximum-likelihood estimate") < summary.index("proven global optimum")
    assert 'sysid.fit_arma(y, (1, 1), criterion="ml")' in fit.overview().cautions[0]
    assert sysid.fit_arma(NILE, (2, 1)).best_interior.cost == pytest.approx(1997258, rel=1e-6)


def test_the_comparison_judges_every_estimate_by_both_criteria():
    table = sysid.fit_arma(NILE, (1, 1)).compare()
    assert list(table.index) == [
        "global least squares",
        "best interior minimum",
        "best likelihood found",
        "statsmodels",
    ]
    assert table.loc["statsmodels", "llf"] == pytest.approx(ARIMA(NILE, order=(1, 0, 1)).fit().llf)
    for _, row in table.iterrows():
        cost = dense.arma_cost(NILE - row["mean"], [row["ar1"]], [1, row["ma1"]])
        assert row["cost"] == pytest.approx(cost)
    assert (table["cost"].idxmin(), table["llf"].idxmax()) == (table.index[0], table.index[2])


def test_the_sunspots_have_a_far_better_likelihood_than_statsmodels_finds():
    fit = sysid.fit_arma(SUNSPOTS, (3, 2), criterion="ml")
    assert fit.llf == pytest.approx(-1283.79, abs=0.01)
    assert not fit.certificate.proven and not fit.complete and "best found" in fit.summary()
    assert len(fit.local_optima) > 1 and fit.local_optima["llf"].is_monotonic_decreasing
    assert fit.compare().attrs["verdict"].startswith("statsmodels stopped")


@pytest.mark.parametrize(("level", "q"), [(1e2, 1), (1e4, 0), (1e4, 1)])
def test_an_ar_root_may_come_as_near_the_circle_as_statsmodels_goes(level, q):
    y = level + simulate([], [], 100)
    theirs = ARIMA(y, order=(1, 0, q), trend="n").fit().llf
    assert sysid.fit_arma(y, (1, q), "n", "ml").llf > theirs - 0.01


def test_statsmodels_trouble_is_a_remark(monkeypatch):
    original = ARIMA.fit

    def stall(self):
        return original(self, method_kwargs={"maxiter": 1})

    def crash(self):
        raise np.linalg.LinAlgError("Schur decomposition solver error")

    for replacement, remark in ((stall, "did not converge"), (crash, "failed: Schur")):
        monkeypatch.setattr(ARIMA, "fit", replacement)
        assert remark in " ".join(sysid.fit_arma(NILE, (1, 1)).summary(compare=True).split())


def test_an_overdifferenced_series_is_warned_of():
    fit = sysid.fit_arma(simulate([], [-0.5], 80), (0, 1, 1), criterion="ml")
    assert fit.on_boundary and "unit root" in fit.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["ls", "ml"])
@pytest.mark.parametrize("order", [(1, 1), (2, 2), (0, 1, 2)])
@pytest.mark.parametrize(
    "y",
    [
        np.append(Y[:40], np.zeros(60)),
        np.arange(100) ** 1.5 + Y[:100],
        np.random.default_rng(0).poisson(0.04, 100),
        np.eye(30)[-1],
    ],
    ids=["ends in zeros", "trending", "mostly zero", "last value only"],
)
def test_awkward_series_get_a_whole_report(y, order, criterion):
    fit = sysid.fit_arma(y, order, criterion=criterion)
    assert np.isfinite(fit.forecast(3)["mean"]).all() and "Comparison" in fit.summary(compare=True)
    document = json.loads(json.dumps(fit.to_dict(compare=True), allow_nan=False))
    assert document["ar"] == list(fit.ar)


def test_a_fit_survives_pickling_and_the_reuse_of_its_input():
    y = Y.copy()
    fit = sysid.fit_arma(y, (1, 1))
    y[:] = 0
    assert pickle.loads(pickle.dumps(fit)).llf == sysid.fit_arma(Y, (1, 1)).llf


def test_the_order_table_is_nested_and_uses_statsmodels_definitions():
    selection = sysid.select_order(SUNSPOTS, (3, 2))
    llf = selection.table.pivot(index="p", columns="q", values="llf").to_numpy()
    assert (np.diff(llf, axis=0) >= 0).all() and (np.diff(llf, axis=1) >= 0).all()
    assert selection.order == (3, 2)
    theirs = selection.best.to_statsmodels()
    row = selection.table.iloc[-1]
    assert list(row[["aic", "aicc", "bic"]]) == pytest.approx([theirs.aic, theirs.aicc, theirs.bic])


def test_a_pick_with_a_cancelling_pair_is_cautioned():
    selection = sysid.select_order(simulate([], [], 80, seed=11), (2, 2), ic="aic")
    assert selection.order == (2, 2)
    assert "without one is" in selection.overview().cautions[0] == selection.notes[0]
    assert not sysid.select_order(simulate([1.3, -0.6], [], 200), (2, 0)).overview().cautions


def test_the_sunspots_steepest_rise_is_no_level_shift():
    fit = sysid.fit_arma(sysid.read_series("datasets/sunspots.csv"), (2, 1))
    assert fit.cautions[0].startswith("The data have an outlier at 1956, ")
    assert "level shift" not in " ".join(fit.cautions)


def test_a_short_series_gets_the_orders_that_fit():
    y = simulate([], [], 9)
    selection = sysid.select_order(y)
    assert set(selection.fits) == {(p, q) for p in range(4) for q in range(4) if 2 * p + q <= 7}
    assert selection.fits[1, 1].llf == pytest.approx(sysid.fit_arma(y, (1, 1), "c", "ml").llf)
    with pytest.raises(sysid.InputError, match="too few"):
        sysid.select_order(y[:1])


def test_the_order_table_beside_statsmodels():
    selection = sysid.select_order(NILE, (1, 1, 1), ic="bic")
    table = selection.compare()
    assert list(table["statsmodels_llf"]) == pytest.approx(list(table["llf"]), abs=0.01)
    assert selection.to_dict()["order"] == [0, 1] and "ARIMA(0,1,1)" in selection.summary(True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0,), "steps"),
        ((2.5,), "steps"),
        ((3,), "regressors"),
        ((3, X[:2]), "3 rows"),
        ((2, X[:2], 95), "level"),
    ],
)
def test_bad_forecast_requests(arguments, message):
    with pytest.raises(ValueError, match=message):
        sysid.fit_arma(Y, (0, 1), exog=X[:150]).forecast(*arguments)
