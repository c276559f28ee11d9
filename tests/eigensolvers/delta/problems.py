"""Problems and comparisons that the tests of the Δ methods share."""

from itertools import product

import numpy as np
from scipy.optimize import linear_sum_assignment

from eigensolvers import MatrixPolynomial

# Examples 1 and 12 of Hochstenbach, Košir and Plestenjak.
LINEAR = {
    (0, 0): [[1, 2], [3, 4], [3, 1]],
    (1, 0): [[1, 3], [5, 1], [1, 4]],
    (0, 1): [[4, 1], [1, 3], [4, 1]],
}
LINEAR_EIGENVALUES = [(2.6393, 3.0435), (-1.3577, 0.4365), (0.4553, -1.8007)]
QUADRATIC = LINEAR | {
    (2, 0): [[2, 3], [1, 1], [1, 2]],
    # The paper prints 3 for the last 2, but its table of eigenvalues is that of this problem.
    (1, 1): [[1, 1], [2, 2], [2, 3]],
    (0, 2): [[3, 1], [3, 2], [1, 2]],
}
_PAIRS = [
    (-7.5148 + 10.2523j, -3.8435 - 2.4388j),
    (-7.6951 + 1.3198j, 6.3264 + 2.2203j),
    (0.3122 + 0.1675j, -0.6460 - 1.2328j),
    (-0.1483 + 0.8975j, -0.8786 + 0.1559j),
    (-0.8086 + 0.3135j, -0.1788 + 0.6154j),
]
QUADRATIC_EIGENVALUES = [*_PAIRS, *np.conj(_PAIRS), (0.6829, 0.7594), (-0.9391, -1.0037)]


def random_problem(shape, parameters, degree=1, seed=0, is_complex=False):
    generator = np.random.default_rng(seed)
    exponents = [e for e in product(range(degree + 1), repeat=parameters) if sum(e) <= degree]
    real, imaginary = generator.standard_normal((2, len(exponents), *shape))
    return MatrixPolynomial(dict(zip(exponents, real + 1j * is_complex * imaginary, strict=True)))


def assert_same_points(found, expected, tolerance=1e-8):
    """The two lists match one to one, relative to 1 + the size of each point."""
    found, expected = np.asarray(found), np.asarray(expected)
    assert len(found) == len(expected)
    distances = np.abs(found[:, None] - expected).max(axis=2) / (1 + np.abs(expected).max(axis=1))
    assert distances[linear_sum_assignment(distances)].max() < tolerance


def real_eigenvalues(solution):
    return solution.eigenvalues[np.abs(solution.eigenvalues.imag).max(axis=1) < 1e-9].real


def gradient(cost, point, step=1e-6):
    steps = step * np.eye(len(point))
    return np.array([cost(point + one) - cost(point - one) for one in steps]) / (2 * step)
