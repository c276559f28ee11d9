"""Balanced truncation by the square-root method (Tombs and Postlethwaite, 1987)."""

import numpy as np

from sysid.models.h2.schur_model import SchurModel, Triple

_NEGLIGIBLE = 1e-13  # relative to the largest Hankel singular value, a few hundred rounding errors


class Balancing:
    """The Hankel singular values of a model, and its truncation to any order."""

    def __init__(self, model: SchurModel) -> None:
        self._model = model
        reachable, observable = model.gramian_factors()
        left, self.singular_values, right = np.linalg.svd(observable.T @ reachable)
        self._left, self._right = observable @ left, reachable @ right.T

    @property
    def minimal_order(self) -> int:
        """The number of states that stand out from rounding errors."""
        return int((self.singular_values > _NEGLIGIBLE * self.singular_values[0]).sum())

    def truncate(self, order: int) -> Triple:
        """The first `order` balanced states, or all that count, in normal time."""
        kept = slice(min(order, self.minimal_order))
        weights = self.singular_values[kept] ** -0.5
        left, right = self._left[:, kept] * weights, self._right[:, kept] * weights
        full, scale = self._model.system, self._model.scale
        return scale.to_normal(left.T @ full.A @ right, left.T @ full.B, full.C @ right)
