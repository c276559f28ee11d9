import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import sysid
from sysid.report import html
from sysid.report.html import page
from sysid.report.overview import Overview, Table, supported
from sysid.report.plain import plain
from sysid.report.text import render
from tests.support import case_series


def test_a_name_is_shown_as_typed_but_cannot_drive_the_terminal():
    y = pd.Series(case_series("nile"), name="<b>$x_$[red]{0}\x1b[2J")
    assert r"<b>$x_$[red]{0}\x1b[2J" in sysid.realize(y, 1).summary()


def test_a_long_table_says_what_it_leaves_out():
    cells = Table("", pd.DataFrame({"x": np.arange(35.0), "y": np.nan})).cells()
    assert cells[:2] == [["x", "y"], ["0", "-"]] and cells[-1] == ["(5 more)", ""]


def test_plain_values_are_strict_json():
    frame = pd.DataFrame(
        {"z": [1 + 2j], "x": [np.inf]}, pd.Index([pd.Timestamp("2020-01-02")], name="t")
    )
    assert plain({"rows": frame, "flag": np.True_}) == {
        "rows": [{"t": "2020-01-02", "z": [1.0, 2.0], "x": None}],
        "flag": True,
    }


def test_cautions_come_before_the_verdict_everywhere():
    overview = Overview("Title", "", "The verdict.", [], [], [], [], ["Do not <use> it."])
    assert render(overview) == "Title\n\nCaution: Do not <use> it.\n\nThe verdict."
    for markup in (html.fragment(overview), html.page(overview, {}, "")):
        assert markup.index("Do not &lt;use&gt; it.") < markup.index("The verdict.")


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (0.699321, 0.0043, "0.6993"),
        (0.699321, 0.0997, "0.70"),
        (919.35, 171.2, "920"),
        (-0.0004, 0.31, "0.00"),
        (1.23456e-7, 2e-9, "1.235e-07"),
        (2.0, 1e-16, "2.000000000"),
        (0.699321, float("nan"), "0.699321"),
    ],
)
def test_a_value_gets_the_digits_that_its_error_supports(value, error, shown):
    assert supported(value, error) == shown


def test_the_order_is_cautions_answer_proof_detail():
    overview = Overview(
        "Title", "", "PROOF", [("DETAIL", "1")], [], [], [], ["CAUTION"], [("ANSWER", "2")]
    )
    for shown in render(overview), page(overview, {"picture": Figure()}, ""):
        places = [shown.index(word) for word in ("CAUTION", "ANSWER", "PROOF", "DETAIL")]
        assert places == sorted(places)
    assert shown.index("ANSWER") < shown.index("<img") < shown.index("PROOF")
