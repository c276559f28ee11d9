"""Every flag or keyword that a refusal suggests leads to the data that it promises."""

import ast
import io
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from sysid.errors import InputError, in_command, naming_flags, option
from sysid.readers.many import read_many
from sysid.readers.responses import read_response
from sysid.readers.series import read_series
from tests.support import ROOT

FILES = Path(__file__).parent / "files"
NAN = np.nan
Y = [5.5, 1.5, 7.5, 2.5]
YEARS = "year,y\n2001,5.5\n2002,1.5\n2003,7.5\n2004,2.5\n"
READERS = [
    *(path for path in ROOT.glob("sysid/readers/**/*.py") if path.name != "responses.py"),
    *ROOT.glob("sysid/data/*.py"),
]
SWITCHES = {"by_row", "by_year", "equally_spaced", "no_time", "skip_blank_lines", "header"}


def dated(times, header="date,y"):
    return "\n".join([header, *(f"{t},{at + 0.5}" for at, t in enumerate(times))]) + "\n"


def counting(start, stop):
    return [at + 0.5 for at in range(start, stop)]


def two_sheets():
    book = openpyxl.Workbook()
    for title, values in ("A", Y), ("B", Y[::-1]):
        sheet = book.create_sheet(title)
        for value in values:
            sheet.append([value])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


ANNUAL = ["2015", "2016", "2017"]
QUARTERLY = [f"{year} Q{q}" for year in (2015, 2016) for q in (1, 2, 3, 4)]
MONTHLY = [f"2015 {month}" for month in ("JAN", "FEB", "MAR", "APR", "MAY")]

