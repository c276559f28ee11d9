"""`sysid process`."""

import numpy as np
import pytest

import sysid
from tests.support import DATASETS

HEATER = "process", DATASETS / "heater.csv", "--input", "power"


def test_the_json_the_settings_and_the_saved_model_agree(sysid_command):
    flags = "--closed-loop-time", 50, "--save", "heater.json", "--validate", 0.3, "--json"
    found = sysid_command(*HEATER, *flags).json
    (lag,), delay = found["time_constants"], found["dead_time"]
    assert found["certificate"]["proven"] and found["validation_percent"] > 90
    assert found["pid"]["gain"] == pytest.approx(lag / (found["gain"] * (50 + delay)))
    assert sysid.load("heater.json").dead_time == delay == found["system"]["dead_time"]


@pytest.mark.slow
def test_one_command_recovers_the_wood_berry_column(sysid_command, tmp_path):
    names = "--column", "top", "--column", "bottom", "--input", "reflux,steam"
    found = sysid_command(
        "process", DATASETS / "column.csv", *names, "--json", "--report", "r.html"
    ).json
    assert found["gain"] == pytest.approx(np.array([[12.8, -18.9], [6.6, -19.4]]), rel=0.005)
    assert found["time_unit"] == "min" and found["outputs"] == ["top", "bottom"]
    assert "steam → bottom" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["1s", "3s"])
def test_measured_heaters_are_fitted(sysid_command, corpus, name):
    file = corpus / "mimo" / f"tclab_mimo_{name}.csv"
    found = sysid_command("process", file, "--column", "4,5", "--input", "2,3", "--json").json
    assert min(found["fit_percent"]) > 94 and (np.diag(found["gain"]) > 0.15).all()


def test_errors_name_the_line_and_the_flag(sysid_command, save):
    rows = [f"{3 if t == 20 else t},1,{t % 3}" for t in range(40)]
    assert (
        "backwards at line 22"
        in sysid_command("process", save("\n".join(["time,u,y", *rows])), status=2).err
    )
    assert (
        "--initial-input"
        in sysid_command("process", save("\n".join(["time,u,y", *rows[:20]])), status=2).err
    )
    assert "--closed-loop-time" in sysid_command(*HEATER, "--closed-loop-time", 0, status=2).err
