"""One series, saved in many ways, must read as the numbers that were saved."""

import gzip
import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysid.errors import InputError
from sysid.readers.series import read_series
from sysid.readers.tables import lines, table
from tests.support import DATASETS, load_cases

VALUES = [5.5, -11.25, 1600.0, 23.0, -3612.5, 58.0, 0.125, 20.0, 10.75, 8.0, 3.5, 7.0, 1.5, 2.0]
YEARS = list(range(1700, 1714))
GERMAN = str.maketrans(",.", ".,")


def rows(form="{t},{y}", number=str):
    pairs = enumerate(zip(YEARS, VALUES, strict=True))
    return "".join(form.format(t=t, y=number(y), i=i, r=i + 1) + "\n" for i, (t, y) in pairs)


def german(value):
    return f"{value:,}".translate(GERMAN)


def backwards(text):
    return "".join(reversed(text.splitlines(True)))


CLEAN = "year,level\n" + rows()
ALONE = rows("{y}")

TIMED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "cp1252": ("Année,Débit\n" + rows()).encode("cp1252"),
    "cp1251": ("Год,Уровень воды\n" + rows()).encode("cp1251"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "no header": rows(),
    "no header, whitespace": rows("{t} {y}"),
    "no header, title": "Water levels\n\n" + rows(),
    "tabs": "year\tlevel\n" + rows("{t}\t{y}"),
    "aligned": "  year   water level\n" + rows("{t:>6} {y:>12}  "),
    "whitespace, decimal commas": "year level\n" + rows("{t} {y}", german),
    "markdown": "```\n| year | level |\n|---|---:|\n" + rows("| {t} | {y} |") + "```\n",
    "semicolons": "Jahr;Pegel\n" + rows("{t};{y}", german),
    "sep line": "sep=;\nyear;level\n" + rows("{t};{y}"),
    "quoted decimal commas": "year,level\n" + rows('{t},"{y}"', german),
    "thousands": "year,level\n" + rows('{t},"{y:,}"', float),
    "thin spaces": "year;level\n" + rows("{t};{y}", lambda y: german(y).replace(".", "\u202f")),
    "apostrophes": "year;level\n" + rows("{t};{y}", lambda y: f"{y:,}".replace(",", "’")),
    "currency": "year,level\n" + rows('{t},"{y}"', lambda y: f"{'-' * (y < 0)}${abs(y):,}"),
    "units": "year,level\n" + rows("{t},{y} mm"),
    "brackets": "year,level\n" + rows(number=lambda y: f"({-y})" if y < 0 else y),
    "minus sign": CLEAN.replace("-", "−"),
    "fortran": rows("{t} {y}", lambda y: f"{y:.8e}".replace("e", "D")),
    "all quoted": '"year","level"\n' + rows('"{t}","{y}"'),
    "stray spaces": " Year , level \n" + rows(" {t} , {y} "),
    "title": 'Levels, 1700 to 1713\n"Lake" 5" gauge\n\n' + CLEAN,
    "export details": "Station,12\nExported,2024-01-02\nRows,14\n" + CLEAN,
    "many export details": "".join(f"key {n}: {n},x\n" for n in range(70)) + "\n" + CLEAN,
    "comments": "# a, b, c\n# 1, 2\n" + CLEAN.replace("1705", '# moved, "5\n1705') + "# end\n",
    "savetxt": "# year level\n" + rows("{t:.18e} {y:.18e}", float),
    "units row": "year,level\n(yr),(mm)\n" + rows(),
    "dashes row": "year,level\n-,-\n" + rows(),
    "group row": "When,What\n" + CLEAN,
    "wrapped header": 'year,"level\n(mm)"\n' + rows(),
    "footnotes": CLEAN + "\nSource: survey, 2008\n* provisional\nUpdated,2024-01-02\n",
    "total": CLEAN + "Total,123.5\nMean,8.8\n",
    "blank rows": CLEAN.replace("1705", "\n  \n,\n1705") + "\n,\n,\n",
    "empty columns": ",year,level,,\n" + rows(",{t},{y},,"),
    "trailing separator": "year,level\n" + rows("{t},{y},"),
    "newest first": "year,level\n" + backwards(rows()),
    "newest first, no header": backwards(rows()),
    "columns swapped": "level,year\n" + rows("{y},{t}"),
    "text column": "year,site,level\n" + rows('{t},"Bath, ""Old""\nMill",{y}'),
    "pandas index": ",year,level\n" + rows("{i},{t},{y}"),
    "pandas index, twice": ",Unnamed: 0,year,level\n" + rows("{i},{i},{t},{y}"),
    "pandas unnamed series": ",0\n" + rows(),
    "R csv": '"","year","level"\n' + rows('"{r}",{t},{y}'),
    "R table": '"year" "level"\n' + rows('"{r}" {t} {y}'),
    "R datasets": "rownames,time,value\n" + rows("{r},{t},{y}"),
    "year as a title": "Levels 1700-1713\n2024\n\n" + CLEAN,
    "notes with numbers": CLEAN
    + "\n1 Provisional\n2) Estimated, see notes\nFrom the gauge, 2009\n",
    "whitespace notes": "Table 3\nyear y\n" + rows("{t} {y}") + "\nRetrieved 12 March 2024\n",
    "seasons": "year,level\n" + rows("{t}/{r:02},{y}"),
    "unfamiliar time name": "saison,level\n" + rows(),
}
UNTIMED = {
    "bare": ALONE,
    "header": "level\n" + ALONE,
    "title and note": "Water levels\n\nlevel\n" + ALONE + "\nSource: survey, 2008\n",
    "numbered notes": "2024\n\nlevel\n" + ALONE + "1) Provisional\n(14 rows)\n",
    "one line": f"{VALUES}\n",
    "one line, spaces": ALONE.replace("\n", " "),
    "name with a digit": "Measured water levels\nSensor 1\n" + ALONE,
    "name like a quantity": "10Y\n" + ALONE,
    "name like a time": "hours\n" + ALONE,
    "decimal commas": "level\n" + rows("{y}", lambda y: str(y).replace(".", ",")),
    "decimal commas, bare": rows("{y}", lambda y: f"{y:g}".replace(".", ",")),
    "thousands": "water level\n" + rows("{y:,}", float),
    "spaced thousands": "water level\n" + rows("{y:,}", float).replace(",", " "),
    "double spaced": ("level\n" + ALONE).replace("\n", "\n\n"),
    "trailing separator": "level,\n" + rows("{y},"),
    "pandas index": ",level\n" + rows("{i},{y}"),
    "pandas index, reversed": ",level\n" + "".join(f"{13 - i},{y}\n" for i, y in enumerate(VALUES)),
    "R table": '"x"\n' + rows('"{r}" {y}'),
    "labels": "site,level\n" + rows("s{i},{y}") + "Total,5\n",
    "labels and details": "Station,12\n\nsite,level\n" + rows("s{i},{y}"),
}


