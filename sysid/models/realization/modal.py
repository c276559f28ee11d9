"""The modes of a fitted signal: their amplitudes, shapes and standard errors, and their tables.

Sensor j reads Σ Re(cⱼ pᵗ) over the poles p with Im p ≥ 0. The errors are those of nonlinear least
squares, linearized at the fit, for white noise with a variance of its own on each sensor.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from sysid.data.system import System
from sysid.report.overview import Table, supported

_ROWS_AT_ONCE = 50_000
_COINCIDENT = 1e-7  # rounding alone splits a double pole by about this much


class Modal(NamedTuple):
    """The modes of a fitted signal, indexed by mode and then by sensor.

    An offset is the last mode. NaN stands for "not defined".

    Attributes:
        poles: the real poles, and the upper pole of each pair.
        coefficients: the complex amplitudes c; NaN for poles that coincide, whose modes cannot be
            told apart.
        coefficient_errors: the standard errors of abs(c) and of arg c, on the last axis.
        rate_covariance: the covariance of Re log p and Im log p, on the last two axes.
        joint_covariance: the covariance of those parts for all modes together, mode by mode. A real
            pole has only the real part.
    """

    poles: np.ndarray
    coefficients: np.ndarray
    coefficient_errors: np.ndarray
    rate_covariance: np.ndarray
    joint_covariance: np.ndarray


def fitted_modes(poles: np.ndarray, offset: bool, fitted: np.ndarray, misfits: np.ndarray) -> Modal:
    """Find the amplitudes of the modes in a fitted signal, and the covariances of the estimates.

    `fitted` has a column for each sensor, and `misfits` holds each sensor's sum of squared
    residuals.
    """
    (length, sensors), order = fitted.shape, len(poles)
    poles = np.append(poles[poles.imag >= 0], [1.0] if offset else [])
    # Columns 2k and 2k + 1 are Re pᵗ and −Im pᵗ of mode k; a real mode lacks the second.
    used = np.column_stack([np.ones(len(poles), dtype=bool), poles.imag > 0]).ravel()
    close = np.abs(poles[:, None] - poles) < _COINCIDENT
    merged = (close.sum(axis=1) > 1) | ((poles.imag > 0) & (poles.imag < _COINCIDENT))
    # A growing mode is scaled by its last value, which may be all that does not underflow.
    with np.errstate(all="ignore"):
        rates = np.log(np.where(poles == 0, 1e-300, poles) + 0j)
        log_scales = -rates.real.clip(0) * (length - 1)
        triangle = _triangle(rates, log_scales, np.tril(close, -1).sum(axis=1), used, fitted)
        size = int(used.sum())
        inverse = _inverse(triangle[:size, :size])
        parts = np.zeros((len(used), sensors))
        parts[used] = inverse @ triangle[:size, 2 * size :]
        scaled = parts[::2] + 1j * parts[1::2]

        variances = misfits / (length - size - order / sensors)
        slopes = _slopes(scaled)[:, used][:, :, np.flatnonzero(used)[:order]]
        moved = triangle[size : 2 * size, size : 2 * size] @ slopes
        information = moved.swapaxes(1, 2) @ moved
        spread = _inverse(information.sum(axis=0)) * (np.nan if merged.any() else 1.0)
        of_rates = spread @ np.tensordot(variances, information, 1) @ spread
        dragged = inverse @ triangle[:size, size : 2 * size] @ slopes
        of_parts = dragged @ of_rates @ dragged.swapaxes(1, 2)
        of_parts += variances[:, None, None] * (inverse @ inverse.T)

        blocks = _blocks(of_parts, used).swapaxes(0, 1)
        along = np.stack([scaled.real, scaled.imag], axis=-1) / np.abs(scaled)[..., None]
        across = along[..., ::-1] * [-1, 1] / np.abs(scaled)[..., None]
        gradients = np.stack([along * np.exp(log_scales)[:, None, None], across], axis=2)
        errors = np.einsum("msei,msij,msej->mse", gradients, blocks, gradients) ** 0.5
    coefficients = np.where(merged[:, None], np.nan, scaled * np.exp(log_scales)[:, None])
    return Modal(poles, coefficients, errors, _blocks(of_rates[None], used)[0], of_rates)


def denominator_covariance_root(modal: Modal, poles: np.ndarray) -> np.ndarray:
    """R such that RᵀR is the covariance of the denominator's coefficients after its leading 1."""
    if not np.isfinite(modal.joint_covariance).all():
        return np.full((1, len(poles)), np.nan)
    slopes = []
    for index in np.flatnonzero(poles.imag >= 0):
        by_rate = -poles[index] * np.atleast_1d(np.poly(np.delete(poles, index)))
        slopes += [2 * by_rate.real, -2 * by_rate.imag] if poles[index].imag else [by_rate.real]
    return _joint_root(modal) @ slopes


def _joint_root(modal: Modal) -> np.ndarray:
    """R such that RᵀR is the `joint_covariance`."""
    variances, axes = np.linalg.eigh(modal.joint_covariance)
    return (axes * np.sqrt(variances.clip(0))).T


def systems_beside(modal: Modal, poles: np.ndarray, dt: float, nudge: float) -> list[System]:
    """A system with just these `poles`, then one `nudge` along each row of any `_joint_root`."""
    upper, known = poles[poles.imag >= 0], np.isfinite(modal.joint_covariance).all()
    used, systems = np.c_[upper.imag >= 0, upper.imag > 0].ravel(), []
    for row in [np.zeros(len(poles)), *(_joint_root(modal) if known else [])]:
        change = np.zeros(len(used))
        change[used] = nudge * row
        blocks = [
            [[p.real, -p.imag], [p.imag, p.real]] for p in upper * np.exp(change.view(complex))
        ]
        a = block_diag(*blocks)[np.ix_(used, used)]
        systems.append(System(a, np.ones(len(a)), np.ones(len(a)), 0.0, dt))
    return systems


