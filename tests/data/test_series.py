import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysid.data.objects import as_series
from sysid.errors import InputError

FREQUENCIES = [
    *("YS", "YE", "YS-JUL", "2YS", "QS", "QE", "QE-NOV", "BQE", "MS", "ME", "6MS", "BMS", "BME"),
    *("SMS", "W", "2W-WED", "28D", "30D", "D", "B", "24h", "h", "15min", "10ms"),
    pd.DateOffset(months=1),
    pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"),
]


@pytest.mark.parametrize(
    "y",
    [
        [1, None, 3],
        (Decimal(1), np.nan, 3),
        np.array([1, 0, np.nan, 0, 3], dtype=np.float32)[::2],
        np.array([[1], [np.nan], [3]]),
        np.ma.array([1, 2, 3], mask=[0, 1, 0]),
        np.ma.masked_invalid([1, np.inf, 3]),
        pd.Series([1, None, 3], dtype="Int64"),
        pd.Series([1, pd.NA, 3], dtype=object),
        pd.Series([1, None, 3], index=[7, 2, 2]),
        pd.DataFrame({"a": [1, None, 3]}, dtype="Float64"),
    ],
)
def test_containers(y):
    series = as_series(y)
    np.testing.assert_array_equal(series.values, [1, np.nan, 3])
    assert series.values.dtype == np.float64
    assert series.values.flags.c_contiguous
    assert series.values.flags.writeable
    with pytest.raises(InputError, match="row 1"):
        series.require_complete()


def test_values_are_not_shared_with_the_caller():
    y = np.arange(3.0)
    assert not np.shares_memory(as_series(y).values, y)


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        ([], "empty"),
        (3.0, "one-dimensional"),
        (None, "not a NoneType"),
        ("data.csv", "not a str"),
        ({1, 2}, "not a set"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        ([[1, 2], [3]], "different lengths"),
        ([1, 2j], "complex"),
        ([1, 2, "x"], "row 2 holds the text 'x'"),
        (pd.Series(["1", "2"]), "text"),
        (pd.Series(pd.date_range("2020", periods=3)), "dates"),
        ([np.nan, np.nan], "every value"),
        (pd.Series([1, np.inf], index=[1712, 1713]), r"row 1 \(1713\) is infinite"),
        (pd.DataFrame({"a": [1], "b": [2]}), "'a', 'b'"),
        (pd.Series([1, 2], pd.to_datetime(["2020-01-01"] * 2)), "duplicate time 2020-01-01"),
        (pd.Series([1, 2], pd.to_datetime(["2020-01-01", None])), "time at row 1 is missing"),
        (pd.Series(1, pd.to_datetime([0, 10, 13, 29, 70], unit="D")), "not equally spaced"),
    ],
)
def test_refusals(y, cause):
    with pytest.raises(InputError, match=cause):
        as_series(y)


@pytest.mark.parametrize("freq", FREQUENCIES, ids=str)
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_calendars_are_found_and_continued(freq, zone):
    index = pd.date_range("2001-01-15", periods=63, freq=freq, tz=zone)
    bare = pd.DatetimeIndex(index[:60].tolist())
    for dropped in [], [7, 8, 31]:
        y = pd.Series(np.arange(60.0), bare)
        series = as_series(y.drop(bare[dropped]).iloc[::-1])
        y.iloc[dropped] = np.nan
        np.testing.assert_array_equal(series.values, y)
        assert series.index.tolist() == bare.tolist()
        assert series.future_index(3).tolist() == index[60:].tolist()


@pytest.mark.parametrize("freq", ["Y", "Q", "Q-MAR", "M", "2M", "W", "D", "h"])
def test_periods(freq):
    index = pd.period_range("2001-01", periods=12, freq=freq)
    series = as_series(pd.Series(1.0, index[:10].delete(4)))
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [4]
    assert series.future_index(2).equals(index[10:])


def test_a_declared_calendar_is_kept():
    holidays = pd.offsets.CustomBusinessDay(holidays=["2021-12-24"])
    for freq in holidays, "bh", "WOM-3FRI":
        index = pd.date_range("2021-12-01", periods=42, freq=freq)
        series = as_series(pd.Series(1.0, index[:40]))
        series.require_complete()
        assert series.future_index(2).equals(index[40:])


def test_last_trading_days_are_months():
    days = pd.to_datetime(["2021-02-26", "2021-03-31", "2021-04-30", "2021-05-28"])
    assert str(as_series(pd.Series(1.0, days)).future_index(1)[0]) == "2021-06"


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([2001.0, 2002, 2004, 2005], name="YEAR"),
        pd.Index([2001, 2002, 2004, 2005]),
        pd.Index(["2020-01", "2020-02", "2020-04", "2020-05"]),
        pd.Index(pd.to_datetime([0, 1, 3, 4], unit="D").date),
    ],
)
def test_other_dated_indexes_keep_their_gaps(index):
    with pytest.raises(InputError, match="gap after row 1"):
        as_series(pd.Series(1.0, index)).require_complete()


def test_future_of_numbers():
    assert as_series([1, 2, 3]).future_index(2).tolist() == [3, 4]
    assert as_series(pd.Series(1, [1700.0, 1701.0])).future_index(1).tolist() == [1702]
    assert as_series(pd.Series(1, [0, 0.5, 1])).future_index(2).tolist() == [1.5, 2]
    assert as_series(pd.Series(1, list("abc"))).future_index(1).tolist() == [3]


def test_regressors_follow_their_rows():
    index = pd.to_datetime(["2020-04", "2020-02", "2020-01"])
    series = as_series(pd.Series([4, 2, 1], index), pd.DataFrame({"x": [40, 20, 10]}, index))
    assert series.exog_names == ("x",)
    assert series.exog[[0, 1, 3], 0].tolist() == [10, 20, 40]
    assert as_series(as_series([1, 2]), [5, 6]).exog.tolist() == [[5], [6]]


@pytest.mark.parametrize(
    ("exog", "cause"),
    [
        ([1, 2], "one row for each of the 3"),
        ([[1, 1], [1, np.nan], [1, 1]], "'x2'.*row 1"),
        (pd.Series([1, 2, 3], index=[1, 2, 3]), "different indexes"),
        (pd.DataFrame({"x": list("12c")}), "text"),
    ],
)
def test_bad_regressors(exog, cause):
    with pytest.raises(InputError, match=cause):
        as_series(pd.Series([1.0, 2, 3]), exog)


@given(st.permutations(range(30)), st.integers(0, 5), st.sampled_from(["MS", "B", "h", "QE"]))
def test_each_value_stays_at_its_time(order, dropped, freq):
    y = pd.Series(np.arange(30.0), pd.date_range("2000", periods=30, freq=freq)).iloc[
        order[dropped:]
    ]
    series = as_series(y)
    assert pd.Series(series.values, series.index).dropna().to_dict() == y.to_dict()
    assert len(series.values) == y.max() - y.min() + 1


def test_arrays_need_neither_pandas_nor_the_readers():
    code = (
        "import sys; from sysid.data.objects import as_series; as_series([1, 2]);"
        "assert not {'pandas', 'narwhals', 'scipy', 'sysid.readers.series'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