# The file, the keywords given, and the values that each suggestion must lead to. A list of
# lists is a batch. A refusal with no entry must suggest nothing.
CASES = [
    (YEARS.replace("1.5", "<1"), {}, {"--replace <1=NUMBER": [5.5, 0, 7.5, 2.5]}),
    (YEARS.replace("5.5", "5.5 p"), {}, {"--replace 5.5 p=NUMBER": [0, *Y[1:]]}),
    (
        YEARS.replace("2.5", "it's low"),
        {},
        {"--replace it's low=NUMBER": [*Y[:3], 0], "--missing it's low": [*Y[:3], NAN]},
    ),
    (
        "y\n5.5\n1.5\n7.5\nfin\n\n",
        {},
        {
            "--replace fin=NUMBER": [*Y[:3], 0],
            "--missing fin": [*Y[:3], NAN],
            "--skip-footer 1": Y[:3],
        },
    ),
    (
        "y\nabout 5\n5.5\n1.5\n",
        {},
        {"--replace about 5=NUMBER": [0, 5.5, 1.5], "--skip-rows 2": Y[:2]},
    ),
    (YEARS + "Insgesamt,17\n\nSource: us\n", {}, {"--skip-footer 3": Y}),
    (YEARS + ",17\n", {}, {"--skip-footer 1": Y}),
    (YEARS + "\nyear,y\n2001,9\n2002,8\n", {}, {"--skip-footer 3": Y}),
    (YEARS + "\nyear,a,b\n2001,9,1\n2002,8,1\n", {}, {"--skip-footer 3": Y}),
    (YEARS.replace("1.5", "1,5"), {}, {}),
    (YEARS.replace("2002", "20O2"), {}, {}),
    (YEARS.replace("2004", "2004*"), {}, {}),
    (YEARS.replace("2002", ""), {}, {}),
    (YEARS.replace("2002", "2001"), {}, {}),
    (YEARS + "2001,9\n2002,8\n2003,6\n", {}, {"--skip-footer 3": Y, "--skip-rows 5": [9, 8, 6]}),
    (
        "2001 2002\n2001 1 2 3 4\n2002 5 6 7 8\n2003 9 8 7 6\n",
        {"column": 2},
        {"--skip-rows 1": [1, 5, 9]},
    ),
    (
        "2001 1 2 3 4\n2002 5 6 7 8\n2003 9 8 7 6\n-99\n",
        {"column": 2},
        {"--skip-footer 1": [1, 5, 9]},
    ),
    ("year,a,b\n2001,<1,5\n2002,<1,6\n2003,2,7\n", {}, {"--column a": [0, 0, 2]}),
    (YEARS.replace("2002", "20020"), {}, {"--equally-spaced": Y}),
    (YEARS.replace("2004", "2005"), {}, {"--equally-spaced": Y}),
    (YEARS, {"decimal": ","}, {"--decimal .": Y}),
    (dated(["10:00", "10:00", "10:01", "10:01"]), {}, {"--equally-spaced": counting(0, 4)}),
    (dated(["10:01", "10:01", "10:00", "10:00"]), {}, {"--equally-spaced": counting(0, 4)[::-1]}),
    (
        dated([f"2021-10-31 0{t}" for t in ("1:30", "2:00", "2:30", "2:00", "2:30", "3:00")]),
        {},
        {"--equally-spaced": counting(0, 6)},
    ),
    (dated(["early", "noon", "late"]), {}, {"--no-time": counting(0, 3)}),
    (
        dated(range(150_000_000, 150_012_000, 4000), "timestamp,y"),
        {},
        {"--time-unit us": counting(0, 3), "--time-format unix": counting(0, 3)},
    ),
    (
        dated(["12/01/2020", "13/01/2020"]),
        {"date_order": "mdy"},
        {"--date-order dmy": counting(0, 2)},
    ),
    (
        dated([f"01/0{n}/2020" for n in (1, 2, 3)]),
        {},
        {"--date-order dmy": counting(0, 3), "--date-order mdy": counting(0, 3)},
    ),
    (
        dated(ANNUAL + QUARTERLY),
        {"column": "y"},
        {"--skip-rows 4": counting(3, 11), "--skip-footer 8": counting(0, 3)},
    ),
    (
        dated(QUARTERLY + ANNUAL) + "\nSource: us\n",
        {"equally_spaced": True},
        {"--skip-footer 5": counting(0, 8), "--skip-rows 9": counting(8, 11)},
    ),
    (
        dated(ANNUAL + QUARTERLY + MONTHLY),
        {},
        {
            "--skip-rows 4 --skip-footer 5": counting(3, 11),
            "--skip-rows 12": counting(11, 16),
            "--skip-footer 13": counting(0, 3),
        },
    ),
    (
        dated([*map(str, range(2008, 2015)), *QUARTERLY[:3]]),
        {},
        {"--skip-footer 3": counting(0, 7), "--skip-rows 8": counting(7, 10)},
    ),
    (
        dated([*ANNUAL, "2018-01", "2018-02", "2018-03"]),
        {},
        {"--skip-footer 3": counting(0, 3), "--skip-rows 4": counting(3, 6)},
    ),
    (dated([*QUARTERLY[:4], "2015", *QUARTERLY[4:], "2016"]), {}, {}),
    (
        (FILES / "mixed-frequency.csv").read_text(),
        {},
        {
            "--skip-rows 6": [
                101,
                100,
                101,
                103,
                103,
                102,
                104,
                103,
                104,
                104,
                107,
                105,
                107,
                108,
                108,
                108,
            ],
            "--skip-footer 16": [402, 410, 416, 428],
        },
    ),
    (
        "year,id,y\n2001,a,1\n2001,b,2\n2002,a,3\n2002,b,4\n2003,a,6\n2003,b,5\n",
        {"column": "y"},
        {"--id-column id": [[1, 3, 6], [2, 4, 5]]},
    ),
    (
        "unique_id,ds,y\na,2001,1\na,2002,3\na,2003,6\nb,2003,2\nb,2004,4\nb,2005,5\n",
        {},
        {"--id-column unique_id": [[1, 3, 6], [2, 4, 5]]},
    ),
    (
        "year,Q1,Q2,Q3,Q4\n2001,1,2,3,4\n2002,5,6,7,8\n",
        {},
        {"--by-year": list(range(1, 9)), "--column Q1": [1, 5]},
    ),
    ("name,2001,2002,2003\na,1,2,4\nb,5,3,1\n", {}, {"--by-row": [[1, 2, 4], [5, 3, 1]]}),
    (
        "name,2001,2002,2003\na,1,2,4\nb,5,3,1\n",
        {"batch": True},
        {"--by-row": [[1, 2, 4], [5, 3, 1]]},
    ),
    (
        "name,p,q\na,1,2\nb,5,3\n",
        {"batch": True},
        {"--by-row": [[1, 2], [5, 3]], "--no-time": [[1, 5], [2, 3]]},
    ),
    ("year\n2001\n2002\n2003\n", {}, {"--column 1": [2001, 2002, 2003]}),
    ("year,y\n2001,\n2002,\n", {}, {}),
    ("a,a\n1,5\n7,3\n2,2\n", {"column": "a"}, {"--column 1": [1, 7, 2]}),
    ("0\n5.5\n1.5\n", {}, {"--header": Y[:2], "--no-header": [0, *Y[:2]]}),
    ("v\n1,120\n963\n", {}, {"--decimal .": [1120, 963], "--decimal ,": [1.12, 963]}),
    ("12,5\n7,25\n9,1\n", {}, {"--sep comma": [12, 7, 9], "--sep none": [12.5, 7.25, 9.1]}),
    ("v\n1\n\n2\n3\n", {}, {"--skip-blank-lines": [1, 2, 3]}),
    (two_sheets(), {}, {"--sheet A": Y}),
    (bytes(range(256)), {}, {}),
    ("name,2001,2002,2003\n", {"by_row": True}, {}),
]

