"""What all results share: how they show themselves, and how they word a certificate."""

import math
from abc import ABC, abstractmethod

import pandas as pd

from sysid.report import text
from sysid.report.charts import Plots
from sysid.report.overview import Overview, Table, cell
from sysid.report.plain import FORMAT_VERSION, Document, plain
from sysid.selection.certificate import Certificate, Obstacle
from sysid.selection.landscape import SumOfSquares

_METHOD_NAMES = {
    "search": "branch-and-bound search",
    "chebyshev": "Chebyshev interpolation, and branch and bound",
    "delta": "compressed Δ, then branch and bound",
    "macaulay": "block Macaulay, then branch and bound",
}

_MOST_POINTS = 8
_PLURALS = {"minimum": "minima", "saddle": "saddles", "maximum": "maxima"}
_OBSTACLES: dict[Obstacle, str] = {
    "time": "The time limit ran out; a longer one may close the gap.",
    "work": "The default amount of work ran out; --prove (prove=True) uses the whole time limit.",
    "dimension": "The proof is not attempted for a model of this size.",
    "rounding": "Rounding errors or memory, not time, are the limit.",
    "skipped": "No proof was tried; --prove (prove=True) asks for one.",
    "relaxation": "The bound is that of a larger class of models, so no time would close the gap.",
}


class Presentable(ABC):
    """What text, notebooks, JSON, plots and reports need of a result; see docs/extending.md.

    With `compare`, each also shows the usual methods, which may have to be run first.
    """

    @abstractmethod
    def overview(self, compare: bool = False) -> Overview:
        """The result in words and tables, independent of how they are shown."""

    @abstractmethod
    def to_dict(self, compare: bool = False) -> Document:
        """The result as the plain values that JSON holds."""

    def plots(self, compare: bool = True) -> Plots:
        """What `sysid.plots` can draw, by names that are safe for files. Nothing is computed."""
        return {}

    def compare(self) -> pd.DataFrame:
        """A row for each method. `.attrs["verdict"]` says in a sentence what the table means."""
        table = pd.DataFrame(columns=["seconds", "remark"])
        table.attrs["verdict"] = "There is no other method to compare with."
        return table

    def _document(self, source: str, values: Document, compare: bool) -> Document:
        result = {"format_version": FORMAT_VERSION, "source": source} | values
        if compare:
            table = self.compare()
            result |= {"comparison": table, "comparison_verdict": table.attrs["verdict"]}
        return plain(result)

    def summary(self, compare: bool = False) -> str:
        """The result in words and tables; with `compare`, beside the usual methods."""
        return text.render(self.overview(compare))

    def _repr_html_(self) -> str:
        from sysid.report.html import fragment

        return fragment(self.overview(False))


def pick(source: object, names: str) -> Document:
    return {name: getattr(source, name) for name in names.split()}


def proof_sentence(certificate: Certificate, measure: str, rivals: str) -> str:
    """What the certificate shows. `rivals` completes "no … has a lower `measure`"."""
    if certificate.proven and certificate.relative and certificate.lower_bound == 0:
        return (
            f"The fit is exact: its {measure} is zero to within rounding, so nothing can beat it."
        )
    if certificate.relative:
        parts = round(1 / certificate.tolerance)
        within = "one part in " + ("a million" if parts == 10**6 else f"{parts:,}")
        gap = f"{100 * certificate.gap:.3g}%"
    else:
        within, gap = f"within {certificate.tolerance:g}", f"{certificate.gap:.3g}"
    better = "lower" if certificate.upper_bound == math.inf else "higher"
    if certificate.proven:
        return (
            f"This is the proven global optimum: no {rivals} has a {better} {measure} "
            f"(to {within}, in floating point)."
        )
    sentence = "This is the best model found, and it is not proven"
    if certificate.obstacle != "dimension" and math.isfinite(certificate.gap):
        sentence += f": the optimum's {measure} may be {better} by up to {gap}"
    return f"{sentence}. {_OBSTACLES[certificate.obstacle or 'rounding']}"


def certificate_facts(
    certificate: Certificate, method: str, eigenvalue_count: int | None
) -> list[tuple[str, str]]:
    counted = "" if eigenvalue_count is None else f" ({eigenvalue_count} eigenvalues)"
    bound = ("lower bound", cell(certificate.lower_bound))
    if certificate.upper_bound < math.inf:
        bound = ("upper bound", cell(certificate.upper_bound))
    gap = "relative gap" if certificate.relative else "gap"
    reached = [bound, (gap, f"{certificate.gap:.2g} after {certificate.boxes:,} boxes")]
    return [
        ("proven", cell(certificate.proven)),
        *(reached if math.isfinite(certificate.gap) else []),
        ("method", _METHOD_NAMES[method] + counted),
    ]


def stationary_table(points: pd.DataFrame, complete: bool, region: str) -> Table:
    """The best few of `points`, which have a column "kind", with the count of each kind."""
    if not len(points):
        remark = f"There is no real stationary point {region}." if complete else "None was found."
    elif len(points) <= _MOST_POINTS and complete:
        remark = f"These are all the real stationary points {region}."
    elif len(points) <= _MOST_POINTS:
        remark = "Found along the way; there may be others."
    else:
        counts = points["kind"].value_counts()
        kinds = ", ".join(
            f"{counts[kind]:,} {plural if counts[kind] > 1 else kind}"
            for kind, plural in _PLURALS.items()
            if kind in counts
        )
        found = f"all the {len(points):,} real stationary points {region}"
        if not complete:
            found = f"{len(points):,} that were found, and there may be others"
        remark = f"The best {_MOST_POINTS} of {found} ({kinds})."
    return Table("Stationary points", points[:_MOST_POINTS], remark)


def comparison_table(comparison: pd.DataFrame) -> Table:
    """One column per method, with the remarks and the verdict below."""
    remarks = [f"{name}: {remark}." for name, remark in comparison["remark"].items() if remark]
    figures = comparison.drop(columns="remark").astype(object)
    figures["seconds"] = [f"{s:.2g}" if s == s else None for s in comparison["seconds"]]
    remark = " ".join([*remarks, comparison.attrs["verdict"]])
    return Table("Comparison", figures.rename_axis(None).T, remark)


def is_higher(value: float, best: float, rounding: float) -> bool:
    """By more than the proof's tolerance, and than the `rounding` of an exact fit."""
    return value > best * (1 + SumOfSquares.tolerance.amount) + rounding


def excess_clause(name: str, value: float, best: float, measure: str, rounding: float) -> str:
    """How a baseline's result stands against ours."""
    if value == float("inf"):
        return f"{name} gives no stable model"
    if not is_higher(value, best, rounding):
        return f"{name} reaches the same {measure}"
    if value > 10 * best:
        return f"{name} has a far higher {measure}"
    return f"{name} has a {100 * (value / best - 1):.3g}% higher {measure}"
