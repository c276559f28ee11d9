"""Time and memory of the block Macaulay methods, from the sizes of their matrices."""

from typing import Literal

import numpy as np

from eigensolvers.macaulay.grading import Grading

Algorithm = Literal["sparse", "recursive", "standard", "column"]

_FLOPS = 2e10
_SECONDS_PER_DEGREE = 3e-3
_NEWTON = 1.2e-9  # seconds for each solution, per cubed number of rows


def step_cost(
    grading: Grading, degree: int, nullity: float, algorithm: Algorithm, itemsize: int
) -> tuple[float, float]:
    """Seconds and bytes to reach `degree` from the one below, for a null space of that size."""
    (rows, columns), (old_rows, old_columns) = grading.shape(degree), grading.shape(degree - 1)
    nullity = min(max(nullity, columns - rows), columns)
    height, width = rows - old_rows, columns - old_columns + nullity
    flops = 12 * columns * nullity**2 + 20 * nullity**3
    entries = 6 * columns * nullity
    if algorithm == "sparse":
        flops += width**3 / 2 + 8 * width**2 * nullity + 14 * height * nullity**2
        entries += 2.2 * width**2 + 3 * height * nullity
    else:
        if algorithm != "recursive":
            height, width = rows, columns
        flops += 4 * height * width**2 + 25 * min(height, width) * width**2
        entries += 3 * height * width + 6 * width**2
    return _SECONDS_PER_DEGREE + flops * (itemsize / 8) ** 2 / _FLOPS, entries * itemsize


def expected_cost(
    grading: Grading, algorithm: Algorithm, itemsize: int, last: int | None = None
) -> tuple[float, float]:
    """Seconds and bytes up to the degree `last`, by default where the gap is expected."""
    last = last or grading.expected_degree
    solutions = 0.0 if grading.overdetermined else abs(grading.bezout)
    degrees = np.unique(np.linspace(0, last, 12).round().astype(int))
    seconds, memory = np.transpose(
        [step_cost(grading, degree, solutions, algorithm, itemsize) for degree in degrees]
    )
    total = np.trapezoid(seconds, degrees) + seconds[-1] / 2 + 60 * solutions**3 / _FLOPS
    total += _NEWTON * solutions * len(grading.rows) ** 3
    return float(total), float(memory.max())
