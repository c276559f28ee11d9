"""An overview as HTML: a whole page with its plots, or a fragment for notebooks."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined
from pandas.api.types import is_numeric_dtype

from sysid.report.overview import Overview, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 140
_PAGE_ROWS = 500
_LONGEST_FIGURE = 28  # characters; a longer cell is prose, and may wrap


def page(overview: Overview, figures: Mapping[str, Figure], command: str) -> str:
    """The overview and its figures as one HTML page, with no script and no external request.

    A figure's label (`Figure.set_label`) is its caption. An empty `command` is left out.
    """
    pictures = {name: _picture(name, figure) for name, figure in figures.items()}
    answer = overview.picture if overview.picture in pictures else next(iter(pictures), "")
    template = _templates().get_template("page.html")
    text = template.render(
        overview=overview,
        answer_picture=pictures.pop(answer, None),
        pictures=list(pictures.values()),
        command=command,
        version=version("sysid-global"),
        rows=_PAGE_ROWS,
    )
    # A file name that is not valid in the system's encoding holds lone surrogates.
    return text.encode(errors="backslashreplace").decode()


def fragment(overview: Overview) -> str:
    """The overview's words and tables as HTML, in styles that take a notebook's colours."""
    return _templates().get_template("fragment.html").render(overview=overview)


@cache
def _templates() -> Environment:
    """The HTML templates of this folder, which escape all the text that they are given."""
    environment = Environment(
        loader=PackageLoader("sysid.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["column_kinds"] = _column_kinds
    return environment


def _column_kinds(table: Table, rows: list[list[str]]) -> list[str]:
    """The CSS class of each column of `rows`: a row label, prose, or a figure."""
    labels = len(rows[0]) - table.frame.shape[1]
    columns = list(zip(*rows[1:], strict=True))[labels:]
    return ["label"] * labels + [
        "prose"
        if not is_numeric_dtype(kind) and max(map(len, cells)) > _LONGEST_FIGURE
        else "value"
        for kind, cells in zip(table.frame.dtypes, columns, strict=True)
    ]


def _picture(name: str, figure: Figure) -> dict[str, str]:
    """What the page's template needs of a figure: its name, its caption and its PNG in base 64."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return {"name": name, "caption": str(figure.get_label()), "base64": encoded}
