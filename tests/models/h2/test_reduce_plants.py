"""`reduce` on plants with unstable parts, a DC gain to keep, several channels or rounding dust."""

from fractions import Fraction

import control
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

import sysid
from sysid.data.system_objects import as_system
from sysid.models.h2.baselines import Balancing
from sysid.models.h2.full_model import as_full_model
from sysid.models.h2.tangential import Tangential, nearest_model
from tests import dense
from tests.models.h2.dense import best_outputs, distance, profile, random_plant
from tests.support import load_cases

LAG = [1], np.poly([-1] * 5)


def matrices(system):
    return system.A, system.B, system.C


def multistart(cost, size, starts=8):
    origins = np.random.default_rng(0).normal(0, 1.2, (starts, size))
    return min(scipy.optimize.minimize(cost, x, options={"maxiter": 60}).fun for x in origins)


def assert_true_error(result, full, discrete=False):
    assert result.h2_error == pytest.approx(distance(full, matrices(result.system), discrete))
    assert result.certificate.lower_bound <= result.h2_error
    assert not (result.compare()["h2_error"] < result.h2_error * (1 - 1e-9)).any()
    point = 0.3 + 1.7j
    ratio = np.polyval(np.moveaxis(result.num, -1, 0), point) / np.polyval(result.den, point)
    assert ratio == pytest.approx(result.to_control()(point))


@pytest.mark.parametrize("form", [control.tf, lambda *ratio: control.ss(control.tf(*ratio))])
@pytest.mark.parametrize("dust", [0, 1e-17, -1e-30, 1e-200])
def test_negligible_coefficients_change_nothing(dust, form):
    for den in [1, -0.9, 0, 0, 0, 0, dust], [1, -0.9, dust, 0, -dust, dust, dust]:
        result = sysid.reduce(form([0.1], den, 1), 2, "search")
        assert result.certificate.proven and result.h2_error == pytest.approx(0.092788, abs=1e-6)
        assert_true_error(
            result, control.ssdata(form([0.1], [1, -0.9, 0, 0, 0, 0, 0], 1))[:3], True
        )


@pytest.mark.parametrize("shift", [1e-6, 1e-9, 1e-11])
def test_the_difference_of_nearly_equal_models_gets_its_exact_error(shift):
    poles, signs = -np.outer([1, 1 + shift], [1.0, 2, 3]).ravel(), [1, 1, 1, -1, -1, -1]
    result = sysid.reduce((np.diag(poles), np.ones(6), signs), 2, "search")
    exact = np.vectorize(Fraction, otypes=[object])
    a, b, c = map(exact, (result.system.a, result.system.b, result.system.c))
    a1, a0 = -np.trace(a), a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]
    b1, b0 = c @ b, c @ a @ b + a1 * (c @ b)
    modes = list(zip(exact(-poles), signs, strict=True))
    square = sum(r * s / (x + y) for x, r in modes for y, s in modes)
    square -= 2 * sum(r * (b1 * x + b0) / (x * x + a1 * x + a0) for x, r in modes)
    true = float(square + (b1 * b1 * a0 + b0 * b0) / (2 * a0 * a1)) ** 0.5
    assert result.h2_error == pytest.approx(true, rel=1e-9, abs=0)
    assert 0.99 * true < result.certificate.lower_bound <= true


def test_a_model_lost_in_rounding_is_refused():
    poles = -np.outer([1, 1 + 3e-16], [1.0, 2, 3]).ravel()
    with pytest.raises(sysid.InputError, match="too sensitive to rounding"):
        sysid.reduce((np.diag(poles), np.ones(6), [1, 1, 1, -1, -1, -1]), 2)


def test_a_descriptor_model_is_checked_as_it_was_given(tmp_path):
    a, b, c = random_plant(np.random.default_rng(0), 1, 1)
    e = scipy.linalg.hilbert(len(a))
    np.savez(tmp_path / "m.npz", E=e, A=e @ a, B=e @ b, C=c)
    plant = as_full_model(sysid.read_system(tmp_path / "m.npz"))
    assert 1e-13 < plant.distance < 1e-6  # the rounding of E⁻¹A, which no frame undoes
    assert sysid.reduce(plant.system, 2, "search").h2_error == pytest.approx(
        sysid.reduce((a, b, c), 2, "search").h2_error
    )


