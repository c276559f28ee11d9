"""The stationary points of the H2 error of a reduced model, as eigenvalues of an RMEP.

Transfer functions have descending coefficients. A feedthrough term is left out, since the reduced
model carries it over unchanged. Only real eigenvalues with a stable denominator are approximants.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers import MatrixPolynomial
from sysid.errors import InputError

# A matrix polynomial whose keys list the parameters, numbered from 1, that multiply each matrix.
_Products = dict[tuple[int, ...], np.ndarray]


def walsh_rmep(num: ArrayLike, den: ArrayLike, order: int, discrete: bool) -> MatrixPolynomial:
    """The quadratic RMEP num·a − b·den − ã²·g = 0 of Lagauw, Agudelo and De Moor.

    The parameters are a_1, …, a_r of the reduced denominator sʳ + a_1 sʳ⁻¹ + … + a_r, and the
    eigenvector is (1, b, g), with b the reduced numerator. ã is a(−s), or a reversed in discrete
    time: by Walsh's theorem the error has a double zero at each mirrored pole. Stationary points at
    which b/a has a lower order, or is zero, are not among the eigenvalues.
    """
    num, den = _strictly_proper(num, den, order)
    states = len(num)
    terms: _Products = defaultdict(lambda: np.zeros((states + order, states + 1)))
    for shift in range(order):
        terms[()][shift : shift + states + 1, 1 + shift] = -den
    for i in range(order + 1):
        terms[(i,)][i : i + states, 0] = num
    for i, j in product(range(order + 1), repeat=2):
        shift, sign = (2 * order - i - j, 1) if discrete else (i + j, (-1) ** (i + j))
        terms[i, j][:, 1 + order :] = -sign * np.eye(states + order, states - order, k=-shift)
    return _collect(terms, order)


def lyapunov_rmep(
    num: ArrayLike, den: ArrayLike, order: int, discrete: bool = False
) -> MatrixPolynomial:
    """The RMEP of section 7.4 of Vermeersch, "The (Block) Macaulay Matrix".

    The parameters are (a_1, …, a_r, b_1, …, b_r) of the reduced model
    (b_1 sʳ⁻¹ + … + b_r) / (sʳ + a_1 sʳ⁻¹ + … + a_r), so the denominator of an eigenvalue λ is
    [1, *λ[:r]]. The eigenvector holds −1, the reduced and the mixed Gramian, and their derivatives
    by a. Eigenvalues with b = 0 are not approximants.
    """
    num, den = _strictly_proper(num, den, order)
    unit = np.eye(order)
    full: _Products = {(): np.eye(len(num), k=-1) - np.outer(np.eye(len(num))[0], den[1:])}
    reduced: _Products = {(i + 1,): -np.outer(unit[0], unit[i]) for i in range(order)}
    reduced[()] = np.eye(order, k=-1)
    output: _Products = {(order + i + 1,): unit[i] for i in range(order)}
    # Up to a constant, the squared error is the sum of weights · Gramian over these two.
    cross: _Products = {(): -2 * num}
    gramians = [
        (_gramian_operator(left, reduced, discrete), _kron(weights, output), len(left[()]) * order)
        for left, weights in ((reduced, output), (full, cross))
    ]
    unknowns = (order + 1) * order * (order + len(num))
    terms: _Products = defaultdict(lambda: np.zeros((unknowns + 2 * order, unknowns + 1)))

    def add(block: _Products, rows: slice | int, columns: slice) -> None:
        for factors, matrix in block.items():
            terms[factors][rows, columns] += matrix

    start = 0
    for operator, weights, size in gramians:
        blocks = [slice(start + i * size, start + (i + 1) * size) for i in range(order + 1)]
        terms[()][start, -1] = -1  # both input vectors are e_1
        add(operator, blocks[0], blocks[0])
        for i in range(1, order + 1):
            add(operator, blocks[i], blocks[i])
            add(_derivative(operator, i), blocks[i], blocks[0])
            add(weights, unknowns + i - 1, blocks[i])
            add(_derivative(weights, order + i), unknowns + order + i - 1, blocks[0])
        start = blocks[-1].stop
    return _collect(terms, 2 * order)


def _strictly_proper(num: ArrayLike, den: ArrayLike, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The n numerator coefficients of the strictly proper part, and the monic denominator."""
    num, den = (np.trim_zeros(np.array(part, dtype=float, ndmin=1), "f") for part in (num, den))
    if len(num) > len(den):
        raise InputError("the model is improper: its numerator has the higher degree")
    if not 0 < order < len(den) - 1:
        raise InputError(f"the order must be above 0 and below the model's {len(den) - 1}")
    num, den = np.pad(num, (len(den) - len(num), 0)) / den[0], den / den[0]
    return (num - num[0] * den)[1:], den


def _gramian_operator(left: _Products, right: _Products, discrete: bool) -> _Products:
    """Return the matrix of W ↦ L W + W Rᵀ, or of W ↦ L W Rᵀ − W in discrete time."""
    left_unit, right_unit = np.eye(len(left[()])), np.eye(len(right[()]))
    operator = _kron(left, right if discrete else {(): right_unit})
    second = _kron({(): left_unit}, {(): -right_unit} if discrete else right)
    return _summed([*operator.items(), *second.items()])


def _kron(left: _Products, right: _Products) -> _Products:
    """Return the Kronecker product of two matrix polynomials."""
    return _summed((i + j, np.kron(left[i], right[j])) for i, j in product(left, right))


def _summed(terms: Iterable[tuple[tuple[int, ...], np.ndarray]]) -> _Products:
    """Build a matrix polynomial from (key, matrix) pairs, adding the matrices of equal keys."""
    result: _Products = {}
    for key, matrix in terms:
        result[key] = result.get(key, 0) + matrix
    return result


def _derivative(terms: _Products, parameter: int) -> _Products:
    """Differentiate a matrix polynomial by one parameter, numbered from 1."""
    return _summed(
        (factors[:place] + factors[place + 1 :], matrix)
        for factors, matrix in terms.items()
        for place in np.flatnonzero(np.equal(factors, parameter))
    )


def _collect(terms: _Products, parameters: int) -> MatrixPolynomial:
    """Convert products of parameters to a `MatrixPolynomial`, adding up equal products.

    The factor 0 stands for the leading coefficient, which is 1.
    """
    exponents = [tuple(factors.count(i + 1) for i in range(parameters)) for factors in terms]
    return MatrixPolynomial(_summed(zip(exponents, terms.values(), strict=True)))
