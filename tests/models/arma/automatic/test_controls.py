"""Fixed differences, drift and orders; stationary cycles; and regressors of text."""

import numpy as np
import pandas as pd
import pytest

import sysid
from sysid.errors import InputError
from sysid.models.arma.automatic.cycles import cycle_length
from tests.support import DATASETS

WALK = np.cumsum(0.5 + np.random.default_rng(0).standard_normal(60))


def auto(y, **options):
    return sysid.auto_arima(y, **{"prove": False, "time_limit": 1e3} | options)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"d": 0}, (0, 0, "c")),
        ({"d": 2}, (2, 0, "n")),
        ({"drift": False}, (1, 0, "n")),
        ({"D": 1, "drift": True}, (0, 1, "c")),
        ({"d": 0, "drift": True}, (0, 1, "c")),
        ({"d": 1, "D": 1}, (1, 1, "n")),
    ],
)
def test_what_is_fixed_holds_for_every_candidate_and_for_the_intervals(options, expected):
    fit = auto(WALK, period=4, max_order=(1, 1, 0, 1), **options)
    assert set(fit.candidates[["d", "D", "trend"]].itertuples(index=False)) == {expected}
    assert (fit.candidates[["p", "q", "P", "Q"]].max() <= [1, 1, 0, 1]).all()
    assert any("as given" in reason for name, reason in fit.reasons.items() if name != "period")
    if "d" in options:
        members = fit.model.mixture.members
        assert {member.process.specification.differences for member in members} == {options["d"]}


def test_a_drift_brings_its_difference_and_a_number_caps_the_sum():
    fit = auto(np.diff(WALK), drift=True, max_order=1)
    assert (fit.order[1], fit.trend) == (1, "c")
    assert (fit.candidates["p"] + fit.candidates["q"]).max() == 1


def test_an_exact_series_keeps_what_is_fixed():
    fit = auto([4.0] * 12, d=1, drift=False)
    assert (fit.order, fit.forecast(1)["mean"].tolist()) == ((0, 1, 0), [4.0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d": 3}, "0, 1 or 2"),
        ({"D": 1}, "needs a season"),
        ({"d": 2, "drift": True}, "exactly one difference"),
        ({"d": 0, "drift": True}, "needs a difference"),
        ({"drift": "yes"}, "True or False"),
        ({"max_order": (1, 1, 1)}, "sets the differences"),
        ({"d": 1, "drift": True, "exog": np.arange(60.0)}, "leave it out"),
    ],
)
def test_impossible_controls_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        auto(WALK, **options)


def test_controls_need_the_automatic_order():
    with pytest.raises(InputError, match="`d` steers the automatic choice"):
        sysid.backtest(WALK, (1, 0), 2, 2, d=0)


def test_the_sunspots_are_not_differenced():
    fit = auto(sysid.read_series(DATASETS / "sunspots.csv"))
    assert fit.order[1] == 0 and "cycles around a steady level" in fit.reasons["differences"]
    century = fit.forecast(100, uncertainty="noise").iloc[-1]
    assert -40 < century["lower"] < century["upper"] < 140


def test_a_cycle_on_a_trend_is_still_differenced():
    times, rng = np.arange(300), np.random.default_rng(0)
    y = 10 * np.sin(0.6 * times) + rng.standard_normal(300)
    assert cycle_length(y) == 10
    assert auto(y + 0.03 * times, max_order=0).order[1] == 1
    assert not any(cycle_length(np.cumsum(rng.standard_normal(300))) for _ in range(50))


def test_text_regressors_serve_forecasts_and_saved_models(tmp_path):
    days = pd.Series(np.resize(["Mon", "Mon", "Sat", "Sun", "Mon"], 63), name="day")
    exog = pd.DataFrame({"day": days, "price": np.cos(np.arange(63))})
    y = (
        np.append(0, np.diff(WALK)) / 10
        + (days.map({"Mon": 0, "Sat": 5, "Sun": -3}) + exog.price)[:60]
    )
    fit = auto(y, exog=exog[:60], max_order=0)
    ahead = fit.forecast(3, exog[60:].assign(remark=["a", "b", "c"]))
    np.testing.assert_allclose(ahead["mean"], exog.price[60:] + np.array([0, 0, 5]), atol=0.2)
    assert fit.forecast(1, exog.iloc[60])["mean"].iloc[0] == ahead["mean"].iloc[0]
    fit.save(tmp_path / "m.json")
    # In this stretch, the commonest level is not the model's baseline.
    applied = sysid.load(tmp_path / "m.json").apply(y[57:59], exog[57:59])
    np.testing.assert_allclose(applied.forecast(3, exog[60:])["mean"], ahead["mean"])
    with pytest.raises(InputError, match="never had"):
        fit.forecast(1, pd.DataFrame({"day": ["Tue"], "price": [1]}))
    alone = auto(y - exog.price[:60], exog=days[:60], max_order=0)
    np.testing.assert_allclose(alone.forecast(2, ["Sun", "Sat"])["mean"], [-3, 5], atol=0.2)
