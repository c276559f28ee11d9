"""Single-linkage clusters of eigenvalues."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.cluster.hierarchy import ClusterNode

_DISTINCT = 1e-4  # however large the noise, roots that differ in four digits are never merged


def cluster_tree(values: np.ndarray) -> "ClusterNode":
    """The two children of each node lie on either side of its widest gap."""
    from scipy.cluster.hierarchy import linkage, to_tree
    from scipy.spatial.distance import pdist

    return to_tree(linkage(pdist(np.column_stack([values.real, values.imag])), "single"))


def largest_moment(count: int, size: float) -> float:
    """The most that |Σ (μ − mean)²| may be in one multiple root, whose mean has that size."""
    return count * (_DISTINCT * (1 + size)) ** 2