def _triangle(
    rates: np.ndarray, log_scales: np.ndarray, powers: np.ndarray, used: np.ndarray,
    fitted: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Return the first rows of R in [modes, t · modes, fitted] = QR, a block of samples at a time.

    The modes of a repeated pole are multiplied by t to the `powers`.
    """
    size = 2 * int(used.sum())
    triangle = np.zeros((size, size + fitted.shape[1]))
    for start in range(0, len(fitted), _ROWS_AT_ONCE):
        part = fitted[start : start + _ROWS_AT_ONCE]
        t = np.arange(start, start + len(part), dtype=float)[:, None]
        modes = (np.exp(t * rates + log_scales) * t**powers).conj().view(float)[:, used]
        rows = np.vstack([triangle, np.hstack([modes, t * modes, part])])
        basis, upper = np.linalg.qr(rows[:, :size])
        triangle = np.hstack([upper, basis.T @ rows[:, size:]])
    return triangle


def _slopes(coefficients: np.ndarray) -> np.ndarray:
    """Return the derivatives of each sensor's signal by Re log p and Im log p.

    They are given as combinations of the columns t · modes.
    """
    modes, sensors = coefficients.shape
    slopes = np.zeros((sensors, 2 * modes, 2 * modes))
    for k, c in enumerate(coefficients):
        block = np.array([[c.real, -c.imag], [c.imag, c.real]])
        slopes[:, 2 * k : 2 * k + 2, 2 * k : 2 * k + 2] = np.moveaxis(block, 2, 0)
    return slopes


def _blocks(covariances: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Extract each mode's own 2 × 2 block from covariances over the columns that are `used`."""
    places, modes = np.flatnonzero(used)[: covariances.shape[1]], len(used) // 2
    full = np.zeros((len(covariances), len(used), len(used)))
    full[:, places[:, None], places] = covariances
    return np.einsum("smimj->smij", full.reshape(-1, modes, 2, modes, 2))


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Invert a matrix; the result is NaN if the matrix is singular."""
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.full(matrix.shape, np.nan)


def _modes_and_sensors(modal: Modal, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each pole, the index of its mode and of the sensor on which that is strongest."""
    upper = poles.real + 1j * np.abs(poles.imag)
    modes = np.abs(upper[:, None] - modal.poles).argmin(axis=1)
    return modes, np.nan_to_num(np.abs(modal.coefficients[modes])).argmax(axis=1)


def with_amplitudes(table: pd.DataFrame, modal: Modal, dt: float) -> pd.DataFrame:
    """Add amplitudes, phases and standard errors to a linear result's table of modes."""
    poles = table["pole"].to_numpy()
    modes, sensors = _modes_and_sensors(modal, poles)
    coefficients, covariance = modal.coefficients[modes, sensors], modal.rate_covariance[modes]
    with np.errstate(all="ignore"):
        growth, angle = np.log(np.abs(poles)), np.abs(np.angle(poles))
        size, cycles, zero = np.hypot(growth, angle), 2 * np.pi * dt, np.zeros(len(poles))
        gradients = {
            "frequency": [zero, zero + 1 / cycles],
            "natural_frequency": [growth / size / cycles, angle / size / cycles],
            "damping": [-(angle**2) / size**3, growth * angle / size**3],
            "time_constant": [dt / growth**2, zero],
        }
        errors = {
            f"{name}_se": np.einsum("im,mij,jm->m", gradient, covariance, gradient) ** 0.5
            for name, gradient in gradients.items()
        }
    amplitude_se, phase_se = modal.coefficient_errors[modes, sensors].T
    return table.assign(
        amplitude=np.abs(coefficients),
        phase=np.angle(coefficients),
        **errors,
        amplitude_se=amplitude_se,
        phase_se=phase_se,
    )


def mode_shapes(modal: Modal, poles: np.ndarray, names: list[str]) -> pd.DataFrame:
    """Tabulate each pole's complex amplitude on each sensor, over that on the strongest sensor."""
    modes, sensors = _modes_and_sensors(modal, poles)
    with np.errstate(all="ignore"):
        ratios = modal.coefficients[modes] / modal.coefficients[modes, sensors, None]
    ratios[np.arange(len(modes)), sensors] = np.where(np.isfinite(ratios).any(axis=1), 1, np.nan)
    return pd.DataFrame(ratios, columns=names)


def by_mode(table: pd.DataFrame, poles: np.ndarray) -> pd.DataFrame:
    """Reduce a table with a row for each pole to one row for each mode, numbered from 1."""
    modes = table[poles.imag >= 0]
    return modes.set_index(pd.RangeIndex(1, len(modes) + 1, name="mode"))


def mode_tables(table: pd.DataFrame, time_unit: str) -> list[Table]:
    """The main columns of `with_amplitudes`, and their standard errors, for a summary."""
    modes = by_mode(table, table["pole"].to_numpy())
    shown = ["frequency", "damping", "time_constant", "amplitude", "phase"]
    errors = modes[[f"{name}_se" for name in shown]].set_axis(shown, axis=1)
    values = modes[shown].combine(errors, lambda v, e: pd.Series(map(supported, v, e), v.index))
    remark = (
        "Each is amplitude · exp(−t / time_constant) · cos(2π · frequency · t + phase), and a "
        f"complex pole stands for its pair. Frequencies are in cycles per {time_unit}."
    )
    return [
        Table("Modes", modes[["pole"]].join(values[shown]), remark),
        Table("Standard errors", errors.map(lambda e: float(f"{e:.3g}")), "For white noise."),
    ]
