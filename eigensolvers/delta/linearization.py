"""A matrix polynomial as a larger pencil in the same parameters.

Generalizes sections 5.2 and 5.3 of Hochstenbach, Košir and Plestenjak to any degree: each entry of
the eigenvector is repeated times just those monomials that its own column needs.
"""

from collections.abc import Iterable
from math import comb

import numpy as np

from eigensolvers.delta.determinants import Pencil
from eigensolvers.polynomial import Exponent, MatrixPolynomial

# For each monomial but 1: the parameter that it is split into, and the cofactor.
_Splits = dict[Exponent, tuple[int, Exponent]]

_MOST_PLANNED = 20_000


def linearize(problem: MatrixPolynomial) -> Pencil:
    """A pencil with the eigenvalues of `problem`, and as many more rows than columns."""
    rows, columns = problem.shape
    parameters = problem.parameters
    plans = _plans(problem)
    entries = [(column, monomial) for column, (basis, _) in enumerate(plans) for monomial in basis]
    place = {entry: index for index, entry in enumerate(entries)}
    shape = (parameters + 1, rows + len(entries) - columns, len(entries))
    matrices = np.zeros(shape, problem.coefficients.dtype)

    for exponent, coefficient in problem.terms.items():
        for column in np.flatnonzero(coefficient.any(axis=0)).tolist():
            parameter, cofactor = plans[column][1].get(exponent, (-1, exponent))
            matrices[parameter + 1, :rows, place[column, cofactor]] = coefficient[:, column]
    for row, (column, monomial) in enumerate((e for e in entries if any(e[1])), start=rows):
        parameter, cofactor = plans[column][1][monomial]
        matrices[0, row, place[column, monomial]] = -1
        matrices[parameter + 1, row, place[column, cofactor]] = 1

    owners, powers = zip(*entries, strict=True)
    monomials = np.hstack([np.eye(columns, dtype=int)[list(owners)], powers])
    return Pencil(matrices, min(parameters, rows - columns + 1), monomials)


def linear_width(problem: MatrixPolynomial) -> int:
    """The columns of the pencil that `linearize` gives; an upper bound, if they are very many."""
    degrees = problem.exponents.sum(axis=1)
    k, bound = problem.parameters, 0
    for used in np.transpose(problem.coefficients.any(axis=1)):
        own = np.maximum(degrees[used], 1)
        bound += max(min(int(own.sum()), comb(int(own.max(initial=1)) - 1 + k, k)), 1)
    if bound > _MOST_PLANNED:
        return bound
    return sum(len(basis) for basis, _ in _plans(problem))


def _plans(problem: MatrixPolynomial) -> list[tuple[list[Exponent], _Splits]]:
    patterns, kind = np.unique(problem.coefficients.any(axis=1).T, axis=0, return_inverse=True)
    plans = [
        _plan(map(tuple, problem.exponents[used].tolist()), problem.parameters) for used in patterns
    ]
    return [plans[index] for index in kind.ravel()]


def _plan(exponents: Iterable[Exponent], parameters: int) -> tuple[list[Exponent], _Splits]:
    """A small basis such that each of `exponents` and of itself is a parameter times a member."""
    basis = {(0,) * parameters}
    splits: _Splits = {}
    for exponent in sorted(exponents, key=lambda exponent: (sum(exponent), exponent)):
        while any(exponent) and exponent not in splits:
            options = [
                (index, (*exponent[:index], power - 1, *exponent[index + 1 :]))
                for index, power in enumerate(exponent)
                if power
            ]
            splits[exponent] = next((pair for pair in options if pair[1] in basis), options[0])
            exponent = splits[exponent][1]
            basis.add(exponent)
    return sorted(basis), splits
