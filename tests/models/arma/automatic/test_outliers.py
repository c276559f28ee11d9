"""`auto_arima(outliers=True)`: what it finds, and what follows for forecasts and saved models."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import sysid
from sysid.errors import InputError

MONTHS = pd.period_range("2010-01", periods=120, freq="M")
# Invented monthly values, of which the last is far too high for a March.
LAST_HIGH = [59, 70, 12, 54, 77, 87, 48, 82, 71, 64, 60, 85, 54, 64, 10, 47, 70, 75, 43, 73]
LAST_HIGH += [62, 57, 54, 79, 48, 55, 9, 44, 63, 70, 38, 62, 56, 51, 48, 71, 51, 66, 34]


def autoregression(seed, count=120):
    noise = np.random.default_rng(seed).standard_normal(count + 50)
    return 50 + lfilter([1], [1, -0.6], noise)[50:]


def disturbed():
    y = autoregression(0)
    y[40] += 9
    y[85:] -= 8
    return pd.Series(y, MONTHS, name="sales")


def auto(y, **options):
    return sysid.auto_arima(y, **{"outliers": True, "prove": False, "time_limit": 1e3} | options)


@pytest.fixture(scope="module")
def fit():
    return auto(disturbed(), period=1)


def test_both_kinds_are_listed_by_date_with_the_dense_regressions_figures(fit):
    found = fit.outliers
    assert list(zip(map(str, found["time"]), found["kind"], strict=True)) == [
        ("2013-05", "outlier"),
        ("2017-02", "level shift"),
    ]
    assert fit.order == (1, 0, 0)  # the shift alone would ask for a difference
    times = np.arange(120)
    design = np.column_stack([np.ones(120), times == 40, times >= 85])
    whitener = np.linalg.inv(np.linalg.cholesky(toeplitz(fit.ar[0] ** times)))
    x, y = whitener @ design, whitener @ disturbed().to_numpy()
    sizes, (squares,), *_ = np.linalg.lstsq(x, y, rcond=None)
    errors = np.sqrt(np.linalg.inv(x.T @ x).diagonal() * squares / (120 - 4))
    np.testing.assert_allclose(found["size"], sizes[1:], rtol=1e-8)
    np.testing.assert_allclose(found["score"], (sizes / errors)[1:], rtol=1e-8)
    assert fit.parameters["exog[level shift 2017-02]"] == pytest.approx(sizes[2])
    assert fit.forecast(60)["mean"].iloc[-1] == pytest.approx(sizes[0] + sizes[2])
    assert not fit.cautions


def test_without_the_option_the_caution_names_it():
    plain = auto(disturbed(), period=1, outliers=False)
    assert plain.outliers.empty and list(plain.outliers) == ["time", "kind", "size", "score"]
    assert any("outliers=True" in caution for caution in plain.cautions)


def test_the_summary_lists_them_and_the_plot_marks_them(fit):
    assert "2017-02" in fit.summary().split("Outliers")[1]
    assert [row["kind"] for row in fit.to_dict()["outliers"]] == ["outlier", "level shift"]
    lines = {line.get_label(): line for line in fit.plot().axes[0].lines}
    assert list(lines["outlier"].get_ydata()) == [disturbed().iloc[40]] and "level shift" in lines


def test_intervals_allow_for_future_outliers(fit):
    times = np.arange(120)
    exog = np.column_stack([times == 40, times >= 85]).astype(float)
    told = auto(disturbed(), period=1, outliers=False, exog=exog)
    for uncertainty in ("noise", "full"):
        own = fit.forecast(1, uncertainty=uncertainty)
        known = told.forecast(1, [[0, 1]], uncertainty=uncertainty)
        assert own["mean"].iloc[0] == pytest.approx(known["mean"].iloc[0])
        assert 1.08 < own["standard_error"].iloc[0] / known["standard_error"].iloc[0] < 1.15


def test_a_saved_model_places_its_shift_by_date(fit, tmp_path):
    fit.save(tmp_path / "m.json")
    model, y = sysid.load(tmp_path / "m.json"), disturbed()
    pd.testing.assert_frame_equal(model.apply(y).forecast(5), fit.forecast(5))
    for later in (y[60:], y[100:], y[60:].to_timestamp().tz_localize("UTC")):
        applied = model.apply(later)
        np.testing.assert_allclose(applied.forecast(5)["mean"], fit.forecast(5)["mean"])
        assert not applied.cautions
    assert "starts at the same value" in model.apply(y.to_numpy()).cautions[0]
    with pytest.raises(InputError, match="count steps of 1 month"):
        model.apply(y.set_axis(pd.date_range("2010", periods=120)))


@pytest.mark.parametrize(
    "damage",
    [
        {"outliers": [{"position": 1.5, "kind": "outlier"}]},
        {"outliers": [{"position": 1, "kind": "ramp"}]},
        {"outliers": [{"position": 1, "kind": "outlier"}] * 3},
        {"outliers": 7},
        {"origin": "yesterday"},
        {"origin": [1]},
        {"seasons": [{"period": 0, "harmonics": [1], "amplitudes": [], "changing": False}]},
        {"seasons": [{"period": 9, "harmonics": [1], "amplitudes": [1], "changing": False}]},
    ],
)
def test_damaged_terms_are_refused(fit, tmp_path, damage):
    fit.save(path := tmp_path / "m.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(InputError, match="seasons or outliers are damaged"):
        sysid.load(path)


def test_gaps_regressors_and_a_transform_do_not_hide_them():
    x = np.random.default_rng(5).standard_normal(120)
    y = np.exp((np.cumsum(autoregression(3) - 50) + 4 * x) / 50)
    y[70] *= 1.25
    y[[0, 20, 21, 69]] = np.nan
    found = auto(y, exog=x, transform="log").outliers
    assert found[["time", "kind"]].to_numpy().tolist() == [[70, "outlier"]]
    assert found["size"][0] == pytest.approx(np.log(1.25), abs=0.04)


def test_a_long_series_is_searched_at_its_largest_residuals():
    y = autoregression(1, 3000)
    y[1234] -= 8
    y[2500:] += 8
    assert auto(y, max_order=(1, 1)).outliers["time"].tolist() == [1234, 2500]


def test_a_last_value_is_an_outlier_and_a_note_says_that_it_may_be_a_shift():
    y = pd.Series(LAST_HIGH, pd.period_range("2020-01", periods=len(LAST_HIGH), freq="M"))
    fit = auto(y, transform="auto")
    assert (str(fit.outliers["time"].iloc[-1]), fit.outliers["kind"].iloc[-1]) == (
        "2023-03",
        "outlier",
    )
    assert fit.forecast(3)["mean"].between(y.min(), 1.1 * y.max()).all()
    assert any("start of a new level" in note for note in fit.notes)


@pytest.mark.parametrize(
    "y", [[0] * 20 + [5] + [0] * 9 + [70] + [0] * 5, [3, 1, 40, 2], [2.0] * 30]
)
def test_rare_counts_and_short_series_keep_their_values(y):
    fit = auto(y)
    assert fit.outliers.empty and "too few, or repeat" in fit.reasons["outliers"]


def test_a_backtest_finds_them_in_each_windows_past_alone():
    y, options = disturbed(), {"period": 1, "outliers": True, "prove": False, "time_limit": 1e3}
    test = sysid.backtest(y[:95], "auto", 5, 2, step=7, compare=False, **options)
    ours = test.forecasts[test.forecasts["method"] == "sysid"]["mean"].to_numpy()
    alone = [auto(y[:origin], period=1).forecast(5)["mean"] for origin in (83, 90)]
    np.testing.assert_allclose(ours, np.concatenate(alone))
    assert ours[4] > 48 > ours[9]  # only the second window has seen the shift


@pytest.mark.slow
def test_planted_events_are_found_and_clean_series_left_alone():
    hits, alarms = [], []
    for seed in range(30):
        y, at = autoregression(seed), 5 + 3 * seed
        alarms.append(len(auto(y).outliers) > 0)
        for kind, rows in (("outlier", at), ("level shift", slice(at, None))):
            planted = y.copy()
            planted[rows] += 6 * (-1) ** seed
            hits.append([at, kind] in auto(planted).outliers[["time", "kind"]].to_numpy().tolist())
    assert np.mean(hits) >= 0.9 and np.mean(alarms) <= 0.1
