"""All roots of a polynomial in extended precision, by the iteration of Ehrlich and Aberth."""

from itertools import pairwise

import numpy as np
from flint import acb, acb_poly, ctx

from eigensolvers.exact.floats import precision

_AT_REST = 16  # a value within so many rounding errors of zero
_RESOLVED = 1e-10  # the relative distance between roots that their floats still show well


def simple_roots(polynomial: acb_poly) -> list[acb]:
    """Each to the working precision. `ArithmeticError` if the iteration does not come to rest.

    A step takes z to z − 1 / (f′/f − Σ 1 / (z − others)).
    """
    polynomial = acb_poly([coefficient.mid() for coefficient in polynomial.coeffs()])
    roots, slope = _starts(polynomial), polynomial.derivative()
    floats, active = np.array(roots, complex), set(range(len(roots)))
    for _ in range(ctx.prec):  # into a cluster it converges linearly, at a bit or more a step
        for index in sorted(active):
            root, value = roots[index], polynomial(roots[index])
            if not abs(value.mid()) > _AT_REST * value.rad():
                active.remove(index)
                continue
            step = 1 / (slope(root).mid() / value.mid() - _repulsion(roots, floats, index))
            settled = float((abs(root) / abs(step)).mid().log()) / np.log(2)  # bits
            if not np.isfinite(settled):
                raise ArithmeticError("two roots have met")
            if settled > ctx.prec / 2 + 32:
                active.remove(index)
            # A short number is quicker to multiply by, and the bits beyond these mean nothing yet.
            with precision(min(64 + 3 * max(int(settled), 0), ctx.prec)):
                roots[index] = (root - step.mid()).mid()
            floats[index] = complex(roots[index])
        if not active:
            return roots
    raise ArithmeticError("the roots do not converge")


@np.errstate(all="ignore")
def _repulsion(roots: list[acb], floats: np.ndarray, index: int) -> acb | complex:
    gaps = floats[index] - np.delete(floats, index)
    if np.isfinite(1 / gaps).all() and (np.abs(gaps) > _RESOLVED * abs(floats[index])).all():
        return complex((1 / gaps).sum())
    others = roots[:index] + roots[index + 1 :]
    return sum((1 / (roots[index] - other) for other in others), acb(0)).mid()


def _starts(polynomial: acb_poly) -> list[acb]:
    """Points on circles whose radii are the slopes of the Newton polygon, as Bini proposed."""
    hull: list[tuple[int, float]] = []
    for power, coefficient in enumerate(polynomial.coeffs()):
        size = float(abs(coefficient).mid().log()) if coefficient != 0 else -10.0 * ctx.prec
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], (power, size)):
            hull.pop()
        hull.append((power, size))
    generator = np.random.default_rng(0)
    return [
        acb(-_slope(low, high), angle).exp().mid()
        for low, high in pairwise(hull)
        for angle in np.linspace(0, 2 * np.pi, high[0] - low[0], False) + generator.uniform(0, 6)
    ]


def _slope(low: tuple[int, float], high: tuple[int, float]) -> float:
    return (high[1] - low[1]) / (high[0] - low[0])
