"""No false zero, no silent end of a search, and no loop that outlasts the time limit."""

import numpy as np
import pytest
from scipy.signal import lfilter

import sysid
from sysid import compiled

LONG = 600.0  # seconds, so that no result depends on the machine
T = np.arange(60)
HERTZ = np.linspace(1, 100, 300)
FIVE_MODES = sum(
    0.04 * w * w / ((2j * np.pi * HERTZ) ** 2 + 0.08j * np.pi * HERTZ * w + w * w)
    for w in 2 * np.pi * np.array([10, 25, 40, 55, 70])
)
LAGS = np.diag(-np.geomspace(1, 1e3, 24)), np.ones(24), np.ones(24)


def test_a_wide_band_gives_its_own_model_and_the_advice_of_relative_weights():
    f = np.logspace(-2, 5, 60)
    s = 2j * np.pi * f
    response = 3000 * (s + 2e3) / ((s + 0.01) * (s + 0.03) * (s + 2e4))
    fit = sysid.fit_frequency(f, response, 3, time_limit=LONG)
    assert fit.cost < 1e-18 and fit.fitted == pytest.approx(response, abs=1e-15 * abs(response[0]))
    assert fit.poles == pytest.approx([-0.01, -0.03, -2e4], rel=1e-6)
    assert 'weights="relative"' in fit.cautions[0]
    advised = sysid.fit_frequency(f, response, 3, "relative", time_limit=LONG)
    assert advised.exact and not advised.cautions


@pytest.mark.parametrize("model", ["realize", "oe", "frequency", "reduce"])
def test_a_misfit_of_eleven_digits_is_no_zero(model):
    u, s = np.sin(T * T), 2j * np.pi * HERTZ / 100
    y = lfilter([0, 1], [1, -0.8], u) + 3e-11 * lfilter([0, 1], [1, 0.5], u)
    fit = {
        "realize": lambda: sysid.realize(0.9**T + 3e-11 * (-0.5) ** T, 1, time_limit=LONG),
        "oe": lambda: sysid.fit_oe(y, u, (1, 1), time_limit=LONG),
        "frequency": lambda: sysid.fit_frequency(HERTZ, 1 / (s + 1) + 3e-11 / (s * s + s + 9), 1),
        "reduce": lambda: sysid.reduce((np.diag([-1.0, -9]), [1, 1e-5], [1, 1e-5]), 1),
    }[model]()
    assert fit.certificate.nearly_exact and not fit.certificate.proven
    assert "nearly exact" in fit.summary() and "nothing can beat" not in fit.summary()


def test_exact_data_are_still_exact_and_rounded_data_need_few_boxes():
    t = np.arange(2000)
    assert sysid.realize(np.cos(0.3 * t + 1), 2).certificate.proven
    assert sysid.realize(1000 + 0.9**T, 1, offset=True).certificate.proven
    assert sysid.fit_oe(
        3000 + lfilter([0, 1], [1, -0.8], np.sin(T * T)), np.sin(T * T), (1, 1)
    ).certificate.proven
    spare = sysid.realize((0.9**T + 0.5**T).round(12), 4, time_limit=LONG).certificate
    assert spare.nearly_exact and spare.boxes < 200_000


@pytest.mark.slow
def test_auto_goes_past_order_8_or_says_that_it_ended_at_its_limit():
    fit = sysid.fit_frequency(HERTZ, FIVE_MODES, "auto", time_limit=20)
    assert fit.order == 10 and fit.exact and not fit.cautions


def test_a_search_that_ends_at_its_highest_order_says_so():
    fit = sysid.fit_frequency(HERTZ[::5], FIVE_MODES[::5], "auto", max_order=2, time_limit=LONG)
    assert "ended at its limit" in fit.cautions[0] and "`max_order`" in fit.cautions[0]
    y = np.cos(T) * 0.95**T + 0.9**T + 0.01 * np.sin(T * T)
    assert "ended at its limit" in sysid.realize(y, max_order=2, time_limit=LONG).cautions[0]


def test_a_realization_names_an_outlier_and_a_missing_mode():
    y = np.cos(T) * 0.95**T + 0.9**T + np.random.default_rng(0).normal(0, 0.01, len(T))
    fit = sysid.realize(y, 3, time_limit=LONG)
    interval = fit.dynamics_intervals().loc[f"frequency[{fit.poles.imag.argmax()}]"]
    error = fit.modes["frequency_se"].max()
    assert not fit.cautions and interval["lower"] < 1 / (2 * np.pi) < interval["upper"]
    assert interval["upper"] - interval["lower"] == pytest.approx(2 * 1.96 * error, rel=0.01)
    assert fit.summary().index("95%") < fit.summary().index("proven global")
    assert "Ljung–Box" in sysid.realize(y, 2, time_limit=LONG).cautions[0]
    assert "outlier at row 40" in sysid.realize(y + 0.2 * (T == 40), 3).cautions[0]


@pytest.mark.parametrize(
    ("step", "fit"),
    [
        ("frequency.fitting.search", lambda: sysid.fit_frequency(HERTZ, FIVE_MODES, "auto")),
        (
            "frequency.fitting.search",
            lambda: sysid.fit_frequency(HERTZ, FIVE_MODES, "auto", delay="estimate"),
        ),
        ("realization.fitting.run", lambda: sysid.realize(np.sin(T * T), max_order=12)),
        ("h2.reducer.run", lambda: sysid.reduce(LAGS, tolerance=1e-3)),
    ],
)
def test_no_order_is_begun_after_the_time_limit(step, fit, monkeypatch):
    """The first search uses up all the time, on a clock that is moved by hand."""
    from importlib import import_module

    module, name = f"sysid.models.{step}".rsplit(".", 1)
    real, calls = getattr(import_module(module), name), []

    def slow(*arguments, **keywords):
        calls.append(1)
        monkeypatch.setattr(compiled._timer, "seconds", compiled._timer.seconds - 100)
        return real(*arguments, **keywords)

    monkeypatch.setattr(import_module(module), name, slow)
    assert "`time_limit`" in " ".join(fit().cautions) and len(calls) == 1


@pytest.mark.parametrize("delay", [0.0, "estimate"])
def test_a_high_order_takes_a_few_steps_once_the_time_is_up(delay, monkeypatch):
    from scipy import linalg

    calls, real = [], linalg.qr
    monkeypatch.setattr(linalg, "qr", lambda *a, **k: calls.append(k) or real(*a, **k))
    fit = sysid.fit_frequency(HERTZ, FIVE_MODES + 0.01j, 30, delay=delay, time_limit=1e-9)
    assert fit.certificate.timed_out and 0 < sum("mode" in call for call in calls) < 20
