"""The eigenvalues to any accuracy: the steps of the Gröbner basis again, in extended precision.

The run modulo a prime has settled which entries are zero and how many eigenvalues are distinct, so
no rank is decided here. They are read from a rational univariate representation, after Rouillier.
Let the function g have the value θ at an eigenvalue λ of multiplicity m. Then

    Σ_j trace(f gʲ) / tʲ⁺¹ = Σ_λ m f(λ) / (t − θ).

A Hankel system gives the denominator, and the residues for f = 1 and f = λ_i give m and λ.
"""

from itertools import combinations

import numpy as np
from flint import acb, acb_poly, arb, ctx

from eigensolvers.errors import ProblemError, TooLargeError
from eigensolvers.exact.floats import Floats, Matrix, precision, simple_roots, solved
from eigensolvers.exact.quotient import Quotient
from eigensolvers.macaulay.roots import balance_family
from eigensolvers.progress import report

_FIRST_BITS, _BITS_PER_EIGENVALUE = 384, 12  # about what the Hankel system loses
_SPARE_BITS = 100  # the errors must lie this far below the distance between two eigenvalues
_FLOAT_SECONDS = 5e-9  # for the eigenvalues of rounded matrices, per cubed order
_SHIFT = 2  # the pole of g, in geometric means of the eigenvalues of ℓ
_NEAR_ZERO = 2.0**-20  # what an eigenvalue 0 counts for in that mean


def precise_eigenvalues(quotient: Quotient, seconds: float) -> np.ndarray:
    """The eigenvalues of a finite `quotient`, repeated by multiplicity, and rounded to floats.

    Raises:
        TooLargeError: the precision that they need would take more than about `seconds`.
    """
    size = len(quotient.standard)
    if not size:
        return np.empty((0, quotient.basis.monomials.parameters), complex)
    floats = Floats(quotient.basis.is_complex)
    bits = _FIRST_BITS + _BITS_PER_EIGENVALUE * size
    while (seconds := seconds - _seconds(quotient, bits)) > 0:
        try:
            with precision(bits):
                return _eigenvalues(quotient, floats, f"extended precision, {bits:,} bits")
        except ArithmeticError:
            bits *= 2
    raise TooLargeError(f"{size:,} eigenvalues would take too long in {bits:,}-bit arithmetic")


def rounded_multiplications(quotient: Quotient, seconds: float) -> np.ndarray:
    """The matrices of multiplication by each parameter, as balanced floats.

    They come from one run at the first precision, which may be too low. Raises `TooLargeError` if
    that would take over about `seconds`.
    """
    size, floats = len(quotient.standard), Floats(quotient.basis.is_complex)
    if _basis_seconds(quotient, _FIRST_BITS) + _FLOAT_SECONDS * size**3 > seconds:
        raise TooLargeError(f"{size:,} eigenvalues would take too long in extended precision")
    report(f"extended precision, {_FIRST_BITS} bits: matrices of order {size:,}")
    with precision(_FIRST_BITS):
        family = quotient.multiplications(_coefficients(quotient, floats), floats)
    family = family.astype(complex if quotient.basis.is_complex else float)
    if not np.isfinite(family).all():
        raise OverflowError("the matrices are beyond the range of floating-point numbers")
    return balance_family(family)


