"""Printed values beside recomputed ones.

A printed row is a string of cells. A decimal number agrees to one unit of its last digit, since the
papers also round their data. Whole numbers and words agree exactly. `a→b` is a misprint: the
recomputed value must be b, and not a. `<a` is an upper limit.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment


@dataclass(frozen=True)
class Row:
    label: str
    printed: str
    values: Sequence[Any]

    @property
    def verdict(self) -> str:
        cells = self.printed.split()
        if len(cells) != len(self.values):
            return "DIFFERS"
        for cell, value in zip(cells, self.values, strict=True):
            *wrong, right = cell.split("→")
            if not _agrees(right, value) or any(_agrees(text, value) for text in wrong):
                return "DIFFERS"
        return "misprint" if "→" in self.printed else "ok"

    def columns(self) -> tuple[str, str, str, str]:
        cells = self.printed.split()
        printed = " ".join(cell.split("→")[0] for cell in cells)
        recomputed = " ".join(map(_written_like, cells, self.values)) or "none"
        return self.verdict, self.label, printed, recomputed


@dataclass(frozen=True)
class Table:
    """`misprint` says what is wrong in the rows that have an arrow."""

    title: str
    rows: list[Row]
    misprint: str = ""

    def __str__(self) -> str:
        lines = [("", "", "printed", "recomputed"), *(row.columns() for row in self.rows)]
        widths = [8, *(max(len(line[i]) for line in lines) for i in (1, 2)), 0]
        body = ["  " + "   ".join(map(str.ljust, line, widths)) for line in lines]
        note = [f"  Misprint in {self.misprint}"] if self.misprint else []
        return "\n".join([self.title, *body, *note])


def numbers(printed: str) -> np.ndarray:
    """The numbers of a row, with its misprints corrected and its words left out."""
    cells = [cell.split("→")[-1] for cell in printed.split() if not cell.isalpha()]
    return np.array([complex(cell.replace("i", "j")) for cell in cells])


def distances(printed: Sequence[str], found: Iterable[Sequence[Any]]) -> np.ndarray:
    """From each printed row to each found one, over the numbers that both have."""
    points = [np.array([value for value in row if not isinstance(value, str)]) for row in found]
    table = [
        [max(abs(a - b) for a, b in zip(row, point, strict=False)) for point in points]
        for row in map(numbers, printed)
    ]
    return np.reshape(table, (len(printed), len(points)))


def matched(label: str, printed: Sequence[str], found: Iterable[Sequence[Any]]) -> list[Row]:
    """Each printed row beside a found one of its own, whatever their order."""
    found = list(found)
    partners = dict(zip(*linear_sum_assignment(distances(printed, found)), strict=True))
    return [
        Row(label, text, found[partners[index]] if index in partners else ())
        for index, text in enumerate(printed)
    ]


def _decimals(cell: str) -> int:
    return len(cell.rstrip("i").rpartition(".")[2]) if "." in cell else 0


def _agrees(cell: str, value: Any) -> bool:
    if isinstance(value, str):
        return cell == value
    if cell.startswith("<"):
        return bool(value < float(cell[1:]))
    error = numbers(cell)[0] - value
    tolerance = 10.0 ** -(_decimals(cell) or 9)
    return bool(abs(error.real) < tolerance and abs(error.imag) < tolerance)


def _written_like(cell: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if cell.startswith("<"):
        return f"{value:.1e}" if "e" in cell else f"{value:.{_decimals(cell)}f}"
    digits = _decimals(cell.split("→")[-1])
    real, imaginary = (f"{part:z.{digits}f}" for part in (np.real(value), np.imag(value)))
    if not (cell.endswith("i") or float(imaginary)):
        return real
    return f"{real}{float(imaginary):+.{digits}f}i"