_WORD = r"""(?:'[^']*'|"[^"]*")+|[.,](?=\s|$)|[^\s,;`)]+"""
_SKIPS = r"--skip-rows \d+ --skip-footer \d+"


def suggestions(message):
    """Each suggestion, spelled as flags, with the keywords that follow it."""
    return suggested_flags(message) if in_command() else suggested_keywords(message)


def suggested_keywords(message):
    """Each keyword with its value, read as Python would read it."""
    assert not re.search(r"--[a-z]|`sysid ", message)
    message = re.sub(r"`(\w+)` (?:from|the number) ", r"\1=", message)
    setting = r"""\w+=(?:'[^']*'|"[^"]*"|\w+)"""
    for text in re.findall(rf"skip_rows=\d+, skip_footer=\d+|{setting}", message):
        given = ast.parse(f"read({text})", mode="eval").body.keywords
        options = {keyword.arg: ast.literal_eval(keyword.value) for keyword in given}
        with naming_flags():
            flags = " ".join(option(*pair) for pair in options.items())
        if "replace" in options:
            options["replace"] = options["replace"].replace("NUMBER", "0")
        yield flags, options


def suggested_flags(message):
    """Each flag with its value; where a message lists choices, the first."""
    message = re.sub(r"from |the number ", "", message)
    for match in re.finditer(rf"({_SKIPS})|(--[a-z-]+)(?: ({_WORD}))?", message):
        if match[1]:
            yield match[1], keywords(*match[1].split()[:2]) | keywords(*match[1].split()[2:])
        elif match[2].removeprefix("--no-header").strip("-").replace("-", "_") in {"", *SWITCHES}:
            yield match[2], keywords(match[2], True)
        elif match[3]:  # a flag alone is a pointer, for the user to fill in
            [value] = shlex.split(match[3])
            yield f"{match[2]} {value}", keywords(match[2], value.replace("NUMBER", "0"))


def keywords(flag, value):
    name = flag[2:].replace("-", "_")
    if name == "no_header":
        return {"header": False}
    return {name: int(value) if name in ("skip_rows", "skip_footer") else value}


def read(path, batch=False, **options):
    if batch or options.keys() & {"by_row", "id_column"}:
        found = (one for _, one in read_many(path, **options))
        return [one.values for one in found if not isinstance(one, InputError)]
    series = read_series(path, **options)
    if "missing" not in options:
        series.require_complete()
    return series.values


@pytest.fixture(params=[True, False], ids=["command", "python"])
def either_reader(request):
    with naming_flags(request.param):
        yield


@pytest.mark.usefixtures("either_reader")
@pytest.mark.parametrize(("content", "given", "promised"), CASES, ids=range(len(CASES)))
def test_suggested_flags(content, given, promised, save):
    path = save(content)
    with pytest.raises(InputError) as refusal:
        read(path, **given)
    suggested = dict(suggestions(str(refusal.value)))
    assert suggested.keys() == promised.keys(), refusal.value
    for flags, options in suggested.items():
        try:
            values = read(path, **given | options)
        except InputError as error:  # one more question is fair, such as which column
            [(_, more)] = suggestions(str(error))
            values = read(path, **given | options | more)
        np.testing.assert_array_equal(values, promised[flags], flags)


def test_every_flag_that_the_readers_suggest_is_tried():
    tried = {
        flag for *_, promised in CASES for key in promised for flag in re.findall(r"--[a-z-]+", key)
    }
    suggested = {
        "--" + node.args[0].value.replace("_", "-")
        for path in READERS
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "").endswith("option")
        if len(node.args) > 1 and isinstance(node.args[0], ast.Constant)
    }
    assert len(suggested) > 10
    assert suggested <= tried


@pytest.mark.usefixtures("either_reader")
def test_the_suggested_unit_reads_a_response(save):
    path = save("Hz,|H|,deg\n1,-20,0\n2,-40,0\n")
    with pytest.raises(InputError) as refusal:
        read_response(path)
    [(_, options)] = suggestions(str(refusal.value))
    np.testing.assert_allclose(read_response(path, **options).response, [0.1, 0.01])
