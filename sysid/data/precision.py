"""How well a model survives being written as polynomial coefficients."""

import numpy as np

from sysid.data.system import System

_LEAST_DAMPING = 1e-4  # an undamped pole is judged as if it had this much


def lost_digits(system: System) -> float:
    """The decimal digits of `system.den` that cancel near its poles, where it matters most."""
    poles = np.linalg.eigvals(system.a).astype(complex)
    if system.dt is None:
        points = (1j + _LEAST_DAMPING) * np.abs(poles) + 1e-300
    else:
        points = np.exp(1j * np.angle(poles)) * np.maximum(np.abs(poles), 1) * (1 + _LEAST_DAMPING)
    with np.errstate(all="ignore"):
        terms = np.polyval(
            np.abs(np.asarray(system.den) / np.asarray(system.den)[0]), np.abs(points)
        )
        lost = np.log10(terms) - np.log10(np.abs(points[:, None] - poles)).sum(axis=1)
    return float(np.nan_to_num(lost, nan=np.inf).max(initial=0.0))
