"""Records at their true, uneven times."""

import numpy as np
import pytest

from sysid import InputError
from sysid.readers.records import read_record

ROWS = ["2024-03-01 08:00:00,40,80", "2024-03-01 08:00:07,45,", "2024-03-01 08:01:40.5,,83"]


def read(tmp_path, rows, header="time,u,y", **keywords):
    path = tmp_path / "trend.csv"
    path.write_text("\n".join([header, *rows]))
    return read_record(path, ["u"], **keywords)


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1]])
def test_times_are_seconds_from_the_first_and_gaps_stay(tmp_path, rows):
    record = read(tmp_path, rows)
    assert (record.times.tolist(), record.time_unit) == ([0, 7, 100.5], "s")
    assert record.names == ("y", "u")
    np.testing.assert_array_equal(record.values, [[80, 40], [np.nan, 45], [83, np.nan]])


def test_numbers_keep_the_unit_of_their_name(tmp_path):
    record = read(tmp_path, ["2,0,1", "2.5,1,1", "9,1,2"], "time [min],u,y")
    assert (record.times.tolist(), record.time_unit) == ([0, 0.5, 7], "min")


def test_a_time_that_runs_backwards_is_refused(tmp_path):
    with pytest.raises(InputError, match="runs backwards at line 4 of trend"):
        read(tmp_path, [ROWS[0], ROWS[2], ROWS[1]])
