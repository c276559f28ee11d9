"""Zeros, simulation and conversions against scipy.signal and closed forms."""

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from sysid import InputError
from sysid.data.system import System
from sysid.data.system_objects import as_system

RANDOM = np.random.default_rng(0)
A = RANDOM.normal(size=(4, 4)) - 3 * np.eye(4)
B, C, D = RANDOM.normal(size=(4, 2)), RANDOM.normal(size=(3, 4)), RANDOM.normal(size=(3, 2))
SAMPLED = scipy.signal.cont2discrete((A, B, C, D), 0.1)
U = RANDOM.normal(size=(50, 2))


@given(st.integers(0, 1000), st.integers(0, 5), st.sampled_from([1e-9, 1.0, 1e9]))
def test_the_zeros_at_every_relative_degree_and_gain(seed, count, gain):
    random = np.random.default_rng(seed)
    zeros = np.arange(count) - 2 + 0.3 * random.random(count)
    a, b, c, d = scipy.signal.zpk2ss(zeros, -1 - random.random(5), 1.0)
    turn = np.linalg.qr(random.normal(size=(5, 5)))[0]
    system = System(turn.T @ a @ turn, turn.T @ b, gain * c @ turn, gain * d)
    assert system.zeros == pytest.approx(zeros, abs=1e-6)


def test_simulation_of_several_channels_from_a_state():
    x0 = np.arange(4.0)
    expected = scipy.signal.dlsim(SAMPLED, U, x0=x0)[1]
    assert System(*SAMPLED).simulate(U, x0) == pytest.approx(expected)
    assert System(A, B, C, D).simulate(U, x0, dt=0.1) == pytest.approx(expected)
    one = System(*SAMPLED).channel(0, 1).simulate(U[:, 0])
    assert one == pytest.approx(scipy.signal.dlsim(SAMPLED, U * [1, 0])[1][:, 1])


def test_the_step_response_of_a_lag_settles_at_its_gain():
    system = as_system(([6.0], [4.0, 2.0]))
    times, values = system.step_response()
    assert values[:, 0, 0] == pytest.approx(3 * (1 - np.exp(-times / 2)))
    assert system.time_constants == pytest.approx([2]) and times[-1] == pytest.approx(12)


def test_time_constants_of_a_delay_an_integrator_and_a_growing_mode():
    system = System(np.diag([0, 1, np.e, -1 / np.e]), np.ones(4), np.ones(4), dt=0.5)
    assert system.time_constants == pytest.approx([0, np.inf, -0.5, 0.5])


@pytest.mark.parametrize("method", ["zoh", "bilinear"])
def test_conversion_undoes_scipys_sampling(method):
    back = System(*scipy.signal.cont2discrete((A, B, C, D), 0.1, method)).to_continuous(method)
    expected = System(A, B, C, D).response([0.0, 1.3, 20.0])
    assert back.dt is None and back.response([0.0, 1.3, 20.0]) == pytest.approx(expected)
    ratio = np.polyval(back.num[2, 1], 1.3j) / np.polyval(back.den, 1.3j)
    assert ratio == pytest.approx(expected[1, 2, 1])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: System(*SAMPLED).simulate(U[:, 0]), "each of the model's 2 inputs"),
        (lambda: System(*SAMPLED).simulate(U, [1.0]), "4 states"),
        (lambda: System(*SAMPLED).simulate(U * np.nan), "finite"),
        (lambda: System(*SAMPLED).simulate(U, dt=0.2), "conflicts"),
        (lambda: System(A, B, C, D).simulate(U), "sample time"),
        (lambda: System(A, B, C, D).step_response(-1), "positive"),
        (lambda: as_system(([1], [1, 0.5]), dt=1).to_continuous(), "bilinear"),
        (lambda: as_system(([1], [1, 1]), dt=1).to_continuous("bilinear"), "z = −1"),
        (lambda: System(*SAMPLED).to_continuous("foh"), "one of zoh, bilinear"),
    ],
)
def test_bad_requests_name_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
