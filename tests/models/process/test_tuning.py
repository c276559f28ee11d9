"""The SIMC rule against its formulas, and the margins against python-control."""

import numpy as np
import pytest

import sysid
from sysid.models.process.model import Pair
from sysid.models.process.tuning import simc
from tests.models.process.test_fitting import STEP, Y


def test_the_margins_are_those_that_the_rule_is_known_for():
    lag, level = (
        simc(Pair(2, 1, b, 0), on, 0.1, None, None) for b, on in [(5, False), (1e-9, True)]
    )
    assert (lag.gain, lag.integral_time, level.gain, level.integral_time) == pytest.approx(
        (1.25, 5, 0.25, 8)
    )
    for settings, known in (lag, (3.14, 61.4, 1.59)), (level, (2.96, 46.9, 1.70)):
        found = settings.gain_margin, settings.phase_margin, settings.peak_sensitivity
        assert found == pytest.approx(known, rel=0.004)


def test_two_lags_give_pid_or_pi_by_the_half_rule():
    pair = Pair(-2, 3, 100 + 10, 100 * 10)
    pid, pi = (simc(pair, False, 1, kind, None) for kind in (None, "PI"))
    assert pid.series == pytest.approx((100 / (-2 * 6), 24, 10))
    assert pid.parallel == pytest.approx(100 / (-2 * 6) * np.array([34, 1, 240]) / 24)
    assert (pi.gain, pi.integral_time, pi.derivative_time) == pytest.approx(
        (105 / (-2 * 16), 64, 0)
    )


@pytest.mark.parametrize("integrating", [False, True])
@pytest.mark.parametrize("pair", [Pair(-2, 3, 110, 1000), Pair(1, 4, 12, 100), Pair(3, 6, 20, 0)])
def test_the_margins_match_python_control(pair, integrating):
    control = pytest.importorskip("control")
    settings = simc(pair, integrating, 1, "PID", None)
    kp, ki, kd = settings.parallel
    loop = control.tf([kd, kp, ki], [1, 0]) * control.tf([pair.gain], pair.denominator(integrating))
    gain, phase, _, crossover = control.margin(loop * control.tf(*control.pade(pair.dead_time, 6)))
    found = settings.gain_margin, settings.phase_margin, settings.crossover
    assert found == pytest.approx((gain, phase, crossover), rel=1e-3)


def test_an_unstable_loop_gets_a_caution_whose_advice_works():
    swinging = Pair(1, 8, 1, 100)
    assert "unstable" in simc(swinging, False, 1, "PI", None).cautions[0]
    assert not simc(swinging, False, 1, "PID", None).cautions


def test_to_control_keeps_the_dead_time_by_default():
    pytest.importorskip("control")
    fit = sysid.fit_process(Y, STEP)
    assert fit.to_control()(0.2j) == pytest.approx(fit.system.response(0.2).item())
    assert fit.to_control(dt=0.5).dt == 0.5


@pytest.mark.parametrize("arguments", [("PD",), ("PI", 0), ("PI", "slow")])
def test_bad_settings_are_refused(arguments):
    with pytest.raises(sysid.InputError, match=r"controller|closed_loop_time"):
        sysid.fit_process(Y, STEP).pid(*arguments)
