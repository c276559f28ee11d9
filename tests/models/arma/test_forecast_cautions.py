"""The cautions about forecasts, and that their advice works. The series are invented."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sysid
from sysid.cli.batch import _for_standard_output
from sysid.models.arma.automatic import choice
from sysid.models.arma.likelihood.objective import Objective

MONTHS = pd.date_range("2017-01-01", periods=96, freq="MS")
QUICK = {"criterion": "ml", "prove": False}


def level(seed=0, length=96):
    return 100 + lfilter([1], [1, -0.6], np.random.default_rng(seed).normal(size=length))


def only(result):
    (caution,) = result.cautions
    return caution


@pytest.mark.parametrize("at", [40, 95])
def test_an_outlier_is_named_by_date_and_a_gap_cures_it(at):
    y = pd.Series(level() + 12 * (np.arange(96) == at), MONTHS)
    fit = sysid.auto_arima(y, prove=False)
    assert f"an outlier at {MONTHS[at].date()}, " in only(fit)
    assert ("last value" in only(fit)) == (at == 95)
    assert (
        fit.summary().index("Caution")
        < fit.summary().index("\nForecast")
        < fit.summary().index("proof")
    )
    assert not sysid.auto_arima(y.mask(y.index == MONTHS[at]), prove=False).cautions
    for order in ("auto", (1, 0)):
        rows = sysid.fit_many({"a": y, "b": level()}, order, prove=False, jobs=1)
        assert str(MONTHS[at].date()) in rows["cautions"][0] and pd.isna(rows["cautions"][1])


def test_a_level_shift_is_named_and_a_regressor_cures_it():
    step = 1.0 * (np.arange(96) >= 60)
    y = level() + 15 * step
    assert "a level shift at row 60, " in only(sysid.auto_arima(y, prove=False))
    assert not sysid.auto_arima(y, exog=step, prove=False).cautions


def test_a_failed_test_of_the_residuals_is_a_caution():
    assert "Ljung–Box" in only(sysid.fit_arma(level(), (0, 0), **QUICK))


def test_a_negative_forecast_of_positive_data_suggests_the_logarithm():
    y = np.linspace(900, 60, 50) + np.random.default_rng(0).normal(0, 10, 50)
    assert 'transform="log"' in only(sysid.auto_arima(y, prove=False))
    assert (sysid.auto_arima(y, transform="log", prove=False).forecast(12)["lower"] > 0).all()
    later = sysid.auto_arima(y + 300, prove=False)
    assert not later.cautions and "negative" in later.forecast(40).attrs["cautions"][0]


def test_new_data_that_do_not_suit_a_saved_model(tmp_path):
    sysid.fit_arma(pd.Series(level(), MONTHS), (1, 0), **QUICK).save(tmp_path / "model.json")
    model = sysid.load(tmp_path / "model.json")
    assert not model.apply(pd.Series(level(1), MONTHS)).cautions
    assert "last value" in model.apply(np.r_[level(), 100, 10]).cautions[0]
    assert "does not suit" in model.apply(1000 * level(1)).cautions[0]
    daily = pd.Series(level(1), pd.date_range("2020-01-01", periods=96))
    assert "a step of 1 day, and the model was fitted at 1 month" in only(model.apply(daily))


def test_a_search_that_ends_at_its_limit_says_so():
    noise = np.random.default_rng(0).normal(size=1500)
    y = lfilter(
        [1], np.poly(0.9 * np.exp(1j * np.array([0.5, -0.5, 1.3, -1.3, 2, -2]))).real, noise
    )
    assert any("ended at its limit" in text for text in sysid.auto_arima(y, prove=False).cautions)


def test_a_backtest_lost_to_the_naive_forecast_is_a_caution():
    y = 50 + np.tile([9.0, 0, -9, 0], 12) + np.random.default_rng(0).normal(size=48)
    options = {"period": 4, "prove": False, "compare": False}
    assert "lost the backtest" in only(sysid.backtest(y, (0, 0), 4, 3, **options))
    assert not sysid.backtest(y, "auto", 4, 8, **options).cautions


@pytest.mark.parametrize("order", ["auto", (1, 0)])
def test_a_regressor_that_has_not_yet_varied_is_left_out_and_named(order):
    promo = pd.DataFrame({"promo": 1.0 * (np.arange(30) == 27)})
    y = level(length=30) + 20 * promo["promo"]
    test = sysid.backtest(y, order, 1, 4, exog=promo, prove=False, compare=False)
    assert "'promo'" in test.remarks["sysid"] and "in 2 of 4 windows" in test.remarks["sysid"]
    table = promo.assign(promo=0.0, y=y.mask(y.index > 26))
    rows = sysid.fit_many(table, order, exog="promo", forecast=2, jobs=1, **QUICK)
    assert rows["mean"].notna().all() and "'promo'" in rows["cautions"][0]


def test_a_transform_that_loses_the_digits_says_so():
    y = 2e6 * np.exp(0.05 * (level() - 100))
    with pytest.raises(sysid.InputError, match=r"loses the digits.*Divide the series by 2e\+06"):
        sysid.fit_arma(y, (1, 0), transform=-2, **QUICK)
    assert sysid.fit_arma(y / 2e6, (1, 0), transform=-2, **QUICK).ar[0] > 0.3


def test_a_huge_power_in_a_file_is_refused(tmp_path):
    sysid.fit_arma(level(), (1, 0)).save(path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"transform": 10**400}))
    with pytest.raises(sysid.InputError, match="transform must be"):
        sysid.load(path)


@pytest.mark.parametrize(
    ("terminal", "shown"), [(True, "a\\x1b[31m,1\n"), (False, "a\x1b[31m,1\n")]
)
def test_names_cannot_drive_a_terminal(terminal, shown, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: terminal)
    assert _for_standard_output("a\x1b[31m,1\n") == shown


def test_without_time_the_choice_sets_up_one_fit(monkeypatch):
    fits, orders = [], set()
    fit, start = choice.fit_likelihood, Objective.__init__
    monkeypatch.setattr(choice, "fit_likelihood", lambda *given: fits.append(0) or fit(*given))
    monkeypatch.setattr(Objective, "__init__", lambda *a, **k: orders.add(a[2]) or start(*a, **k))
    assert "time limit" in " ".join(sysid.auto_arima(level(), 12, time_limit=1e-9).cautions)
    assert len(fits) == 1 and len(orders) <= 2


@pytest.mark.parametrize("batch", [False, True])
def test_without_time_a_backtest_sets_up_one_fit_in_each_window(monkeypatch, batch):
    fits, orders = [], set()
    fit, start = choice.fit_likelihood, Objective.__init__
    monkeypatch.setattr(choice, "fit_likelihood", lambda *given: fits.append(0) or fit(*given))
    monkeypatch.setattr(Objective, "__init__", lambda *a, **k: orders.add(a[2]) or start(*a, **k))
    options = {"period": 12, "time_limit": 1e-9, "uncertainty": "noise"}
    if batch:
        sysid.fit_many({"a": level()}, "auto", backtest=3, jobs=1, **options)
    else:
        test = sysid.backtest(level(), "auto", 2, 3, compare=False, **options)
        assert "ran out of time, in 3 of 3 windows" in test.remarks["sysid"]
    # A batch also fits the whole series, and rehearses an ARMA(1,1).
    assert len(fits) == 3 + batch and len(orders - {(1, 1, 0, 0)}) <= 2


def test_an_applied_model_has_its_cautions_among_its_notes():
    applied = sysid.auto_arima(level(), prove=False).model.apply(np.append(level(), 1e3))
    assert applied.cautions and applied.to_dict()["notes"] == applied.cautions


@pytest.mark.slow
def test_the_right_model_rarely_gets_a_caution():
    fits = [sysid.auto_arima(level(seed, 20 + seed), prove=False) for seed in range(150)]
    assert np.mean([bool(fit.cautions) for fit in fits]) <= 0.1
