"""The decisions before the orders: period, transform and differences."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.seasonal import STL
from statsmodels.tsa.stattools import kpss as statsmodels_kpss

from sysid.data.objects import as_series
from sysid.models.arma.automatic.differences import kpss, seasonal_strength
from sysid.models.arma.automatic.period import natural_period
from sysid.models.arma.automatic.plan import steadiest_power


def seasonal(length, period, seed=0):
    rng = np.random.default_rng(seed)
    pattern = np.resize(rng.normal(size=period), length)
    return pattern + 0.3 * rng.normal(size=length).cumsum() + 0.6 * rng.normal(size=length)


@pytest.mark.parametrize(("length", "lags"), [(5, 0), (18, 2), (100, 2), (1000, 7)])
def test_kpss_is_statsmodels(length, lags):
    y = seasonal(length, 4)
    with warnings.catch_warnings(action="ignore"):
        expected = statsmodels_kpss(y, "c", nlags=lags)[0]
    assert kpss(y, lags) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("length", "period"), [(8, 4), (9, 2), (24, 12), (45, 4), (100, 7), (301, 12), (120, 52)]
)
def test_the_seasonal_strength_is_that_of_statsmodels_stl(length, period):
    y = seasonal(length, period)
    parts = STL(y, period, seasonal=11, seasonal_deg=0).fit()
    expected = max(0, 1 - parts.resid.var() / (parts.resid + parts.seasonal).var())
    assert seasonal_strength(y, period) == pytest.approx(expected, abs=1e-9)


def test_gaps_hardly_change_the_seasonal_strength():
    y = seasonal(240, 12)
    gappy = np.where(np.random.default_rng(1).random(240) < 0.2, np.nan, y)
    assert seasonal_strength(gappy, 12) == pytest.approx(seasonal_strength(y, 12), abs=0.05)


def test_a_line_has_no_season():
    assert seasonal_strength(0.1 * np.arange(48), 12) == 0


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_the_power_that_steadies_the_spread_is_found(power):
    level = np.geomspace(100, 10_000, 600)
    y = level + 0.05 * level ** (1 - power) * np.resize([1, -2, 0, 1], 600) * 100**power
    y[17] = np.nan
    if power == 1:
        y = np.linspace(100, 10_000, 600) + 50 * np.resize([1, -2, 0, 1], 600)
    assert steadiest_power(y, 4) == pytest.approx(power, abs=0.1)


@pytest.mark.parametrize("y", [[1.0, 5.0, 2.0], [3.0] * 20, [1.0, 2.0] * 10])
def test_without_evidence_there_is_no_transform(y):
    assert steadiest_power(np.array(y), 1) == 1


@pytest.mark.parametrize(
    ("step", "period"),
    [
        *[("YS", 1), ("2YS", 1), ("6MS", 2), ("QE", 4), ("2MS", 6), ("MS", 12), ("5MS", 1)],
        *[("SMS", 24), ("W", 52), ("4W", 13), ("D", 7), ("2D", 1), ("B", 5), ("6h", 4)],
        *[("h", 24), ("30min", 48), ("15min", 96), ("5min", 12), ("min", 60), ("s", 1)],
        (pd.offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat"), 6),
    ],
)
def test_the_period_follows_from_the_dates(step, period):
    dates = pd.DatetimeIndex(pd.date_range("2001-01-01", periods=60, freq=step).to_numpy())
    assert natural_period(as_series(pd.Series(np.arange(60.0), dates))) == period


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (pd.period_range("2001-01", periods=60, freq="M"), 12),
        (pd.Index((1949 + np.arange(60) / 12).round(3), name="year"), 12),
        (pd.date_range("2001-03-01", periods=60, freq="D", tz="Europe/Brussels"), 7),
        (pd.date_range("2001-01-01", periods=60, freq=pd.offsets.CDay(holidays=["2001-02-01"])), 1),
        (pd.RangeIndex(60), 1),
    ],
)
def test_other_kinds_of_times(index, period):
    assert natural_period(as_series(pd.Series(np.arange(60.0), index))) == period
