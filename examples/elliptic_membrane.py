"""Frequencies of an elliptic membrane with a fixed rim, by minimal perturbation.

In elliptic coordinates the Helmholtz equation separates into Mathieu's two equations,

    u'' + (λ − 2μ cos 2s) u = 0,  v'' − (λ − 2μ cosh 2t) v = 0,

with μ = (focus · frequency / 2)². Zero ends give the modes that are odd about both axes.
Example 6.2 of Han, Zhang and Li, "A minimal perturbation approach for the rectangular
multiparameter eigenvalue problem".
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from eigensolvers import MultiparameterSystem, solve

MAJOR, MINOR = 4.0, 1.0
FOCUS = np.sqrt(MAJOR**2 - MINOR**2)
RIM = np.arccosh(MAJOR / FOCUS)


def mathieu(sign, potential, length, size):
    """u'' + sign (λ − 2μ potential(2s)) u = 0, on polynomials that vanish at 0 and at `length`."""
    nodes, weights = legendre.leggauss(2 * size)
    basis = np.eye(size + 2, size) - np.eye(size + 2, size, k=-2)  # T_j − T_(j+2)
    table = np.sqrt(weights)[:, None] * chebyshev.chebvander(nodes, size + 1)
    values = sign * table @ basis
    second = table[:, :-2] @ chebyshev.chebder(basis, 2, scl=2 / length)
    # One row for each quadrature node: twice as many rows as columns.
    weighted = -2 * potential((nodes[:, None] + 1) * length) * values
    return {(0, 0): second, (1, 0): values, (0, 1): weighted}


def problem(sizes=(44, 14)):
    return MultiparameterSystem(
        [mathieu(1, np.cos, np.pi / 2, sizes[0]), mathieu(-1, np.cosh, RIM, sizes[1])]
    )


if __name__ == "__main__":
    solution = solve(problem(), method="perturbation")
    accurate = solution.eigenvalues[solution.residuals < 1e-9].real
    print("   frequency      lambda          mu")
    for lam, mu in accurate[np.argsort(accurate[:, 1])][:8]:
        print(f"{2 * np.sqrt(mu) / FOCUS:12.8f} {lam:11.5f} {mu:11.5f}")
