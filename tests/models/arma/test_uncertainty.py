"""Intervals that allow for errors in the model, and simulated futures. The series are invented."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import sysid

SEASONAL = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 4), "criterion": "ml", "prove": False}


def sales(gaps=()):
    rng = np.random.default_rng(3)
    price = rng.normal(5, 0.5, 56)
    season = np.tile([0.2, -0.1, -0.3, 0.2], 14)
    y = np.exp(5 + season - 0.1 * price + np.cumsum(rng.normal(0.01, 0.03, 56)))[:48]
    y[list(gaps)] = np.nan
    return y, price[:48], price[48:]


def test_a_regression_gets_the_textbook_prediction_interval():
    rng = np.random.default_rng(0)
    x = rng.normal(10, 0.1, 15)
    y = 100 - 5 * x + rng.normal(size=15)
    fit = sysid.fit_arma(y, (0, 0), criterion="ml", exog=x)
    design, new = np.column_stack([np.ones(15), x]), np.array([1, 12.0])
    beta, (squares,) = np.linalg.lstsq(design, y, rcond=None)[:2]
    scale = np.sqrt(squares / 13 * (1 + new @ np.linalg.solve(design.T @ design, new)))
    found = fit.forecast(1, [12.0], uncertainty="full").iloc[0][["lower", "upper"]]
    assert list(found) == pytest.approx(stats.t.interval(0.95, 13, new @ beta, scale), rel=1e-5)


def test_a_drift_gets_the_textbook_prediction_interval():
    y, steps = np.cumsum(np.random.default_rng(1).normal(0.5, 1, 20)), np.arange(1, 21)
    found = sysid.fit_arma(y, (0, 1, 0), "c", "ml").forecast(20, uncertainty="full")
    scale = np.diff(y).std(ddof=1) * np.sqrt(steps + steps**2 / 19)
    assert list(found["upper"] - found["mean"]) == pytest.approx(
        stats.t.isf(0.025, 18) * scale, rel=1e-4
    )


def test_simulated_errors_have_the_conditional_covariance():
    y = lfilter([1, 0, 0, 0, -0.95], [1, -0.5], np.random.default_rng(2).normal(size=60))
    model = sysid.fit_arma(y, (1, 0), "n", "ml", seasonal_order=(0, 0, 1, 4), prove=False).model
    short = np.where(np.isin(np.arange(9), [3, 8]), np.nan, y[:9])
    psi = lfilter(model.ma_polynomial(4), model.ar_polynomial(4), np.arange(500) == 0)
    joint = model.sigma2 * toeplitz([psi[k:] @ psi[: 500 - k] for k in range(15)])
    seen = np.flatnonzero(~np.isnan(short))
    cross = joint[9:, seen]
    expected = joint[9:, 9:] - cross @ np.linalg.solve(joint[np.ix_(seen, seen)], cross.T)
    found = np.cov(model.apply(short).simulate(6, paths=200_000))
    assert found == pytest.approx(expected, abs=0.015 * expected.max())


@pytest.mark.parametrize("uncertainty", ["noise", "full"])
@pytest.mark.parametrize("kind", ["auto", "gaps", "least squares"])
def test_simulated_futures_follow_the_intervals(kind, uncertainty):
    y, price, later = sales([1, 20, 47] if kind == "gaps" else ())
    if kind == "least squares":
        fit, later = sysid.fit_arma(y, (1, 1, 1), "c", transform=0.5), None
    else:
        fit = sysid.auto_arima(y, 4, price, prove=False)
    ahead = fit.forecast(8, later, [0.05, 0.9], uncertainty=uncertainty)
    paths = fit.simulate(8, later, 20_000, uncertainty=uncertainty)
    assert paths.index.equals(ahead.index)
    assert list(paths.lt(ahead["lower_90"], axis=0).mean(axis=1)) == pytest.approx(
        [0.05] * 8, abs=0.007
    )
    assert list(paths.gt(ahead["upper_90"], axis=0).mean(axis=1)) == pytest.approx(
        [0.05] * 8, abs=0.007
    )
    assert (ahead["lower_5"] < ahead["mean"]).all() and (ahead["mean"] < ahead["upper_5"]).all()
    assert ahead["mean"].equals(fit.forecast(8, later, uncertainty="noise")["mean"])


@pytest.mark.parametrize("power", [0.0, 0.5])
def test_the_expected_value_is_the_mean_on_the_original_scale(power):
    y = np.exp(3 + 0.4 * np.random.default_rng(4).normal(size=50))
    fit = sysid.fit_arma(y, (0, 0), criterion="ml", transform=power)
    normal, back = (
        stats.norm(fit.mean, fit.sigma2**0.5),
        (lambda x: (1 + x / 2) ** 2) if power else np.exp,
    )
    mean = integrate.quad(lambda x: back(x) * normal.pdf(x), *normal.interval(1 - 1e-13))[0]
    assert fit.forecast(1)["expected_value"].item() == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize("automatic", [True, False])
def test_a_saved_model_gives_its_fits_forecasts_and_futures(automatic, tmp_path):
    y, price, later = sales([5])
    fit = (
        sysid.auto_arima(y, 4, price, prove=False)
        if automatic
        else sysid.fit_arma(y, exog=price, **SEASONAL)
    )
    fit.save(path := tmp_path / "model.json")
    assert json.loads(path.read_text())["format_version"] == 1 + automatic
    applied = sysid.load(path).apply(y, price)
    for uncertainty in (None, "noise", "full"):
        ours, theirs = (m.forecast(8, later, uncertainty=uncertainty) for m in (applied, fit))
        assert ours.equals(theirs)
    assert applied.simulate(8, later).equals(fit.simulate(8, later))
    assert not applied.simulate(8, later, seed=1).equals(fit.simulate(8, later))
    shifted = sysid.load(path).apply(y - 200, price).forecast(8, later)  # no logarithm exists
    assert np.isfinite(shifted.to_numpy()).all()


@pytest.mark.parametrize(
    "change",
    [{"members": []}, {"members": [{}]}, {"degrees": 0}, {"spacing": 3}, {"uncertainty": 1}],
)
def test_a_damaged_mixture_is_refused(change, tmp_path):
    sysid.auto_arima(sales()[0], prove=False).save(path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(sysid.InputError, match=r"model\.json"):
        sysid.load(path)


@pytest.mark.parametrize(
    "y", [[3.0], [3, 5], [3, 5, 4], [1, 9, 2, 7, 0], [2.0] * 9, [1e-99, 3e-99, 2e-99] * 5]
)
def test_short_and_exact_series_get_finite_intervals(y):
    fit = sysid.auto_arima(y, prove=False)
    ahead = fit.forecast(4)
    assert np.isfinite(ahead.to_numpy()).all() and np.isfinite(fit.simulate(4).to_numpy()).all()
    assert ahead["mean"].between(ahead["lower"], ahead["upper"]).all()


def test_batches_and_backtests_give_the_fits_intervals():
    y = sales()[0]
    fit = sysid.auto_arima(y[:44], 4, prove=False)
    for uncertainty in (None, "noise"):
        options = {"period": 4, "prove": False, "uncertainty": uncertainty}
        expected = fit.forecast(4, uncertainty=uncertainty)["upper"].tolist()
        assert sysid.fit_many({"y": y[:44]}, "auto", forecast=4, jobs=1, **options)[
            "upper"
        ].tolist() == pytest.approx(expected)
        test = sysid.backtest(pd.Series(y), "auto", 4, 1, compare=False, **options)
        assert test.forecasts["upper"][:4].tolist() == pytest.approx(expected)


@pytest.mark.slow
def test_a_persistent_autoregression_is_covered_at_the_first_and_the_last_step():
    rng, chances = np.random.default_rng(5), []
    for _ in range(300):
        y = lfilter([1], [1, -0.9], rng.normal(size=250))[200:]
        fit = sysid.fit_arma(y, (1, 0), criterion="ml", prove=False)
        ahead, decay = fit.forecast(20, uncertainty="full"), 0.9 ** np.arange(1, 21)
        truth = stats.norm(y[-1] * decay, np.sqrt((1 - decay**2) / 0.19))
        chances.append(truth.cdf(ahead["upper"]) - truth.cdf(ahead["lower"]))
    assert all(0.92 <= share <= 0.985 for share in np.mean(chances, axis=0)[[0, -1]])
