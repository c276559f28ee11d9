"""A list is called complete, and solutions infinitely many, only when that is confirmed."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyfromroots
from scipy.signal import convolve2d

from eigensolvers import (
    InfiniteSolutionsError,
    MatrixPolynomial,
    MultiparameterSystem,
    RankDecisionError,
    solve,
)
from eigensolvers.completeness import Checker
from eigensolvers.errors import ShortListError
from eigensolvers.refine import finish
from eigensolvers.solve import solve_checked
from sysid.costs import eigenvalues
from sysid.models.arma.rmep import arma_rmep
from sysid.models.h2.rmep import walsh_rmep
from tests.eigensolvers.problems import (
    QUADRATIC,
    VOLKMER,
    distance,
    random_problem,
    system,
    univariate,
)

FLOATING = ["delta", "macaulay", "sketch"]
CIRCLE = np.array([[-1, 0, 1.0], [0, 0, 0], [1, 0, 0]])


def chained(small, power):
    """x² − xy + ε = 0 with x = yᵖ + ε, and its roots by elimination."""
    problem = system(
        [{(2, 0): 1, (1, 1): -1, (0, 0): small}, {(0, power): 1, (1, 0): -1, (0, 0): small}]
    )
    x = np.polynomial.Polynomial([small, *[0] * (power - 1), 1])
    y = (x**2 - x * [0, 1] + small).roots()
    return problem, np.c_[x(y), y]


def near_double_circle(gap):
    lines = [[2, 1], [1, 0]], [[1, -3], [1, 0]]
    f, g = (convolve2d(convolve2d(CIRCLE, CIRCLE), line) for line in lines)
    f[0, 0] += gap
    g[0, 1] += gap
    return system([dict(np.ndenumerate(part)) for part in (f, g)])


def quartets(size):
    """Four roots of that modulus, and four of its inverse."""
    units = 1j ** np.arange(4)
    expected = np.r_[size * units, np.exp(0.25j * np.pi) * units / size]
    return MatrixPolynomial({(8,): 1, (4,): -(size**4), (0,): -1}), expected[:, None]


def relative_distance(found, expected):
    assert found.shape == expected.shape
    table = np.abs(found[:, None] - expected).max(axis=2) / np.abs(expected).max(axis=1)
    return table.min(axis=0).max()


OVERFLOW = univariate([-1, 1, -1e160, 1, 1]), np.c_[[1e80, -1e80, 1e-80j, -1e-80j]]
ONCE_LOST = {
    "chained": chained(1e-5, 6),
    "chained, computed": chained(np.pi * 1e-7, 5),
    "quartets": quartets(1e4),
    "quartets, computed": quartets(np.pi * 1e7),
    "overflow": OVERFLOW,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ONCE_LOST)
def test_roots_of_very_different_sizes_are_all_found(name):
    problem, expected = ONCE_LOST[name]
    solution = solve(problem)
    assert solution.exhaustive and solution.completeness.startswith("Confirmed")
    assert relative_distance(solution.eigenvalues, expected) < 1e-7
    assert solution.residuals.max() < 1e-14


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", FLOATING)
@pytest.mark.parametrize("name", ["chained", "quartets", "overflow"])
def test_a_named_method_finds_them_or_says_that_it_did_not(name, method):
    problem, expected = ONCE_LOST[name]
    try:
        solution = solve(problem, method)
    except RankDecisionError:
        assert method != "delta" or name == "overflow"
    else:
        assert relative_distance(solution.eigenvalues, expected) < 1e-7


@pytest.mark.parametrize("gap", [1e-5, 1e-7, 1e-12])
def test_a_nearby_curve_is_not_called_infinitely_many(gap):
    problem = near_double_circle(gap)
    solution = solve(problem)
    assert (len(solution), solution.exhaustive) == (9, True)


def test_a_named_method_calls_a_nearby_curve_unclear():
    with pytest.raises(RankDecisionError, match="does not confirm"):
        solve(near_double_circle(1e-7), "macaulay")


@pytest.mark.parametrize("method", ["auto", "delta", "macaulay", "groebner"])
def test_a_curve_that_only_rounding_has_cut_is_named_as_such(method):
    factor, *lines = np.random.default_rng(0).standard_normal((3, 2, 2))
    problem = system([dict(np.ndenumerate(convolve2d(factor, line))) for line in lines])
    with pytest.raises(InfiniteSolutionsError, match="to within the rounding"):
        solve(problem, method)


def test_entries_over_many_decades_are_not_taken_for_a_curve():
    generator = np.random.default_rng(23)
    terms = {
        e: a * (generator.random(a.shape) < 0.65) * 10.0 ** generator.integers(-60, 60, a.shape)
        for e, a in random_problem(3, 2, 1, 23).terms.items()
    }
    assert solve(MatrixPolynomial(terms), "groebner").exhaustive


def test_a_root_that_only_rounding_brings_in_is_left_out_and_named():
    # Two parallel asymptotes, in axes that are turned by an angle with a rounded sine.
    c, s = np.cos(1), np.sin(1)
    hyperbola = {(2, 0): c * s, (1, 1): s * s - c * c, (0, 2): -c * s, (0, 0): -1}
    solution = solve(system([hyperbola, {(1, 0): c, (0, 1): s, (0, 0): -2}]))
    assert distance(solution.eigenvalues, [(2 * c + s / 2, 2 * s - c / 2)]) < 1e-14
    assert solution.exhaustive and "except for 1" in solution.completeness


def test_the_checker_refuses_lists_that_are_short_doubled_or_merged():
    points = solve(QUADRATIC).eigenvalues
    with pytest.raises(ShortListError, match="8 of the 9") as caught:
        Checker(QUADRATIC).judged(finish(QUADRATIC, points[1:], "delta"))
    assert not pickle.loads(pickle.dumps(caught.value)).solution.exhaustive
    for twin in (points[1], points[1] * (1 + 1e-13)):
        with pytest.raises(RankDecisionError, match="1 of them are not eigenvalues"):
            Checker(QUADRATIC).judged(finish(QUADRATIC, [twin, *points[1:]], "delta", False))
    ring = MatrixPolynomial({(5,): 1, (1,): -1e-12})  # the mean of its roots is a root
    with pytest.raises(RankDecisionError, match="4 of them"):
        Checker(ring).judged(finish(ring, np.zeros(5), "delta"))


def test_rounded_spare_rows_are_checked_through_fewer_rows():
    mix = np.random.default_rng(0).standard_normal((12, 12))
    problem = MatrixPolynomial({e: mix @ a for e, a in VOLKMER.terms.items()})
    solution, checker = solve(problem), Checker(problem)
    assert len(checker.census.quotient().standard) == 2  # rounding has left only the origin
    assert (len(solution), solution.exhaustive) == (6, True)
    assert not checker.judged(finish(problem, solution.eigenvalues[1:], "delta")).exhaustive


def test_a_rounded_double_root_stays_one():
    solution = solve(univariate(polyfromroots([np.pi, np.pi, np.e])))
    assert solution.exhaustive and solution.multiplicities.tolist() == [1, 2, 2]


def test_a_check_that_is_too_costly_leaves_the_list_unconfirmed():
    solution = solve_checked(Checker(QUADRATIC, seconds=1e-6), "delta", {})
    assert (len(solution), solution.exhaustive) == (9, False)
    assert "too long" in solution.completeness


def test_a_singular_square_problem_is_counted():
    problem = MultiparameterSystem(
        [{(0, 0): np.diag([1, 2]), (1, 0): -np.diag([1, 0])}, {(1, 1): 1, (0, 0): -3}]
    )
    for method in ("auto", "groebner"):
        solution = solve(problem, method)
        assert distance(solution.eigenvalues, [(1, 3)]) < 1e-14 and solution.exhaustive


def test_isolated_eigenvalues_are_counted_beside_curves():
    problem = arma_rmep([0.41702, 0.72032, 0.01234, 0.30233, 0.14676], 2, 1)
    solution, checker = solve(problem, "delta"), Checker(problem)
    assert not solution.exhaustive and checker.has_all_isolated(solution)
    simple = np.flatnonzero(solution.multiplicities == 1)[0]
    short = finish(problem, np.delete(solution.eigenvalues, simple, axis=0), "delta")
    assert not checker.has_all_isolated(replace(short, exhaustive=False))


def test_a_model_may_take_its_rounding_errors_for_zeros():
    dust = 1e-16 * np.random.default_rng(0).standard_normal(2)
    problem = walsh_rmep([*dust, 1.8, 2], np.poly([-0.5, -1, -2 + 1j, -2 - 1j]), 2, False)
    assert not solve(problem, "delta").exhaustive
    listing = eigenvalues.list_eigenvalues(problem, "delta", 10)
    assert (listing.count, listing.exhaustive) == (16, True)


def test_a_model_lists_what_was_found_without_calling_it_complete():
    assert eigenvalues.list_eigenvalues(QUADRATIC, "delta", 10).exhaustive
    listing = eigenvalues.list_eigenvalues(ONCE_LOST["chained"][0], "macaulay", 10)
    assert (listing.count, listing.exhaustive) == (7, False)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("macaulay", "degree 2: a 3×12 matrix"),
        ("delta", "staircase step 1"),
        ("groebner", "extended precision"),
    ],
)
def test_progress_names_the_step_and_the_sizes(method, words):
    remarks = []
    options = {"grading": "total"} if method == "macaulay" else {}
    solve(QUADRATIC, method, progress=remarks.append, **options)
    assert any(words in remark for remark in remarks)
    count = len(remarks)
    solve(QUADRATIC, method)
    assert len(remarks) == count