def test_an_unstated_step_comes_back_unstated():
    full = control.tf([1, 0.2], [1, -0.5, 0.06, 0.01], True)
    result = sysid.reduce(full, 2, "search")
    assert (result.to_control() * control.tf([1], [1, -0.1], 0.1)).dt == 0.1
    assert result.dt is True and repr(result.to_dict()["dt"]) == "1.0"


@pytest.mark.parametrize(
    ("kept", "dt"),
    [
        ([0], 0), ([0, 0], 0), ([0, 0, 0], 0), ([2.5], 0), ([1j, -1j], 0), ([0, 1 + 2j, 1 - 2j], 0),
        ([1], 0.1), ([1, 1], 0.1), ([-1, 1.3], 0.1),
    ],
)  # fmt: skip
@pytest.mark.parametrize("form", ["ss", "tf"])
def test_what_is_not_stable_is_kept_and_the_rest_reduced(kept, dt, form):
    rng = np.random.default_rng(len(kept))
    stable = control.ss(*random_plant(rng, 1, 1, bool(dt)), 0.5, dt)
    rest = control.ss(control.tf([1, 3][-len(kept) :], np.poly(kept).real, dt))
    states = rng.standard_normal((6 + len(kept),) * 2)
    if form == "tf" and kept == [0]:  # or the conversion can leave a stable pole; see the next test
        states = np.linalg.qr(states)[0]
    full = control.similarity_transform(stable + rest, states)
    result = sysid.reduce(getattr(control, form)(full), len(kept) + 2, "search")
    alone = sysid.reduce(stable, 2, "search")
    assert result.certificate.proven and result.order == len(kept) + 2
    assert result.h2_error == pytest.approx(alone.h2_error)
    assert np.poly(result.kept_poles) == pytest.approx(np.poly(kept), abs=1e-8)
    for model in result.to_control(), control.tf(result.num, result.den, dt):
        assert model(0.4 + 0.7j) == pytest.approx((alone.to_control() + rest)(0.4 + 0.7j))
    assert np.isinf(result.dc_gain) == np.isinf(result.full_dc_gain) == (bool(dt) in kept)
    assert "kept exactly" in result.notes[0]


@pytest.mark.parametrize(
    ("slow", "warned"),
    [([-6e-13], True), ([-1e-13 + 2e-6j, -1e-13 - 2e-6j], True), ([-1e-6], False)],
)
def test_a_pole_that_may_be_a_rounded_integrator_is_named(slow, warned):
    result = sysid.reduce(([1, 4], np.poly([*slow, -1, -2, -3]).real), len(slow) + 1, "search")
    assert not len(result.kept_poles)
    assert any("may be an integrator" in note for note in result.notes) == warned
    assert any("may be an integrator" in caution for caution in result.cautions) == warned
    assert result.summary().count("so slow") == warned


@pytest.mark.parametrize(
    ("zeros", "poles", "kept"),
    [([1.3], [1.3], []), ([0], [0, 0], [0]), ([2, 0], [2, 2, 0], [2]), ([1 + 1e-7], [1], [1])],
)
def test_hidden_unstable_modes_are_cancelled_but_nearly_hidden_ones_are_not(zeros, poles, kept):
    result = sysid.reduce((np.poly(zeros), np.poly([*poles, -1, -2, -5])), len(kept) + 1, "search")
    assert result.kept_poles == pytest.approx(kept) and result.certificate.proven
    assert any("Cancelled" in note for note in result.notes) == (len(kept) < len(poles))
    assert any("Cancelled" in c for c in result.cautions) == (len(kept) < len(poles))


