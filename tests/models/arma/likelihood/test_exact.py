import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysid.errors import InputError
from sysid.models.arma.likelihood import deviance, parameters, quasi_newton, search
from sysid.models.arma.likelihood.objective import Clock, Objective
from sysid.models.arma.likelihood.quasi_newton import Descent
from sysid.models.arma.specification import Coefficients, Specification

from .references import (
    coefficients,
    differenced_arima,
    levels_llf,
    likelihood_of,
    precise_llf,
    statsmodels_parameters,
)

# Gaps in the first values, at both ends, in a run, and after the filter has settled.
GAPS = [0, 2, 5, 40, 41, 42, 170, 199]
MODELS = [
    Specification(0, 0, 0),
    Specification(3, 0, 0, constant=True),
    Specification(0, 0, 3),
    Specification(2, 0, 2, constant=True),
    Specification(1, 0, 1, 1, 0, 1, 12, constant=True),
    Specification(1, 1, 1, constant=True),
    Specification(1, 2, 1),
    Specification(0, 1, 1, 0, 1, 1, 12),
    Specification(1, 1, 2, 2, 1, 1, 4),
]


def example(specification, gaps=(), columns=2, seed=0):
    rng = np.random.default_rng(seed)
    regressors = rng.normal(size=(200, columns)) * 30
    values = 50 + rng.normal(size=200).cumsum() + regressors.sum(axis=1)
    values[list(gaps)] = np.nan
    likelihood = likelihood_of(values, specification, regressors)
    objective = Objective(likelihood, likelihood.orders, Clock(np.inf))
    angles = rng.uniform(-0.9, 0.9, (1, sum(likelihood.orders)))
    model = parameters.unflatten(objective.vectors(angles)[0], likelihood.orders)
    return values, regressors, likelihood, model


@pytest.mark.parametrize("columns", [0, 2])
@pytest.mark.parametrize(
    "model", [*MODELS, Specification(1, 0, 0, 0, 0, 1, 52, constant=True)], ids=str
)
def test_equals_statsmodels_on_the_differenced_series(model, columns):
    gaps = [0, 1, 199] if model.difference_lags else GAPS
    values, regressors, likelihood, point = example(model, gaps, columns)
    found = likelihood.evaluate(point)
    reference = differenced_arima(values, model, regressors)
    assert found.llf == pytest.approx(reference.loglike(statsmodels_parameters(found)), abs=1e-8)
    assert likelihood.observations == np.isfinite(reference.endog).sum()


@pytest.mark.parametrize("gaps", [GAPS, range(1, 200, 3), [1, 2, *range(60, 120)]])
@pytest.mark.parametrize("model", [model for model in MODELS if model.difference_lags], ids=str)
def test_gaps_and_differencing_give_the_diffuse_likelihood_of_the_levels(model, gaps):
    if model.period == 12 and 7 in gaps:
        gaps = range(1, 200, 5)  # so that no season is always missing
    values, regressors, likelihood, point = example(model, gaps)
    best = likelihood.evaluate(point)
    for found in (best, likelihood.evaluate(point, best.regression + 0.01)):
        assert found.llf == pytest.approx(levels_llf(values, model, regressors, found), abs=1e-7)
        assert found.llf <= best.llf
    assert likelihood.observations == np.isfinite(values).sum() - sum(model.difference_lags)


def test_a_season_that_is_always_missing_drops_out():
    values = np.random.default_rng(0).normal(size=(30, 4)).cumsum(axis=0)
    present = likelihood_of(values[:, [0, 2, 3]].ravel(), Specification(0, 0, 0, 0, 1, 1, 3))
    values[:, 1] = np.nan
    gapped = likelihood_of(values.ravel(), Specification(0, 0, 0, 0, 1, 1, 4))
    point = coefficients(seasonal_ma=[-0.4])
    assert gapped.observations == present.observations
    assert gapped.evaluate(point).llf == pytest.approx(present.evaluate(point).llf, abs=1e-9)


def test_regression_and_variance_are_the_best_unless_given():
    model = Specification(2, 0, 1, constant=True)
    values, regressors, likelihood, point = example(model, GAPS)
    reference = differenced_arima(values, model, regressors)
    best = likelihood.evaluate(point)
    other = likelihood.evaluate(point, best.regression + 0.01)
    assert other.regression == pytest.approx(best.regression + 0.01)
    assert other.llf == pytest.approx(reference.loglike(statsmodels_parameters(other)), abs=1e-8)
    for index in (0, 1, 2, -1):
        for factor in (0.9999, 1.0001):
            moved = statsmodels_parameters(best)
            moved[index] *= factor
            assert reference.loglike(moved) < best.llf


@pytest.mark.parametrize("multiplicity", [1, 2, 3])
@pytest.mark.parametrize("ar", [0.5, 1 - 1e-9])
def test_exact_with_repeated_unit_roots(ar, multiplicity):
    values = np.random.default_rng(0).normal(size=400)
    ma = np.poly(np.ones(multiplicity))[1:]
    found = likelihood_of(values, Specification(1, 0, multiplicity)).evaluate(
        coefficients([ar], ma)
    )
    assert found.on_boundary
    assert found.llf == pytest.approx(precise_llf(values, ar, ma, found.sigma2), abs=1e-7)


