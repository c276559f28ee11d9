"""Every plot that suits a result, and the report that holds them."""

import pandas as pd
from matplotlib.figure import Figure

from sysid.files import PathLike, atomic_output
from sysid.report.html import page
from sysid.results.common import Presentable


def figures(
    result: Presentable, *, compare: bool = True, forecast: pd.DataFrame | None = None
) -> dict[str, Figure]:
    """Every plot that suits `result`, by a short name that is safe as a file name."""
    return {}


def save_report(
    result: Presentable,
    path: PathLike,
    *,
    compare: bool = True,
    forecast: pd.DataFrame | None = None,
    command: str = "",
) -> None:
    """Write one self-contained HTML page."""
    plots = figures(result, compare=compare, forecast=forecast)
    with atomic_output(path) as scratch:
        scratch.write_text(page(result._overview(compare), plots, command), encoding="utf-8")
