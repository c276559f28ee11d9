from math import inf, prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eigensolvers import InfiniteSolutionsError, ProblemError, TooLargeError
from eigensolvers.delta.square import delta_cost, solve_square
from eigensolvers.system import MultiparameterSystem
from tests.eigensolvers.delta.problems import (
    LINEAR,
    LINEAR_EIGENVALUES,
    assert_same_points,
    random_problem,
)


def random_system(sizes, degree=1, seed=0, is_complex=False):
    return MultiparameterSystem(
        random_problem((n, n), len(sizes), degree, seed + i, is_complex)
        for i, n in enumerate(sizes)
    )


def test_row_selections_of_example_1():
    problem = MultiparameterSystem({e: a[i : i + 2] for e, a in LINEAR.items()} for i in (0, 1))
    expected = [*LINEAR_EIGENVALUES, (-0.3571, -1.2143)]
    assert_same_points(solve_square(problem).eigenvalues, expected, 1e-4)


@given(
    st.sampled_from([((4,), 3), ((3, 4), 1), ((2, 3, 2), 1), ((2, 3), 2), ((1, 2), 3)]),
    st.integers(0, 10**6),
    st.booleans(),
)
def test_random_problems_have_the_bezout_count(shape, seed, is_complex):
    sizes, degree = shape
    problem = random_system(sizes, degree, seed, is_complex)
    solution = solve_square(problem)
    assert len(np.unique(solution.eigenvalues.round(7), axis=0)) == prod(degree * n for n in sizes)
    growth = (1 + np.abs(solution.eigenvalues).max(axis=1)) ** degree
    for equation, part in zip(problem.equations, problem.split(solution.eigenvectors), strict=True):
        assert np.allclose(np.linalg.norm(part, axis=1), 1)
        defects = np.einsum("sij,sj->si", equation(solution.eigenvalues), part)
        assert (np.abs(defects).max(axis=1) < 1e-12 * growth).all()


def test_singular_problem_with_parallel_lines():
    # (x = 1 or y = 2) and (x = 3 or x + y = 7), in a basis that hides it
    left, right = np.random.default_rng(0).standard_normal((2, 2, 2))
    first = {(0, 0): [-1, -2], (1, 0): [1, 0], (0, 1): [0, 1]}
    second = {(0, 0): [-3, -7], (1, 0): [1, 1], (0, 1): [0, 1]}
    problem = MultiparameterSystem(
        {e: left @ np.diag(d) @ right for e, d in terms.items()} for terms in (first, second)
    )
    assert_same_points(solve_square(problem).eigenvalues, [(1, 6), (3, 2), (5, 2)])


def test_a_common_factor_gives_infinitely_many_solutions():
    (equation,) = random_system([3, 3]).equations[:1]
    with pytest.raises(InfiniteSolutionsError, match="dimension 1"):
        solve_square(MultiparameterSystem([equation, equation]))


def test_refusals():
    tall = MultiparameterSystem([LINEAR, LINEAR])
    assert delta_cost(tall) == (inf, inf)
    with pytest.raises(ProblemError, match="2 square equations"):
        solve_square(tall)
    with pytest.raises(TooLargeError):
        solve_square(random_system([100, 100, 100]))
    for equations, message in [
        ([], "no equations"),
        (LINEAR, "must be a list"),
        ([LINEAR, {(1,): 1}], "numbers of parameters"),
        ([{(1,): np.ones((2, 3))}], "too few rows"),
    ]:
        with pytest.raises(ProblemError, match=message):
            MultiparameterSystem(equations)
