"""`realize` with an offset, stable poles or several sensors, and what it says of the modes."""

import control
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.optimize
import scipy.signal

import sysid
from tests.models.realization.dense import sensor_misfit
from tests.support import load_cases

T = np.arange(150) * 0.02
SHAPES = np.array([0.5, 1, -0.8])


def ringing(t, frequency, time_constant, amplitude, phase):
    return amplitude * np.exp(-t / time_constant) * np.cos(2 * np.pi * frequency * t + phase)


def sensors(seed, noise=(0.05, 0.05, 0.05)):
    clean = np.outer(ringing(T, 2, 1.5, 3, 0.4), SHAPES) + np.array([1, 2, 3])
    return clean + np.multiply(noise, np.random.default_rng(seed).standard_normal(clean.shape))


@pytest.mark.parametrize("stable", [False, True])
def test_nist_mgh17(stable):
    (case,) = load_cases("mgh17")
    result = sysid.realize(case["y"], 2, dt=case["dt"], offset=True, stable=stable, time_limit=99)
    assert result.certificate.proven and result.cost == pytest.approx(case["cost"])
    assert result.offset == pytest.approx(case["offset"])
    assert list(1 / result.modes["time_constant"]) == pytest.approx(case["rates"])

    def curve(t, level, first, second, slow, fast):
        return level + first * np.exp(-t / slow) - second * np.exp(-t / fast)

    t, modes = case["dt"] * np.arange(len(case["y"])), result.modes
    ours = [result.offset, *modes["amplitude"], *modes["time_constant"]]
    theirs, covariance = scipy.optimize.curve_fit(curve, t, case["y"], ours)
    errors = [result.offset_se, *modes["amplitude_se"], *modes["time_constant_se"]]
    assert ours == pytest.approx(theirs) and list(modes["phase"]) == pytest.approx([0, np.pi])
    assert errors == pytest.approx(covariance.diagonal() ** 0.5, rel=1e-4)


def test_an_oscillation_has_the_values_and_errors_of_nonlinear_least_squares():
    y = ringing(T, 2, 1.5, 3, 0.4) + 0.2 * np.random.default_rng(0).standard_normal(len(T))
    modes = sysid.realize(y, 2, dt=0.02).modes

    def by_damping(t, natural, damping, amplitude, phase):
        frequency = natural * (1 - damping**2) ** 0.5
        return ringing(t, frequency, 1 / (2 * np.pi * natural * damping), amplitude, phase)

    for curve, names in (
        (ringing, "frequency time_constant"),
        (by_damping, "natural_frequency damping"),
    ):
        names = [*names.split(), "amplitude", "phase"]
        theirs, covariance = scipy.optimize.curve_fit(curve, T, y, 1.01 * modes[names].iloc[0])
        errors = modes[[f"{name}_se" for name in names]].to_numpy()
        assert modes[names].to_numpy() == pytest.approx(np.array([theirs] * 2), rel=1e-5)
        assert errors[1] == pytest.approx(covariance.diagonal() ** 0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("columns", "offset", "stable"),
    [(1, True, False), (1, False, True), (3, False, False), (2, True, True)],
)
def test_no_multistart_of_the_dense_misfit_beats_the_proof(columns, offset, stable):
    rng = np.random.default_rng(columns)
    y = 1 - 0.8 ** np.arange(25)[:, None] + 0.1 * rng.standard_normal((25, columns))
    result = sysid.realize(y, 2, offset=offset, stable=stable, time_limit=99)

    def misfit(x):
        k1, k2 = np.sin(x)
        return sensor_misfit(y.T, [1, k1 * (1 + k2), k2] if stable else [1, *x], offset)

    best = min(scipy.optimize.minimize(misfit, x).fun for x in rng.uniform(-2, 2, (12, 2)))
    assert result.certificate.proven and result.certificate.lower_bound <= best
    assert result.cost == pytest.approx(sensor_misfit(y.T, result.denominator, offset))
    assert result.cost <= best * (1 + 1e-9)
    assert not stable or np.abs(result.poles).max() <= 1 + 1e-12
    _, (response,) = scipy.signal.dimpulse(result.to_scipy(), n=len(y) + 1)
    assert response[1:].squeeze() == pytest.approx(result.fitted)
    assert result.cost == pytest.approx(np.sum((y.squeeze() - result.fitted) ** 2))


def test_stable_rules_out_growth_and_says_when_that_binds():
    y = 1.02 ** np.arange(30) + 0.01 * np.random.default_rng(0).standard_normal(30)
    assert "stable=True" in sysid.realize(y, 1, "search").summary()
    held = sysid.realize(y, 1, stable=True)
    assert held.poles == [1] and "unit circle" in held.notes[-1]
    assert held.fitted == pytest.approx(np.full(30, y.mean()))


def test_a_drift_is_not_given_as_an_offset():
    result = sysid.realize(T**1.5, 1, offset=True, stable=True)
    assert np.isnan(result.offset) and "drift" in result.overview().cautions[0]