@pytest.fixture(params=["short", "long"])
def either_parser(request, monkeypatch):
    """Send small files down the path of long ones too: straight to floats, in many blocks."""
    if request.param == "long":
        monkeypatch.setattr(table, "_LONG_TABLE", 0)
        monkeypatch.setattr(lines, "BLOCK_SIZE", 64)


@pytest.mark.parametrize("form", TIMED)
def test_forms_with_a_time_column(form, save, either_parser):
    series = read_series(save(TIMED[form]))
    assert series.values.tolist() == VALUES
    assert series.index.tolist() == YEARS
    assert series.index.dtype == np.int64


@pytest.mark.parametrize("form", UNTIMED)
def test_forms_without_one(form, save, either_parser):
    series = read_series(save(UNTIMED[form]))
    assert series.values.tolist() == VALUES
    assert series.index is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "x.csv is empty"),
        ("\n\n", "no rows of numbers"),
        ("year,level\n", "no rows of numbers"),
        ("year\n" + rows("{t}"), "no column of values"),
        ("year,level\n" + rows("{t},"), "no column of values"),
        ("year,a,b\n" + rows("{t},{y},1"), "--column from 'a', 'b'"),
        (rows("{t},{y},{y}"), "--column from 2, 3"),
        (CLEAN.replace("5.5", "about 5.5"), "'about 5.5' at line 2 of x.csv"),
        (CLEAN.replace("58.0", "#DIV/0!"), "line 7 of x.csv, column 'level'"),
        (CLEAN.replace("58.0", "58k"), "'58k' at line 7"),
        (CLEAN.replace("58.0", "58²"), "line 7"),
        (CLEAN.replace("58.0", "5_8"), "line 7"),
        (CLEAN.replace("58.0", '"58,5"'), "line 7.*--decimal"),
        (CLEAN.replace("58.0", "58,5"), "line 7 of x.csv has more cells"),
        (CLEAN.replace("58.0", '"58'), "line 7 of x.csv is never closed"),
        (CLEAN.replace("58.0", "-inf"), "line 7 of x.csv.* is infinite"),
        (CLEAN.replace("1713,2.0", "1713,two"), "line 15"),
        (CLEAN.replace("1713,", "1713*,"), "line 15"),
        (CLEAN.replace("1700,", "c1700,"), "line 2"),
        (CLEAN.replace("1705,", ","), "time at line 7 .* is missing"),
        (CLEAN.replace("1705", "1704"), "duplicate time 1704, at line 6 of x.csv and line 7"),
        (CLEAN.replace("1705", "17050"), "not equally spaced.*line 7.*--equally-spaced"),
        (CLEAN + "\n" + CLEAN, "line 17"),
        ("year,level\n" + rows(number=lambda y: str(y).replace(".", ",")), "line 2.* more cells"),
        ("level\nabout 5\n" + ALONE, "line 2.*--skip-rows"),
        ("level\n" + ALONE + "oops\n", "'oops' at line 16"),
        ("0\n" + ALONE, "'0' at line 1 .*--header.*--no-header"),
        ("#DIV/0!\n" + ALONE, "line 1"),
        ("level\n" + ALONE + "2.5*\n", "line 16.*--skip-footer"),
        ("level\n" + ALONE.replace("23.0", "oops"), "'oops' at line 5"),
        ('year,v\n1,"1,120"\n2,963\n3,"1,210"\n', "'1,120' at line 2.*--decimal"),
        ("year;v\n1;1.120\n2;963\n3;1.210\n", "'1.120' at line 2.*--decimal"),
        ("v\n1,120\n963\n1,210\n", "'1,120' at line 2.*--decimal"),
        ("12,5\n7,25\n9,1\n3,3\n", "--sep comma.*--sep none"),
        ("t a b\n1 2 3\n2 5\n3 4 4\n4 1 1\n", "line 3 of x.csv has fewer cells"),
        (b"\xd0\xcf\x11\xe0\0\0", "old .xls"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"\x1f\x8bbroken", "cannot read"),
        (bytes(range(256)), "not a text table"),
    ],
)
@pytest.mark.usefixtures("as_in_the_command")
def test_refusals_name_the_cause(content, cause, save, either_parser):
    with pytest.raises(InputError, match=cause):
        read_series(save(content))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("v\n1,120\n963\n", {"decimal": "."}, [1120, 963]),
        ("v\n1,120\n963\n", {"decimal": ","}, [1.12, 963]),
        ("t;v\n0,5;1.120\n1,0;963\n", {}, [1120, 963]),
        ("t,v\n1,1.125\n2,2.250\n", {}, [1.125, 2.25]),
        ("12,5\n7,25\n9,1\n", {"sep": "none"}, [12.5, 7.25, 9.1]),
        ("12,5\n7,25\n9,1\n", {"sep": ",", "column": 2}, [5, 25, 1]),
        ("1,5\n2,25\n3,1\n4,7\n", {}, [5, 25, 1, 7]),
        ("0\n1.5\n2.5\n", {"header": True}, [1.5, 2.5]),
        ("0\n1.5\n2.5\n", {"header": False}, [0, 1.5, 2.5]),
        (",y\n0,1\n1,2\n2,3\n", {}, [1, 2, 3]),
        ("left,y\n9,1\n8,5\n7,3\n", {"column": "y"}, [1, 5, 3]),
        ("% change\n1\n5\n", {"column": "% change"}, [1, 5]),
        ("0e-3,5\n1e-3,7\n2e-3,1\n", {}, [5, 7, 1]),
        ("2024\n\nyear,y\n" + rows("{t},{r}"), {}, list(range(1, 15))),
        ("2024\nv\n1.5\n2.5\n4\n", {"skip_rows": 1, "skip_footer": 1}, [1.5, 2.5]),
        ("v\n1\n\n2\n3\n", {"skip_blank_lines": True}, [1, 2, 3]),
        ("a,b\n1,5\n\n7,6\n3,2\n", {"column": " B"}, [5, 6, 2]),
        ("year,v\n3,1\n1,2\n1,3\n", {"no_time": True}, [1, 2, 3]),
        ("year,v\n30,1\n7,2\n1,3\n", {"equally_spaced": True}, [3, 2, 1]),
        ("year,v\n2,1\n3,2\n1,3\n", {}, [3, 1, 2]),
        ("a,b,c\n3,1,5\n2,2,7\n1,4,6\n", {"time_column": "a", "column": "c"}, [6, 7, 5]),
        ("date,hours\n2020-01-01,5\n2020-01-02,3\n2020-01-03,4\n", {}, [5, 3, 4]),
        ("date,7,9\n2020-01-01,5,1\n2020-01-02,3,1\n", {"column": "7"}, [5, 3]),
        ("year,a,b\n1,,1\n2,5,1\n3,6,1\n4,,1\n", {"column": "a"}, [5, 6]),
        ("t,a,b\ns,V,V\n0,5,1\n1,6,1\n", {"column": "a"}, [5, 6]),
        ("Год,ток,б\n1,5,1\n2,6,1\n".encode("cp1251"), {"column": "Ток"}, [5, 6]),
        ("t,Café,b\n1,5,1\n2,6,1\n".encode("mac_roman"), {"column": "café"}, [5, 6]),
        ("t,Höhe,b\n1,5,1\n2,6,1\n".encode("cp850"), {"column": 2, "encoding": "cp850"}, [5, 6]),
    ],
)
def test_options_and_context_settle_it(content, options, expected, save):
    assert read_series(save(content), **options).values.tolist() == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"column": "flow"}, "no column 'flow'.*'year', 'level'"),
        ({"column": "year", "time_column": "year"}, "both"),
        ({"column": "level", "exog": ["level"]}, "twice"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"encoding": "utf-16"}, "--encoding"),
        ({"sep": "ab"}, "--sep"),
        ({"decimal": ";"}, "--decimal"),
        ({"date_order": "dym"}, "--date-order"),
        ({"sheet": "a"}, "--sheet"),
        ({"skip_rows": 99}, "no rows"),
    ],
)
@pytest.mark.usefixtures("as_in_the_command")
def test_bad_options(options, cause, save):
    with pytest.raises(InputError, match=cause):
        read_series(save(CLEAN), **options)


