"""Problems with known answers, and ways to compare answers, for the solver tests."""

import itertools

import numpy as np
from scipy.optimize import linear_sum_assignment

from eigensolvers import MatrixPolynomial

system = MatrixPolynomial.from_equations


def distance(found, expected):
    """The largest relative distance when the two lists are matched one to one."""
    expected = np.reshape(expected, (len(expected), -1))
    assert np.shape(found) == expected.shape
    table = np.linalg.norm(found[:, None] - expected, axis=2) / (1 + np.abs(expected).max(axis=1))
    return table[linear_sum_assignment(table)].max()


def random_problem(columns, parameters, degree, seed=0, complex_=False, basis="monomial"):
    generator = np.random.default_rng(seed)
    shape = (2, columns + parameters - 1, columns)
    return MatrixPolynomial(
        {
            exponent: np.tensordot([1, 1j * complex_], generator.standard_normal(shape), 1)
            for exponent in itertools.product(range(degree + 1), repeat=parameters)
            if sum(exponent) <= degree
        },
        basis,
    )


def univariate(coefficients, basis="monomial"):
    return MatrixPolynomial({(power,): value for power, value in enumerate(coefficients)}, basis)


# Vermeersch and De Moor, "Two complementary block Macaulay matrix algorithms": tables 2 to 5.
LINEAR = MatrixPolynomial(
    {
        (0, 0): [[2, 6], [4, 5], [0, 1]],
        (1, 0): [[1, 0], [0, 1], [1, 1]],
        (0, 1): [[4, 2], [0, 8], [1, 1]],
    }
)
THREE_PARAMETERS = MatrixPolynomial(
    {
        (0, 0, 0): [[2, 3], [2, 5], [0, 1], [1, 1]],
        (1, 0, 0): [[1, 0], [0, 1], [1, 1], [2, 1]],
        (0, 1, 0): [[4, 2], [2, 3], [3, 1], [3, 1]],
        (0, 0, 1): [[1, 2], [1, 4], [2, 1], [4, 2]],
    }
)
QUADRATIC = MatrixPolynomial(
    {
        (0, 0): [[1, 2], [3, 4], [3, 4]],
        (1, 0): [[2, 1], [0, 1], [1, 3]],
        (1, 1): [[3, 4], [2, 1], [0, 1]],
        (0, 2): [[1, 2], [4, 2], [2, 1]],
    }
)


def _volkmer():
    a = np.diag([4, 0, 0]), np.diag([20, 0])
    b = np.diag([1, 6, 1]), np.sqrt(3) * np.array([[0, 1], [1, 0]])
    c = np.eye(3, k=1) + np.eye(3, k=-1), np.diag([7, 1])
    lead, first, second = (
        np.kron(x[0], y[1]) - np.kron(y[0], x[1]) for x, y in [(b, c), (a, c), (b, a)]
    )
    # The printed eigenvalues are those of A + λB + μC.
    return system([{(0, 0): first, (1, 0): lead}, {(0, 0): second, (0, 1): lead}])


VOLKMER = _volkmer()
_PAIRS = [
    (1.4027 + 0.3941j, -1.3835 - 0.8431j),
    (-0.9699 + 0.7168j, -0.1113 + 0.5741j),
    (0.2737 + 0.0751j, -0.1917 - 0.2408j),
    (-0.4497 + 0.0662j, 0.6094 - 1.0534j),
]
TABLES = {
    2: (LINEAR, [(0.9338, -1.3750), (1.3683, 0.0552), (3.6026, -0.4183)]),
    3: (
        THREE_PARAMETERS,
        [
            (-0.8534, 1.1686, -1.5469),
            (2.8123, -0.6635, -1.2924),
            (-1.3941, 0.3207, 0.2656),
            (0.1653, -2.0595, 0.1933),
        ],
    ),
    4: (VOLKMER, [(-5, -5), (-1, -3), (-4.1089, 1.6171), (1.4422, -3.1410), (0, 0), (0, 0)]),
    5: (QUADRATIC, [*_PAIRS, *np.conj(_PAIRS), (0.8543, -0.9341)]),
}
