"""What an input-output fit offers, against scipy, statsmodels and simulation."""

import dataclasses
import json

import numpy as np
import pytest
from scipy import signal

import sysid
from sysid import InputError, fit_armax, fit_oe, plots
from sysid.data.experiments import as_experiments
from sysid.models.input_output.charts import empirical_response

U, V, E = np.random.default_rng(1).standard_normal((3, 400))
B, F, C = [0, 0, 1.0, 0.5], [1, -1.5, 0.7], [1, 0.6]
Y = signal.lfilter(B, F, U) + signal.lfilter(C, F, 0.2 * E) + 3


@pytest.fixture(scope="module")
def oe():
    return fit_oe(Y, U, (2, 2), 2, dt=0.5, validate=0.25)


@pytest.fixture(scope="module")
def armax():
    return fit_armax(Y, U, (2, 2, 1), 2)


@pytest.mark.parametrize("rounding", [-2e-16, 0, 2e-16])
def test_a_pole_on_the_circle_is_undamped_whichever_way_it_rounds(oe, rounding):
    modes = dataclasses.replace(oe, poles=np.array([1, 1j]) * (1 + rounding)).modes
    assert list(modes["damping"].astype(str)) == ["0.0", "0.0"]
    assert list(modes["natural_frequency"]) == [0, 0.25 / oe.dt]


def test_the_fit_percentages_follow_their_formula(oe):
    simulated = oe.simulate(U, Y[:300])
    for part, percent in (slice(300), oe.fit_percent), (slice(300, 400), oe.validation_percent):
        error, spread = (np.linalg.norm(Y[part] - x) for x in (simulated[part], Y[part].mean()))
        assert percent == pytest.approx(100 * (1 - error / spread))
    assert oe.cost == pytest.approx(fit_oe(Y[:300], U[:300], (2, 2), 2).cost)
    second = fit_oe(Y[:300], U[:300], (2, 2), 2, validate=(Y[300:], U[300:]))
    assert second.validation_percent == pytest.approx(oe.validate(Y[300:], U[300:]))
    assert second.validation_percent >= oe.validation_percent


def test_every_form_of_the_plant_gives_the_same_output(oe, tmp_path):
    expected = signal.lfilter(oe.num, oe.den, V)
    assert oe.simulate(V) - oe.offset == pytest.approx(expected)
    assert signal.dlsim(oe.to_scipy(), V)[1].ravel() == pytest.approx(expected)
    assert oe.simulate(np.full(5, 2.0), settled=True) == pytest.approx(oe.offset + 2 * oe.dc_gain)
    assert oe.to_control().dcgain() == pytest.approx(oe.dc_gain)
    assert oe.zeros == pytest.approx(np.roots(oe.num))
    oe.save(tmp_path / "plant.json")
    saved = sysid.read_system(tmp_path / "plant.json")
    assert saved.dt == 0.5 and saved.simulate(V).ravel() == pytest.approx(oe.simulate(V))
    assert sysid.reduce(saved, 2).certificate.proven


def test_sampling_a_continuous_plant_with_a_dead_time_is_undone():
    num, den, _ = signal.cont2discrete(([3.0], [1, 0.8, 2]), 0.25)
    y = signal.lfilter([0, 0, 0, *num[0]], den, U)
    fit = fit_oe(y, U, (2, 2), 4, dt=0.25)
    system, dead_time = fit.to_continuous(), fit.dead_time
    assert dead_time == 0.75 and system.den == pytest.approx([1, 0.8, 2])
    assert system.response(1.0).item() == pytest.approx(3 * np.exp(-0.75j) / (1 + 0.8j))
    assert fit.time_constants == pytest.approx([2.5, 2.5]) and fit.dc_gain == pytest.approx(1.5)


