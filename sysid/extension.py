"""What a model defined outside this package builds on; docs/extending.md shows how."""

from sysid.compiled import clock
from sysid.report import charts
from sysid.report.overview import Overview, Table
from sysid.report.plain import plain
from sysid.results.charts.grids import landscape_plot
from sysid.results.contract import Presentable
from sysid.results.linear import LinearResult
from sysid.results.wording import certificate_facts, proof_sentence
from sysid.selection.landscape import (
    AXIS,
    COST,
    GRADIENT,
    LOWER,
    Landscape,
    SumOfSquares,
    Tolerance,
)
from sysid.selection.optimum import Selection, select
from sysid.selection.sections import Factor, Sections

__all__ = [
    "AXIS", "COST", "GRADIENT", "LOWER", "Factor", "Landscape", "LinearResult", "Overview",
    "Presentable", "Sections", "Selection", "SumOfSquares", "Table", "Tolerance",
    "certificate_facts", "charts", "clock", "landscape_plot", "plain", "proof_sentence", "select",
]  # fmt: skip
