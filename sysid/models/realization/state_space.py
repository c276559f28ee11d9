"""A state-space model that generates a fitted signal."""

import numpy as np
import scipy.linalg

from sysid.data.system import System

_APART = 1e-3
_SAMPLES = 2000  # from each end, where decaying and growing modes are largest


def state_space(poles: np.ndarray, fitted: np.ndarray, dt: float) -> System:
    """The discrete system with fitted[k] = c·aᵏb, so that b is the initial state.

    It is in real modal form, in which rounding cannot excite a growing mode, unless poles nearly
    coincide; then it is in companion form.
    """
    order = len(poles)
    den = np.poly(poles).real
    num = np.convolve(den, fitted[:order])[:order]
    if (np.abs(poles[:, None] - poles) + np.eye(order)).min() < _APART:
        a = np.eye(order, k=1)
        a[-1] = -den[:0:-1]
        return System(a, fitted[:order].copy(), np.eye(order)[0], 0.0, dt, num, den)

    head = np.arange(min(len(fitted), _SAMPLES))
    times = np.union1d(head, len(fitted) - 1 - head)
    peaks = np.where(np.abs(poles) > 1, len(fitted) - 1, 0)
    bases = np.where(peaks > 0, 1 / np.where(peaks > 0, poles, 1), poles)
    modes = bases ** np.abs(times[:, None] - peaks)
    residues = np.linalg.lstsq(modes, fitted[times])[0] * bases**peaks
    blocks = []
    b: list[float] = []
    c: list[float] = []
    for pole, residue in zip(poles, residues, strict=True):
        if pole.imag == 0:
            blocks.append([[pole.real]])
            b, c = [*b, residue.real], [*c, 1.0]
        elif pole.imag > 0:
            blocks.append([[pole.real, -pole.imag], [pole.imag, pole.real]])
            b, c = [*b, 2 * residue.real, 2 * residue.imag], [*c, 1.0, 0.0]
    return System(scipy.linalg.block_diag(*blocks), np.array(b), np.array(c), 0.0, dt, num, den)
