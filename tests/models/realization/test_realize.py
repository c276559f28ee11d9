import numpy as np
import pandas as pd
import pytest
import scipy.signal

import sysid
from tests import dense
from tests.support import case_series, load_cases

CASES = load_cases("realization")
EXAMPLE_17 = np.array(CASES[0]["y"])


def assert_consistent(result, y):
    assert result.cost == pytest.approx(dense.misfit(y, result.denominator), rel=1e-6)
    assert result.cost == pytest.approx(np.sum((y - result.fitted) ** 2), rel=1e-9)
    _, (response,) = scipy.signal.dimpulse(result.to_scipy(), n=len(y) + 1)
    assert response[1:, 0] == pytest.approx(result.fitted, abs=1e-8 * np.abs(y).max())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_optima(case):
    result = sysid.realize(case["y"], case["order"], time_limit=99)
    assert result.cost == pytest.approx(case["cost"], rel=1e-5)
    assert result.denominator == pytest.approx(case["denominator"], abs=1e-4)
    assert result.certificate.proven
    assert (result.compare()["cost"] >= result.cost * (1 - 1e-9)).all()
    assert_consistent(result, np.array(case["y"]))


def test_order_three_on_the_uncentred_sunspots():
    y = case_series("sunspots")
    result = sysid.realize(y, 3, time_limit=99)
    assert result.certificate.proven and result.cost == pytest.approx(318195.1, rel=1e-6)
    assert_consistent(result, y)


@pytest.mark.parametrize(
    ("rmep", "count"), [("walsh", 208), pytest.param("standard", 1059, marks=pytest.mark.slow)]
)
def test_example_17_has_eleven_stationary_points(rmep, count):
    result = sysid.realize(EXAMPLE_17, 2, "delta", rmep=rmep)
    assert result.complete and result.eigenvalue_count == count
    kinds = result.stationary_points["kind"].value_counts().to_dict()
    assert kinds == {"minimum": 1, "saddle": 5, "maximum": 5}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("length", "order"), [(8, 1), (5, 2)])
@pytest.mark.slow
def test_every_method_and_form_lists_the_same_points(length, order, seed):
    y = np.random.default_rng(seed).standard_normal(length)
    results = [
        sysid.realize(y, order, method, rmep=rmep)
        for method in ("delta", "macaulay")
        for rmep in ("standard", "walsh")
    ]
    for result in results:
        assert result.complete
        assert result.cost == pytest.approx(sysid.realize(y, order, "search").cost)
        assert sorted(result.stationary_points["a1"]) == pytest.approx(
            sorted(results[0].stationary_points["a1"])
        )


T = np.arange(120)


@pytest.mark.parametrize(
    ("y", "poles"),
    [
        (0.95**T * np.cos(0.4 * T), 0.95 * np.exp([0.4j, -0.4j])),
        (3 + 1.05**T + (-0.5) ** T, [1.05, 1, -0.5]),
        ((1 + T) * 0.9**T, [0.9, 0.9]),
        (1.0 + T + T**2, [1, 1, 1]),
        (np.ones(9), [1]),
    ],
)
def test_noise_free_data_is_recovered(y, poles):
    result = sysid.realize(y, len(poles))
    assert result.certificate.proven and result.cost < 1e-20 * (y @ y)
    assert result.denominator == pytest.approx(np.poly(poles).real, abs=1e-7)
    assert result.fitted == pytest.approx(y, abs=1e-9 * np.abs(y).max())


def test_the_stronger_of_two_tones_is_found_even_without_time_for_a_proof():
    t = np.arange(20_000)
    y = (
        np.sin(0.3 * t)
        + 0.9 * np.sin(1.1 * t)
        + 0.3 * np.random.default_rng(0).standard_normal(len(t))
    )
    for time_limit in (1e-9, 99):
        assert np.angle(sysid.realize(y, 2, time_limit=time_limit).poles[0]) == pytest.approx(
            0.3, abs=1e-3
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "signal",
    [
        sum(np.cos(2e-4 * np.pi * f * np.arange(20_000) + f) for f in (1, 2)),
        (1 + T + T**2) * 0.95**T,
        T * 0.97**T * np.cos(T),
    ],
    ids=["oversampled", "triple pole", "double pair"],
)
def test_the_state_space_model_generates_the_fit(signal):
    for noise in (0, 0.01):
        y = signal + noise * np.random.default_rng(0).standard_normal(len(signal))
        result = sysid.realize(y, 4, time_limit=0.5)
        _, (response,) = scipy.signal.dimpulse(result.to_scipy(), n=len(y) + 1)
        assert response[1:, 0] == pytest.approx(result.fitted, abs=1e-6 * np.abs(y).max())


def test_a_mode_too_steep_for_an_initial_state_is_noted():
    y = np.append(np.random.default_rng(0).standard_normal(998), [3, 30])
    assert "cannot hold an initial state" in sysid.realize(y, 1).notes[-1]


def test_a_higher_order_than_the_data_needs_is_exact_too():
    assert sysid.realize(0.9**T, 3).cost < 1e-20


def test_a_last_sample_alone_takes_a_pole_at_infinity():
    result = sysid.realize([0, 0, 0, 0, 0, 1.0], 1)
    assert result.cost < 1e-20 and abs(result.poles[0]) > 1e9
    assert "last few samples" in " ".join(result.summary().split())


def test_frequency_and_damping_of_a_long_ring_down():
    dt, natural, damping = 1e-3, 2 * np.pi * 7.0, 0.01
    t = dt * np.arange(10_000)
    y = np.exp(-damping * natural * t) * np.cos(natural * np.sqrt(1 - damping**2) * t)
    y += 0.05 * np.random.default_rng(0).standard_normal(len(t))
    for result in (sysid.realize(y, 2, dt=dt), sysid.realize(pd.Series(y, t), 2)):
        assert result.certificate.proven
        assert list(result.modes["natural_frequency"]) == pytest.approx([7, 7], rel=1e-3)
        assert list(result.modes["damping"]) == pytest.approx([damping] * 2, rel=2e-2)


@pytest.mark.parametrize(
    ("y", "order", "options", "message"),
    [
        ([1, 2, 4, 3], 2, {}, "at least 5 values"),
        (np.zeros(9), 1, {}, "zero"),
        ([1, 2, np.nan, 4, 2], 1, {}, "row 2"),
        (T, 0, {}, "order"),
        (T, 21, {}, "limit is 20"),
        (T, 1, {"dt": -1}, "dt"),
        (np.sin(np.arange(5000) ** 2), 2, {"method": "delta"}, "memory.*search"),
    ],
)
def test_bad_requests_name_the_cause(y, order, options, message):
    with pytest.raises(ValueError, match=message):
        sysid.realize(y, order, **options)
