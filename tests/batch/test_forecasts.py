"""Chosen orders, and forecasts as a long table."""

import io

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import sysid
from sysid.batch import output_table
from sysid.batch.recipe import Recipe
from tests.batch.support import wide_table

FIGURES = ["mean", "lower", "upper", "standard_error"]
QUARTERS = pd.date_range("2001-01-01", periods=40, freq="QS")
WIDE = wide_table(2, 40).add(20 + np.tile([6, 0, -4, 1], 10), axis=0).assign(flat=3.0)
LONG = WIDE.assign(ds=QUARTERS).melt("ds", var_name="unique_id", value_name="y")


@pytest.mark.parametrize("options", [{}, {"period": 1, "transform": "log"}])
def test_automatic_forecasts_are_those_of_the_single_fits(options):
    table = sysid.fit_many(LONG, "auto", time_limit=1e3, forecast=3, prove=False, **options)
    assert list(table)[:6] == ["unique_id", "ds", *FIGURES] and table["error"].isna().all()
    assert table["ds"].tolist() == [*pd.to_datetime(["2011-01", "2011-04", "2011-07"])] * 3
    for name, rows in table.groupby("unique_id"):
        fit = sysid.auto_arima(WIDE[name].set_axis(QUARTERS), prove=False, **options)
        np.testing.assert_allclose(rows[list(ahead := fit.forecast(3))], ahead, rtol=1e-9)
    assert table["model"][0].endswith("log") if options else "[4]" in table["model"][0]
    np.testing.assert_allclose(table["mean"][6:], 3)


def test_forecasts_with_regressors_match_statsmodels():
    price = np.random.default_rng(2).normal(size=43)
    y = np.append(wide_table(1, 40)["s0"] + 5 * price[:40], [np.nan] * 3)
    long = pd.DataFrame({"unique_id": "a", "ds": range(1, 44), "y": y, "price": price})
    fit = sysid.fit_many({"a": y}, (1, 0), criterion="ml", exog={"a": price}).iloc[0]
    parameters = [fit["mean"], fit.filter(like="exog").item(), fit["ar1"], fit["sigma2"]]
    theirs = ARIMA(y[:40], price[:40], order=(1, 0, 0)).filter(parameters)
    expected = theirs.get_forecast(2, exog=price[40:42]).conf_int(alpha=0.2)
    for data, exog, times in [(long, "price", [41, 42]), ({"a": y}, {"a": price}, [40, 41])]:
        options = {"criterion": "ml", "exog": exog, "level": [0.95, 0.8]}
        table = sysid.fit_many(data, (1, 0), forecast=2, **options)
        np.testing.assert_allclose(table[["lower_80", "upper_80"]], expected, rtol=1e-6)
        assert table["ds"].tolist() == times
        (error,) = sysid.fit_many(data, (1, 0), forecast=4, **options)["error"]
        assert "regressors for 4 more steps, and there are 3" in error


@pytest.mark.parametrize("forecast", [None, 3])
def test_resuming_keeps_whole_series_only(tmp_path, monkeypatch, forecast):
    y = wide_table(1, 12)["s0"]
    data = {"=a": y.set_axis(QUARTERS[:12]), "bad": ["x"], 7: y.to_numpy()[::-1], "flat": [1] * 5}
    output, options = tmp_path / "out.csv", {"forecast": forecast, "prove": False, "jobs": 1}
    expected = sysid.fit_many(data, "auto", output=output, **options)
    whole, row, fitted = output.read_bytes(), Recipe.row, []
    monkeypatch.setattr(Recipe, "row", lambda *both: fitted.append(both) or row(*both))
    for cut in [*range(0, len(whole), 131), len(whole) - 1, len(whole)]:
        output.write_bytes(whole[:cut])
        fitted.clear()
        resumed = sysid.fit_many(data, "auto", output=output, resume=True, **options)
        pd.testing.assert_frame_equal(resumed, expected, check_exact=True)
        assert output.read_bytes() == whole
        assert len(fitted) == {0: 3, len(whole) - 1: 1, len(whole): 0}.get(cut, len(fitted))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"forecast": 3}, "forecast 2, not 3"),
        ({"forecast": None}, "forecast 2, not unset"),
        ({"level": 0.8}, "level"),
        ({"period": 4}, "period unset, not 4"),
        ({"prove": True}, "prove unset, not True"),
        ({"order": (1, 0)}, "order auto, not 1,0,0"),
        ({"data": {"a": WIDE["flat"].set_axis(QUARTERS)}}, "other data"),
    ],
)
def test_another_forecast_is_not_resumed(tmp_path, change, cause):
    request = {"data": {"a": WIDE["flat"]}, "order": "auto", "forecast": 2}
    sysid.fit_many(**request, output=tmp_path / "out.csv")
    with pytest.raises(sysid.InputError, match=cause):
        sysid.fit_many(**request | change, output=tmp_path / "out.csv", resume=True)


def test_a_failed_series_leaves_the_dates_of_the_others():
    table = sysid.fit_many(LONG, (1, 0), forecast=2)
    assert table["unique_id"].tolist() == ["s0", "s0", "s1", "s1", "flat"]
    assert table["ds"].dtype.kind == "M" and table["ds"].isna().equals(table["error"].notna())
    written = pd.read_csv(io.StringIO(output_table.as_csv(table)))
    assert written["ds"].fillna("").tolist() == ["2011-01-01", "2011-04-01"] * 2 + [""]


def test_forecasts_join_the_table_that_they_came_from():
    numbered = LONG[:80].assign(unique_id=np.repeat([7, -1], 40))
    table = sysid.fit_many(numbered[numbered["ds"] < QUARTERS[-2]], (1, 0), forecast=2)
    assert table.merge(numbered, on=["unique_id", "ds"])["unique_id"].tolist() == [7, 7, -1, -1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"order": "auto", "trend": "c"}, "leave them out"),
        ({"order": "auto", "method": "delta"}, "no eigenvalue problem"),
        ({"order": "auto", "period": 0}, "period"),
        ({"order": (1, 1), "transform": "log"}, "need the order auto"),
        ({"order": (1, 1), "forecast": 0}, "steps"),
        ({"order": (1, 1), "forecast": 1, "level": 95}, "level"),
        ({"order": (1, 1), "prove": "yes"}, "prove"),
    ],
)
def test_a_bad_request_is_raised(options, cause):
    with pytest.raises(sysid.InputError, match=cause):
        sysid.fit_many(WIDE, **options)
