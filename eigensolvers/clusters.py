"""Which computed eigenvalues of a matrix may be one multiple eigenvalue, scattered by rounding."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.cluster.hierarchy import ClusterNode

_DISTINCT = 1e-4  # however large the noise, roots that differ in four digits are never merged

# An error ε scatters an m-fold eigenvalue by ε^(1/m), but its squared deviations still sum to O(ε).
_SECOND_MOMENT = 1e-7
_CENTRE = 0.02  # of the radius of a group


def cluster_tree(values: np.ndarray) -> "ClusterNode":
    """The single-linkage tree of complex `values`: each node is split at its widest gap."""
    from scipy.cluster.hierarchy import linkage, to_tree
    from scipy.spatial.distance import pdist

    return to_tree(linkage(pdist(np.column_stack([values.real, values.imag])), "single"))


def largest_moment(count: int, size: float) -> float:
    """The most that |Σ (μ − mean)²| may be over `count` copies μ of a root of this `size`."""
    return count * (_DISTINCT * (1 + size)) ** 2


class Groups:
    """Single-linkage clusters of eigenvalues, as slices of the reordered `values`."""

    def __init__(self, values: np.ndarray, errors: np.ndarray, size: float) -> None:
        """Cluster `values`, which have these first-order `errors`, from a matrix of this `size`."""
        self.places = np.arange(len(values))  # of the reordered values among the given ones
        self._cuts: dict[tuple[int, int], int] = {}  # each cluster's widest gap, by its two ends
        if (np.abs(values[:, None] - values) <= errors + errors.max()).sum() > len(values):
            pending = [(0, cluster_tree(values))]
            for start, node in pending:
                if node.is_leaf():
                    self.places[start] = node.id
                else:
                    cut = self._cuts[start, start + node.count] = start + node.left.count
                    pending += [(start, node.left), (cut, node.right)]
        self.values, self._errors, self._size = values[self.places], errors[self.places], size

    def outermost(self) -> list[slice]:
        """The largest clusters that may be multiple eigenvalues."""
        return self._search([slice(0, len(self.values))]) if self._cuts else []

    def inside(self, members: slice) -> list[slice]:
        """The largest parts of the cluster `members` that may be multiple eigenvalues."""
        return self._search(self._halves(members))

    def _search(self, pending: list[slice]) -> list[slice]:
        found = []
        while pending:
            members = pending.pop()
            if members.stop - members.start < 2:
                continue
            mean = self.values[members].mean()
            deviations = self.values[members] - mean
            # A well-conditioned member sits at the centre, which is itself a little uncertain.
            reach = self._errors[members] + _CENTRE * np.abs(deviations).max()
            limit = min(_SECOND_MOMENT * self._size**2, largest_moment(len(deviations), abs(mean)))
            if (np.abs(deviations) <= reach).all() and abs(np.sum(deviations**2)) <= limit:
                found.append(members)
            else:
                pending.extend(self._halves(members))
        return found

    def _halves(self, members: slice) -> list[slice]:
        cut = self._cuts[members.start, members.stop]
        return [slice(members.start, cut), slice(cut, members.stop)]
