"""Which ARMA model is meant, and a set of values for its parameters."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Specification:
    """Orders of a seasonal ARIMA(p, d, q)(P, D, Q, s) model, and whether it has a constant."""

    ar: int
    differences: int
    ma: int
    seasonal_ar: int = 0
    seasonal_differences: int = 0
    seasonal_ma: int = 0
    period: int = 0
    constant: bool = False


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Lag coefficients with statsmodels' signs: (1 − Σ ar Bⁱ) y = (1 + Σ ma Bʲ) e."""

    ar: np.ndarray
    ma: np.ndarray
    seasonal_ar: np.ndarray
    seasonal_ma: np.ndarray
