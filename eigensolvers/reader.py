"""Read a problem from the text format of MacaulayLab's test database."""

import codecs
import os
import re
import sys
from pathlib import Path

import numpy as np

from eigensolvers.errors import ProblemError
from eigensolvers.polynomial import Basis, Exponent, MatrixPolynomial

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_NUMBER = re.compile(rf"[+-]?{_REAL}|(?:[+-]?{_REAL}[+-]|[+-]?)(?:{_REAL})?j")
_Line = tuple[int, list[str]]  # the line's number and its fields


def read_problem(path: str | os.PathLike[str], basis: Basis = "monomial") -> MatrixPolynomial:
    """Read a problem in the text format of MacaulayLab's test database.

    The first line holds the numbers of equations, variables, rows and columns. Each equation then
    has two lines: its coefficients, a column-major array of shape (terms, rows, columns), and its
    exponents, a column-major array of shape (terms, variables).

    Args:
        path: the file, or "-" for standard input.
        basis: "monomial" or "chebyshev". The file does not record it.

    Returns:
        The file's equations, stacked into one matrix polynomial.

    Raises:
        ProblemError: the file cannot be read, or is malformed at the line that is named.

    Examples:
        A file with the one equation x² − 4 = 0:

        >>> import pathlib, tempfile
        >>> from eigensolvers import read_problem
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "square.csv")
        ...     _ = path.write_text("1,1,1,1\\n1,-4\\n2,0\\n")
        ...     problem = read_problem(path)
        >>> problem(3).tolist()
        [[5.0]]
    """
    name = "standard input" if path == "-" else path
    try:
        content = _standard_input() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise ProblemError(f"cannot read {name}: {error.strerror or error}") from None
    try:
        equations = _equations(_lines(content))
    except ProblemError as error:
        raise ProblemError(f"{name}, {error}") from None
    return MatrixPolynomial.from_equations(equations, basis)


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise OSError("it is closed")
    if hasattr(sys.stdin, "buffer"):
        return sys.stdin.buffer.read()
    return sys.stdin.read().encode()  # a notebook or a test may have put a text stream there


def _lines(content: bytes) -> list[_Line]:
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    text = content.decode(encoding, errors="replace").replace("\x1a", "")
    lines: list[_Line] = []
    separator = None
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        if not line.strip().strip(',;\t" ') or line.lstrip().startswith(("#", "%")):
            continue
        if not lines:  # the header is all integers, so its separator is beyond doubt
            separator = next((mark for mark in ",;\t" if mark in line.strip()), None)
        fields = [field.strip().strip('"').strip() for field in line.split(separator)]
        while fields and not fields[-1]:  # spreadsheets pad the short lines
            fields.pop()
        lines.append((number, fields))
    return lines


def _equations(lines: list[_Line]) -> list[dict[Exponent, np.ndarray]]:
    if not lines:
        raise ProblemError("line 1: the file is empty")
    header, *body = lines
    if len(header[1]) != 4 or min(sizes := _integers(header)) < 1:
        raise ProblemError(
            f"line {header[0]}: expected four positive integers "
            "(equations, variables, rows, columns)"
        )
    count, variables, rows, columns = sizes
    pairs = list(zip(body[::2], body[1::2], strict=False))[:count]
    equations = [_equation(*pair, variables, rows, columns) for pair in pairs]
    if len(body) < 2 * count:
        missing = "exponents" if len(body) % 2 else "coefficients"
        raise ProblemError(
            f"line {lines[-1][0] + 1}: the file ends before the {missing} "
            f"of equation {len(pairs) + 1} of {count}"
        )
    if len(body) > 2 * count:
        raise ProblemError(
            f"line {body[2 * count][0]}: there is more than the header's {count} equation(s)"
        )
    return equations


def _equation(
    coefficient_line: _Line, exponent_line: _Line, variables: int, rows: int, columns: int
) -> dict[Exponent, np.ndarray]:
    values, powers = _numbers(coefficient_line), _integers(exponent_line)
    terms, rest = divmod(len(values), rows * columns)
    if rest or not terms:
        raise ProblemError(
            f"line {coefficient_line[0]}: {len(values)} coefficients "
            f"do not fill {rows}×{columns} matrices"
        )
    if len(powers) != terms * variables:
        raise ProblemError(
            f"line {exponent_line[0]}: expected {terms * variables} exponents, for the {terms} "
            f"terms of line {coefficient_line[0]} in {variables} variables, not {len(powers)}"
        )
    matrices = values.reshape((terms, rows, columns), order="F")
    equation: dict[Exponent, np.ndarray] = {}
    for term, matrix in enumerate(matrices):
        exponent = tuple(powers[term::terms])
        equation[exponent] = equation.get(exponent, 0) + matrix
    return equation


def _numbers(line: _Line) -> np.ndarray:
    number, fields = line
    values = []
    for position, field in enumerate(fields, start=1):
        text = re.sub(r"\s*([+-])\s*", r"\1", field.lower().replace("−", "-")).replace("i", "j")
        if not _NUMBER.fullmatch(text) or not np.isfinite(complex(text)):
            raise ProblemError(
                f"line {number}, value {position}: {field[:40]!r} is not a finite number "
                "(such as -1.5, 2e-3 or 1+2i)"
            )
        values.append(complex(text))
    return np.array(values)


def _integers(line: _Line) -> list[int]:
    values = _numbers(line)
    for position, value in enumerate(values.tolist()):
        if value.imag or value.real % 1 or not 0 <= value.real <= 10**6:
            raise ProblemError(
                f"line {line[0]}, value {position + 1}: {line[1][position][:40]!r} "
                "is not an integer from 0 to 1000000"
            )
    return [int(value) for value in values.real]
