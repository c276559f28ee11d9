"""The misfit of an autonomous LTI model as a function of its denominator."""

import numpy as np

from sysid.models.landscapes.projection import ProjectionLandscape, Record


class RealizationLandscape(ProjectionLandscape):
    """min ‖y − ŷ‖² over the ŷ with T_a ŷ = 0. `values` is y over its `norm`."""

    def __init__(self, values: np.ndarray, order: int) -> None:
        super().__init__([Record(values)], order)
        self.values = values / self.norm

    def misfit(self, point: np.ndarray) -> np.ndarray:
        """y − ŷ at this point, in the data's units."""
        return self.residuals(point)[0]
