"""How every result words its certificate and its stationary points."""

import math

import pandas as pd

from sysid.errors import option
from sysid.report.overview import Table, cell
from sysid.selection.certificate import Certificate, Obstacle

_METHOD_NAMES = {
    "search": "branch-and-bound search",
    "chebyshev": "Chebyshev interpolation, and branch and bound",
    "delta": "compressed Δ, then branch and bound",
    "macaulay": "block Macaulay, then branch and bound",
}

_UNTRIED = ("dimension", "skipped", "delay")  # the obstacles at which no proof is begun
_MOST_POINTS = 8
_PLURALS = {"minimum": "minima", "saddle": "saddles", "maximum": "maxima"}
_OBSTACLES: dict[Obstacle, str] = {
    "time": "The time limit ran out; a longer one may close the gap.",
    "work": "The default amount of work ran out; {prove} uses the whole time limit.",
    "dimension": "The proof is not attempted for a model of this size.",
    "rounding": "Rounding errors or memory, not time, are the limit.",
    "skipped": "No proof was tried; {prove} asks for one.",
    "relaxation": "The bound is that of a larger class of models, so no time would close the gap.",
    "delay": "The proof does not cover the delay, which was estimated.",
}


def optimum_name(certificate: Certificate) -> str:
    """What tables and plots call a result's own model: "global" only if that is proven."""
    return "global optimum" if certificate.proven else "best found"


def proof_sentence(certificate: Certificate, measure: str, rivals: str) -> str:
    """Say in words what a certificate shows, and why there is no proof if there is none.

    Args:
        certificate: the result's certificate.
        measure: the name of the criterion, such as "cost".
        rivals: what the proof covers, to complete "no … has a lower cost".

    Returns:
        The text for an overview's verdict.
    """
    if certificate.proven and certificate.relative and certificate.lower_bound == 0:
        return f"The fit is exact: its {measure} is zero to within rounding."
    if certificate.nearly_exact:
        return (
            "The fit is nearly exact: its errors are below 1e-10 of the data, taken as a whole. "
            f"Double precision cannot prove so small a {measure} to be the least, so it is not "
            "proven."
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
    if certificate.obstacle not in _UNTRIED and math.isfinite(certificate.gap):
        sentence += f": the optimum's {measure} may be {better} by up to {gap}"
    obstacle = _OBSTACLES[certificate.obstacle or "rounding"]
    return f"{sentence}. {obstacle.format(prove=option('prove', True))}"


def certificate_facts(
    certificate: Certificate, method: str, eigenvalue_count: int | None
) -> list[tuple[str, str]]:
    """List a certificate's figures for people to read.

    Args:
        certificate: the result's certificate.
        method: what listed the stationary points: "search", "chebyshev", "delta" or "macaulay".
        eigenvalue_count: how many eigenvalues that method found, or None.

    Returns:
        Pairs of a label and its text, for an overview's `certificate`.
    """
    counted = "" if eigenvalue_count is None else f" ({eigenvalue_count} eigenvalues)"
    bound = ("lower bound", cell(certificate.lower_bound))
    if certificate.upper_bound < math.inf:
        bound = ("upper bound", cell(certificate.upper_bound))
    gap = "relative gap" if certificate.relative else "gap"
    reached = [bound, (gap, f"{certificate.gap:.2g} after {certificate.boxes:,} boxes")]
    if certificate.obstacle in _UNTRIED or not certificate.boxes:
        name = _METHOD_NAMES[method].partition(",")[0] + counted
        listed = [] if method == "search" else [("stationary points by", name)]
        bounded = certificate.proven or (certificate.relative and certificate.lower_bound > 0)
        return [("proven", cell(certificate.proven)), *(reached if bounded else []), *listed]
    return [
        ("proven", cell(certificate.proven)),
        *(reached if math.isfinite(certificate.gap) else []),
        ("method", _METHOD_NAMES[method] + counted),
    ]


def stationary_table(points: pd.DataFrame, complete: bool, region: str) -> Table:
    """A table of the best few stationary `points`, whose remark says whether there are others.

    `points` has a column "kind". `region` says in words where they lie, if the list is `complete`.
    """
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
