import io

import numpy as np
import pytest

from eigensolvers import ProblemError, read_problem
from tests.eigensolvers.problems import LINEAR

TEXT = "1,2,3,2\n2,1,4,4,0,0,0,1,1,6,0,2,5,1,8,1,1,1\n0,1,0,0,0,1\n"


@pytest.fixture
def read(tmp_path):
    def reader(text, encoding="utf-8", basis="monomial"):
        (tmp_path / "problem.csv").write_bytes(text.encode(encoding))
        return read_problem(tmp_path / "problem.csv", basis)

    return reader


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8"),
        (TEXT.replace("\n", "\r\n"), "utf-8-sig"),
        (TEXT.replace(",", "\t"), "utf-16"),
        (TEXT.replace(",", "; "), "utf-8"),
        (TEXT.replace(",", "  "), "utf-8"),
        ("# café\n\n" + TEXT.replace("\n", ",,\n,,\n"), "cp1252"),
        (TEXT.replace("2", '"2.0e0"'), "utf-8"),
    ],
)
def test_arrays_are_column_major_however_the_file_was_saved(read, text, encoding):
    problem = read(text, encoding)
    np.testing.assert_array_equal(problem.coefficients, LINEAR.coefficients)
    np.testing.assert_array_equal(problem.exponents, LINEAR.exponents)


def test_equations_have_their_own_terms_and_repeats_add(read):
    problem = read("2,2,1,1\n1+2i,-3e-1j,i\n1,0,0,0,0,0\n5\n0,2\n", basis="chebyshev")
    np.testing.assert_allclose(problem([2, 3]).ravel(), [2 + 4.7j, 85])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: the file is empty"),
        ("1,2,3\n", "line 1: expected four positive integers"),
        ("0,1,1,1\n", "line 1: expected four positive integers"),
        ("a,b,c,d\n", "line 1, value 1: 'a'"),
        ("1,1,1,1\n", "line 2: the file ends before the coefficients"),
        ("1,1,1,1\n1,2\n", "line 3: the file ends before the exponents"),
        ("1,1,1,1\n\n1,nan\n0,1\n", "line 3, value 2: 'nan' is not a finite number"),
        ("1,1,1,1\n1,1e999\n0,1\n", "line 2, value 2"),
        ("1,1,1,1\n1,,2\n0,1\n", "line 2, value 2"),
        ("1;1;1;1\n1,5;2\n0;1\n", "line 2, value 1: '1,5'"),
        ("1,1,2,2\n1,2,3\n0\n", "line 2: 3 coefficients do not fill 2×2"),
        ("1,1,1,1\n1,2\n0,1,2\n", "line 3: expected 2 exponents"),
        ("1,1,1,1\n1,2\n0,-1\n", "line 3, value 2"),
        ("1,1,1,1\n1,2\n0,1.5\n", "line 3, value 2"),
        ("1,1,1,1\n1,2\n0,1\n3\n", "line 4: there is more"),
    ],
)
def test_a_malformed_file_names_the_line(read, text, cause):
    with pytest.raises(ProblemError, match=cause):
        read(text)


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1,1,1,1\n2,3\n0,1\n")))
    assert read_problem("-")([10]).item() == 32
    monkeypatch.setattr("sys.stdin", io.StringIO("1,1,1,1\n2,x\n0,1\n"))
    with pytest.raises(ProblemError, match="standard input, line 2"):
        read_problem("-")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ProblemError, match=r"cannot read .*absent\.csv"):
        read_problem(tmp_path / "absent.csv")
