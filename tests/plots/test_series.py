"""Forecasts, residuals, fitted signals, poles and the order table."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.stattools import acf

import sysid
from sysid import plots
from sysid.plots.traces import envelope
from tests.plots.drawn import dataset, legend, line, new_axes, texts

VALUES = dataset("nile").values[:40]


def test_a_forecast_follows_its_history_on_the_calendar():
    fit = sysid.fit_arma(dataset("airline"), (0, 1, 1), seasonal_order=(0, 1, 1, 12))
    frame = fit.forecast(12, level=0.8)
    ax = plots.plot_forecast(fit, frame, new_axes())
    times, mean = line(ax, "forecast")
    assert list(pd.DatetimeIndex(times)) == list(pd.date_range("1961-01", periods=12, freq="MS"))
    assert mean == pytest.approx(frame["mean"].to_numpy())
    assert line(ax, "data")[1] == pytest.approx(dataset("airline").values)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == {*frame["lower"], *frame["upper"]}
    assert legend(ax) == ["data", "forecast", "80% interval"]


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (None, 40),
        (pd.RangeIndex(1900, 1980, 2), 1980),
        (pd.Index(np.arange(40) / 4), 10.0),
        (pd.Index([f"lot {i}" for i in range(40)]), 40),
        (pd.timedelta_range(0, periods=40, freq="min"), 2400.0),
        (pd.period_range("1500", periods=40, freq="Y"), 1540 + 11 / 12 + 30 / 372),
        (pd.date_range("2024-01-01", periods=40, tz="Asia/Tokyo"), np.datetime64("2024-02-10")),
    ],
)
def test_one_step_ahead_on_every_kind_of_index(index, following):
    fit = sysid.fit_arma(VALUES if index is None else pd.Series(VALUES, index), (1, 0))
    ax = plots.plot_forecast(fit, fit.forecast(1), new_axes())
    assert list(line(ax, "forecast")[0]) == [following]
    assert line(ax, "data")[0][-1] < following and "95% interval" in texts(ax.figure)


def test_a_forecast_that_overflows_is_drawn_as_far_as_it_can_be():
    fit = sysid.fit_arma(1.5 ** np.arange(40) + VALUES, (1, 0))
    ax = plots.plot_forecast(fit, fit.forecast(4000), new_axes())
    mean = line(ax, "forecast")[1]
    assert mean[0] == pytest.approx(1.5**40, rel=1e-3) and np.isnan(mean[-1])
    assert "forecast" in texts(ax.figure)


def test_residuals_with_their_autocorrelation_and_quantiles():
    fit = sysid.fit_arma(dataset("nile"), (0, 1, 0))
    changes = np.diff(dataset("nile").values)
    over_time, correlation, quantiles = plots.plot_residuals(fit, new_axes(3))
    years, residuals = line(over_time, "residuals")
    assert (years[0], years[-1]) == (1872, 1970) and residuals == pytest.approx(changes)
    assert line(correlation, "autocorrelation")[1] == pytest.approx(acf(changes, nlags=20)[1:])
    normal, scores = line(quantiles, "quantiles")
    assert scipy.stats.norm.cdf(normal) == pytest.approx((np.arange(99) + 0.5) / 99)
    assert scores == pytest.approx(np.sort(scipy.stats.zscore(changes)))


def test_a_long_record_is_thinned_and_keeps_its_outlier():
    y = np.random.default_rng(0).normal(size=300_000)
    y[123_457] = 50
    over_time, _, quantiles = plots.plot_residuals(sysid.fit_arma(y, (1, 0)), new_axes(3))
    times, errors = line(over_time, "residuals")
    assert len(times) < 3100 and times[errors.argmax()] == 123_457
    assert line(quantiles, "quantiles")[1].max() == pytest.approx(50, rel=0.02)


@given(st.integers(1, 20_000), st.floats(0, 0.99))
def test_an_envelope_keeps_the_ends_and_the_extremes(count, missing):
    rng = np.random.default_rng(count)
    values = np.where(rng.random(count) < missing, np.nan, rng.normal(size=count))
    values[0] = 0.0
    kept = envelope(values)
    assert (np.diff(kept) > 0).all() and len(kept) <= 3002
    assert {0, count - 1, np.nanargmin(values), np.nanargmax(values)} <= set(kept)


def test_a_realization_shows_its_signal_and_its_poles():
    steps = np.arange(50)
    y = 0.95**steps * np.cos(0.4 * steps)
    result = sysid.realize(y + 1e-4 * (-1) ** steps, 2, "search")
    assert line(plots.plot_fitted(result, new_axes()), "fit")[1] == pytest.approx(y, abs=1e-4)
    ax = plots.plot_poles(result, new_axes())
    for label in ("global optimum", "Kung"):
        real, imaginary = line(ax, label)
        assert real + 1j * imaginary == pytest.approx(0.95 * np.exp([0.4j, -0.4j]), abs=1e-3)


def test_the_heat_map_gives_each_order_its_excess():
    selection = sysid.select_order(dataset("nile"), (2, 1))
    ax = plots.plot_orders(selection, new_axes(), ic="bic")
    cells = {text.get_position(): text.get_text() for text in ax.texts}
    for row in selection.table.itertuples():
        excess = row.bic - selection.table["bic"].min()
        assert cells[row.q, row.p] == (f"+{excess:.1f}" if excess else "lowest")
    with pytest.raises(sysid.InputError, match="'aic', 'aicc', 'bic'"):
        plots.plot_orders(selection, new_axes(), ic="hqic")
