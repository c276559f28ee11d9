"""The summary and the controller settings claim no more than the data and the proof show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sysid
from sysid.models.process import fitting

TIME = np.arange(200.0)
STEP = 1.0 * (TIME >= 5)


def noisy(gain, lag, noise):
    clean = gain * -np.expm1(-np.maximum(TIME - 12, 0) / lag)
    return clean + noise * np.random.default_rng(0).normal(size=len(TIME))


@pytest.mark.parametrize(
    ("order", "region"),
    [
        (1, "up to 20.6 and a time constant from 0.05 to 19,900"),
        (2, "up to 20.6, a damping ratio from 0.2 and a slower time constant from 1 to 6,630"),
    ],
)
def test_the_verdict_names_its_region_and_rounds_it_inward(order, region):
    fit = sysid.fit_process(noisy(2, 20, 0.02), STEP, order, dt=1, max_dead_time=20.69, prove=False)
    assert "dead time" not in fit.overview().verdict
    for proven, words in (True, "proven global optimum: no model"), (False, "bound holds for any"):
        bound = replace(fit.certificate, proven=proven, lower_bound=fit.cost / 2, obstacle="work")
        verdict = replace(fit, certificate=bound).overview().verdict
        assert words in verdict
        assert region in verdict


def test_a_loop_is_tuned_from_the_initial_slope_although_the_gain_is_loose():
    fit = sysid.fit_process(noisy(20, 5000, 0.01), STEP, prove=False)
    assert fit.standard_errors["gain"] > fit.gain / 4
    assert not fit.pid().cautions


@pytest.mark.slow
def test_loose_cross_gains_give_no_advice_on_pairing(corpus):
    table = pd.read_csv(corpus / "mimo" / "tclab_mimo_1s.csv", index_col=0)
    fit = sysid.fit_process(table.iloc[:, 2:4], table.iloc[:, :2])
    (own,), (cross,) = (fit.pid(input=j, output=0).cautions for j in (0, 1))
    assert "do not determine this pair's relative gain" in own
    assert "do not use these settings" in cross
    titles = [title for title, _ in fit.plots(False)["bode"].make().panels]
    assert titles[1] == f"{fit.inputs[1]} to {fit.outputs[0]}"


def test_a_lack_of_time_is_named_and_falls_on_second_order(monkeypatch):
    orders, search = [], fitting.search
    monkeypatch.setattr(fitting, "search", lambda *given: orders.append(given[1]) or search(*given))
    fit = sysid.fit_process(noisy(2, 20, 0.02), STEP + 50, "auto", time_limit=1e-9)
    assert orders[:3] == [1, 1, 2]
    assert "time limit ended the search" in fit.cautions[0]


@pytest.mark.slow
def test_the_order_is_chosen_for_a_start_from_zero_too():
    y, u = noisy(2, 20, 0.02) + 2 * np.expm1(-np.maximum(TIME - 107, 0) / 20), STEP - (TIME >= 100)
    fit = sysid.fit_process(y[5:], u[5:], "auto", prove=False, time_limit=100)
    assert (fit.order, fit.initial_input, fit.cautions) == (1, 0, [])
    assert (fit.gain, fit.dead_time) == pytest.approx((2, 7), rel=0.05)
