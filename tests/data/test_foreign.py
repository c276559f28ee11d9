"""polars, Arrow and Parquet give what pandas gives."""

import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from sysid.data import limits
from sysid.data.objects import as_series
from sysid.errors import InputError
from sysid.readers.many import read_many, split_table
from sysid.readers.series import read_series

DAYS = pd.date_range("2021-03-25", periods=8)
VALUES = [3.0, 1.0, np.nan, 1.5, 9.0, 2.0, 6.0, 5.0]


def arrow(frame):
    return pa.Table.from_pandas(frame, preserve_index=False)


TABLES = {
    "pandas": lambda frame: frame,
    "arrow-backed": lambda frame: arrow(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "arrow": arrow,
    "record batch": lambda frame: arrow(frame).combine_chunks().to_batches()[0],
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
}
TIMES = {
    "naive": DAYS,
    "dates": DAYS.date,
    "zoned": DAYS.tz_localize("Europe/Berlin"),
    "milliseconds": DAYS.as_unit("ms"),
    "durations": DAYS - DAYS[0],
}


@pytest.mark.parametrize("library", TABLES)
@pytest.mark.parametrize("kind", TIMES)
def test_a_dated_table_is_sorted_and_keeps_its_gaps(library, kind):
    frame = pd.DataFrame({"ds": TIMES[kind], "y": VALUES}).dropna().iloc[::-1]
    long = pd.concat([frame.assign(unique_id=name) for name in "ab"])
    exog = TABLES[library](frame.rename(columns={"y": "x"}))
    alone = as_series(TABLES[library](frame), exog)
    assert alone.exog_names == ("x",)
    assert alone.exog[3:, 0].tolist() == VALUES[3:]
    many = dict(split_table(TABLES[library](long)))
    for series in alone, many["a"], many["b"]:
        np.testing.assert_array_equal(series.values, VALUES)
        expected = DAYS if kind == "dates" else TIMES[kind]
        assert series.index.tolist() == expected.tolist()


@pytest.mark.parametrize("kind", TIMES)
def test_an_index_that_arrow_holds(kind):
    frame = TABLES["arrow-backed"](pd.DataFrame({"ds": TIMES[kind], "y": VALUES})).set_index("ds")
    for series in as_series(frame.y.dropna(), frame.dropna()), split_table(frame)[0][1]:
        np.testing.assert_array_equal(series.values, VALUES)


@pytest.mark.parametrize(
    "y",
    [
        pl.Series([1, None, 3]),
        pl.Series([1, None, 3]).cast(pl.Decimal(10, 2)),
        pl.DataFrame({"y": [1.0, None, 3.0]}),
        pa.array([1, None, 3]),
        pa.chunked_array([[1.0], [None, 3.0]]),
        pa.table({"y": [1, None, 3]}),
    ],
)
def test_columns(y):
    np.testing.assert_array_equal(as_series(y).values, [1, np.nan, 3])


def test_regressors_without_an_index_go_by_position_and_dated_ones_must_match():
    y = pd.Series(np.arange(8.0), DAYS)
    assert as_series(y, pl.DataFrame({"p": range(8), "q": range(8)})).exog_names == ("p", "q")
    assert as_series(pl.Series(y.to_numpy()), y.rename("p")).exog_names == ("p",)
    with pytest.raises(InputError, match="different indexes"):
        as_series(y, pl.from_pandas(pd.DataFrame({"ds": DAYS[::-1], "p": range(8)})))


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (pl.Series(["a", "b"]), "text"),
        (pl.DataFrame({"a": [1], "b": [2]}), "'a', 'b'"),
        (pl.col("a"), "neither a table nor a column"),
        (pa.scalar(1), "neither a table nor a column"),
        (pl.Series([[1], [2]]), "real numbers"),
    ],
)
def test_refusals(y, cause):
    with pytest.raises(InputError, match=cause):
        as_series(y)


def test_repeated_regressor_names_are_numbered():
    exog = pd.DataFrame(np.eye(3), columns=["a", "a", "a (2)"])
    assert as_series([1, 2, 3], exog).exog_names == ("a", "a (3)", "a (2)")


@pytest.mark.parametrize("kind", TIMES)
@pytest.mark.parametrize("writer", ["pandas", "indexed", "polars"])
def test_parquet(kind, writer, tmp_path):
    def saved(frame):
        path = tmp_path / "data"
        if writer == "polars":
            pl.from_pandas(frame).write_parquet(path)
        else:
            (frame.set_index("ds") if writer == "indexed" else frame).to_parquet(path)
        return path

    frame = pd.DataFrame({"ds": TIMES[kind], "y": VALUES}).dropna().iloc[::-1]
    alone = read_series(saved(frame))
    many = dict(read_many(saved(pd.concat([frame.assign(unique_id=name) for name in "ab"]))))
    for series in alone, many["a"], many["b"]:
        np.testing.assert_array_equal(series.values, VALUES)
        assert series.index.tolist() == (DAYS if kind == "dates" else TIMES[kind]).tolist()
    assert "from column 'y' of data, rows 1 to 7" in alone.source


def test_parquet_flags_and_refusals(tmp_path, monkeypatch):
    path = tmp_path / "x.parquet"
    pd.DataFrame({"y": np.float32([9, 1.5, -99.99, 2.5, 9])}).to_parquet(path)
    series = read_series(path, missing=-99.99, skip_rows=1, skip_footer=1)
    np.testing.assert_array_equal(series.values, [1.5, np.nan, 2.5])
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_SAMPLES", 4)
        with pytest.raises(InputError, match="5 rows; the limit is 4"):
            read_series(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="not a readable Parquet file"):
        read_series(path)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"sysid-global\[parquet\]"):
        read_series(path)
