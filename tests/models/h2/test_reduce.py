from decimal import Decimal, localcontext

import control
import numpy as np
import pytest
import scipy.signal

import sysid
from sysid.readers.systems import read_system
from tests import dense
from tests.support import load_cases

MODELS = {case["name"]: case for case in load_cases("h2")}
CASES = [
    pytest.param(case, fit, id=f"{name}-{fit['order']}")
    for name, case in MODELS.items()
    for fit in case["fits"]
]
AGUDELO = MODELS["agudelo"]["num"], MODELS["agudelo"]["den"]


def triple(system):
    return system.a, system.b, system.c


def assert_error_is_real(result, full, rel=1e-6):
    """Both the polynomials and the matrices have the stated error, by a Lyapunov solve."""
    discrete = result.dt is not None
    norm = dense.h2_distance(full, (*full[:2], 0 * full[2]), discrete)
    for reduced in (dense.realization(result.num, result.den), triple(result.system)):
        error = dense.h2_distance(full, reduced, discrete)
        assert result.h2_error**2 == pytest.approx(error**2, rel=rel, abs=1e-11 * norm**2)
    assert result.relative_error == pytest.approx(result.h2_error / norm)
    assert result.certificate.lower_bound <= result.h2_error
    rounding = 1e-9 * result.h2_error + 1e-15 * norm  # an error is a difference of two responses
    assert not (result.compare()["h2_error"] < result.h2_error - rounding).any()


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize(("case", "expected"), CASES)
def test_known_optima(case, expected, method):
    dt = 0.5 if case["discrete"] else None
    result = sysid.reduce((case["num"], case["den"]), expected["order"], method, dt=dt)
    assert result.h2_error == pytest.approx(expected["h2_error"], rel=1e-5)
    assert result.certificate.proven and result.dt == dt
    assert_error_is_real(result, dense.realization(case["num"], case["den"]))


@pytest.mark.parametrize("method", ["delta", "macaulay"])
@pytest.mark.parametrize("rmep", ["walsh", "lyapunov"])
def test_the_dissertations_example_has_two_stable_approximants(method, rmep):
    result = sysid.reduce(AGUDELO, 1, method, rmep=rmep)
    assert result.complete
    found = result.stationary_points[["a1", "b1", "h2_error"]].to_numpy()
    expected = np.array([[9.6796, 1.2799, 0.2784], [0.2671, -0.0437, 0.3982]])
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("name", "count"), [("ahmad2", 17), ("lepschy", 71), ("fourdisk", 49)])
def test_eigenvalue_methods_agree_with_the_search(name, count):
    case = MODELS[name]
    model, dt = (case["num"], case["den"]), 1 if case["discrete"] else None
    delta, macaulay, search = (
        sysid.reduce(model, 2, m, dt=dt) for m in ("delta", "macaulay", "search")
    )
    assert delta.complete and macaulay.complete
    assert delta.eigenvalue_count == macaulay.eigenvalue_count == count
    assert list(delta.stationary_points["cost"]) == pytest.approx(
        list(macaulay.stationary_points["cost"])
    )
    assert delta.stationary_points["h2_error"][0] == pytest.approx(search.h2_error)


@pytest.mark.parametrize("case", load_cases("slicot"), ids=lambda c: f"{c['model']}-{c['order']}")
def test_slicot_benchmarks_are_met_and_proven(corpus, case):
    system = read_system(corpus / "slicot" / f"{case['model']}.mat", input=0, output=0)
    result = sysid.reduce(system, case["order"], time_limit=99)
    assert result.certificate.proven
    assert result.relative_error <= case["relative_error"] * (1 + 1e-5)
    assert result.relative_error >= case["relative_error"] * (1 - 1e-5) or not case["proven"]
    assert_error_is_real(result, triple(system))


@pytest.mark.slow
@pytest.mark.parametrize("order", [6, 10])
@pytest.mark.parametrize("name", ["building", "cdplayer", "iss", "heat"])
def test_high_orders_are_never_worse_than_the_baselines(corpus, name, order):
    system = read_system(corpus / "slicot" / f"{name}.mat", input=0, output=0)
    assert_error_is_real(sysid.reduce(system, order, time_limit=3), triple(system))


def test_each_resonance_is_listed_as_a_local_minimum(corpus):
    result = sysid.reduce(read_system(corpus / "slicot" / "building.mat"), 2)
    frequencies = np.sqrt(result.stationary_points["a2"])
    assert all(np.abs(frequencies - peak).min() < 0.5 for peak in (5.2, 13.7))


SIX_DECADES = -np.logspace(-3, 3, 7)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    "model",
    [
        ([1], np.poly([-1] * 4)),
        ([1, 0], np.poly([-0.1 + 1j, -0.1 - 1j] * 2).real),
        (np.poly([-2, -7, 1]), np.poly([-2, -7, -1, -3, -5, -9])),
        (np.poly(-np.logspace(-2.75, 2.25, 6)), np.poly(SIX_DECADES)),
    ],
    ids=["repeated", "repeated-pairs", "non-minimal", "six-decades"],
)
def test_awkward_models(model, order):
    result = sysid.reduce(model, order, time_limit=99)
    assert result.certificate.proven
    assert_error_is_real(result, dense.realization(*model))


def impulse_response(num, den, length):
    """By the difference equation in 60 digits, which clustered poles need."""
    with localcontext(prec=60):
        drive = [Decimal(0)] * (len(den) - len(num)) + [Decimal(v) for v in num.tolist()]
        feedback, response = [Decimal(v) for v in den[1:].tolist()], []
        for k in range(length):
            past = sum(f * h for f, h in zip(feedback, response[: -len(den) : -1], strict=False))
            response.append((drive[k] if k < len(drive) else 0) - past)
    return np.array(response, dtype=float)


