"""Fourier terms: their choice, their forecasts, and their continuation in a saved model."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sysid
from sysid.errors import InputError


def noise(count, seed=0):
    return lfilter([1], [1, -0.5], np.random.default_rng(seed).standard_normal(count))


def year(days):
    angles = 2 * np.pi * days / 365.25
    return 30 + 5 * np.sin(angles) + 2 * np.cos(2 * angles)


def week(hours):
    day = 6 * np.sin(2 * np.pi * hours / 24) + 3 * np.cos(2 * np.pi * hours / 12)
    return 50 + np.where(hours % 168 < 120, day, day / 2 - 8)


def auto(y, **options):
    return sysid.auto_arima(y, **{"prove": False, "time_limit": 1e3} | options)


DAILY = pd.Series(year(np.arange(900)) + noise(900), pd.date_range("2021-01-01", periods=900))
HOURLY = pd.Series(
    week(np.arange(1344)) + noise(1344) / 2, pd.date_range("2024-01-01", periods=1344, freq="h")
)


@pytest.fixture(scope="module")
def daily():
    return auto(DAILY, max_order=(1, 1, 0, 0))


@pytest.fixture(scope="module")
def hourly():
    return auto(HOURLY, max_order=(1, 1))


def test_the_dates_offer_a_year_beside_the_week(daily):
    assert daily.period == 7 and daily.reasons["Fourier terms"] == "2 harmonics at period 365.25"
    angles = 2 * np.pi * np.arange(1000) / 365.25
    waves = np.column_stack([f(turns * angles) for turns in (1, 2) for f in (np.cos, np.sin)])
    told = sysid.fit_arma(DAILY, daily.order, criterion="ml", exog=waves[:900], prove=False)
    assert daily.llf == pytest.approx(told.llf)
    ahead = daily.forecast(100)["mean"]
    np.testing.assert_allclose(ahead, told.forecast(100, waves[900:])["mean"], rtol=1e-6)
    assert np.abs(ahead - year(np.arange(900, 1000)))[5:].max() < 0.5


def test_the_dates_offer_a_week_beside_the_day(hourly):
    assert "period 168" in hourly.reasons["Fourier terms"]
    assert np.abs(hourly.forecast(336)["mean"] - week(np.arange(1344, 1680))).mean() < 0.3
    np.testing.assert_allclose(hourly.fitted + hourly.residuals, HOURLY[-len(hourly.fitted) :])
    paths = hourly.simulate(24, paths=400).mean(axis=1)
    np.testing.assert_allclose(paths, hourly.forecast(24)["mean"], atol=0.2)


@pytest.mark.parametrize(("name", "y"), [("daily", DAILY), ("hourly", HOURLY)])
def test_a_saved_model_continues_its_seasons_by_date(name, y, request, tmp_path):
    fit = request.getfixturevalue(name)
    fit.save(tmp_path / "m.json")
    model = sysid.load(tmp_path / "m.json")
    pd.testing.assert_frame_equal(model.apply(y).forecast(30), fit.forecast(30))
    later = model.apply(y[211:]).forecast(30)
    np.testing.assert_allclose(later["mean"], fit.forecast(30)["mean"], rtol=1e-6)


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2020-01-01", periods=90),
        pd.date_range("2020-01-05", periods=90, freq="W"),
        pd.date_range("2020-03-28", periods=90, freq="h", tz="Europe/Paris"),
        pd.date_range("2020-03-01", periods=90, freq="D", tz="Europe/Paris"),
        pd.period_range("2001", periods=90, freq="Q"),
        pd.Index(np.arange(1900, 1990)),
        pd.RangeIndex(90),
    ],
    ids=lambda index: str(index[1]),
)
def test_every_calendar_places_a_later_stretch(index):
    y = pd.Series(4 * np.sin(2 * np.pi * np.arange(90) / 11.5) + noise(90), index)
    fit = auto(y, period=1, fourier={11.5: 1}, max_order=(1, 0), d=0)
    later = fit.model.apply(y[43:]).forecast(4, uncertainty="noise")
    np.testing.assert_allclose(later["mean"], fit.forecast(4, uncertainty="noise")["mean"])


def test_a_series_without_the_season_gets_no_terms():
    for y in (noise(800), np.cumsum(noise(800, 1))):
        fit = auto(pd.Series(y, DAILY.index[:800]), max_order=0)
        assert fit.reasons["Fourier terms"].startswith("none") and not len(fit.exog)
    assert "Fourier terms" not in auto(DAILY, fourier=False, max_order=0).reasons


def test_a_wave_without_noise_is_continued_exactly():
    wave = np.sin(2 * np.pi * np.arange(63) / 9.5)
    np.testing.assert_allclose(auto(wave[:60], fourier=9.5).forecast(3)["mean"], wave[60:])


def test_hours_that_are_always_missing_leave_the_pattern_tame():
    ahead = auto(HOURLY.where(np.arange(1344) % 168 < 120), max_order=(1, 0)).forecast(168)["mean"]
    assert np.abs(ahead - week(np.arange(1344, 1512)))[:120].mean() < 0.4
    assert ahead.between(HOURLY.min(), HOURLY.max()).all()


def test_waves_that_the_user_gave_are_not_added_again():
    angles = 2 * np.pi * np.arange(900) / 365.25
    fit = auto(DAILY, exog=np.column_stack([np.sin(angles), np.cos(angles)]), max_order=0)
    assert fit.model.exog_names == ("x1", "x2", "cos 2/365.25", "sin 2/365.25")
    assert len(fit.forecast(2, [[0, 1], [0, 1]])) == 2


@pytest.mark.slow
def test_a_pattern_works_with_gaps_a_transform_outliers_and_a_backtest():
    y = np.exp(HOURLY.to_numpy() / 20)
    y[[5, 700, 701]], y[1000] = np.nan, 2 * y[1000]
    options = {"fourier": [24, 168], "transform": "log", "outliers": True, "max_order": (1, 0)}
    fit = auto(y, **options)
    assert 1000 in fit.outliers["time"].tolist()
    truth = np.exp(week(np.arange(1344, 1512)) / 20)
    assert np.abs(fit.forecast(168)["mean"] / truth - 1).mean() < 0.02
    table = sysid.backtest(y, "auto", 48, 1, prove=False, time_limit=1e3, **options).table
    assert table["mae"]["statsmodels"] == pytest.approx(table["mae"]["sysid"], rel=0.05)


@pytest.mark.parametrize(
    ("fourier", "message"),
    [
        (1, "2 samples or more"),
        ("year", "2 samples or more"),
        ([12, np.nan], "2 samples or more"),
        ({12: 7}, "from 1 to 6 harmonics"),
        (365, "needs a full cycle"),
    ],
)
def test_bad_periods_are_refused(fourier, message):
    with pytest.raises(InputError, match=message):
        auto(noise(50), fourier=fourier)
