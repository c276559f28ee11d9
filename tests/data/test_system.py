import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, sparse

from sysid.data.system_objects import as_system
from sysid.errors import InputError

NUM, DEN = [2, 1, 9, -10], [1, 12, 49, 78]
A, B, C, D = (
    [[-1, 2], [0, -3]],
    [[1, 0], [2, 5]],
    [[1, 0], [0, 1], [4, 4]],
    [[0, 1], [2, 3], [4, 5]],
)


def response(system, point):
    return system.c @ np.linalg.solve(point * np.eye(len(system.a)) - system.a, system.b) + system.d


def assert_is_ratio(system, num, den, points=(0.3j, 1 + 2j, 40j)):
    for point in points:
        expected = np.polyval(num, point) / np.polyval(den, point)
        assert response(system, point) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("form", ["to_tf", "to_zpk", "to_ss"])
@pytest.mark.parametrize("dt", [None, 0.1, True])
def test_scipy_models(form, dt):
    model = signal.lti(NUM, DEN) if dt is None else signal.dlti(NUM, DEN, dt=dt)
    system = as_system(getattr(model, form)())
    assert_is_ratio(system, NUM, DEN)
    assert system.dt == dt


def test_control_models():
    control = pytest.importorskip("control")
    for model in control.tf(NUM, DEN), control.ss(control.tf(NUM, DEN)):
        assert_is_ratio(as_system(model), NUM, DEN)
        assert as_system(model).dt is None
    assert as_system(control.tf(NUM, DEN, True), dt=0.5).dt == 0.5
    for model in control.ss(A, B, C, D), control.tf(control.ss(A, B, C, D)):
        assert response(as_system(model, input=1, output=2), 2j) == pytest.approx(model(2j)[2, 1])


def test_sparse_integer_matrices_and_channels():
    system = as_system(
        (sparse.csc_array(A), np.uint8(B), sparse.csr_matrix(C), D), input=1, output=2
    )
    assert (system.a.tolist(), system.b.tolist(), system.c.tolist()) == (A, [0, 5], [4, 4])
    assert (system.d, system.a.dtype, system.num) == (5, np.float64, None)
    assert as_system(system).b is system.b


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("side", [{}, {"input": 1}, {"output": 2}])
@pytest.mark.parametrize("form", ["ss", "tf"])
def test_all_channels_are_kept_unless_one_is_chosen(form, side, dt):
    control = pytest.importorskip("control")
    model = getattr(control, form)(control.ss(A, B, C, D, dt))
    expected = model(np.exp(2j * dt) if dt else 2j)
    expected = expected[side.get("output", slice(None)), side.get("input", slice(None))]
    for system in as_system(model, **side), as_system(as_system(model), **side):
        assert system.response(2.0)[0].squeeze() == pytest.approx(expected)
        assert system.states == (4 if form == "tf" and not side else 2)


def test_a_transfer_matrix_may_hold_constants_and_zeros():
    system = as_system(([[[1], [0]], [[3], [2, 1]]], [[[1, 1], [1]], [[2], [1, 5]]]))
    assert system.dc_gain == pytest.approx(np.array([[1, 0], [1.5, 0.2]]))
    assert system.states == 2


def test_an_unstated_step_stays_unstated():
    control = pytest.importorskip("control")
    system = as_system(control.tf(NUM, DEN, True))
    assert system.dt is system.to_control().dt is system.to_scipy().dt is True


def test_vectors_scalars_and_leading_zeros():
    assert_is_ratio(as_system((A, [1, 2], [1, 0])), [1, 7], [1, 4, 3])
    assert_is_ratio(as_system((-2, 1, 3, 0)), [3], [1, 2])
    assert_is_ratio(as_system((3, np.poly1d([2, 1]))), [3], [2, 1])
    assert as_system(([0, 0, 0, 1], [0, 2, 1])).den.tolist() == [2, 1]


def test_tiny_leading_coefficients_are_kept():
    num, den = [1e-18, 1e-9, 1], [1, 3, 3, 1]
    assert_is_ratio(as_system((num, den)), num, den, [1j, 1e9j, 1e12j])


@given(st.lists(st.integers(-6, 6), min_size=2, max_size=9, unique=True), st.integers(-3, 3))
def test_poles_over_six_decades_survive(exponents, shift):
    poles = np.sort(-(10.0 ** (np.array(exponents) / 2 + shift)))
    system = as_system(([1, 1], np.poly(poles)))
    np.testing.assert_allclose(np.sort(np.linalg.eigvals(system.a)), poles, rtol=1e-9)
    assert np.abs(system.a).max() < 10 * np.abs(poles).max()


def test_many_roots_do_not_go_through_a_polynomial():
    poles, zeros = -np.arange(1.0, 31), np.array([-2.5, 1 + 3j, 1 - 3j])
    system = as_system(signal.ZerosPolesGain(zeros, poles, 7.0))
    for point in 0.5j, -15.5, 20j:
        expected = 7 * np.prod(point - zeros) / np.prod(point - poles)
        assert response(system, point) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("system", "options", "cause"),
    [
        (([1, 2, 3], [1, 1]), {}, "improper.*degree 2"),
        (([1], [0, 0]), {}, "denominator is zero"),
        (([1], [2]), {}, "no poles"),
        (([], [1, 1]), {}, "one or more"),
        (([1], [1, np.nan]), {}, "den must be finite"),
        (([1j], [1, 1]), {}, "complex"),
        (([1], [1e-300, 1e300]), {}, "overflow"),
        (signal.ZerosPolesGain([], [-1 + 1j], 1), {}, "conjugate pairs"),
        ((A, B, C), {"input": 2, "output": 0}, "from 0 to 1, not 2"),
        ((A, B, C), {"input": 0, "output": -1}, "from 0 to 2, not -1"),
        ((C, B, C), {}, "A must be a square"),
        ((A, [1, 2, 3], [1, 2]), {}, "B must have 2 rows"),
        ((A, B, C, 1), {}, "D must be 3 × 2"),
        ((sparse.eye(10**5), [1], [1]), {}, "100,000 states; the limit is 2,000"),
        (([1], np.ones(2002)), {}, "2,001 states"),
        (signal.lti([1], [1, 1]), {"dt": 0.1}, "continuous time, which conflicts"),
        (signal.dlti([1], [1, 1], dt=1.0), {"dt": 0.1}, "dt = 1, which conflicts"),
        (([1], [1, 1]), {"dt": -1}, "must be positive"),
        ("model.json", {}, "not a str"),
    ],
)
def test_refusals(system, options, cause):
    with pytest.raises(InputError, match=cause):
        as_system(system, **options)