def test_a_transfer_matrix_keeps_each_unstable_pole_once():
    rng = np.random.default_rng(0)
    a = np.diag([0, 1.0, -1, -2, -4])
    full = control.ss(a, rng.standard_normal((5, 2)), rng.standard_normal((2, 5)), 0)
    result = sysid.reduce(control.tf(full), 9)
    assert (result.order, result.h2_error) == (5, 0) and result.kept_poles == pytest.approx([1, 0])
    assert result.to_control()(2j) == pytest.approx(full(2j))


def test_only_the_channels_that_see_an_integrator_have_an_infinite_gain():
    result = sysid.reduce((np.diag([0.0, -1, -2]), np.ones(3), [[1, 1, 0], [0, 1, 1]]), 2)
    assert result.full_dc_gain.ravel() == pytest.approx([np.inf, 1.5])


def test_with_room_for_the_kept_poles_alone_the_stable_part_is_the_error():
    result = sysid.reduce(([1], [1, 1, 0]), 1)
    assert (result.num, result.den) == (pytest.approx([1]), pytest.approx([1, 0]))
    assert (result.h2_error, result.hinf_error) == pytest.approx((0.5**0.5, 1))
    assert sysid.reduce(([1, 1], [1, 1, 0]), 2).order == 1


def test_a_lag_keeps_its_gain_only_when_asked():
    free, matched = sysid.reduce(LAG, 1, "search"), sysid.reduce(LAG, 1, match_dc=True)
    assert free.dc_gain > 1.17 and "match_dc=True" in free.summary()
    assert (matched.dc_gain, matched.full_dc_gain) == pytest.approx((1, 1), abs=1e-13)
    best = scipy.optimize.minimize_scalar(
        lambda p: dense.h2_distance(dense.realization(*LAG), dense.realization([p], [1, p])),
        bounds=(0.01, 1),
    )
    assert matched.certificate.proven and matched.h2_error == pytest.approx(best.fun)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outputs", "inputs", "match_dc", "discrete"),
    [(1, 1, True, False), (1, 1, True, True), (3, 1, False, True), (1, 2, True, False)],
)
def test_no_multistart_of_the_dense_error_beats_the_proof(outputs, inputs, match_dc, discrete):
    full = random_plant(np.random.default_rng(outputs), outputs, inputs, discrete)
    result = sysid.reduce(full, 2, dt=1 if discrete else None, match_dc=match_dc, time_limit=99)

    def error(x):
        k1, k2 = 0.999 * np.tanh(x)
        den = [1, k1 * (1 + k2), k2] if discrete else [1, *np.exp(x.clip(-8, 8))]
        return profile(full, den, discrete, match_dc) ** 0.5

    assert result.certificate.proven and result.system.D.shape == (outputs, inputs)
    assert result.h2_error == pytest.approx(multistart(error, 2), rel=1e-5)
    assert_true_error(result, full, discrete)
    gain = control.ss(*full, 0, discrete).dcgain()
    assert np.squeeze(result.full_dc_gain) == pytest.approx(np.squeeze(gain))
    assert not match_dc or result.to_control().dcgain() == pytest.approx(gain)


@pytest.mark.parametrize("match_dc", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_several_inputs_and_outputs_get_a_true_bound_and_no_multistart_does_better(match_dc):
    full = random_plant(np.random.default_rng(4), 3, 2)
    result = sysid.reduce(full, 2, match_dc=match_dc, time_limit=99)

    def error(x):
        b = x[1:].reshape(2, 2)
        a = np.array([[0, x[0]], [-x[0], 0]]) - b @ b.T / 2 - 1e-9 * np.eye(2)
        return best_outputs(full, a, b, False, match_dc) ** 0.5

    relaxed = multistart(
        lambda x: profile(full, [1, *np.exp(x.clip(-8, 8))], False, match_dc), 2, 4
    )
    assert result.system.states == 2 and result.h2_error <= multistart(error, 5, 4) * (1 + 1e-7)
    assert relaxed**0.5 * (1 - 1e-5) <= result.certificate.lower_bound < result.h2_error
    assert not result.certificate.proven and "larger class" in " ".join(result.summary().split())
    assert result.certificate.gap == pytest.approx(
        1 - result.certificate.lower_bound / result.h2_error
    )
    assert_true_error(result, full)
    assert not match_dc or result.to_control().dcgain() == pytest.approx(result.full_dc_gain)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 4), st.floats(-2, 2), st.booleans())
