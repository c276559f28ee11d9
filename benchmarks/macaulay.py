"""The block Macaulay methods, on the ARMA(1,1) problem of Vermeersch's dissertation."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, duration, peak_gigabytes, seconds
from eigensolvers import solve
from sysid.models.arma.rmep import arma_rmep

SAMPLES = [0.6601, -0.0679, -0.1952, -0.2176, -0.3031, 0.0230, 0.0513, 0.8261]


def run(quick: bool) -> Iterator[Row]:
    problem = arma_rmep(SAMPLES, 1, 1)
    count = len(solve(problem, "macaulay"))
    taken = seconds(partial(solve, problem, "macaulay"), repeats=1 if quick else 3)
    memory = peak_gigabytes(
        "from eigensolvers import solve\n"
        "from sysid.models.arma.rmep import arma_rmep\n"
        f"solve(arma_rmep({SAMPLES}, 1, 1), 'macaulay')"
    )
    yield Row(
        f"sparse Macaulay, ARMA(1,1), N = 8 ({count} eigenvalues)",
        f"{duration(taken)}, {memory:.2f} GB",
        peer="42 s (MacaulayLab, published)",
        target="20 s, 0.5 GB",
        met=count == 91 and taken <= 20 and memory <= 0.5,
    )
    if quick:
        return
    taken = seconds(partial(solve, problem, "macaulay", algorithm="recursive"))
    yield Row(
        "recursive Macaulay, ARMA(1,1), N = 8", duration(taken), "69 s (MacaulayLab, published)"
    )
    longer = arma_rmep(np.random.default_rng(0).standard_normal(12), 1, 1)
    taken = seconds(partial(solve, longer, "macaulay"))
    yield Row("sparse Macaulay, ARMA(1,1), N = 12", duration(taken))
