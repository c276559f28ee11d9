"""The forecasts and simulated futures that a fit and an applied model both offer."""

from collections.abc import Sequence
from numbers import Real
from typing import cast

import numpy as np
import pandas as pd

from sysid.data.checks import checked_whole, is_whole
from sysid.data.series import Series
from sysid.errors import InputError
from sysid.models.arma import cautions, mixture
from sysid.models.arma.future_exog import future_regressors
from sysid.models.arma.mixture import Forecaster, Uncertainty
from sysid.models.arma.terms import regressors_ahead, without_terms

Levels = float | Sequence[float]

_MOST_STEPS = 1_000_000
_MOST_SIMULATED = 100_000_000  # values, which take 0.8 GB


class Forecasting:
    """A model together with the series whose future it forecasts."""

    @property
    def _past(self) -> Series:
        """The series, on its original scale and with the model's own regressors."""
        raise NotImplementedError

    def _forecaster(self, uncertainty: Uncertainty | None) -> Forecaster:
        """The model, ready to forecast with this `uncertainty`, or with its default for None."""
        raise NotImplementedError

    def forecast(
        self,
        steps: int,
        exog: object = None,
        level: Levels = 0.95,
        *,
        uncertainty: Uncertainty | None = None,
    ) -> pd.DataFrame:
        """Forecast from the end of the series, on its original scale and time index.

        Args:
            steps: the number of values to forecast.
            exog: the regressors for those steps. A frame is matched by name and date.
            level: the intervals' coverage, or a list of several.
            uncertainty: "noise" takes the model and its parameters as known. "full" allows for
                their errors, and after `auto_arima` for the choice of the model. The default is
                "full" for a model from `auto_arima`, and else "noise".

        Returns:
            Columns mean, lower, upper and standard_error. Several levels give lower_80, upper_80
            and so on. Under a transform, mean holds the median, and expected_value the mean.
            `.attrs["cautions"]` says if the forecast leaves the range that the data keep to.

        Raises:
            InputError: for a bad argument, or regressors that do not match.
        """
        levels, model = checked_levels(level), self._forecaster(uncertainty)
        times, regressors = self._future(steps, exog)
        columns = mixture.forecast(model, self._past.values, regressors, levels)
        frame = pd.DataFrame(columns, times)
        outside = cautions.domain_cautions(self._past.values, columns["mean"])
        frame.attrs |= {"levels": levels, "uncertainty": model.uncertainty, "cautions": outside}
        return frame

    def simulate(
        self,
        steps: int,
        exog: object = None,
        paths: int = 1000,
        seed: int = 0,
        uncertainty: Uncertainty | None = None,
    ) -> pd.DataFrame:
        """Draw futures of the series, to get an interval for a total, a peak or any other figure.

        Args:
            steps, exog, uncertainty: as for `forecast`, whose intervals the futures follow.
            paths: the number of futures.
            seed: the seed of the random numbers; the same seed gives the same futures.

        Returns:
            A row for each step and a column for each path, on the original scale.

        Raises:
            InputError: for a bad argument, or regressors that do not match.
        """
        most = _MOST_SIMULATED // checked_steps(steps)
        paths, seed = checked_whole("paths", paths, 1, most), checked_whole("seed", seed, 0)
        model = self._forecaster(uncertainty)
        times, regressors = self._future(steps, exog)
        futures = mixture.simulate(model, self._past.values, regressors, paths, seed)
        return pd.DataFrame(futures, times).rename_axis(columns="path")

    def _future(self, steps: int, exog: object) -> tuple[pd.Index, np.ndarray]:
        """The times of the next `steps`, and the regressors of the series and of those steps."""
        times = self._past.future_index(checked_steps(steps))
        future = future_regressors(without_terms(self._past), times, exog)
        return times, regressors_ahead(self._past, steps, future)


def checked_steps(steps: int) -> int:
    """Validate the length of a forecast, and return it as an int."""
    if not is_whole(steps, 1, _MOST_STEPS):
        raise InputError(f"the forecast needs from 1 to {_MOST_STEPS:,} steps, not {steps!r}")
    return int(steps)


def checked_levels(level: Levels) -> list[float]:
    """Validate the intervals' levels, and return the distinct ones from narrow to wide."""
    several = isinstance(level, list | tuple) or np.ndim(level) == 1
    levels = cast(list[float], [*cast(Sequence[float], level)] if several else [level])
    if not levels or not all(isinstance(share, Real) and 0 < share < 1 for share in levels):
        raise InputError(f"the level must be between 0 and 1, such as 0.95, not {level!r:.60}")
    return sorted({float(share) for share in levels})