def test_the_rank_bound_is_below_the_best_error(seed, order, exponent, discrete):
    full = random_plant(np.random.default_rng(seed), 2, 3, discrete)
    plant = as_full_model(as_system(full, dt=1 if discrete else None))
    descent = Tangential(plant.form).best_from([Balancing(plant.stable).truncate(order)])
    assert 0 < plant.stable.rank_bound(order, 10**exponent) <= plant.norm * descent.cost**0.5
    assert plant.stable.rank_bound(0, 1e9) == pytest.approx(plant.norm, rel=1e-5)


def test_a_gain_matrix_needs_as_many_poles_as_its_rank():
    full = random_plant(np.random.default_rng(0), 2, 2)
    with pytest.raises(sysid.InputError, match="2 to match the DC gain"):
        sysid.reduce(full, 1, match_dc=True)


@pytest.mark.parametrize(("outputs", "inputs"), [(1, 1), (2, 3)])
@pytest.mark.parametrize("discrete", [False, True])
def test_hankel_singular_values_and_the_peak_error(outputs, inputs, discrete):
    a, b, c = random_plant(np.random.default_rng(7), outputs, inputs, discrete)
    result = sysid.reduce((a, b, c), 1, "search", dt=1 if discrete else None)
    solve = control.dlyap if discrete else control.lyap
    squares = np.linalg.eigvals(solve(a, b @ b.T) @ solve(a.T, c.T @ c)).real
    assert result.hankel_singular_values == pytest.approx(np.sort(squares)[::-1] ** 0.5, abs=1e-6)
    difference = control.ss(a, b, c, 0, discrete) - result.to_control()
    omega = np.linspace(0, np.pi if discrete else 6, 6000)
    gains = difference(np.exp(1j * omega) if discrete else 1j * omega, squeeze=False)
    peak = np.linalg.norm(gains, 2, axis=(0, 1)).max()
    assert peak * (1 - 1e-9) <= result.hinf_error <= peak * (1 + 1e-4)


def test_a_narrow_peak_of_the_error_is_not_missed():
    mode = control.tf([1e-3], [1, 2e-5, 49.3])
    result = sysid.reduce(control.tf([50], [1, 1]) + mode, 1, "search")
    assert result.hinf_error == pytest.approx(1e-3 / (2e-5 * 49.3**0.5), rel=1e-4)


@pytest.mark.parametrize(("tolerance", "order"), [(0.7, 1), (0.3, 2), (0.01, 4), (1e-12, 5)])
def test_a_tolerance_gives_the_lowest_order_that_reaches_it(tolerance, order):
    result = sysid.reduce(LAG, method="search", tolerance=tolerance, time_limit=99)
    assert result.order == order and result.relative_error <= tolerance
    assert "no lower one can" in result.summary()
    assert order == 1 or sysid.reduce(LAG, order - 1, "search").relative_error > tolerance


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cdplayer", "iss"])
def test_whole_slicot_models_are_no_worse_than_pymor(corpus, name):
    system = sysid.read_system(corpus / "slicot" / f"{name}.mat")
    peers = {c["order"]: c["relative_error"] for c in load_cases("pymor") if c["model"] == name}
    plant = as_full_model(system)
    balancing = Balancing(plant.stable)
    for order, peer in peers.items():
        model = nearest_model(plant.form, order, [balancing.truncate(order)], False, np.inf)
        assert Tangential(plant.form).project(model.a, model.b).cost ** 0.5 <= peer * (1 + 1e-9)
    result = sysid.reduce(system, 2, time_limit=99)
    assert 0.99 * result.h2_error < result.certificate.lower_bound
    assert result.relative_error <= peers[2] * (1 + 1e-9)
    assert_true_error(result, matrices(system))
