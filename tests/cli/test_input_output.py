"""`sysid oe` and `sysid armax`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sysid
from tests.support import DATASETS

SALES = DATASETS / "bj_sales.csv"


@pytest.fixture
def runs(sysid_command):
    """Three experiments with two inputs, half a second apart, as a spreadsheet writes them."""
    for seed, name in enumerate("abc"):
        valve, fan = np.random.default_rng(seed).standard_normal((2, 60))
        level = lfilter([0, 2], [1, -0.6], valve) + lfilter([0, 0, -1], [1, -0.6], fan) + 20
        table = pd.DataFrame(
            {"time": np.arange(60) / 2, "valve": valve, "fan": fan, "level": level}
        )
        table[10:].to_csv(f"{name}.csv", sep=";", decimal=",", index=False)


def test_the_sales_go_from_their_file_to_a_reduced_model(sysid_command):
    flags = [
        "--column",
        "sales",
        "--input",
        "indicator",
        "--order",
        "2,2",
        "--delay",
        "3",
        "--json",
    ]
    fit = sysid_command("oe", SALES, *flags, "--save", "m.json").json
    assert fit["cost"] == pytest.approx(7.10289152, rel=1e-6) and fit["certificate"]["proven"]
    assert fit["validation_percent"] is None and "ARX" in fit["comparison_verdict"]
    assert sysid_command("reduce", "m.json", "--order", "2", "--json").json["certificate"]["proven"]


@pytest.mark.slow
def test_armax_with_a_share_held_out_and_a_report(sysid_command):
    flags = ["--order", "1,1,1", "--delay", "3", "--validate", "20%", "--report", "r.html"]
    text = sysid_command("armax", SALES, "--input", "indicator", *flags, "--no-compare").out
    assert "120 fitted, and 30 held out" in text
    assert Path("r.html").read_text(encoding="utf-8").count("<img") == 6


def test_several_files_and_one_to_validate_on(sysid_command, runs):
    flags = ["--input", "valve,fan", "--order", "1,1", "--delay", "auto", "--validate", "c.csv"]
    fit = sysid_command("oe", "a.csv", "b.csv", *flags, "--json").json
    assert (fit["delay"], fit["dt"], fit["inputs"]) == ([1, 2], 0.5, ["valve", "fan"])
    assert fit["dc_gain"] == pytest.approx([5, -2.5]) and fit["offset"] == pytest.approx(20)
    assert fit["validation_percent"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv --order 1,1", "--input"),
        ("a.csv --order 1,1 --input valve", "--column"),
        ("a.csv --order 1,1 --input fan --column fan", "--column and --input"),
        ("a.csv --order two --input valve,fan", "or auto"),
        ("a.csv --order 1,1,1 --input valve,fan", "nb,nf, such as 2,2"),
        ("a.csv --order 1,1 --input valve,fan --validate 30", "between 0 and 1"),
        ("a.csv --order 1,1 --input valve,fan --validate none.csv", "none.csv"),
        ("a.csv --order 1,1 --input valve,fan --validate v.json --save v.json", "v.json"),
        ("a.csv slow.csv --order 1,1 --input valve,fan", "different sample spacings"),
        ("gap.csv --order 1,1 --input valve,fan", "gap"),
        ("hole.csv --order 1,1 --input valve,fan", "the input 'fan' is missing"),
        ("- - --order 1,1", "only once"),
    ],
)
def test_refusals(sysid_command, runs, arguments, message):
    table = pd.read_csv("a.csv", sep=";", decimal=",")
    table.assign(time=table["time"] * 2).to_csv("slow.csv", index=False)
    table.drop(20).to_csv("gap.csv", index=False)
    table.assign(fan=table["fan"].drop(20)).to_csv("hole.csv", index=False)
    table.to_csv("v.json", index=False)
    assert message in sysid_command("oe", *arguments.split(), status=2).err


def test_bj_takes_a_drifting_disturbance(sysid_command):
    flags = ["--input", "indicator", "--order", "1,1,0,1", "--delay", "3", "--integrated"]
    fit = sysid_command("bj", SALES, *flags, "--json").json
    assert (fit["name"], fit["noise_den"]) == ("integrated BJ(1,1,0,1)", [1, -1])
    steps = pd.read_csv(SALES).diff().dropna()
    plain = sysid.fit_bj(steps["sales"], steps["indicator"], (1, 1, 0, 1), delay=3)
    assert fit["parameters"] == pytest.approx(plain.parameters, rel=1e-5)
    assert "nb,nc,nd,nf" in sysid_command("bj", SALES, *flags[:3], "1,1", status=2).err