@pytest.mark.parametrize(
    ("content", "position", "cause"),
    [
        (CLEAN.replace("58.0", ""), 5, r"line 7 of x.csv \(1705\) is missing"),
        (CLEAN.replace("5.5", "n/a"), 0, "line 2 "),
        (CLEAN.replace("1713,2.0", "1713,"), 13, "line 15 "),
        (CLEAN.replace("1705,58.0\n", ""), 5, "gap after line 6 .* time 1705.*--equally-spaced"),
        (",v\n" + rows("{i},{y}").replace("5,58.0\n", ""), 5, "gap after line 6"),
        ("v\n" + ALONE.replace("58.0", ""), 5, "line 7 of x.csv is blank.*--skip-blank-lines"),
        ("v\n" + ALONE.replace("5.5", '""'), 0, "line 2 "),
        ("v\n" + ALONE.replace("\n2.0", "\nNA"), 13, "line 15 "),
        ("year v\n" + rows("{t} {y}").replace("58.0", ""), 5, "line 7 "),
    ],
)
@pytest.mark.usefixtures("as_in_the_command")
def test_missing_values_keep_their_place_and_reason(content, position, cause, save, either_parser):
    series = read_series(save(content))
    expected = np.array(VALUES)
    expected[position] = np.nan
    np.testing.assert_array_equal(series.values, expected)
    assert "1 missing" in series.source
    with pytest.raises(InputError, match=f"{cause}.*Use ml"):
        series.require_complete("use ml")


