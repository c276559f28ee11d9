"""`fit_bj`: its optima, its model and intervals, and the cautions that keep its plant in view."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sysid
from sysid.models.input_output import choice
from sysid.models.input_output.problems import solve
from tests.costs.test_box_jenkins import dense_cost
from tests.models.input_output import records
from tests.support import DATASETS, load_cases


def disturbed(seed=0, count=400, c=(1, 0.5), d=(1, -0.9), size=0.05):
    """Gain 1 and one pole at 0.8, on a level of 3 with the disturbance C/D."""
    rng = np.random.default_rng(seed)
    u = records.binary(rng, count)
    return 3 + lfilter([0, 0.2], [1, -0.8], u) + size * lfilter(c, d, rng.normal(size=count)), u


def measured(corpus, name):
    table = pd.read_csv(corpus / "io" / f"{name}.csv")[:1000]
    return table["y"], table["u"]


def gain_interval(fit):
    return fit.dynamics_intervals().loc["gain", ["lower", "upper"]]


@pytest.mark.slow
@pytest.mark.parametrize("case", load_cases("bj"))
def test_the_known_optima_are_reached_and_proven(corpus, case):
    order = [case[name] for name in ("nb", "nc", "nd", "nf")]
    fit = sysid.fit_bj(*measured(corpus, case["name"]), order, delay=case["delay"], time_limit=600)
    assert fit.certificate.proven and fit.cost == pytest.approx(case["cost"], rel=1e-6)
    assert fit.dc_gain == pytest.approx(case["dc_gain"], rel=1e-3)


@pytest.mark.parametrize("integrated", [False, True])
@pytest.mark.parametrize("trend", ["c", "n"])
def test_several_inputs_and_experiments_have_the_dense_cost(integrated, trend):
    rng, delays, ys, us = np.random.default_rng(1), (0, 3), [], []
    for count in (70, 50):
        us.append(u := rng.normal(size=(count, 2)))
        plant = lfilter([1, 0.5], [1, -0.7], u[:, 0]) + lfilter([0, 0, 0, -2], [1, -0.7], u[:, 1])
        ys.append(plant + lfilter([0.1], [1, 0.5], rng.normal(size=count)).cumsum())
    fit = sysid.fit_bj(ys, us, ((2, 1), 0, 1, 1), delay=delays, integrated=integrated, trend=trend)
    rows = [[y, u[:, 0], np.r_[0, 0, 0, u[:-3, 1]]] for y, u in zip(ys, us, strict=True)]
    f = np.poly(fit.poles).real
    expected = dense_cost(rows, (2, 1), 4 + integrated, trend == "c", fit.noise_den, f, fit.noise)
    assert fit.certificate.proven and fit.cost == pytest.approx(expected, rel=1e-9)
    assert sum(e @ e for e in fit.residuals) == pytest.approx(expected, rel=1e-9)
    assert fit.dc_gain == pytest.approx([5, -20 / 3], rel=0.05)


def test_without_a_noise_model_it_is_output_error():
    y, u = disturbed()
    ours, plain = sysid.fit_bj(y, u, (2, 0, 0, 1)), sysid.fit_oe(y, u, (2, 1))
    assert ours.cost == pytest.approx(plain.cost) and ours.fitted == pytest.approx(plain.fitted)
    assert ours.parameters == pytest.approx(plain.parameters, rel=1e-5)


def test_the_standard_errors_are_those_of_a_numerical_jacobian():
    y, u = disturbed(count=2000)
    fit = sysid.fit_bj(y, u, (1, 1, 1, 1))

    def errors(constant, b, f, c, d):
        equation = lfilter([1, d], 1, lfilter([1, f], 1, y) - lfilter([0, b], 1, u)) - constant
        return lfilter([1], np.convolve([1, c], [1, f]), equation[2:])[60:]

    at = np.array([*fit.parameters.values()])
    slopes = np.array([(errors(*at + h) - errors(*at - h)) / 2e-6 for h in 1e-6 * np.eye(5)])
    expected = np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T))) * errors(*at).std()
    assert list(fit.parameters) == ["constant", "b1", "f1", "c1", "d1"]
    assert fit.standard_errors.to_numpy() == pytest.approx(expected, rel=0.04)
    assert fit.residuals[-1000:] == pytest.approx(errors(*at)[-1000:], abs=1e-8)


def test_predictions_use_the_noise_model_and_no_later_output():
    y, u = disturbed(c=[1], d=[1, -1])
    fit = sysid.fit_bj(y, u, (1, 0, 0, 1), integrated=True, trend="n")
    plant = lfilter(fit.num, fit.den, u)
    for steps in (1, 4):  # a random walk is predicted by its last value
        expected = plant[steps:] + (y - plant)[:-steps]
        assert fit.predict(y, u, steps)[-200:] == pytest.approx(expected[-200:])
    changed = fit.predict(np.r_[y[:100], y[100:] + 5], u)
    assert changed[2:101] == pytest.approx(fit.predict(y, u)[2:101]) and np.isnan(changed[:2]).all()
    assert fit.prediction_percent > 90 > fit.fit_percent and fit.scored_by == "simulation"
    assert fit.validate(y + 7, u) == pytest.approx(fit.fit_percent)


@pytest.mark.parametrize("integrated", [False, True])
def test_a_straight_drift_leaves_the_true_gain_inside_a_narrow_interval(integrated):
    fit = sysid.fit_bj(*records.drifting(), (1, 1, 1 - integrated, 1), integrated=integrated)
    lower, upper = gain_interval(fit)
    assert 0.98 < lower < 1 < upper < 1.02 and fit.certificate.proven
    assert fit.on_boundary and not fit.cautions and "unit circle" in fit.notes[0]
    assert fit.offset == pytest.approx(2.15, abs=0.01)


def test_a_drift_without_its_model_is_told_to_integrate():
    (caution,) = sysid.fit_bj(*records.drifting(), (1, 1, 0, 1)).cautions
    assert "integrated=True" in caution


@pytest.mark.slow
def test_auto_finds_the_orders_and_the_delay():
    y, u = disturbed()
    fit = sysid.fit_bj(y[:-2], u[2:], "auto", delay="auto", max_order=1, time_limit=600)
    assert (fit.order, fit.delay, fit.cautions) == ((1, 1, 1, 1), 3, [])
    chosen = fit.candidates.query("model == @fit.name and delay == 3").iloc[0]
    assert chosen["validation_percent"] == fit.validation_percent < chosen["prediction_percent"]


@pytest.mark.slow
def test_the_intervals_cover_and_the_right_model_gets_few_cautions():
    data = [disturbed(seed, c=[1, -0.7], d=[1, -1]) for seed in range(100)]
    fits = [sysid.fit_bj(y, u, (1, 1, 0, 1), integrated=True, validate=0.3) for y, u in data]
    assert sum(lower < 1 < upper for lower, upper in map(gain_interval, fits)) >= 90
    assert sum(bool(fit.cautions) for fit in fits) <= 10


def test_a_noise_model_that_takes_over_gets_a_caution_whose_advice_works(corpus):
    y, u = measured(corpus, "tclab_steps")
    simple, larger = sysid.fit_bj(y, u, (1, 0, 1, 1)), sysid.fit_bj(y, u, (2, 0, 1, 2))
    assert simple.prediction_percent > 98 and "taken over" in " ".join(simple.cautions)
    assert larger.fit_percent > 97 and "taken over" not in " ".join(larger.cautions)


def test_the_largest_radius_bounds_the_plant_alone():
    fit = sysid.fit_bj(*disturbed(), (1, 0, 1, 1), max_radius=0.7)
    assert fit.poles == pytest.approx([0.7]) and fit.noise_den[1] < -0.8
    assert fit.certificate.proven and fit.standard_errors_withheld


def test_it_is_compared_with_output_error_and_a_local_descent():
    fit = sysid.fit_bj(*disturbed(), (1, 0, 1, 1))
    costs = fit.compare()["cost"]
    assert list(costs.index[1:]) == ["output error", "local descent from ARX"]
    assert costs.iloc[1] == pytest.approx(sysid.fit_oe(*disturbed(), (1, 1)).cost)
    assert costs.iloc[2] == pytest.approx(fit.cost)


def test_an_exact_record_gives_its_plant():
    fit = sysid.fit_bj(*disturbed(size=0), (1, 0, 1, 1))
    assert fit.cost < 1e-20 and (fit.dc_gain, fit.offset) == pytest.approx((1, 3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"order": (1, 1, 1)}, r"\(nb, nc, nd, nf\)"),
        ({"order": (1, 0, -1, 1)}, "the order nd"),
        ({"integrated": "no"}, "True or False"),
        ({"trend": "ct"}, "trend"),
        ({"method": "delta"}, "no Box–Jenkins form"),
        ({"u": np.ones(400)}, "is constant"),
        ({"u": np.arange(400.0), "integrated": True}, "not only as a ramp"),
        ({"y": np.arange(400.0), "integrated": True}, "straight line"),
        ({"y": [1, 3, 2, 5, 4.0], "u": [0, 1, 0, 0, 1.0]}, "too few samples"),
    ],
)
def test_bad_input_is_named(changes, message):
    y, u = disturbed()
    with pytest.raises(sysid.InputError, match=message):
        sysid.fit_bj(**{"y": y, "u": u, "order": (1, 0, 1, 1)} | changes)


def test_a_saved_model_simulates_as_the_fit_does(tmp_path):
    table = pd.read_csv(DATASETS / "bj_sales.csv")
    fit = sysid.fit_bj(table["sales"], table["indicator"], (1, 1, 0, 1), delay=3, integrated=True)
    fit.save(tmp_path / "model.json")
    saved = sysid.load(tmp_path / "model.json").simulate(table["indicator"])
    assert np.ravel(saved) == pytest.approx(fit.simulate(table["indicator"]))


def test_a_chosen_model_whose_time_ran_out_is_proven_with_the_time_kept(monkeypatch):
    limits = []

    def hurried(structure, experiments, method, seconds, progress):
        limits.append(seconds)
        return solve(structure, experiments, method, seconds if len(limits) > 3 else 0.0, progress)

    monkeypatch.setattr(choice, "solve", hurried)
    fit = sysid.fit_bj(*disturbed(c=[1]), "auto", max_order=1, time_limit=600)
    assert fit.certificate.proven and fit.candidates["proven"].sum() == 1 and len(limits) == 4
