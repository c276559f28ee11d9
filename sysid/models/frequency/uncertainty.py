"""The covariance of a frequency-response fit, linearized at the fit.

The errors are taken as independent, with a spread of 1/w times a level for each channel. The
denominator a varies as a·(1 + Σ δₖφₖ), where φ are the states' responses. In polynomial form δ is
then the change of a's coefficients, and in modal form it is a feedback around the states.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from sysid.data.response import FrequencyResponse, by_channel
from sysid.data.system import System
from sysid.models.frequency.curves import orthonormal, remove_span
from sysid.models.frequency.fraction import Fraction, Numerator

_WORST_CONDITION = 1e10  # a Jacobian with a larger condition number gives no standard errors


class Roots(NamedTuple):
    """The rows of a root of the covariance, which are independent errors of unit size.

    Attributes:
        shared: the change of δ, and then of any estimated delay, under each error that moves them.
        dragged: the change of each channel's numerator under those errors, as `[row][channel]`.
        own: the change of each numerator under errors of its own, as `[row][channel]`.
    """

    shared: np.ndarray
    dragged: np.ndarray
    own: np.ndarray


def covariance_roots(
    fraction: Fraction, numerator: Numerator, data: FrequencyResponse, with_delay: bool
) -> Roots | None:
    """The covariance in the form of this `numerator`; None if the data do not determine it."""
    (modal, coefficients, cost), weights = numerator, by_channel(data.weights)
    advance = np.exp(2j * np.pi * fraction.delay * data.frequency)
    with np.errstate(all="ignore"):
        terms = fraction.terms(data.frequency, modal)
        rows, states = terms[fraction.used(modal)], terms[:-1] if modal else terms[1:]
        fitted = coefficients @ rows
        through = coefficients[:, len(states) :].sum(axis=1, keepdims=True) if modal else 0.0
        slopes = (through - fitted)[:, None] * states
        if with_delay:
            slopes = np.insert(slopes, len(states), -2j * np.pi * data.frequency * fitted, axis=1)
        slopes = np.ascontiguousarray(weights[:, None] * slopes).view(float)
    if not (np.isfinite(cost) and np.isfinite(slopes).all()):
        return None
    basis, triangle = orthonormal(weights[:, None] * rows)
    sizes = np.linalg.norm(slopes, axis=(0, 2)) + 1e-300
    coupling = remove_span(slopes, basis)
    left = np.linalg.qr(slopes.swapaxes(1, 2), mode="r") / sizes
    _, values, vectors = np.linalg.svd(np.vstack(list(left)), full_matrices=False)
    condition = np.linalg.cond(triangle / np.linalg.norm(triangle, axis=1, keepdims=True)).max()
    if not max(condition, 1 / (values[-1] + 1e-300)) < _WORST_CONDITION:
        return None
    errors = weights * (by_channel(data.response) * advance - fitted)
    freedom = 2 * np.count_nonzero(weights, axis=1) - len(rows) - len(values) / len(errors)
    levels = (np.linalg.norm(errors, axis=1) / np.sqrt(freedom))[:, None, None]
    spread = np.linalg.qr(np.vstack(list(levels * left)) @ vectors.T / values, mode="r")
    shared, inverse = spread / values @ vectors / sizes, np.linalg.inv(triangle).swapaxes(1, 2)
    dragged, own = -shared @ coupling @ inverse, levels * inverse
    return Roots(shared, dragged.swapaxes(0, 1), own.swapaxes(0, 1))


def coefficient_root(fraction: Fraction, roots: Roots) -> np.ndarray:
    """From the polynomial form's `roots`, a root of the covariance of the fit's `parameters`."""
    order, convert = len(fraction.poles), fraction.variable.converted
    dragged = convert(roots.dragged, order).reshape(len(roots.shared), -1)
    shared = np.hstack([dragged, convert(roots.shared[:, :order], order), roots.shared[:, order:]])
    own = scipy.linalg.block_diag(*convert(roots.own, order).swapaxes(0, 1))
    return np.vstack([shared, np.pad(own, [(0, 0), (0, roots.shared.shape[1])])])


def neighbours(fraction: Fraction, roots: Roots, nudge: float) -> list[System]:
    """The models that lie `nudge` along each row of the `roots` of the form that is `held`.

    They have the channels as outputs. One model moves every numerator by its own error, since no
    interval is of two channels together; so their number does not grow with the channels.
    """
    held, order, systems = fraction.held, len(fraction.poles), []
    shifts = np.pad(nudge * roots.shared, [(0, len(roots.own)), (0, 0)])
    for shift, change in zip(shifts, [*roots.dragged, *roots.own], strict=True):
        moved = held._replace(coefficients=held.coefficients + nudge * change)
        if held.modal:
            matrices = fraction.matrices(moved)
            matrices = matrices._replace(a=matrices.a - matrices.b * shift[:order])
        else:
            matrices = fraction.matrices(
                moved, np.poly(fraction.poles).real + np.r_[0, shift[:order]]
            )
        delay = max(fraction.delay + shift[order:].sum(), 0.0)
        systems.append(fraction.as_system(matrices, delay))
    return systems
