import numpy as np
import pytest
from scipy import linalg, signal

from eigensolvers import RankDecisionError, solve
from sysid.errors import InputError
from sysid.models.h2.rmep import lyapunov_rmep, walsh_rmep
from tests.eigensolvers.delta.problems import assert_same_points, real_eigenvalues
from tests.support import load_cases

CASES = {case["name"]: case for case in load_cases("h2")}


def h2_error(case, denominator):
    """With the best numerator, from the Gramian of both models together."""
    full, inputs, output, _ = signal.tf2ss(case["num"], case["den"])
    reduced, more_inputs, _, _ = signal.tf2ss([1], denominator)
    states, inputs = linalg.block_diag(full, reduced), np.vstack([inputs, more_inputs])
    if case["discrete"]:
        gramian = linalg.solve_discrete_lyapunov(states, inputs @ inputs.T)
    else:
        gramian = linalg.solve_continuous_lyapunov(states, -inputs @ inputs.T)
    n, (output,) = len(full), output
    cross = gramian[n:, :n] @ output
    return np.sqrt(output @ gramian[:n, :n] @ output - cross @ linalg.solve(gramian[n:, n:], cross))


def stable(case, points):
    poles = [np.roots([1, *point]) for point in points]
    return points[[max(abs(p) - 1 if case["discrete"] else p.real) < -1e-9 for p in poles]]


def eigenvalues(build, case, order):
    return solve(build(case["num"], case["den"], order, case["discrete"]), method="delta")


@pytest.mark.parametrize(
    ("name", "order", "error"),
    [
        (name, fit["order"], fit["h2_error"])
        for name, case in CASES.items()
        for fit in case["fits"]
        if fit["order"] < 4
    ],
)
def test_walsh_form_holds_the_optimum(name, order, error):
    case = CASES[name]
    points = stable(case, real_eigenvalues(eigenvalues(walsh_rmep, case, order)))
    assert min(h2_error(case, [1, *point]) for point in points) == pytest.approx(error, rel=1e-5)


@pytest.mark.slow
def test_spanos3_at_order_4_has_eigenvalues_beyond_floating_point():
    case = CASES["spanos3"]
    solution = eigenvalues(walsh_rmep, case, 4)
    assert (len(solution), solution.exhaustive) == (129, True)
    points = stable(case, real_eigenvalues(solution))
    points = points[np.abs(points).max(axis=1) < 1e4]  # where the Gramian can be solved for
    assert min(h2_error(case, [1, *a]) for a in points) == pytest.approx(0.03583408, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "order", "count"), [("ahmad1", 2, 17), ("lepschy", 2, 71), ("lepschy", 3, 209)]
)
def test_walsh_counts(name, order, count):
    assert len(eigenvalues(walsh_rmep, CASES[name], order)) == count


@pytest.mark.parametrize("seed", range(10))
def test_poles_over_four_decades_lose_no_eigenvalue(seed):
    generator = np.random.default_rng(seed)
    den = np.poly(-(10 ** generator.uniform(-2, 2, 10)))
    problem = walsh_rmep(generator.standard_normal(10) * den[:-1], den, 1, discrete=False)
    assert len(solve(problem, method="delta")) == 19


@pytest.mark.slow
@pytest.mark.parametrize("gap", 10.0 ** -np.arange(0, 4, 0.25))
def test_nearly_equal_poles_give_the_right_count_and_only_close_ones_may_be_refused(gap):
    poles = np.array([-0.25, -1.68, -1.92, -1.92 - gap])
    num = sum(r * np.poly(np.delete(poles, i)) for i, r in enumerate([-1.3, 0.4, 0.9, -1.4]))
    assert len(solve(walsh_rmep(num, np.poly(poles), 1, False), method="delta")) == 7
    try:
        assert len(solve(lyapunov_rmep(num, np.poly(poles), 1), method="delta")) == 18
    except RankDecisionError:
        assert gap < 0.15


def test_example_7_8_gives_both_stable_approximants():
    solution = eigenvalues(lyapunov_rmep, CASES["agudelo"], 1)
    assert len(solution) == 14
    points = real_eigenvalues(solution)
    approximants = points[(points[:, 0] > 0) & (np.abs(points[:, 1]) > 1e-9)]
    assert_same_points(approximants, [(9.6796, 1.2799), (0.2671, -0.0437)], 1e-4)


@pytest.mark.parametrize("name", ["ahmad1", "fourdisk"])
def test_both_forms_agree_at_order_1(name):
    case = CASES[name]
    points = real_eigenvalues(eigenvalues(lyapunov_rmep, case, 1))
    found = stable(case, points[np.abs(points[:, 1]) > 1e-9, :1])
    assert_same_points(found, stable(case, real_eigenvalues(eigenvalues(walsh_rmep, case, 1))))


@pytest.mark.parametrize("name", ["agudelo", "fourdisk"])
def test_lyapunov_form_loses_rank_at_the_approximants_of_order_2(name):
    case = CASES[name]
    solution = eigenvalues(walsh_rmep, case, 2)
    problem = lyapunov_rmep(case["num"], case["den"], 2, case["discrete"])
    for a in stable(case, real_eigenvalues(solution)):
        vector = solution.eigenvectors[np.abs(solution.eigenvalues - a).max(axis=1).argmin()]
        b = (vector[1:3] / vector[0]).real
        exact, off = (linalg.svdvals(problem([*a, *(b * scale)]))[-1] for scale in (1, 1.1))
        assert exact < 1e-7 * off


@pytest.mark.parametrize("build", [walsh_rmep, lyapunov_rmep])
def test_feedthrough_and_a_common_factor_change_nothing(build):
    num, den = np.array([0, 1, 9, -10]), np.array([1, 12, 49, 78])
    plain, other = build(num, den, 1, False), build(2 * (num + 3 * den), 2 * den, 1, False)
    assert np.allclose(plain.coefficients, other.coefficients)


@pytest.mark.parametrize("build", [walsh_rmep, lyapunov_rmep])
def test_refusals(build):
    with pytest.raises(InputError, match="improper"):
        build([1, 2, 3, 4], [1, 2, 3], 1, False)
    with pytest.raises(InputError, match="order"):
        build([1], [1, 2, 3], 2, False)
