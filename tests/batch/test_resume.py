import csv
import io
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sysid
from sysid.batch import output_table
from sysid.batch.recipe import Recipe
from tests.batch.support import wide_table

NAMES = ["=1+1", "'=1+1", "-2", "@x", "\tt", "\rr", 'two\n"lines", é', "a;=b", "007", ""]
DATA = dict(zip(NAMES, wide_table(len(NAMES), 30).T.to_numpy(), strict=True)) | {"+bad": [1.0]}


@pytest.fixture
def output(tmp_path):
    sysid.fit_many(DATA, (1, 0), output=tmp_path / "fits.csv")
    return tmp_path / "fits.csv"


def test_resuming_from_any_cut(output):
    whole, expected = output.read_bytes(), sysid.fit_many(DATA, (1, 0))
    inside_a_name = whole.index(b"two\n") + 4
    for cut in [*range(0, len(whole), 67), inside_a_name, len(whole) - 1, len(whole)]:
        output.write_bytes(whole[:cut])
        resumed = sysid.fit_many(DATA, (1, 0), output=output, resume=True)
        pd.testing.assert_frame_equal(resumed, expected, check_exact=True)
        assert output.read_bytes() == whole


def test_finished_rows_are_kept_and_not_fitted_again(tmp_path, monkeypatch):
    def interrupt(done, total):
        if done == 8:
            raise KeyboardInterrupt

    options = {"output": tmp_path / "new" / "fits.csv", "resume": True, "jobs": 1}
    with pytest.raises(KeyboardInterrupt):
        sysid.fit_many(DATA, (1, 0), progress=interrupt, **options)
    assert len(pd.read_csv(options["output"])) == 8
    fitted, row = [], Recipe.row
    monkeypatch.setattr(Recipe, "row", lambda *both: fitted.append(both) or row(*both))
    assert sysid.fit_many(DATA, (1, 0), **options)["cost"].count() == len(NAMES)
    assert len(fitted) == len(DATA) - 8


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"resume": False}, "exists"),
        ({"order": (1, 1, 0)}, "order 1,0,0, not 1,1,0"),
        ({"criterion": "ml"}, "criterion ls, not ml"),
        ({"data": DATA | {"007": 2 * DATA["007"]}}, "other data"),
        ({"data": DATA | {"more": DATA["007"]}}, "other data"),
    ],
)
def test_another_run_is_refused(output, change, cause):
    before = {path: path.read_bytes() for path in output.parent.iterdir()}
    request = {"data": DATA, "order": (1, 0), "output": output, "resume": True} | change
    with pytest.raises(sysid.InputError, match=cause):
        sysid.fit_many(**request)
    assert {path: path.read_bytes() for path in output.parent.iterdir()} == before
    table = sysid.fit_many(**request | {"resume": False, "overwrite": True})
    assert output.read_bytes().decode() == output_table.as_csv(table)


def test_foreign_files_are_refused(output):
    def refused(cause):
        before = output.read_bytes()
        with pytest.raises(sysid.InputError, match=cause):
            sysid.fit_many(DATA, (1, 0), output=output, resume=True)
        assert output.read_bytes() == before

    output.write_bytes(output.read_bytes().replace(b"007", b"7", 1).replace(b"'@x", b"@y"))
    refused("is not as that run wrote it")
    state = output.with_name("fits.csv.resume")
    state.write_text(json.dumps(json.loads(state.read_text()) | {"format_version": 2}))
    refused("format version is 2")
    state.unlink()
    refused("missing or damaged")
    assert not state.exists()


def test_two_runs_never_share_an_output(output):
    def second_run(*_):
        sysid.fit_many(DATA, (1, 0), output=output, overwrite=True)

    with pytest.raises(sysid.InputError, match="another run"):
        sysid.fit_many(DATA, (1, 0), output=output, resume=True, progress=second_run)


@given(st.lists(st.text("=+-@'\t\r\n ,;\"a1"), min_size=2, max_size=6, unique=True))
def test_text_stays_text_and_distinct(texts):
    (cells,) = csv.reader(io.StringIO(output_table.line([*texts, -1.5]), newline=""))
    assert cells.pop() == "-1.5" and len(set(cells)) == len(texts)
    for cell, text in zip(cells, texts, strict=True):
        assert cell in (text, f"'{text}") and not cell.startswith(tuple("=+-@\t\r"))
