"""--missing, --replace, and the caution about a code that was not declared."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sysid.data.objects import as_series
from sysid.errors import InputError
from sysid.readers.many import read_many, split_table
from sysid.readers.series import read_series
from sysid.readers.tables import table

FILES = Path(__file__).parent / "files"
NAN = np.nan
LEVELS = [49.2, 47.9, 47.6, 48.1, 50.3, 50.6, 45.3, 46.1]


@pytest.mark.parametrize("long", [0, 100])
@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("y\n1.5\n-99.990\n2.5\n", {"missing": -99.99}, [1.5, NAN, 2.5]),
        ("t;y\n1;1,5\n2;-99,99\n3;2,5\n", {"missing": ["-99.99"]}, [1.5, NAN, 2.5]),
        ("t;y\n1;1,5\n2;-99,99\n3;2,5\n", {"missing": "-99,99"}, [1.5, NAN, 2.5]),
        ("t,y\n0,1.5\n1,0\n2,2.5\n", {"missing": 0}, [1.5, NAN, 2.5]),
        ("y\nM\n1.5\n2.5\nno data\n", {"missing": ["M", "no data"]}, [NAN, 1.5, 2.5, NAN]),
        ("y\nT\nT\nT\n2\nT\n", {"replace": {"T": 0.1}}, [0.1, 0.1, 0.1, 2, 0.1]),
        ("t,y\n1, <=5\n2,7\n3,-\n", {"replace": ["<=5=2,5", "-=0"]}, [2.5, 7, 0]),
        ("t,y\n1,3\n2,\n3,4\n", {"replace": "=0"}, [3, 0, 4]),
        ("y\n<1\n0\n3\n", {"replace": {"<1": 0}, "missing": 0}, [0, NAN, 3]),
        ("y\n1\n-1.0\n3\n", {"replace": {-1: 0}}, [1, 0, 3]),
        ("t,y\n1,5%\n2,<1%\n3,7%\n", {"replace": "<1%=0.5"}, [5, 0.5, 7]),
    ],
)
def test_declared_codes(content, options, expected, long, save, monkeypatch):
    monkeypatch.setattr(table, "_LONG_TABLE", long)
    np.testing.assert_array_equal(read_series(save(content), **options).values, expected)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("year,x\n2001,1\n2002,x\n2003,<1\n2004,4\n", {}),
        ("id,ds,y\nx,2001,1\nx,2002,x\nx,2003,<1\nx,2004,4\n", {}),
        ("name,2001,2002,2003,2004\nx,1,x,<1,4\n", {"by_row": True}),
    ],
)
def test_codes_in_tables_spare_the_names(content, options, save):
    options |= {"missing": "x", "replace": {"<1": 0.5}}
    path = save(content)
    for [(name, series)] in read_many(path, **options), split_table(pd.read_csv(path), **options):
        assert name == "x"
        np.testing.assert_array_equal(series.values, [1, NAN, 0.5, 4])


@pytest.mark.parametrize(
    "options",
    [
        {"replace": "<1"},
        {"replace": ["<1=one"]},
        {"replace": {"<1": np.inf}},
        {"replace": ["a=1", "a=2"]},
        {"replace": "a=1", "missing": "a"},
        {"replace": 5},
        {"missing": [None]},
        {"skip_rows": "2"},
        {"skip_footer": 1.5},
        {"sep": 9},
        {"header": "yes"},
        {"encoding": 8},
        {"column": ["y"]},
        {"exog": 1.5},
        {"decimal": ["."]},
    ],
)
def test_bad_keywords(options, save):
    with pytest.raises(InputError):
        read_series(save("y\n1\n2\n"), **options)


@pytest.mark.parametrize("path", [None, 3, "a\0b", pd.DataFrame({"y": [1]})])
def test_bad_paths(path):
    with pytest.raises(InputError, match="name of a file"):
        read_series(path)


@pytest.mark.usefixtures("as_in_the_command")
def test_the_caution_names_the_place_and_the_flag():
    [caution] = read_series(FILES / "sentinel-missing.csv").cautions
    assert "line 10" in caution
    assert "--missing -99.99" in caution
    declared = read_series(FILES / "sentinel-missing.csv", missing=-99.99)
    assert (np.flatnonzero(np.isnan(declared.values)).tolist(), declared.cautions) == ([7], ())


@pytest.mark.parametrize("code", [-9.99, -99, -999, -9999, 999.9, 99999, -888, -32768, 1e20, 0, -1])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_usual_codes_are_noticed(code, dtype):
    [caution] = as_series(np.array([*LEVELS, code, 48], dtype=dtype)).cautions
    assert caution.startswith(f"{code:g} looks like a code")


def test_two_codes_and_a_code_in_a_regressor():
    assert len(as_series([*LEVELS, -999, -888, 9999]).cautions) == 3
    assert "in 'x1'" in as_series([*LEVELS, 47], [*LEVELS, -999]).cautions[0]


@pytest.mark.parametrize(
    "values",
    [
        [0, 0, 1, 0, 1, 1],
        [-1, 1, 1, -1, 1],
        [0, *LEVELS],
        [12, 99, 40, 7, 63, 0],
        [950, 999, 870, 920, 990],
        [-99, -80, -20, 15, 60],
        [999] * 5,
        [*LEVELS, 250.3],
    ],
)
def test_ordinary_values_are_not(values):
    assert as_series(values).cautions == ()
