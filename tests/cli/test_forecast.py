"""--save, `sysid forecast`, several levels, and the boundary's caution."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import sysid
from tests.support import DATASETS

NILE = DATASETS / "nile.csv"


@pytest.mark.parametrize("command", [["arma", "--order", "1,1"], ["select", "--max-order", "1,1"]])
def test_a_saved_model_repeats_the_forecast(sysid_command, command):
    shared = ["--level", "0.95,0.8", "--json"]
    first = sysid_command(
        *command, NILE, "--no-compare", "--save", "m.json", "--forecast", 3, *shared
    )
    again = sysid_command("forecast", "m.json", NILE, "--steps", 3, *shared).json
    assert again["forecast"] == first.json["forecast"] and again["forecast_level"] == [0.8, 0.95]
    assert again["forecast"][0]["time"] == 1971 and "lower_80" in again["forecast"][0]


def test_regressors_are_found_by_name(sysid_command, tmp_path):
    a, b, noise = np.random.default_rng(0).normal(size=(3, 62))
    y = 3 * a - 2 * b + 0.01 * noise
    frame = pd.DataFrame({"t": range(62), "y": [*y[:60], None, None], "a": a, 'b, "net"': b})
    frame[:50].to_csv(tmp_path / "old.csv", index=False)
    frame.iloc[:, [0, 3, 1, 2]].to_csv(tmp_path / "new.csv", index=False)
    frame.rename(columns={"a": "z"}).to_csv(tmp_path / "renamed.csv", index=False)
    names = ["--exog", "a", "--exog", '"b, ""net"""']
    sysid_command("arma", "old.csv", "--order", "0,0", *names, "--no-compare", "--save", "m.json")
    for file, flags in ("new.csv", []), ("renamed.csv", ["--exog", "z", *names[2:]]):
        rows = sysid_command("forecast", "m.json", file, "--steps", 2, *flags, "--json").json
        assert [row["mean"] for row in rows["forecast"]] == pytest.approx(y[60:], abs=0.05)
    refused = sysid_command("forecast", "m.json", "new.csv", "--steps", 3, status=2)
    assert "--steps 3 needs the regressors" in refused.err


def test_the_boundary_caution_gives_a_command_that_runs(sysid_command):
    flags = ["--order", "1,1", "--criterion=ls", "--method", "search", "--no-compare"]
    shown = sysid_command("arma", NILE, *flags, "--skip-footer", 0).out
    assert shown.index("Caution") < shown.index("proven global optimum")
    _, *arguments = shlex.split(re.search("`(sysid arma .*)`", shown)[1])
    assert "by maximum likelihood" in sysid_command(*arguments).out and "--skip-footer" in arguments


@pytest.mark.parametrize(
    ("command", "order"), [(["arma", "--order", "1,0"], (1, 0)), (["auto"], "auto")]
)
def test_a_backtest_is_the_librarys(sysid_command, command, order, tmp_path):
    flags = ["--backtest", 2, "--backtest-step", 3, "--forecast", 3, "--save", "m.json", "--json"]
    shown = sysid_command(*command, NILE, *flags).json["backtest"]
    criterion = "ml" if order == "auto" else "ls"
    test = sysid.backtest(sysid.read_series(NILE), order, 3, 2, step=3, criterion=criterion)
    assert shown == test.to_dict() and len(shown["table"]) == 3 and (tmp_path / "m.json").exists()
    text = sysid_command(*command, NILE, "--backtest", 2, "--no-compare").out
    assert "Backtest of 2 windows, 1 step ahead" in text and "statsmodels" not in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["arma", NILE, "--order", "1,0", "--save", "m.npz"], ".json"),
        (["arma", NILE, "--order", "1,0", "--level", "0.8,x"], "--level"),
        (["auto", NILE, "--backtest", 0], "--backtest"),
        (["forecast", DATASETS / "fourdisk.json", NILE, "--steps", 1], "no ARIMA model"),
        (["forecast", "absent.json", NILE, "--steps", 1], "cannot read"),
    ],
)
def test_refusals(sysid_command, arguments, message):
    assert message in sysid_command(*arguments, status=2).err
