"""`fit_process` on known plants, on records as they come, and on bad input."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.signal import lfilter

import sysid
from sysid.models.process.scan import Scan
from tests.models.process import dense
from tests.support import DATASETS, load_cases

TIME = np.arange(300.0)
STEP = 1.0 * (TIME >= 30)
NOISE = 0.01 * np.random.default_rng(0).standard_normal(300)
CLEAN = 5 + 2 * dense.response(TIME, STEP, 7.3, 25)
Y = CLEAN + NOISE


def assert_covers(fit, *values, level=0.95):
    table, truth = fit.dynamics_intervals(level), np.array(values)
    assert (table["lower"] <= truth).all() and (truth <= table["upper"]).all(), table


@pytest.mark.slow
@pytest.mark.parametrize("case", load_cases("process"), ids=lambda c: f"{c['name']}-{c['order']}")
def test_measured_records_reach_the_best_known_cost(case, corpus):
    u, y = np.loadtxt(corpus / "io" / f"{case['name']}.csv", delimiter=",", skiprows=1)[:1000].T
    first = case["order"] == 1
    fit = sysid.fit_process(y, u, case["order"], max_dead_time=60, prove=first, time_limit=600)
    assert fit.cost <= case["cost"] * (1 + 1e-5) and fit.certificate.proven == first
    assert fit.gain == pytest.approx(case["gain"], rel=1e-3)


def test_one_sample_before_the_step_is_enough():
    time, rng = np.arange(400.0), np.random.default_rng(0)
    y = 20 + 35 * dense.step(time - 9, 50) + 0.05 * rng.standard_normal(400)
    fit = sysid.fit_process(y, 50.0 * (time >= 1))
    assert_covers(fit, 0.7, 50, 8)
    assert fit.certificate.proven and not fit.cautions


def test_a_drift_gets_no_second_lag_and_is_named():
    rng = np.random.default_rng(1)
    u = np.repeat(rng.choice([-1.0, 1], 100), 5)
    y = lfilter([0, 0.2], [1, -0.8], u) + np.linspace(0, 0.3, 500) + 0.03 * rng.standard_normal(500)
    fit = sysid.fit_process(y, u, "auto", prove=False)
    assert_covers(fit, 1, -1 / np.log(0.8), 0)
    assert fit.order == 1 and "drifts by about 0.3" in fit.cautions[0]


def test_each_experiment_has_its_own_baseline():
    rng = np.random.default_rng(0)
    us = list(rng.standard_normal((3, 300)))
    ys = [
        lfilter([0, 0.2], [1, -0.9], u) + 0.05 * rng.standard_normal(300) + k / 2
        for k, u in enumerate(us)
    ]
    fit = sysid.fit_process(ys, us)
    assert_covers(fit, 2, -1 / np.log(0.9), 0)
    assert [fit.parameters[f"baseline_{k}"] for k in (1, 2, 3)] == pytest.approx(
        [0, 0.5, 1], abs=0.02
    )


def test_a_dead_time_between_samples_and_a_start_from_zero(tmp_path):
    rng = np.random.default_rng(0)
    u, a, m = np.repeat(rng.choice([-1.0, 1], 40), 10), np.exp(-2 / 50), np.exp(-1.6 / 50)
    y = 300 + lfilter(np.r_[np.zeros(7), 2 * (1 - m), 2 * (m - a)], [1, -a], u)
    fit = sysid.fit_process(y + 1e-4 * rng.standard_normal(400), u, dt=2.0, prove=False)
    assert_covers(fit, 2, 50, 12.4)
    assert fit.initial_input == 0 and "input before the record" in fit.summary()
    fit.save(tmp_path / "plant.json")
    assert sysid.load(tmp_path / "plant.json").simulate(u, dt=2.0) == pytest.approx(fit.fitted)
    assert sysid.fit_process(y, u, initial_input="first", prove=False).initial_input == u[0]


def test_white_noise_gives_about_the_standard_errors_of_least_squares():
    def model(time, gain, lag, delay, baseline):
        return baseline + gain * dense.response(time, STEP, delay, lag)

    fit = sysid.fit_process(Y, STEP)
    values, covariance = curve_fit(model, TIME, Y, [2, 25, 7.3, 5])
    assert list(fit.parameters.values()) == pytest.approx(values, rel=1e-5)
    assert fit.standard_errors.to_numpy() == pytest.approx(covariance.diagonal() ** 0.5, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("pole", [0.0, 0.9])
def test_the_intervals_cover_and_cautions_are_rare(pole):
    rng, covered, cautioned = np.random.default_rng(2), [], 0
    for _ in range(200):
        y, u, truth = dense.step_test(rng, pole)
        fit = sysid.fit_process(y, u, prove=False)
        table = fit.dynamics_intervals()
        covered.append((table["lower"] < truth) & (truth < table["upper"]))
        cautioned += bool(fit.cautions)
    assert np.mean(covered, axis=0).min() >= 0.9 and cautioned <= 20


@pytest.mark.slow
@pytest.mark.parametrize(("b", "m", "figures"), [(50, 400, (40, 10)), (9, 225, (15, 0.3))])
def test_second_order_is_chosen_and_proven(b, m, figures):
    y = 2 * dense.response(TIME, STEP, 7.3, b, m) + NOISE
    fit = sysid.fit_process(y, STEP, "auto", prove=True, time_limit=600)
    assert fit.order == 2 and fit.certificate.proven and not fit.cautions
    assert_covers(fit, 2, *figures, 7.3, level=1 - 0.05 / 4)  # 95% for all four together
    assert fit.time_constants.prod() == pytest.approx(m, rel=0.05)


@pytest.mark.parametrize("lag", [1e-6, 12.0])
def test_an_integrator(lag):
    y = 0.02 * dense.response(TIME, STEP, 7.3, lag, integrating=True) + NOISE
    fit = sysid.fit_process(y, STEP, dt=2.0, integrating=True, prove=False)
    table = fit.dynamics_intervals(0.99)
    assert (table["lower"] <= [0.01, 2 * lag, 14.6]).all() and (
        table["upper"] > [0.01, 2 * lag, 14.6]
    ).all()
    assert table.loc["dead_time", "upper"] < 25
    assert fit.simulate(STEP) == pytest.approx(fit.fitted)


def test_exact_data_give_the_plant():
    fit = sysid.fit_process(CLEAN, STEP, "auto")
    assert (fit.order, fit.gain, *fit.time_constants, fit.dead_time) == pytest.approx(
        (1, 2, 25, 7.3)
    )


@pytest.mark.slow
def test_uneven_times_with_gaps_are_proven():
    time = np.cumsum(np.random.default_rng(3).uniform(0.3, 1.7, 300))
    y = np.where(np.arange(300) % 50 > 40, np.nan, 2 * dense.response(time, STEP, 7.3, 25) + NOISE)
    fit = sysid.fit_process(y, STEP, time=time, prove=True, time_limit=600)
    assert_covers(fit, 2, 25, 7.3)
    shape = fit.dead_time, *fit.time_constants, 0
    assert fit.cost == pytest.approx(dense.cost([(time, STEP[:, None], y)], [shape]))
    assert fit.certificate.proven and np.isnan(fit.residuals).sum() == np.isnan(y).sum()


def test_a_historian_logs_each_signal_at_its_own_times():
    start = pd.Timestamp("2024-03-01 08:00")
    y = pd.Series(Y, start + pd.to_timedelta(TIME, "s"), name="TI-101")
    u = pd.Series([0.0, 1.0], start + pd.to_timedelta([0, 29.5], "s"), name="valve")
    fit = sysid.fit_process(y, u, prove=False)
    assert (fit.inputs, fit.outputs, fit.time_unit) == (("valve",), ("TI-101",), "s")
    assert fit.dead_time == pytest.approx(sysid.fit_process(Y, STEP).dead_time + 0.5, abs=1e-4)


@pytest.mark.slow
def test_a_long_record_is_proven_in_few_scans(monkeypatch):
    scans, cells = [], Scan.cells
    monkeypatch.setattr(Scan, "cells", lambda *given: scans.append(1) or cells(*given))
    u, noise = np.random.default_rng(0).standard_normal((2, 100_000))
    y = lfilter([0, 0, 0, 0.2], [1, -0.8], u) + 0.1 * noise
    fit = sysid.fit_process(y, u, initial_input=0, time_limit=600)
    assert fit.certificate.proven and len(scans) < 300
    assert fit.dead_time == pytest.approx(2, abs=0.01)


def test_the_time_limit_ends_the_search(monkeypatch):
    scans, cells = [], Scan.cells
    monkeypatch.setattr(Scan, "cells", lambda *given: scans.append(1) or cells(*given))
    fit = sysid.fit_process(Y, STEP, 2, time_limit=1e-9)
    assert len(scans) < 20 and fit.certificate.boxes == 0 and fit.certificate.timed_out


def test_validation_judges_a_flat_tail_fairly_and_sees_another_plant():
    fit = sysid.fit_process(Y, STEP, validate=0.3)
    assert fit.validation_percent > 95 and not fit.cautions and np.isnan(fit.residuals[210:]).all()
    assert sysid.fit_process(Y, STEP, validate=(Y + 9, STEP)).validation_percent > 95
    assert "held-out" in sysid.fit_process(Y, STEP, validate=(2 * Y, STEP)).cautions[0]


def under_feedback():
    y, u, state, rng = np.zeros(600), np.zeros(600), 0.0, np.random.default_rng(0)
    for k in range(600):
        y[k] = state + 0.05 * rng.standard_normal()
        u[k] = 1.5 * (k // 100 % 2 - y[k])
        state = 0.9 * state + 0.1 * u[max(k - 2, 0)]
    return y, u


RAMP = 0.02 * dense.response(TIME, STEP, 7.3, 3, integrating=True) + NOISE
MOVES = np.where((TIME > 120) & (TIME < 200), 50.0, 40.0)
EARLIER = 0.2 * (dense.response(TIME, MOVES, 7.3, 25) - 8 * dense.step(TIME - 7.3, 25)) + NOISE


@pytest.mark.parametrize(
    ("data", "settings", "caution", "followed"),
    [
        ((RAMP, STEP), {}, "integrating=True", {"integrating": True}),
        ((Y, STEP), {"integrating": True}, "Leave out `integrating`", {}),
        ((Y, STEP), {"max_dead_time": 4.5}, "at its limit of 4.5", {"max_dead_time": 20}),
        ((EARLIER, MOVES), {}, "had been near 48 ", {"initial_input": 48}),
        ((np.where(TIME == 99, 9, Y), STEP), {}, "outlier at row 99", None),
        ((np.roll(STEP, 5) * (TIME > 9) + NOISE, STEP), {}, "Sample faster", None),
        (under_feedback(), {}, "under feedback", None),
    ],
)
def test_cautions_name_the_cause_and_their_advice_works(data, settings, caution, followed):
    assert caution in " ".join(sysid.fit_process(*data, prove=False, **settings).cautions)
    assert followed is None or not sysid.fit_process(*data, prove=False, **followed).cautions


@pytest.mark.parametrize(
    ("y", "u", "settings", "cause"),
    [
        (Y, np.ones(300), {}, "'u' never moves.*initial_input"),
        (np.ones(300), STEP, {}, "'y' does not respond"),
        (NOISE, STEP, {}, "'y' does not respond"),
        (Y[:37], STEP[:37], {}, "ends before the dead time does"),
        (Y[:32], STEP[:32], {}, "end before the input 'u' can have had an effect"),
        (Y, STEP, {"time": np.where(TIME == 50, 3, TIME)}, "runs backwards at row 50"),
        (Y, STEP, {"time": TIME[1:]}, "unequal lengths"),
        (Y, STEP, {"time": TIME, "dt": 1}, "either time or dt"),
        (Y, STEP, {"time": 0 * TIME}, "same time"),
        (Y, STEP, {"time": ["soon"] * 300}, "time"),
        (Y, STEP, {"order": 3}, "1, 2 or auto"),
        (Y, STEP, {"max_dead_time": -1}, "max_dead_time"),
        (Y, STEP, {"initial_input": [1, 2]}, "initial_input"),
        (Y, STEP, {"initial_input": "last"}, "initial_input"),
        (Y, STEP, {"validate": 2}, "validate"),
        (Y, None, {}, "no input"),
        (Y[:5], STEP[:5], {}, "at least 8 values"),
        (Y * np.inf, STEP, {}, "infinite at row 0"),
        (Y, np.column_stack([STEP, 2 * STEP]), {}, "move together"),
        ([Y, Y], [STEP, np.column_stack([STEP, Y])], {}, "same outputs and inputs"),
    ],
)
def test_bad_input_is_refused_with_its_cause(y, u, settings, cause):
    with pytest.raises(sysid.InputError, match=cause):
        sysid.fit_process(y, u, **settings)


@pytest.mark.slow
def test_the_wood_berry_column_is_recovered_and_simulates_as_fitted():
    table = pd.read_csv(DATASETS / "column.csv", index_col=0)
    signals = table[["top", "bottom"]], table[["reflux", "steam"]]
    fit = sysid.fit_process(*signals, initial_input="first", time_limit=600)
    assert fit.gain == pytest.approx(np.array([[12.8, -18.9], [6.6, -19.4]]), rel=0.005)
    assert fit.time_constants[..., 0] == pytest.approx(
        np.array([[16.7, 21], [10.9, 14.4]]), rel=0.02
    )
    assert fit.dead_time == pytest.approx(np.array([[1, 3], [7, 3]]), abs=0.15)
    assert fit.simulate(table[["reflux", "steam"]]) == pytest.approx(fit.fitted)
    assert len(fit.plot().axes) == 4 and not fit.cautions
    assert "relative gain is 2," in fit.pid(input=0, output=0).cautions[0]
    with pytest.raises(sysid.InputError, match="choose the loop"):
        fit.pid()


@pytest.mark.parametrize("dt", [None, 2.0])
def test_rows_dropped_from_a_table_are_a_gap(dt):
    table = pd.DataFrame({"y": Y, "u": STEP}).drop(range(40, 60))
    fit = sysid.fit_process(table["y"], table["u"], dt=dt)
    assert fit.time_constants[0] == pytest.approx(25 * (dt or 1), rel=0.01)


def test_an_inverse_response_is_not_taken_for_a_wrong_start():
    y = 2 * dense.response(TIME, STEP, 0, 30) - dense.response(TIME, STEP, 0, 4) + NOISE
    assert "not at rest" not in " ".join(sysid.fit_process(y, STEP).cautions)


@pytest.mark.slow
def test_an_idle_input_does_not_take_the_credit_for_a_later_one():
    later = 1.0 * (TIME >= 150)
    fit = sysid.fit_process(
        dense.response(TIME, later, 4, 10) + NOISE, np.column_stack([STEP, later])
    )
    assert fit.gain[0] == pytest.approx([0, 1], abs=0.02) and not fit.cautions
