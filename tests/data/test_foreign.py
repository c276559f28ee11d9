"""polars, Arrow and Parquet give what pandas gives."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from sysid.data.many import split_table
from sysid.data.objects import as_series
from sysid.errors import InputError

DAYS = pd.date_range("2021-03-25", periods=8)
VALUES = [3.0, 1.0, np.nan, 1.5, 9.0, 2.0, 6.0, 5.0]


def arrow(frame):
    return pa.Table.from_pandas(frame, preserve_index=False)


TABLES = {
    "pandas": lambda frame: frame,
    "arrow-backed": lambda frame: arrow(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "arrow": arrow,
    "record batch": lambda frame: arrow(frame).to_batches()[0],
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