@pytest.mark.parametrize(
    "point", [coefficients([1.0]), coefficients([0.5, 0.6]), coefficients(seasonal_ar=[-1.2])]
)
def test_no_likelihood_without_stationarity(point):
    _, _, likelihood, _ = example(Specification(2, 0, 0, 1, 0, 0, 4))
    assert np.isnan(likelihood.evaluate(point).llf)


@given(st.floats(0.05, 0.99), st.floats(-0.9, 0.9))
def test_mirroring_an_ma_root_changes_only_the_variance(ma, ar):
    _, _, likelihood, _ = example(Specification(1, 0, 1, constant=True), GAPS)
    inside, outside = (likelihood.evaluate(coefficients([ar], [root])) for root in (ma, 1 / ma))
    assert outside.llf == pytest.approx(inside.llf, abs=1e-8)
    assert outside.sigma2 == pytest.approx(inside.sigma2 * ma**2)


@given(st.sampled_from(MODELS), st.sets(st.integers(0, 199), max_size=30), st.integers(0, 99))
def test_time_can_run_backward(model, gaps, seed):
    values, regressors, likelihood, point = example(model, gaps, seed=seed)
    backward = likelihood_of(values[::-1], model, regressors[::-1])
    assert backward.evaluate(point).llf == pytest.approx(likelihood.evaluate(point).llf, abs=1e-7)


@pytest.mark.parametrize("gaps", [(), GAPS])
@pytest.mark.parametrize("model", MODELS[1:], ids=str)
def test_gradient_matches_differences(model, gaps, monkeypatch):
    _, _, likelihood, _ = example(model, gaps)
    objective = Objective(likelihood, likelihood.orders, Clock(np.inf))
    size = sum(likelihood.orders)
    # Small coefficients let the filter settle; large ones do not.
    points = np.random.default_rng(1).uniform(-1, 1, (2, size)) * [[0.3], [1.4]]
    seen = []
    monkeypatch.setattr(Descent, "advance", lambda _, results, goal: seen.append(results.copy()))
    objective.descend(points, 1, 1.0)
    steps = 1e-5 * np.eye(size)
    for point, result in zip(points, seen[0], strict=True):
        expected = (objective.values(point + steps) - objective.values(point - steps)) / 2e-5
        assert result[1 : size + 1] == pytest.approx(expected, rel=1e-5, abs=1e-5)


def test_a_grid_equals_single_evaluations():
    _, _, likelihood, _ = example(Specification(1, 0, 1, constant=True), GAPS)
    axis = np.array([-1.0, -0.3, 0.8])
    grid = Coefficients(axis[:, None, None], axis[:, None], np.empty(0), np.empty(0))
    expected = [[likelihood.evaluate(coefficients([a], [m])).llf for m in axis] for a in axis]
    np.testing.assert_allclose(likelihood.evaluate_many(grid), expected)
    assert np.isnan(expected).sum() == 3


TIME = np.arange(40.0)
NOISE = np.random.default_rng(0).normal(size=40)


@pytest.mark.parametrize(
    ("values", "columns", "differences", "message"),
    [
        (np.full(40, 0.1), [], 0, "series is constant"),
        (0.1 * TIME, [], 1, "constant after differencing"),
        (3 * NOISE + 1, [NOISE], 0, "explained exactly"),
        (NOISE, [np.full(40, 7.0)], 0, "column 1 of `exog`"),
        (NOISE, [TIME, TIME / 3 + 1], 0, "column 2 of `exog`"),
        (NOISE, [TIME], 1, "column 1 of `exog` is zero after differencing"),
        (np.where(TIME % 3 == 1, np.nan, 0.1 * TIME), [], 1, "constant after differencing"),
        (np.where(TIME == 9, np.nan, NOISE), [1.0 * (TIME == 9)], 1, "column 1 of `exog`"),
    ],
)
def test_unusable_data_is_named(values, columns, differences, message):
    model = Specification(1, differences, 0, constant=True)
    with pytest.raises(InputError, match=message):
        likelihood_of(values, model, np.reshape(columns, (len(columns), 40)).T)


def test_no_input_makes_a_kernel_compile_again():
    frozen = np.random.default_rng(0).normal(size=(80, 3)).astype(np.float32)
    frozen[7, 0] = np.nan
    frozen.flags.writeable = False
    model = Specification(np.int32(1), 1, 1, 0, 0, 1, np.int16(4))
    likelihood = likelihood_of(frozen[:, 0], model, frozen[:, 1:])
    point = Coefficients(frozen[0, :1] / 9, frozen[::80, 1], np.empty(0, int), frozen[2, :1])
    likelihood.evaluate(point, frozen[3, 1:])
    likelihood.evaluate_many(Coefficients(frozen[:5, :2].T, frozen[0, :1], *np.empty((2, 0))))
    search(likelihood)
    kernels = (
        deviance._deviances,
        parameters.multiply_out,
        parameters.step_down,
        quasi_newton._advance,
    )
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 4
