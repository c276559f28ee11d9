"""Plots of results, and the HTML report that holds them. It knows no particular model.

Each `plot_` function draws on the axes `ax`, or in a new pyplot figure, and returns the axes.
`figures` and `save_report` leave pyplot alone.
"""

from sysid.plots.gallery import (
    figures,
    plot_bode,
    plot_fitted,
    plot_forecast,
    plot_landscape,
    plot_orders,
    plot_poles,
    plot_residuals,
    plot_step,
    save_report,
)

__all__ = [
    "figures",
    "plot_bode",
    "plot_fitted",
    "plot_forecast",
    "plot_landscape",
    "plot_orders",
    "plot_poles",
    "plot_residuals",
    "plot_step",
    "save_report",
]
