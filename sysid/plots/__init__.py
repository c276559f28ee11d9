"""Plots of results, and the HTML report that holds them."""

from sysid.plots.gallery import figures, save_report

__all__ = ["figures", "save_report"]
