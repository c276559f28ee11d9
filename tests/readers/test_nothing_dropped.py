"""No value, row or series goes missing without a word."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sysid.errors import InputError
from sysid.readers.many import read_many
from sysid.readers.series import read_series

FILES = Path(__file__).parent / "files"
MARKS = ["***", "x", "6.8 b", "<1", "n.y.a.", "not available", "Total", "12*", "#DIV/0!"]


def cell(row, column):
    return f"{(7 * row + 3 * column) % 11 + 1}.{(row + column) % 9 + 1}"


def text(rows, sep=","):
    return "".join(sep.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("row", [0, 5])
@pytest.mark.parametrize("header", [[["year", "a", "b"]], []])
def test_a_mark_in_another_column_costs_no_row(mark, row, header, save):
    rows = [[2001 + r, cell(r, 0), mark if r == row else cell(r, 1)] for r in range(6)]
    series = read_series(save(text(header + rows)), column=2)
    assert series.values.tolist() == [float(cell(r, 0)) for r in range(6)]


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("row", [0, 2])
@pytest.mark.parametrize("names", [["V1", "V2", "V3", "V4"], [2001, 2002, 2003, 2004], None])
def test_a_mark_costs_no_series_of_a_row(mark, row, names, save):
    labels = ["North", "% of GDP", "Max"]
    rows = [[label, *(cell(r, c) for c in range(4))] for r, label in enumerate(labels)]
    rows[row][1 + row] = mark
    found = read_many(save(text([["name", *names], *rows] if names else rows)), by_row=True)
    assert [name for name, _ in found] == labels
    assert repr(mark) in str(found.pop(row)[1])
    assert [len(series.values) for _, series in found] == [4, 4]


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("row", [0, 3])
def test_a_mark_at_the_end_of_labelled_values_is_refused(mark, row, save):
    rows = [[f"s{r}", mark if r == row else cell(r, 0)] for r in range(4)]
    with pytest.raises(InputError, match=f"line {row + 2} "):
        read_series(save(text([["site", "level"], *rows])))


def test_the_newest_year_is_no_footer():
    assert read_series(FILES / "last-row-dropped.csv", column="Jan").values[9] == 0.87


def test_eurostat_statuses():
    found = dict(read_many(FILES / "flagged-row-dropped.tsv", by_row=True))
    assert list(found) == ["A,PC,XA", "A,PC,XB"]
    assert found["A,PC,XA"].values[[0, 4, 10]].tolist() == [6.3, 6.8, 7.2]
    assert "status letters" in found["A,PC,XB"].source


@pytest.mark.parametrize("skip_rows", [0, 4])
def test_years_below_a_preamble_are_the_header(skip_rows):
    found = dict(read_many(FILES / "wide-preamble.csv", by_row=True, skip_rows=skip_rows))
    assert list(found) == ["Northland", "Southland", "Westland"]
    assert found["Westland"].values[[0, -1]].tolist() == [98.3, 99.4]
    assert found["Westland"].index.tolist() == list(range(2001, 2013))


@pytest.mark.parametrize(
    "periods",
    [
        ["2005", "2004", "2002", "2001"],
        ["X2005", "X2004", "X2002", "X2001"],
        ["2005 (p)", "2004*", "2002", "2001"],
        [f"{year} [YR{year}]" for year in (2005, 2004, 2002, 2001)],
        ["2002Q1", "2001Q4", "2001Q2", "2001Q1"],
        ["200105", "200104", "200102", "200101"],
        ["1/26/20", "1/25/20", "1/23/20", "1/22/20"],
    ],
)
@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_periods_in_a_header_order_and_space_the_values(periods, sep, save):
    rows = [["Made-up figures"], [], ["Updated", "2020-03-04"], ["Place", "Code", *periods, "Sum"]]
    rows += [["a", 7, 5, 4, 2, 1, 12], ["b", 8, "", "", "", "", ""], ["c", 9, 6, 4, 2, 1, 13]]
    a, b, c = (
        one for _, one in read_many(save(text([*rows, [], ["Source: us"]], sep)), by_row=True)
    )
    np.testing.assert_array_equal(
        [a.values, c.values], [[1, 2, np.nan, 4, 5], [1, 2, np.nan, 4, 6]]
    )
    assert "no values" in str(b)
    assert "columns 'Code', 'Sum' left out" in a.source


def test_a_column_of_mostly_marks_is_not_closed_up(save):
    found = read_many(save("id,V1,V2,V3\na,1,x,3\nb,1,x,3\nc,1,2,3\n"), by_row=True)
    assert ["'x' at line" in str(one) for _, one in found] == [True, True, False]
    assert found[2][1].values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "preamble",
    [
        "# Please cite this station\n# Readings are monthly means\n#   decimal  mean\n#   date\n",
        "# Mean for each year\n",
        "# Monthly mean carbon dioxide\n",
        "# Measured every calendar year\n# Station 12\n",
        "Monthly means by year\n",
        "% Monthly mean carbon dioxide\n",
        "aasta kuu aeg tase\n",
    ],
)
def test_no_sentence_hides_the_dates(preamble, save):
    lines = (FILES / "comment-as-header.txt").read_text().splitlines(True)
    series = read_series(save(preamble + "".join(lines[4:])), column=4)
    assert series.index.tolist() == pd.date_range("2010-01", periods=24, freq="MS").tolist()
    assert "3 missing, first at time 2010-09-01" in series.source


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("year,y\n2001,1\n2002,2\n2003,4\nTotal,7\n", "(line 5: 'Total,7')"),
        ("y\n1.5\n# 7.5\n2.5\n4.5\n", "1 comment among the data skipped"),
        ("year,y\n2001,1\n2002,2\n2003,4\n# 2004,7\n", "(line 5: '# 2004,7')"),
        ('y,note\n1.5,"a\n2.5,b"\n4.5,c\n3.5,d\n', "1 line joined to the one before"),
        ("y\n1.5\n\n2.5\n\n4.5\n", "every other line is blank"),
        ("when,0.5\n2001,1.5\n2002,2.5\n2003,4.5\n", "line 1 taken as the names"),
        ("year,a,index\n2001,1,1\n2002,2,2\n2003,4,3\n", "column 'index' left out"),
        ("year,a,\n2001,1,x\n2002,2,y\n2003,4,5\n", "column 3 left out"),
        ("unique_id,ds,y,z\na,2001,1,5\na,2002,2,1\na,2003,4,5\n", "column 'z' left out"),
        ("year,a\n2001,\n2002,2\n2003,4\n", "1 empty cell before or after"),
    ],
)
def test_what_is_left_out_is_named(content, remark, save):
    assert remark in read_many(save(content))[0][1].source


def test_rows_that_a_stray_quote_joins_lose_no_cells(save):
    with pytest.raises(InputError, match=r"line 2 .* more cells"):
        read_series(save('t,y,note\n1,1.5,"a\n2",2.5,b\n3,4.5,c\n4,3.5,d\n'))


def workbook(path, rows, edit=(b"", b"")):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            empty = content.replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            archive.writestr(name, empty.replace(*edit) if edit[0] else content)
    return path


@pytest.mark.parametrize("formulas", [range(30, 40), range(5), range(20, 21), range(40)])
@pytest.mark.parametrize("form", ["alone", "timed", "times", "zeros"])
def test_formulas_without_values(formulas, form, tmp_path):
    rows = [[1981 + r, r % 7 + 0.5] for r in range(40)]
    for r in formulas:
        rows[r][0 if form == "times" else 1] = "=1+1"
    rows = [["year", "y"], *rows]
    rows = [row[1:] for row in rows] if form == "alone" else rows
    edit = (b"<v></v>", b"<v>0</v>") if form == "zeros" else (b"", b"")
    with pytest.raises(
        InputError, match=f"formula at row {formulas[0] + 2} .*recalculate it and save"
    ):
        read_series(workbook(tmp_path / "x.xlsx", rows, edit))


def test_formulas_that_have_values_or_are_not_needed(tmp_path):
    rows = [["year", "y", "z"], *([2001 + r, r + 0.5, "=1+1"] for r in range(4)), ["Total", "=1+1"]]
    assert len(read_series(workbook(tmp_path / "x.xlsx", rows), column="y").values) == 4
    saved = workbook(tmp_path / "x.xlsx", rows, (b"<v></v>", b"<v>2</v>"))
    assert read_series(saved, column="z").values.tolist() == [2] * 4


@pytest.mark.parametrize(
    "top",
    [
        "Title,x\nRevised,2020-01-01\nRegion,1,2,3,4\n",
        "Title,a,b,c,d\nRegion,2001,2002,2003,2004\n",
        "Title,x\n\nRevised,2020-01-01\n",
    ],
)
def test_other_preambles_above_rows(top, save):
    found = read_many(save(top + "A,1.5,2.5,3.5,4.5\nB,3.5,4.5,5.5,6.5\n"), by_row=True)
    assert [(name, len(series.values)) for name, series in found] == [("A", 4), ("B", 4)]
