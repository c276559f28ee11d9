"""Single-linkage clustering of eigenvalues."""

import numpy as np


def spanning_order(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order in which Prim's algorithm joins `values`, and each one's distance to those before.

    It visits the members of each single-linkage cluster in a row, so the longest link splits them.
    """
    order, links = np.zeros(len(values), int), np.zeros(len(values))
    distances, waiting = np.full(len(values), np.inf), values.astype(complex)
    for step in range(1, len(values)):
        last = order[step - 1]
        waiting[last] = distances[last] = np.inf
        np.minimum(distances, np.abs(waiting - values[last]), out=distances)
        order[step] = distances.argmin()
        links[step] = distances[order[step]]
    return order, links


def largest_moment(count: int, size: float) -> float:
    """The most that |Σ (μ − mean)²| may be in one multiple root, whose mean has that size.

    However large the noise, roots that differ in the first four digits are never merged.
    """
    return count * (1e-4 * (1 + size)) ** 2