def test_regressors_and_their_future(save):
    text = "year,y,price,rain\n1,5,1,0\n2,,,0\n4,6,3,1\n5,7,4,0\n6,,5,1\n7,,6,0\n"
    series = read_series(save(text), exog=["PRICE", "rain"])
    np.testing.assert_array_equal(series.values, [5, np.nan, np.nan, 6, 7])
    assert series.exog_names == ("price", "rain")
    assert np.isfinite(series.exog).all()
    assert series.exog[[0, 3, 4]].tolist() == [[1, 0], [3, 1], [4, 0]]
    assert series.future_exog.tolist() == [[5, 1], [6, 0]]
    assert series.future_index(2).tolist() == [6, 7]
    with pytest.raises(InputError, match=r"'price'.*line 4"):
        read_series(save(text.replace("6,3", "6,")), exog=["price", "rain"])


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("date", pd.date_range("2023-01-10", periods=14).strftime("%a %b %d %H:%M:%S %Y")),
        ("date", pd.date_range("2023-01-10", periods=14).strftime("%a %b %d %H:%M:%S UTC %Y")),
        ("", pd.period_range("2020-01-01", periods=14, freq="W").astype(str)),
    ],
)
def test_dates_that_end_in_the_year_or_span_a_week(header, labels, save):
    body = [f"{label},{value}\n" for label, value in zip(labels, VALUES, strict=True)]
    series = read_series(save(f"{header},y\n" + "".join(reversed(body[:5] + body[6:]))))
    np.testing.assert_array_equal(series.values, [*VALUES[:5], np.nan, *VALUES[6:]])