def _matrix_bits(quotient: Quotient, bits: int) -> int:
    """The precision for the multiplication matrices, when the eigenvalues get so many `bits`.

    Errors in the matrices only move simple eigenvalues, but they would split multiple ones.
    """
    simple = len(quotient.multiplicities) == len(quotient.standard)
    return min(_FIRST_BITS + bits // 4, bits) if simple else bits


def _product_seconds(bits: int) -> float:
    return 3e-8 + 6e-8 * (bits / 768) ** 1.6


def _basis_seconds(quotient: Quotient, bits: int) -> float:
    steps = [*(step.elimination for step in quotient.basis.steps), quotient.border_forms]
    return sum(s.entries * (1e-7 + _product_seconds(bits) * len(s.targets) / 20) for s in steps)


def _seconds(quotient: Quotient, bits: int) -> float:
    size, short = len(quotient.standard), _matrix_bits(quotient, bits)
    products = 4 * size * _product_seconds(short) + (size + 300) * _product_seconds(bits)
    return _basis_seconds(quotient, short) + products * size**2


def _eigenvalues(quotient: Quotient, floats: Floats, stage: str) -> np.ndarray:
    """The eigenvalues at the working precision; `ArithmeticError` if that is too low."""
    size, count = len(quotient.standard), len(quotient.multiplicities)
    report(f"{stage}: the {len(quotient.basis.steps)} steps of the Gröbner basis")
    with precision(_matrix_bits(quotient, ctx.prec)):
        arrays = quotient.multiplications(_coefficients(quotient, floats), floats)
        family = [floats.matrix(array) for array in arrays]
        weights = np.random.default_rng(0).uniform(1, 2, (2, len(family))).tolist()
        first, second = (_combination(family, some) for some in weights)
        bounded = _bounded(first, floats)

    report(f"{stage}: the traces of matrices of order {size:,}")
    left, right = _trace_factors(quotient, family, floats)
    probes = [left, *(left * matrix for matrix in family), left * second * second]
    traces = np.empty((2 * count, len(probes)), object)
    for row in traces:
        row[:] = [(probe * right).trace().mid() for probe in probes]
        right = (bounded * right).mid()

    report(f"{stage}: the roots of a polynomial of degree {count:,}")
    ones, *residues, squares = _residues(traces, floats)
    points = (residues / ones).T
    # The residues of a linear form and of its square must agree. That shows all errors so far.
    values = points @ weights[1]
    noise = max(abs(defect).abs_upper() for defect in squares / ones - values**2).sqrt()
    gaps = (abs(one - other) for one, other in combinations(values, 2))
    if not all(noise * 2**_SPARE_BITS < gap for gap in [*gaps, arb(1)]):
        raise ArithmeticError("too few digits are left")
    copies = np.rint(ones.astype(complex).real) if count < size else np.ones(count)
    if sorted(copies) != quotient.multiplicities:
        raise ArithmeticError("the multiplicities are wrong")
    rounded = np.array([[_rounded(value, noise) for value in point] for point in points])
    if not np.isfinite(rounded).all():
        raise ProblemError("an eigenvalue is beyond the range of floating-point numbers")
    return np.repeat(rounded, copies.astype(int), axis=0)


def _coefficients(quotient: Quotient, floats: Floats) -> list[np.ndarray]:
    """The coefficients of every polynomial of the Gröbner basis, in the working precision."""
    values = [floats.numbers(*parts) for parts in quotient.basis.given]
    for elimination, terms in quotient.basis.steps:
        rows = elimination.remainders(values, floats)
        rows = floats.solve(rows[:, [places[0] for places in terms]], rows)
        values += [row[places] for row, places in zip(rows, terms, strict=True)]
    return values


def _combination(family: list[Matrix], weights: list[float]) -> Matrix:
    terms = [matrix * weight for matrix, weight in zip(family, weights, strict=True)]
    return sum(terms[1:], terms[0]).mid()


def _bounded(linear: Matrix, floats: Floats) -> Matrix:
    """The matrix of g = s / (ℓ + s), for the matrix `linear` of ℓ and a typical size s.

    In the powers of ℓ itself, one huge eigenvalue would drown the rest.
    """
    identity = floats.matrix(np.eye(linear.nrows()))
    mean = abs((linear - _NEAR_ZERO * identity).det().mid()).root(linear.nrows())
    shift = (_SHIFT * mean * identity).mid()
    return solved((linear + shift).mid(), shift)


def _trace_factors(quotient: Quotient, family: list[Matrix], floats: Floats) -> list[Matrix]:
    """L and R with trace(L f(X) R) = trace f(X), for every f.

    For the standard monomials b = λ^ω e_c, column c of R is Σ_ω X^ω (unit vector b), by Horner's
    rule, and row c of L picks e_c. Without multiple eigenvalues, random vectors do as well: they
    put other weights in place of the multiplicities.
    """
    standard, monomials = quotient.standard, quotient.basis.monomials
    if len(quotient.multiplicities) == len(standard):
        left, right = np.random.default_rng(1).standard_normal((2, 1, len(standard)))
        return [floats.matrix(left), floats.matrix(right.T)]
    exponents, _ = monomials.split(standard)
    degrees, factors = exponents.sum(axis=1), exponents.argmax(axis=1)
    identity = np.eye(len(standard), dtype=int)
    sums = identity.astype(object)
    for degree in range(degrees.max(), 0, -1):
        for index, matrix in enumerate(family):
            children = np.flatnonzero((degrees == degree) & (factors == index))
            parents = standard.searchsorted(standard[children] - monomials.variables[index])
            sums[:, parents] += floats.array(matrix * floats.matrix(sums[:, children]))
    return [floats.matrix(identity[degrees == 0]), floats.matrix(sums[:, degrees == 0])]


def _residues(traces: np.ndarray, floats: Floats) -> np.ndarray:
    """For each column, the residues of Σ_j column_j / tʲ⁺¹ at its poles."""
    count = len(traces) // 2
    hankel = traces[np.add.outer(range(count), range(count)), 0]
    denominator = acb_poly([*floats.solve(hankel, -traces[count:, :1]).ravel(), 1])
    # In ℓ / s = 1 / g − 1 the roots differ by their sizes, which the iteration needs for its start.
    unbounded = acb_poly(denominator.coeffs()[::-1])(acb_poly([1, 1]))
    poles = [(1 / (root + 1)).mid() for root in simple_roots(unbounded)]
    series = (acb_poly(list(column)) for column in traces[count - 1 :: -1].T)
    numerators = [(denominator * part).right_shift(count) for part in series]
    values = [[f(pole).mid() for pole in poles] for f in (*numerators, denominator.derivative())]
    return np.array(values[:-1], object) / values[-1]


def _rounded(value: acb, noise: arb) -> complex:
    real, imaginary = (float(x) if abs(x) > noise else 0.0 for x in (value.real, value.imag))
    return complex(real, imaginary)
