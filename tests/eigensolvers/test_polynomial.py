import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from eigensolvers import MatrixPolynomial, ProblemError
from tests.eigensolvers.problems import random_problem, system

problems = st.builds(
    random_problem,
    st.integers(1, 3),
    st.integers(1, 3),
    st.integers(1, 4),
    st.integers(0, 99),
    st.booleans(),
    st.sampled_from(["monomial", "chebyshev"]),
)


def test_evaluation_in_both_bases():
    terms = {(0, 0): 1, (2, 1): 3}
    assert MatrixPolynomial(terms)([2, 5]) == 1 + 3 * 4 * 5
    assert MatrixPolynomial(terms, "chebyshev")([2, 5]) == 1 + 3 * 7 * 5
    assert MatrixPolynomial(terms)([[2, 5], [0, 0]]).ravel().tolist() == [61, 1]


@given(problems)
def test_monomial_form_has_the_same_values(problem):
    point = np.array([0.3 + 0.2j, -0.8, 1.4])[: problem.parameters]
    assert problem.to_monomial().basis == "monomial"
    np.testing.assert_allclose(problem.to_monomial()(point), problem(point), atol=1e-11)


@given(problems)
def test_derivatives_match_differences(problem):
    point = np.array([0.3, -0.8, 1.1])[: problem.parameters]
    for index, step in enumerate(1e-6 * np.eye(problem.parameters)):
        slope = (problem(point + step) - problem(point - step)) / 2e-6
        np.testing.assert_allclose(problem.derivative(index)(point), slope, atol=1e-6)


def test_zero_terms_do_not_raise_the_degree():
    problem = MatrixPolynomial({(1,): sparse.eye_array(2), (5,): np.zeros((2, 2))})
    assert (problem.degree, problem.shape, problem.parameters) == (1, (2, 2), 1)


def test_equations_are_stacked():
    problem = system([{(1, 0): 2, (0, 0): 1j}, {(0, 1): [3, 4]}])
    assert problem([1, 10]).tolist() == [[2 + 1j], [30], [40]]


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({}, "non-empty mapping"),
        ([np.eye(2)], "non-empty mapping"),
        ({0: np.eye(2)}, "not a tuple"),
        ({(-1,): np.eye(2)}, "not a tuple of integers from 0"),
        ({(0.5,): np.eye(2)}, "not a tuple of integers"),
        ({(0,): np.eye(2), (0, 1): np.eye(2)}, "differ in length"),
        ({(0,): np.eye(2), (1,): np.eye(3)}, r"mismatched shapes.*\(2, 2\).*\(3, 3\)"),
        ({(0,): [[1, np.nan]]}, "non-finite"),
        ({(0,): [[1, np.inf * 1j]]}, "non-finite"),
        ({(0,): [[1, None]]}, r"coefficient of \(0,\)"),
        ({(0,): [[1, 2], [3]]}, "not a matrix of numbers"),
        ({(0,): [["1"]]}, "not a matrix of numbers"),
        ({(0,): np.ones((2, 2, 2))}, "not a matrix"),
        ({(0,): np.ones((0, 2))}, "not a matrix"),
    ],
)
def test_malformed_terms_are_named(terms, cause):
    with pytest.raises(ProblemError, match=cause):
        MatrixPolynomial(terms)


def test_other_misuse_is_named():
    with pytest.raises(ProblemError, match="unknown basis"):
        MatrixPolynomial({(1,): 1}, "legendre")
    with pytest.raises(ProblemError, match="needs 2 values"):
        MatrixPolynomial({(1, 1): 1})([1, 2, 3])
    with pytest.raises(ProblemError, match="equations differ"):
        system([{(1,): 1}, {(1, 0): 1}])