@pytest.mark.parametrize(
    ("design", "provable"),
    [
        ((10, 0.02), True),
        ((6, 0.005), True),
        ((6, 0.99, "high"), True),
        ((5, [0.3, 0.31], "band"), False),
    ],
)
def test_crowded_poles_give_the_true_error_or_no_proof(design, provable):
    num, den = scipy.signal.butter(*design)
    result = sysid.reduce((num, den), 2, dt=1)
    _, (response,) = scipy.signal.dimpulse(result.to_scipy(), n=12_000)
    error = np.linalg.norm(impulse_response(num, den, 12_000) - response[:, 0])
    assert result.certificate.lower_bound <= error
    assert result.certificate.proven or not provable
    if result.certificate.proven:
        assert result.h2_error == pytest.approx(error, rel=1e-6)


def test_an_ill_conditioned_state_space_model_gets_no_proof():
    num, den = scipy.signal.butter(10, 0.02)
    full = dense.realization(np.polysub(num, num[0] * den)[1:], den)
    result = sysid.reduce(full, 2, dt=1)
    assert not result.certificate.proven and "sensitive to rounding" in result.notes[-1]
    assert np.array_equal(sysid.reduce(full, 10, dt=1).system.a, full[0])


def test_printed_coefficients_hold_a_fast_sampled_model(tmp_path):
    a, b, c = dense.realization(MODELS["lepschy"]["num"], MODELS["lepschy"]["den"])
    sampled = [
        scipy.signal.cont2discrete((a, b[:, None], c[None], [[0]]), dt)[:3] for dt in (1e-2, 1e-4)
    ]
    result = sysid.reduce(sampled[0], 4, dt=1e-2)
    (line,) = (line for line in result.summary().splitlines() if "denominator" in line)
    printed = np.roots([float(word) for word in line.split("denominator")[1].split(",")])
    assert np.sort_complex(printed) == pytest.approx(np.sort_complex(result.poles), abs=1e-6)
    result = sysid.reduce(sampled[1], 4, dt=1e-4)
    result.save(tmp_path / "model.json")
    assert "coefficients" in result.notes[0] and read_system(tmp_path / "model.json").den is None


def test_a_finite_impulse_response():
    model = ([1, 0.8, 0.3, -0.2, 0.1], [1, 0, 0, 0, 0, 0])
    result = sysid.reduce(model, 2, dt=1)
    assert result.certificate.proven
    assert_error_is_real(result, dense.realization(*model))


@pytest.mark.parametrize("order", [2, 3, 4, 50])
def test_at_or_above_the_minimal_order_the_error_is_zero(order):
    result = sysid.reduce((np.poly([-2, -7, 1]), np.poly([-2, -7, -1, -3])), order)
    assert (result.order, result.h2_error, result.certificate.proven) == (2, 0, True)
    assert result.den == pytest.approx([1, 4, 3]) and result.num == pytest.approx([1, -1])


@pytest.mark.parametrize("dt", [None, 0.1])
def test_the_feedthrough_is_carried_over(dt):
    case = MODELS["fourdisk" if dt else "lepschy"]
    plain = sysid.reduce((case["num"], case["den"]), 2, dt=dt)
    fed = sysid.reduce((np.polyadd(case["num"], 3 * np.array(case["den"])), case["den"]), 2, dt=dt)
    assert fed.system.d == 3 and fed.h2_error == pytest.approx(plain.h2_error)
    assert fed.num == pytest.approx(np.polyadd(plain.num, 3 * plain.den))
    assert fed.stationary_points.iloc[0, -2:].tolist() == pytest.approx(plain.num)


@pytest.mark.parametrize("dt", [None, 0.1])
def test_models_come_from_and_go_to_scipy_and_python_control(dt):
    case = MODELS["fourdisk" if dt else "lepschy"]
    full = control.tf(case["num"], case["den"], dt or 0)
    result = sysid.reduce(full, 2)
    error = control.ss(full) - result.to_control()
    assert control.norm(error, 2, method="scipy") == pytest.approx(result.h2_error)
    theirs = scipy.signal.TransferFunction(case["num"], case["den"], **({"dt": dt} if dt else {}))
    exported = sysid.reduce(theirs, 2).to_scipy()
    assert exported.dt == dt
    assert np.poly(exported.A) == pytest.approx(result.den)


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_a_saved_model_can_be_reduced_again(tmp_path, suffix):
    result = sysid.reduce(AGUDELO, 2)
    result.save(tmp_path / f"model{suffix}")
    again = sysid.reduce(read_system(tmp_path / f"model{suffix}"), 2)
    assert again.h2_error == 0 and again.num == pytest.approx(result.num)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (([1], np.poly([-1, 2.5, 0])), {}, r"needs 2 for the poles .* \(2\.5, 0\).*2 or more"),
        (([1], np.convolve([1, 0, 4], [1, 1])), {}, r"not stable \(0\+2i, 0-2i\)"),
        (([1], np.poly([1, 0.5])), {"dt": 1, "match_dc": True}, "1 to match the DC gain"),
        (AGUDELO, {"match_dc": True, "method": "delta"}, "DC gain left free"),
        (AGUDELO, {"match_dc": "yes"}, "True or False"),
        (AGUDELO, {"tolerance": 0.1}, "either an order"),
        (([1, 2, 3], [1, 1]), {}, "improper"),
        (([0], [1, 3, 2]), {}, "zero"),
        (AGUDELO, {"rmep": "other"}, "rmep"),
    ],
)
def test_bad_models_name_the_cause(model, options, message):
    with pytest.raises(ValueError, match=message):
        sysid.reduce(model, 1, **options)
