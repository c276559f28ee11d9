"""The flags of `sysid reduce` and `sysid realize` for real plants and several sensors."""

import numpy as np
import pytest


def test_reduce_to_a_tolerance_with_the_gain_matched(sysid_command):
    command = ["reduce", "--num", "1", "--den", "1,5,10,10,5,1", "--json"]
    reduced = sysid_command(*command, "--tolerance", 0.3, "--match-dc").json
    assert reduced["order"] == 2 and [row["order"] for row in reduced["orders"]] == [1, 2]
    assert (reduced["dc_gain"], reduced["full_dc_gain"]) == pytest.approx((1, 1))
    assert "--order" in sysid_command(*command, status=2).err
    assert "between 0 and 1" in sysid_command(*command, "--tolerance", 5, status=2).err


def test_realize_several_columns(sysid_command, tmp_path):
    t = np.arange(30)
    table = np.column_stack([t / 2, 1 + 0.8**t, 2 - 3 * 0.8**t, 0.5**t])
    np.savetxt(tmp_path / "y.csv", table, delimiter=",", header="time,a,b,c", comments="")
    command = ["realize", "y.csv", "--offset", "--stable", "--json"]
    two = sysid_command(*command, "--order", 1, "--column", "a", "--column", 3).json
    assert two["offset"] == pytest.approx([1, 2]) and two["poles"] == [pytest.approx([0.8, 0])]
    assert "each of the columns 'a', 'b'" in two["source"] and two["dt"] == 0.5
    every = sysid_command(*command, "--max-order", 3, "--all-columns").json
    assert every["sensors"] == ["a", "b", "c"] and every["order"] == 2
    twice = sysid_command(*command, "--order", 1, "--column", "a", "--column", "a", status=2)
    assert "twice" in twice.err
