"""The summary and the controller settings claim no more than the data and the proof show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sysid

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
