"""A forecast as a table for people to read."""

import re

import pandas as pd

from sysid.errors import option
from sysid.report.overview import Table, WholeTable, supported


def forecast_table(forecast: pd.DataFrame) -> Table:
    """A forecast as a summary shows it: to the digits that it supports, and with a remark."""
    shares = " and ".join(f"{100 * level:g}%" for level in forecast.attrs["levels"])
    remark = f"The {shares} intervals allow for the noise and for errors in the model."
    if forecast.attrs["uncertainty"] == "noise":
        remark = (
            f"The {shares} intervals take the model and its parameters as known; "
            f"{option('uncertainty', 'full')} allows for their errors."
        )
    if "expected_value" in forecast:
        remark += " The column mean holds the median; the expected value is the mean."
    if forecast["mean"].isna().any():
        remark += " Where there is no forecast, the values present do not determine one."
    error = forecast["standard_error"].min()  # the same digits in every row
    shown = forecast.map(lambda value: supported(value, error))
    shown = shown.rename(columns=lambda name: re.sub("_(?=[a-z])", " ", name))
    return WholeTable("Forecast", shown.rename_axis(forecast.index.name or "time"), remark)
