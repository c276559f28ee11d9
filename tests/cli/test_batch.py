import numpy as np
import pandas as pd

from tests.batch.support import wide_table


def test_forecasts_as_a_file_as_text_and_as_json(sysid_command, tmp_path):
    dated = wide_table(2, 20).add(9).assign(ds=pd.date_range("2020-01-01", periods=20, freq="YS"))
    long = dated.assign(bad="x").melt("ds", var_name="unique_id", value_name="y")
    long.to_csv("long.csv", index=False)
    options = "--order auto --transform log --forecast 2 --level 0.8,0.95"
    flags = ["batch", "long.csv", *options.split()]
    printed = sysid_command(*flags, "--no-prove")
    rows = sysid_command(*flags, "--no-prove", "--json", "-o", "out.csv").json["results"]
    assert printed.out == (tmp_path / "out.csv").read_text()
    assert "Fitted 2 of 3 series, 0 with a proof.\n1 failed" in printed.err
    table = pd.read_csv("out.csv")
    assert table["ds"][:4].tolist() == ["2040-01-01", "2041-01-01"] * 2
    assert rows[0]["ds"].startswith("2040-01-01") and rows[4]["ds"] is None
    np.testing.assert_allclose([row["upper_80"] for row in rows[:4]], table["upper_80"][:4])


def test_cautions_are_shown_and_their_flag_helps(sysid_command):
    table = wide_table(2).add(300).round(2)
    table.loc[[7, 30], "s1"] = -99.99
    table.to_csv("wide.csv", index=False)
    flags = ["batch", "wide.csv", "--order", "1,0", "--criterion", "ml", "--json"]
    assert "Caution for series 's1'" in sysid_command(*flags).err
    declared = sysid_command(*flags, "--missing", "-99.99")
    assert "Caution" not in declared.err and declared.json["results"][1]["nobs"] == 58