def test_coincident_poles_have_no_amplitudes_and_spoil_no_others():
    k = np.arange(60)
    amplitudes = sysid.realize((1 + k) * 0.9**k + 2 * 0.3**k, 3).modes["amplitude"]
    assert amplitudes[2] == pytest.approx(2) and not (amplitudes[:2] < 1e4).any()


def test_sensors_share_poles_and_give_mode_shapes(tmp_path):
    frame = pd.DataFrame(sensors(0), T, ["a", "b", "c"])
    result = sysid.realize(frame, 2, offset=True)
    assert result.mode_shapes.loc[0].to_dict() == pytest.approx(
        dict(zip("abc", SHAPES, strict=True)), abs=0.02
    )
    assert result.offset == pytest.approx([1, 2, 3], abs=0.02)
    mode = result.modes.iloc[0].to_dict()
    wave = np.exp(
        (2j * np.pi * mode["frequency"] - 1 / mode["time_constant"]) * T + 1j * mode["phase"]
    )
    rebuilt = np.outer(mode["amplitude"] * wave, result.mode_shapes.loc[0]).real + result.offset
    assert rebuilt == pytest.approx(result.fitted)
    result.save(tmp_path / "m.json")
    assert pytest.approx(result.system.C) == sysid.read_system(tmp_path / "m.json").C
    assert list(sysid.plots.figures(result, compare=False))[-1] == "shapes"


def test_standard_errors_follow_each_sensors_own_noise():
    y = sensors(0, (0.02, 0.3, 0.1))
    result = sysid.realize(y, 2, dt=0.02, offset=True)

    def residuals(x):
        waves = [ringing(T, *x[:2], *x[i : i + 2]) + x[i + 2] for i in (2, 5, 8)]
        return np.ravel(waves - y.T)

    fit = scipy.optimize.least_squares(residuals, [2, 1.5, 1.5, 0.4, 1, 3, 0.4, 2, -2.4, 0.4, 3])
    variances = np.sum(fit.fun.reshape(3, -1) ** 2, axis=1) / (len(T) - 11 / 3)
    errors = (np.linalg.pinv(fit.jac) ** 2 @ variances.repeat(len(T))) ** 0.5
    names = ["frequency_se", "time_constant_se", "amplitude_se", "phase_se"]
    assert list(result.modes[names].iloc[0]) == pytest.approx(errors[[0, 1, 5, 6]], rel=1e-3)
    assert result.offset_se == pytest.approx(errors[[4, 7, 10]], rel=1e-3)


def test_the_table_over_orders_and_the_hankel_singular_values():
    y = sensors(1)[:40, 1]
    result = sysid.realize(y, max_order=3, offset=True, stable=True, time_limit=99)
    assert result.order == 2 and list(result.orders["order"]) == [1, 2, 3]
    assert result.orders["cost"].is_monotonic_decreasing and "lowest BIC" in result.summary()
    plain = sysid.realize(y, 1, max_order=2)
    assert plain.order == 1 and len(plain.to_dict()["orders"]) == 2
    hankel = scipy.linalg.hankel(y[:20], y[19:])
    assert plain.hankel_singular_values == pytest.approx(scipy.linalg.svdvals(hankel))


def test_python_control_divides_its_impulse_by_the_step():
    result = sysid.realize(0.9 ** np.arange(30), 1, dt=0.001)
    response = control.impulse_response(result.to_control(), T=np.arange(31) * 0.001).outputs
    assert response[1:] * result.dt == pytest.approx(result.fitted)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (T, {"order": None}, "give an order"),
        (T, {"stable": "yes"}, "True or False"),
        (np.ones(9), {"offset": True}, "constant"),
        ([1, 3, 2], {"offset": True}, "at least 4 values"),
        (sensors(0).T, {}, "transpose"),
        (np.column_stack([T, np.cos(T)]), {}, "'y1' rises in equal steps"),
        (pd.DataFrame({"a": [1, 3, 2, 5], "b": [1, None, 2, 1]}), {}, "row 1.*of 'b'"),
        (sensors(0)[:8], {"method": "delta"}, "one sensor"),
    ],
)
def test_bad_requests_name_the_cause(y, options, message):
    with pytest.raises(sysid.InputError, match=message):
        sysid.realize(y, **{"order": 1} | options)


@pytest.mark.parametrize("unit", ["ms", "s", "year"])
def test_frequencies_are_per_unit_of_the_time_column(unit):
    t = np.arange(40)
    y = pd.Series(0.9**t * np.cos(t), pd.Index(2.0 * t, name=f"time [{unit}]"))
    assert f"cycles per {unit}." in " ".join(sysid.realize(y, 2).summary().split())


def test_a_growing_mode_is_a_caution_that_the_summary_gives_once():
    result = sysid.realize(1.1 ** np.arange(20), 1, "search")
    assert "mode grows" in result.cautions[0] and result.cautions[0] in result.notes
    assert result.summary().count("lies outside") == 1
