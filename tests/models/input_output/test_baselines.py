"""Output error from a settled start, with a drift, and with a baseline for each experiment."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import sysid
from sysid import InputError, fit_oe
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import LOWER
from tests.models.input_output import records
from tests.models.input_output.records import B, F

RNG = np.random.default_rng(3)
US = [3 + RNG.standard_normal(n) for n in (60, 45)]
YS = [lfilter(B, F, u - u[0]) + 9 * k + RNG.standard_normal(len(u)) for k, u in enumerate(US)]
OPTIONS = [
    {"initial": "settled"},
    {"initial": "settled", "trend": "ct"},
    {"trend": "ct"},
    {"baseline": "each"},
]


def dense_cost(den, initial="estimate", trend="c", baseline=None):
    """The least squares of OE(2, nf) at delay 1, with a column for every linear parameter."""
    shared, own = [], []
    for y, u in zip(YS, US, strict=True):
        shared.append([lfilter(np.eye(3)[lag], den, u - u[0]) for lag in (1, 2)])
        own.append([np.arange(len(y)) ** k for k in range(len(trend))])
        if initial == "estimate":
            own[-1] += [lfilter([1], den, row) for row in np.eye(2, len(y))]
    first, second = (np.array(part, dtype=float).T for part in own)
    blocks = np.block([[first, np.zeros((60, len(own[1])))], [np.zeros((45, len(own[0]))), second]])
    return np.linalg.lstsq(np.hstack([np.hstack(shared).T, blocks]), np.concatenate(YS))[1].item()


@pytest.fixture(scope="module", params=OPTIONS, ids=str)
def case(request):
    return fit_oe(YS, US, (2, 2), time_limit=600, **request.param), request.param


def test_the_optimum_is_proven_and_has_the_dense_cost(case):
    fit, options = case
    assert fit.certificate.proven and fit.cost == pytest.approx(dense_cost(fit.den, **options))
    assert sum(e @ e for e in fit.residuals) == pytest.approx(fit.cost)
    assert fit.summary(compare=True) and json.dumps(fit.to_dict(), allow_nan=False)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0.2, 0.03, 0.003]))
def test_the_lower_bound_never_exceeds_the_dense_cost(case, seed, half):
    (fit, options), rng = case, np.random.default_rng(seed)
    problem, centre = fit._solved.problem, rng.uniform(-0.79, 0.79, 2)
    with Examiner(problem.landscape) as examiner:
        bound = examiner.boxes(np.array([[0, *centre, half, half]]), np.inf)[0, LOWER]
    for step in [*rng.uniform(-1, 1, (3, 2)), *rng.choice([-1, 1], (3, 2))]:
        den = np.poly(problem.landscape.poles(np.r_[0, centre + half * step])).real
        assert bound * problem.unit <= dense_cost(den, **options) * (1 + 1e-9)


def covers(fit, **truths):
    """At a level that one record seldom misses; a slow test measures the coverage."""
    table = fit.dynamics_intervals(0.999).rename({"time_constant[0]": "tau"})
    return all(table.lower[name] < value < table.upper[name] for name, value in truths.items())


def test_one_sample_before_a_step_is_enough_from_a_settled_start():
    fit = fit_oe(*records.step_test(1), (1, 1), "auto", initial="settled", time_limit=600)
    assert fit.certificate.proven and fit.delay == 9 and not fit.cautions
    assert covers(fit, gain=0.7, tau=50) and fit.dc_gain_error < 0.002
    assert fit.offset == pytest.approx(13, abs=0.1)


@pytest.mark.parametrize("initial", ["estimate", "settled"])
def test_a_drift_is_fitted_beside_the_plant(initial):
    y, u = records.drifting(5.0)
    y += u[0] * 0.8 ** np.arange(500)  # at rest under the first input
    fit = fit_oe(y, u, (1, 1), trend="ct", initial=initial, dt=2.0, validate=0.3)
    assert fit.certificate.proven and not fit.cautions and fit.validation_percent > 90
    assert covers(fit, gain=1, tau=-2 / np.log(0.8))
    assert fit.baselines.loc[1].tolist() == pytest.approx([2, 0.005], rel=0.005)


def test_each_experiment_gets_its_own_baseline():
    fit = fit_oe(*records.shifted_experiments(), (1, 1), baseline="each")
    assert fit.certificate.proven and not fit.cautions and covers(fit, gain=2)
    assert fit.baselines["offset"].tolist() == pytest.approx([0, 0.5, 1], abs=0.01)
    assert fit.validate(lfilter([0, 0.2], [1, -0.9], US[0]) + 70, US[0]) > 98


@pytest.mark.parametrize("suffix", ["json", "mat"])
def test_a_saved_model_simulates_as_its_fit_does(case, suffix, tmp_path):
    plain = fit_oe(YS[1] + 300, US[1], (2, 2), 3, dt=2.0)
    for fit in case[0], plain:
        fit.save(path := tmp_path / f"model.{suffix}")
        assert sysid.read_system(path).simulate(US[0]) == pytest.approx(fit.simulate(US[0]))
    assert plain.to_continuous().dead_time == plain.dead_time == 4


def test_the_eigenvalues_hold_the_optimum_with_a_drift():
    y, u = lfilter([0, 1], [1, -0.5], US[0][:14]) + 0.1 * US[1][:14], US[0][:14]
    fit, other = (fit_oe(y, u, (1, 1), trend="ct", method=m) for m in ("delta", "chebyshev"))
    assert fit.complete and len(fit.stationary_points)
    assert [*fit.stationary_points["cost"]] == pytest.approx([*other.stationary_points["cost"]])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"baseline": "own"}, "baseline"),
        ({"baseline": "each", "trend": "n"}, "rules out"),
        ({"trend": "ct", "initial": "zero"}, "rules out"),
        ({"initial": "settled", "trend": "n"}, "starts at 0"),
        ({"initial": "settled", "trend": "ct", "delay": 0}, "two samples"),
        ({"initial": "settled", "method": "delta"}, "chebyshev"),
        ({"baseline": "each", "u": [np.zeros(60), np.ones(45)]}, "own baseline"),
        ({"trend": "ct", "u": [np.arange(60), np.arange(45)]}, "own drift"),
    ],
)
def test_bad_requests_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        fit_oe(**{"y": YS, "u": US, "order": (1, 1)} | changes)
