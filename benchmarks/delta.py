"""The Δ method, against MultiParEig 2.8 under Octave with OpenBLAS on two cores.

The peer's figures are quoted from an earlier measurement, not run here.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, duration, peak_gigabytes, seconds
from eigensolvers import MatrixPolynomial, solve
from sysid.models.arma.rmep import arma_rmep
from sysid.models.realization.rmep import realization_rmep

# From Hochstenbach, Košir and Plestenjak, "On the solution of rectangular multiparameter
# eigenvalue problems".
EXAMPLE_16 = [0.41702, 0.72032, 0.01234, 0.30233, 0.14676, 0.09234, 0.18626]
EXAMPLE_17 = [
    *(0.69582, 0.68195, -0.24647, 0.50437, -0.23207),
    *(0.34559, -0.19628, 0.20553, -0.17737, 0.11543),
]


def run(quick: bool) -> Iterator[Row]:
    repeats = 1 if quick else 3

    def timed(case: str, problem: MatrixPolynomial, count: int, peer: str, target: float) -> Row:
        counts = []
        taken = seconds(lambda: counts.append(len(solve(problem, method="delta"))), repeats)
        return Row(
            f"Δ, {case}",
            f"{duration(taken)}, {counts[0]} eigenvalues",
            peer,
            f"{target:g} s, {count} eigenvalues",
            taken <= target and set(counts) == {count},
        )

    solve(arma_rmep(EXAMPLE_16, 1, 1), method="delta")  # the first call also pays for imports
    for samples, peer, target in [(12, 2.3, 0.4), (16, 16, 2), (20, 67, 7)][: 1 if quick else 3]:
        problem = arma_rmep(np.random.default_rng(samples).standard_normal(samples), 1, 1)
        yield timed(
            f"ARMA(1,1), N = {samples}", problem, 14 * samples - 21, f"{peer} s (quoted)", target
        )
    if not quick:
        yield timed("ARMA(2,1), example 16", arma_rmep(EXAMPLE_16, 2, 1), 29, "116 s (quoted)", 5)
        yield timed(
            "LTI(2), example 17", realization_rmep(EXAMPLE_17, 2), 1059, "8.2 s (quoted)", 4
        )
    yield timed("linear, 41×40, 2 parameters", linear(40, 2), 820, "1.2 s (quoted)", 1)
    yield timed("linear, 10×7, 4 parameters", linear(7, 4), 210, "0.4 s (quoted)", 0.15)
    yield timed("linear, 11×7, 5 parameters", linear(7, 5), 462, "", 2)
    peak = peak_gigabytes(
        "import numpy as np\n"
        "from eigensolvers import MatrixPolynomial, solve\n"
        "exponents = map(tuple, np.eye(6, 5, k=-1, dtype=int))\n"
        "matrices = np.random.default_rng(0).standard_normal((6, 11, 7))\n"
        "assert len(solve(MatrixPolynomial(dict(zip(exponents, matrices))), method='delta')) == 462"
    )
    yield Row(
        "Δ, linear, 11×7, 5 parameters: peak memory",
        f"{peak:.2f} GB",
        "over 20 GB (quoted from Vermeersch's dissertation)",
        "0.5 GB",
        peak <= 0.5,
    )


def linear(columns: int, parameters: int) -> MatrixPolynomial:
    exponents = map(tuple, np.eye(parameters + 1, parameters, k=-1, dtype=int))
    shape = parameters + 1, columns + parameters - 1, columns
    matrices = np.random.default_rng(0).standard_normal(shape)
    return MatrixPolynomial(dict(zip(exponents, matrices, strict=True)))
