import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysid.data.objects import as_series
from sysid.errors import InputError
from sysid.readers.many import read_many, split_table


def summary(outcomes):
    return [
        (name, str(s) if isinstance(s, InputError) else np.nan_to_num(s.values, nan=-1).tolist())
        for name, s in outcomes
    ]


def long_text(series, header="unique_id,ds,y"):
    lines = (f"{name},{time},{value}" for name, rows in series.items() for time, value in rows)
    return "\n".join([header, *lines])


GOOD = [("2020-01-01", 1), ("2020-02-01", 2), ("2020-03-01", 4)]


def test_wide(save):
    text = "year,007,b,bad,b,none,\n2004,,1,1,9,,\n2003,3,,x,9,,\n2002,2,3,1,9,,\n2000,,4,1,9,,\n"
    found = dict(summary(read_many(save(text))))
    assert list(found) == ["007", "b", "bad", "b (2)", "none"]
    assert (found["007"], found["b"]) == ([2, 3], [4, -1, 3, -1, 1])
    assert "'x' at line 3 of x.csv, column 'bad'" in found["bad"]
    assert "no values" in found["none"]


@pytest.mark.parametrize("names", ["up,b,c", "1,2,3", "007,010,012"])
def test_every_column_of_a_wide_table_is_a_series(names, save):
    found = summary(read_many(save(names + "\n1.0,2.5,1.5\n2.0,7.5,1.5\n3.0,1.5,4.5\n,,x\n")))
    assert [name for name, _ in found] == names.split(",")
    assert found[0][1] == [1, 2, 3]
    assert "'x' at line 5" in found[2][1]


def test_identifiers_stay_as_typed(save):
    names = ["007", "7", "7.0", "NA", "=1+1", "#tag", "1e3", "Total", "abc"]
    outcomes = read_many(save(long_text(dict.fromkeys(names, GOOD))))
    assert summary(outcomes) == [(name, [1, 2, 4]) for name in names]
    assert outcomes[0][1].future_index(1)[0] == pd.Timestamp("2020-04-01")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("2020-04-01", "x"), "not a number"),
        (("2020-04-01", "inf"), "infinite"),
        (("2020-03-01", 5), "duplicate time"),
        (("2020-04-31", 5), "cannot read"),
        (("", 5), "is missing"),
    ],
)
@pytest.mark.parametrize("order", ["bad a z", "a bad z", "a z bad"])
def test_one_bad_series_never_stops_the_rest(row, cause, order, save):
    series = {name: [row, *GOOD] if order[0] == "b" else [*GOOD, row] for name in order.split()}
    found = dict(summary(read_many(save(long_text({**series, "a": GOOD, "z": GOOD})))))
    assert list(found) == order.split()
    assert found["a"] == found["z"] == [1, 2, 4]
    assert cause in found["bad"]


@pytest.mark.usefixtures("as_in_the_command")
def test_named_and_guessed_columns(save):
    path = save(long_text({"b": GOOD, "a": GOOD[::-1]}, "store,when,sales"))
    expected = [("b", [1, 2, 4]), ("a", [1, 2, 4])]
    assert summary(read_many(path)) == expected
    assert summary(read_many(path, id_column="Store", time_column=2, column="sales")) == expected
    with pytest.raises(InputError, match="--id-column"):
        read_many(path, id_column="shop")


@pytest.mark.usefixtures("as_in_the_command")
def test_numbered_stores_are_not_taken_for_a_wide_table(save):
    path = save(long_text({1: GOOD, 2: GOOD}, "store,when,sales"))
    with pytest.raises(InputError, match=r"duplicate time.*--id-column"):
        read_many(path)


@pytest.mark.usefixtures("as_in_the_command")
def test_a_series_in_each_row(save):
    path = save("V1,V2,V3,V4\nY1,1,2,3\nY2,4,5,\nY3,1,x,3\n")
    with pytest.raises(InputError, match="--by-row"):
        read_many(path)
    first, second, third = summary(read_many(path, by_row=True))
    assert (first, second) == (("Y1", [1, 2, 3]), ("Y2", [4, 5]))
    assert "'x' at line 4" in third[1]


def test_frames():
    index = pd.period_range("2020-01", periods=3, freq="M", name="ds")
    wide = pd.DataFrame({7: [np.nan, 2, 4], "b": pd.array([1, None, 3], dtype="Int64")}, index)
    expected = [("7", [2, 4]), ("b", [1, -1, 3])]
    long = wide.melt(var_name="unique_id", value_name="y", ignore_index=False)
    for frame in (
        *(wide, wide.reset_index(), wide.reset_index(drop=True), wide.to_timestamp()),
        *(long, long.reset_index(), long.set_index("unique_id", append=True)),
    ):
        assert summary(split_table(frame)) == expected
    assert split_table(wide)[0][1].index.equals(index[1:])


def test_no_column_of_a_frame_is_guessed_to_be_the_time():
    frame = pd.DataFrame({"up": np.arange(20.0), "b": np.cos(np.arange(20)), "t": np.ones(20)})
    assert [name for name, _ in split_table(frame)] == ["up", "b", "t"]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["YS", "QS", "MS", "ME", "B", "D", "W", "h"]),
            st.integers(0, 400),
            st.integers(12, 30),
            st.booleans(),
        ),
        min_size=1,
        max_size=6,
    )
)
def test_a_long_table_gives_what_each_series_gives_alone(specifications):
    parts = {}
    for number, (freq, start, count, gap) in enumerate(specifications):
        index = pd.date_range(
            pd.Timestamp(2000, 1, 1) + pd.Timedelta(days=start), None, count, freq
        )
        parts[f"s{number}"] = pd.Series(np.arange(count) + number, index).drop(index[5 : 5 + gap])
    frame = pd.concat(parts, names=["unique_id", "ds"]).rename("y").reset_index()
    for name, series in split_table(frame):
        alone = as_series(parts[name])
        np.testing.assert_array_equal(series.values, alone.values)
        assert series.future_index(3).tolist() == alone.future_index(3).tolist()


def test_later_rows_of_regressors_are_kept_for_forecasts(save):
    rows = "{0},2001,1,5\n{0},2002,,\n{0},2003,4,7\n{0},2004,,8\n"
    path = save("unique_id,ds,y,x\n" + rows.format("a") + rows.format("b"))
    for _, series in read_many(path, exog=["x"]):
        assert (series.exog[:, 0].tolist(), series.future_exog.tolist()) == ([5, 5, 7], [[8]])
