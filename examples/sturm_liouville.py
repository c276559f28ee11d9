"""A two-parameter Sturm–Liouville problem, by least squares and minimal perturbation.

    u'' + (λ − μ) u = 0,  v'' + (λ + μ) v = 0  on [0, 1], with u = v = 0 at both ends.

Example 6.1 of Han, Zhang and Li, "A minimal perturbation approach for the rectangular
multiparameter eigenvalue problem". The eigenvalues are λ, μ = (j² ± i²) π² / 2.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from eigensolvers import MultiparameterSystem, solve


def discretize(p, q, length, size):
    """u'' + (λ p + μ q) u = 0 on [0, length] with zero ends, for `size` Chebyshev coefficients."""
    nodes, weights = legendre.leggauss(2 * size)
    values = np.sqrt(weights * length / 2)[:, None] * chebyshev.chebvander(nodes, size - 1)
    second = values[:, :-2] @ chebyshev.chebder(np.eye(size), 2, scl=2 / length)
    points = (nodes[:, None] + 1) * length / 2
    # The equation is tested against `size` orthonormal polynomials; two more rows hold the ends.
    tests = np.linalg.qr(values)[0].T
    ends = chebyshev.chebvander([-1, 1], size - 1)
    return {
        (0, 0): np.vstack([tests @ second, ends]),
        (1, 0): np.vstack([tests @ (p(points) * values), 0 * ends]),
        (0, 1): np.vstack([tests @ (q(points) * values), 0 * ends]),
    }


def problem(size=28):
    return MultiparameterSystem(
        [
            discretize(np.ones_like, lambda s: -np.ones_like(s), 1.0, size),
            discretize(np.ones_like, np.ones_like, 1.0, size),
        ]
    )


if __name__ == "__main__":
    solution = solve(problem(), method="perturbation")
    accurate = solution.eigenvalues[solution.residuals < 1e-11].real
    print(" i  j     lambda         mu    error")
    for lam, mu in sorted(accurate.tolist())[:10]:
        i, j = (round(np.sqrt(value) / np.pi) for value in (lam - mu, lam + mu))
        exact = np.array([j**2 + i**2, j**2 - i**2]) * np.pi**2 / 2
        print(f"{i:2} {j:2} {lam:10.4f} {mu:10.4f} {np.abs(exact - (lam, mu)).max():8.0e}")