@pytest.mark.parametrize("steps", [1, 4])
def test_predictions_are_those_of_the_kalman_filter(armax, steps):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    p, first = armax.parameters, 3
    drive = signal.lfilter(armax.num, 1, U) + p["constant"]
    errors = (signal.lfilter(armax.den, 1, Y) - drive)[first:]
    predicted = armax.predict(Y, U, steps)
    assert np.isnan(predicted[:first]).all()
    for known in (5, 200):
        noise = SARIMAX(errors[: known - first], order=(0, 0, 1)).filter([p["c1"], 1.0])
        y = list(Y[:known])
        for t, error in enumerate(noise.forecast(steps), start=known):
            y.append(drive[t] + error - p["a1"] * y[-1] - p["a2"] * y[-2])
        assert predicted[known + steps - 1] == pytest.approx(y[-1], abs=1e-9)


def test_arx_is_statsmodels_least_squares():
    from statsmodels.tsa.ardl import ARDL

    fit, theirs = fit_armax(Y, U, (3, 2, 0), 2), ARDL(Y, 3, U[:, None], {0: [2, 3]}).fit()
    order, signs = [0, 4, 5, 1, 2, 3], [1, 1, 1, -1, -1, -1]
    assert [*fit.parameters.values()] == pytest.approx(np.asarray(theirs.params)[order] * signs)
    assert [*fit.standard_errors] == pytest.approx(np.asarray(theirs.bse)[order], rel=0.01)
    assert fit.compare().attrs["verdict"] == "statsmodels reaches the same cost."


@pytest.mark.slow
@pytest.mark.parametrize(("fit", "order"), [(fit_oe, (2, 2)), (fit_armax, (2, 2, 1))])
def test_standard_errors_match_the_scatter_under_coloured_noise(fit, order):
    rng, estimates, errors = np.random.default_rng(0), [], []
    for _ in range(120):
        y = signal.lfilter(B, F, U) + signal.lfilter(C, F, 0.2 * rng.standard_normal(400))
        result = fit(y, U, order, 2, method="search")
        estimates.append([*result.parameters.values(), result.dc_gain])
        errors.append([*result.standard_errors, result.dc_gain_error])
    assert np.mean(errors, axis=0) == pytest.approx(np.std(estimates, axis=0), rel=0.25)


def test_the_comparison_is_on_one_cost(oe, armax):
    for fit in oe, armax:
        costs = fit.compare()["cost"]
        assert costs.min() == pytest.approx(fit.cost) and costs["ARX"] > 1.01 * fit.cost
    assert armax.compare()["cost"]["statsmodels"] == pytest.approx(armax.cost, rel=1e-3)


def test_an_unstable_armax_model_is_flagged_and_does_not_overflow_into_an_error():
    y = signal.lfilter([0, 1], [1, -0.5], U)
    fit = fit_armax(y[:-1] + 0.01 * E[1:], np.diff(y) - 9 * y[:-1], (1, 1, 0))
    assert abs(fit.poles[0]) > 5 and "not stable" in fit.cautions[0]
    assert json.dumps(fit.to_dict(compare=True), allow_nan=False) and fit.summary(compare=True)
    assert plots.figures(fit)


def test_the_empirical_response_is_near_the_true_one():
    cycles, response = empirical_response(as_experiments(signal.lfilter(B, F, U), U))
    true = signal.freqz(B, F, 2 * np.pi * cycles)[1]
    assert len(cycles) > 20 and np.median(np.abs(response[:, 0] / true - 1)) < 0.05


def test_the_plots(oe):
    assert list(plots.figures(oe)) == ["fit", "residuals", "bode", "poles", "step", "cost"]


def test_simulation_and_prediction_refuse_bad_shapes(oe):
    for call in (
        lambda: oe.simulate(np.ones((9, 2))),
        lambda: oe.simulate(U[:9], Y),
        lambda: oe.predict(Y[:9], U),
        lambda: oe.predict(Y, U, 0),
        lambda: oe.validate(Y, np.column_stack([U, V])),
    ):
        with pytest.raises(InputError):
            call()
