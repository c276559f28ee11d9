"""Plots of results, and the HTML report that holds them.

Each `plot_` function draws on the axes `ax`, or in a new pyplot figure, and returns the axes.
`figures` and `save_report` leave pyplot alone.
"""

from sysid.plots.bode import plot_bode
from sysid.plots.diagnostics import plot_residuals
from sysid.plots.gallery import figures, save_report
from sysid.plots.landscapes import plot_landscape
from sysid.plots.orders import plot_orders
from sysid.plots.poles import plot_poles
from sysid.plots.traces import plot_fitted, plot_forecast

__all__ = [
    "figures",
    "plot_bode",
    "plot_fitted",
    "plot_forecast",
    "plot_landscape",
    "plot_orders",
    "plot_poles",
    "plot_residuals",
    "save_report",
]
