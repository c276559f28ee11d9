"""Loggers' and archives' files of series, with invented values; and columns of odd types."""

import numpy as np
import pandas as pd
import pytest

from sysid import InputError, read_series
from sysid.data.objects import as_series
from sysid.readers.many import read_many, split_table

U, Y = [200, 200, 0, 0, 200, 0], [3.9, 183.0, 323.5, 234.9, 125.3, 206.0]


def saved(tmp_path, text):
    (tmp_path / "log.txt").write_text(text)
    return tmp_path / "log.txt"


def lines(form):
    return "".join(form.format(k=k, u=U[k], y=Y[k]) + "\n" for k in range(6))


STAMP = "09:15:10.{k}00 -> "


@pytest.mark.parametrize(
    ("text", "columns", "dt"),
    [
        (lines(STAMP + "{u},{y}"), (2, 1), 0.1),
        (lines(STAMP + "{u}\t{y}\t"), (2, 1), 0.1),
        ("09:15:08.000 -> Ready!\n09:15:08.000 -> u y\n" + lines(STAMP + "{u} {y}"), "yu", 0.1),
        (lines(STAMP + "u:{u},y:{y}") + "09:15:10.600 -> u:2", "yu", 0.1),
        (lines("u:{u} y:{y}"), "yu", None),
        ("Booting v1.2\n" + lines("t_ms={k}0, u = {u}, y = {y} C"), "yu", 10),
    ],
)
def test_arduino_logs(tmp_path, text, columns, dt):
    series = read_series(saved(tmp_path, text), column=columns[0], exog=[columns[1]])
    assert (series.values.tolist(), series.exog[:, 0].tolist(), series.dt) == (Y, U, dt)


def test_a_garbled_arduino_line_is_not_closed_up(tmp_path):
    text = lines("u:{u},y:{y}")
    with pytest.raises(InputError, match="at line 7"):
        read_series(saved(tmp_path, text + "u:20y\n" + text), column="y")


def test_arduino_decimal_commas_and_a_spoilt_first_cell(tmp_path):
    text = "".join(f"{STAMP.format(k=k)}1;{k},5\n" for k in range(3))
    assert read_series(saved(tmp_path, text), column=2).values.tolist() == [0.5, 1.5, 2.5]
    with pytest.raises(InputError, match="'ovf' at line 1"):
        read_series(saved(tmp_path, text.replace("0,5", "ovf")), column=2)


def test_settings_above_a_table_are_no_arduino_log(tmp_path):
    text = "gain: 1\ngain: 2\ngain: 3\nu,y\n" + lines("{u},{y}")
    assert read_series(saved(tmp_path, text), column="y").values.tolist() == Y


LVM = (
    "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t.\n***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nSamples\t6\t6\t\nX_Dimension\tTime\tTime\t\nDelta_X\t0.1\t0.1\t\n"
    "***End_of_Header***\t\t\t\nX_Value\tu\ty\tComment\n"
)


@pytest.mark.parametrize(
    "text",
    [
        LVM + lines("0.{k}\t{u}\t{y}"),
        LVM + lines("\t{u}\t{y}"),
        (LVM + lines("\t{u}\t{y}")).replace(".", ","),
        (LVM + lines("0.{k}\t{u}\t{y}")).replace("\t", ","),
        LVM + lines("0.{k}\t{u}\t{y}").replace("3.9", "3.9\tfirst run"),
        LVM + lines("0.{k}\t{u}\t{y}").replace("0.3\t", LVM[LVM.index("Chan") :] + "0.3\t"),
    ],
)
def test_labview_rows_leave_out_their_comment(tmp_path, text):
    series = read_series(saved(tmp_path, text), exog=["u"])
    assert (series.values.tolist(), series.exog[:, 0].tolist()) == (Y, U)
    assert (series.dt, series.time_unit) == (0.1, "s")


def test_a_monash_file_keeps_its_first_values(tmp_path):
    text = (
        "# Invented.\n@relation Demo\n@attribute series_name string\n@attribute start date\n"
        "@frequency monthly\n@data\nT1:2020-01-01 00-00-00:4.5,5,?,7\nT2:2021-01-01 00-00-00:1,2\n"
    )
    found = dict(read_many(saved(tmp_path, text), by_row=True))
    assert list(found) == ["T1", "T2"] and "'start' left out" in found["T1"].source
    np.testing.assert_array_equal(found["T1"].values, [4.5, 5, np.nan, 7])
    assert found["T2"].values.tolist() == [1, 2]


def test_a_name_with_a_quotation_mark_and_a_line_end(tmp_path):
    text = "unique_id,ds,y\n" + lines('"Pipe 3""\nsteel",200{k},{y}') + lines("B,200{k},{u}")
    found = {name: one.values.tolist() for name, one in read_many(saved(tmp_path, text))}
    assert found == {'Pipe 3"\nsteel': Y, "B": U}


def test_parquet_booleans_with_a_null_and_unused_lists_and_structs(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    flags = [True, None, False, True, False, True]
    table = arrow.table({"y": Y, "on": flags, "tags": [[1, 2]] * 6, "site": [{"a": 1}] * 6})
    parquet.write_table(table, path := tmp_path / "log.parquet")
    series = read_series(path, column="on")
    for values in series.values, as_series(table["on"]).values:
        np.testing.assert_array_equal(values, [1, np.nan, 0, 1, 0, 1])
    assert "'y', 'tags', 'site' left out" in series.source
    for found in read_many(path), split_table(table.to_pandas(types_mapper=pd.ArrowDtype)):
        assert [name for name, _ in found] == ["y", "on"]
    with pytest.raises(InputError, match="a list or a struct"):
        read_series(path, column="tags")


def test_polars_integers_of_128_bits():
    polars = pytest.importorskip("polars")
    column = polars.Series("y", [1, None, 3], dtype=polars.Int128)
    np.testing.assert_array_equal(as_series(column).values, [1, np.nan, 3])
    frame = polars.DataFrame({"y": column, "tags": [[1], [2], [3]]})
    [(_, series)] = split_table(frame)
    np.testing.assert_array_equal(series.values, [1, np.nan, 3])
