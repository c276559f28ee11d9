"""Backtests, against a loop written by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import sysid
from sysid.models.arma.rolling import seasonal_naive
from tests.support import DATASETS, simulate

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels")

AIRLINE = sysid.read_series(DATASETS / "airline.csv")
Y = 10 + simulate([0.7], [], 80)


def test_scores_equal_a_loop_by_hand():
    test = sysid.backtest(Y, (1, 0), 4, 3, step=5, level=0.6, period=4)
    for method in ("sysid", "statsmodels", "seasonal naive"):
        errors, scales, inside = [], [], []
        for origin in (66, 71, 76):
            past, actual = Y[:origin], Y[origin : origin + 4]
            changes = past[4:] - past[:-4]
            if method == "sysid":
                frame = sysid.fit_arma(past, (1, 0), criterion="ml").forecast(4, level=0.6)
                mean, spread = frame["mean"], frame["standard_error"]
            elif method == "statsmodels":
                ahead = ARIMA(past, order=(1, 0, 0)).fit().get_forecast(4)
                mean, spread = ahead.predicted_mean, ahead.se_mean
            else:
                mean, spread = past[-4:], np.sqrt(np.mean(changes**2))
            errors += list(actual - mean)
            scales += [np.abs(changes).mean()] * 4
            inside += list(np.abs(actual - mean) <= 0.841621 * spread)
        sizes = np.abs(errors)
        expected = [
            sizes.mean(),
            np.mean(sizes**2) ** 0.5,
            np.mean(sizes / scales),
            np.mean(inside),
        ]
        assert list(test.table.loc[method, ["mae", "rmse", "mase", "coverage"]]) == pytest.approx(
            expected
        )
        assert list(test.by_step.loc[method, "mae"]) == pytest.approx(
            sizes.reshape(3, 4).mean(axis=0)
        )


def test_no_forecast_sees_the_values_after_its_origin():
    changed = AIRLINE.values.copy()
    changed[-6:] *= 3
    one, other = (
        sysid.backtest(y, "auto", 6, 2, period=12, transform="auto", compare=False, prove=False)
        for y in (AIRLINE.values, changed)
    )
    columns = ["mean", "lower", "upper"]
    assert one.forecasts[columns].equals(other.forecasts[columns])
    alone = sysid.auto_arima(AIRLINE.values[:-6], 12, transform="auto", prove=False).forecast(6)
    assert one.forecasts[columns][6:12].to_numpy() == pytest.approx(alone[columns].to_numpy())


def test_dates_give_the_season_and_label_the_rows():
    test = sysid.backtest(AIRLINE, (0, 1, 1), 2, 2, transform="log")
    assert test.period == 12 and "seasonal naive forecast's" in " ".join(test.summary().split())
    row = test.forecasts.iloc[0]
    assert (row["origin"], row["time"]) == (AIRLINE.index[-4], AIRLINE.index[-3])
    assert test.table.loc["statsmodels", "mae"] == pytest.approx(
        test.table.loc["sysid", "mae"], rel=0.01
    )
    assert json.loads(json.dumps(test.to_dict(), allow_nan=False))["table"][0]["count"] == 4
    assert len(sysid.plots.figures(test)["backtest"].axes) == 3


def test_gaps_are_not_scored_and_regressors_are_used():
    x = pd.Series(simulate([], [], 80, seed=3), name="x")
    y = pd.Series(Y + 100 * x).mask(np.isin(np.arange(80), [5, 74, 79]))
    test = sysid.backtest(y, (1, 0), 2, 5, exog=x)
    assert list(test.table["count"]) == [8, 8, 8] and "actual future values" in test.notes[-1]
    assert test.table["mae"].to_list()[:2] == pytest.approx([1, 1], abs=1)


def test_the_naive_forecast_reaches_back_over_gaps():
    forecast = seasonal_naive(np.array([1.0, 10, 3, np.nan, 5, np.nan]), 2, 4, 0.6826895)
    assert list(forecast["mean"]) == [5, 10, 5, 10]
    assert (forecast["upper"] - forecast["mean"]) ** 2 == pytest.approx([4, 12, 8, 16])


def test_a_failure_of_statsmodels_is_a_note(monkeypatch):
    def crash(self):
        raise np.linalg.LinAlgError("no luck")

    monkeypatch.setattr(ARIMA, "fit", crash)
    test = sysid.backtest(Y, (1, 0), 1, 2)
    assert list(test.table["count"]) == [2, 0, 2]
    assert "statsmodels: failed: no luck, in 2 of 2 windows." in test.summary()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (((1, 0), 0, 3), {}, "horizon"),
        (((1, 0), 2, 1.5), {}, "windows"),
        (((1, 0), 40, 41), {}, "last 80 values"),
        (((2, 2), 40, 37), {}, "window that ends at row 3: too few"),
        (("best", 1, 1), {}, '"auto"'),
        (("auto", 1, 1), {"trend": "c"}, "leave them"),
        (((1, 0), 1, 1), {"level": [0.8, 0.9]}, "one level"),
    ],
)
def test_bad_requests(arguments, options, message):
    with pytest.raises(sysid.InputError, match=message):
        sysid.backtest(Y, *arguments, **options)
