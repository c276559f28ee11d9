"""The columns that a fitted signal adds to the table of modes, and its mode shapes."""

import numpy as np
import pandas as pd

from sysid.models.realization.modal import Modal
from sysid.report.overview import Table


def _rows(modal: Modal, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pole, its mode and the sensor on which that is strongest."""
    upper = poles.real + 1j * np.abs(poles.imag)
    modes = np.abs(upper[:, None] - modal.poles).argmin(axis=1)
    return modes, np.nan_to_num(np.abs(modal.coefficients[modes])).argmax(axis=1)


def with_amplitudes(table: pd.DataFrame, modal: Modal, dt: float) -> pd.DataFrame:
    """`table` of a linear result, with amplitude, phase and a standard error for each column."""
    poles = table["pole"].to_numpy()
    modes, sensors = _rows(modal, poles)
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


def shapes(modal: Modal, poles: np.ndarray, names: list[str]) -> pd.DataFrame:
    """A row for each pole and a column for each sensor, with 1 at the strongest."""
    modes, sensors = _rows(modal, poles)
    with np.errstate(all="ignore"):
        ratios = modal.coefficients[modes] / modal.coefficients[modes, sensors, None]
    ratios[np.arange(len(modes)), sensors] = np.where(np.isfinite(ratios).any(axis=1), 1, np.nan)
    return pd.DataFrame(ratios, columns=names)


def numbered(table: pd.DataFrame, poles: np.ndarray) -> pd.DataFrame:
    """One row for each mode, from a table with one for each pole."""
    modes = table[poles.imag >= 0]
    return modes.set_index(pd.RangeIndex(1, len(modes) + 1, name="mode"))


def mode_tables(table: pd.DataFrame, time_unit: str) -> list[Table]:
    """The main columns of `with_amplitudes`, and their standard errors, for a summary."""
    modes = numbered(table, table["pole"].to_numpy())
    shown = ["frequency", "damping", "time_constant", "amplitude", "phase"]
    errors = modes[[f"{name}_se" for name in shown]].set_axis(shown, axis=1)
    remark = (
        "Each is amplitude · exp(−t / time_constant) · cos(2π · frequency · t + phase), and a "
        f"complex pole stands for its pair. Frequencies are in cycles per {time_unit}."
    )
    return [
        Table("Modes", modes[["pole", *shown]], remark),
        Table("Standard errors", errors.map(lambda e: float(f"{e:.3g}")), "For white noise."),
    ]