def test_commas_separate_even_where_the_labels_hold_spaces_and_numbers(save):
    assert list(read_series(save("label,y\n" + rows("run {r} of 14 in 2023,{y}"))).values) == VALUES


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    series = read_series("-")
    assert series.values.tolist() == VALUES
    assert "standard input" in series.source


def test_absent_file_and_folder(tmp_path):
    for path in tmp_path / "absent.csv", tmp_path:
        with pytest.raises(InputError, match="cannot read"):
            read_series(path)


@pytest.mark.usefixtures("as_in_the_command")
def test_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "x.xlsx"
    book.active.append(["Notes", 2024])
    sheet = book.create_sheet("Data")
    for row in [None, "Levels"], [], [None, "date", "level"]:
        sheet.append(row)
    dates, values = pd.date_range("2020-01-31", periods=4, freq="ME"), [1.125, 963, "7", 1 / 8]
    for date, value in zip(dates, values, strict=True):
        sheet.append([None, date, value])
    book.save(path)
    series = read_series(path)
    assert series.values.tolist() == [1.125, 963, 7, 1 / 8]
    assert series.index.equals(dates)
    assert series.locate(1) == "row 5 of x.xlsx (sheet 'Data') (2020-02-29)"
    book.copy_worksheet(sheet)["C4"] = 2
    book.save(path)
    with pytest.raises(InputError, match="--sheet from 'Data', 'Data Copy'"):
        read_series(path)
    assert read_series(path, sheet="data copy").values[0] == 2


def test_datasets_hold_the_published_numbers():
    from statsmodels.datasets import nile, sunspots

    for name, source in ("nile", nile), ("sunspots", sunspots):
        series, frame = read_series(DATASETS / f"{name}.csv"), source.load_pandas().data
        np.testing.assert_array_equal(np.column_stack([series.index, series.values]), frame)
    assert series.source == (
        "Read 309 values from column 'sunspots' of sunspots.csv, lines 2 to 310, "
        "1700 to 2008 by column 'year'."
    )
    for case in load_cases("arma")[:4] + load_cases("realization")[:1]:
        path = DATASETS / f"{case['name'].replace('.', '-')}.csv"
        assert read_series(path).values.tolist() == case["y"]
    airline = read_series(DATASETS / "airline.csv")
    assert (airline.values.sum(), airline.index.freqstr) == (40363, "MS")


@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=30),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
    long=st.booleans(),
)
def test_any_floats_come_back_exactly(values, style, long, tmp_path_factory):
    path = tmp_path_factory.mktemp("floats") / "x.csv"
    frame = pd.DataFrame({"time": np.arange(len(values)) / 4, "y": values})
    frame.to_csv(path, sep=style[0], decimal=style[1], index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "_LONG_TABLE", 0 if long else 100)
        series = read_series(path)
    assert (series.values.tolist(), series.dt) == (values, 0.25)


@given(
    st.lists(st.tuples(st.integers(0, len(CLEAN)), st.sampled_from('\n\t ,;."#-:e0')), max_size=8)
)
def test_damage_gives_a_series_or_an_input_error(tmp_path_factory, edits):
    text, path = CLEAN, tmp_path_factory.mktemp("damage") / "x.csv"
    for position, character in edits:
        text = text[:position] + character + text[position + 1 :]
    path.write_text(text)
    try:
        assert np.isfinite(read_series(path).values).any()
    except InputError as error:
        assert "x.csv" in str(error)
