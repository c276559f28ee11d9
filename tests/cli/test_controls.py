"""The flags for outliers, seasons, fixed differences, transforms and a forecast's CSV file."""

import numpy as np
import pandas as pd
import pytest

import sysid
from tests.support import DATASETS

NILE = DATASETS / "nile.csv"


@pytest.fixture
def shop(tmp_path):
    """Invented days with a cycle of 9.5, a holiday, one bulk order, and three days to come."""
    days = np.arange(83)
    holiday = np.where(days % 16 == 1, "fair", "")
    sales = 100 + 5 * np.sin(2 * np.pi * days / 9.5) + 20 * (holiday == "fair") + 30 * (days == 70)
    sales = np.where(days < 80, sales + np.random.default_rng(0).standard_normal(83), np.nan)
    dates = pd.date_range("2024-01-01", periods=83)
    table = pd.DataFrame({"date": dates, "sales": sales, "holiday": holiday})
    table.to_csv(tmp_path / "shop.csv", index=False)
    table[33:].to_csv(tmp_path / "recent.csv", index=False)
    return ["--column", "sales", "--exog", "holiday", "--fourier", "9.5:1", "--no-prove"]


def test_the_advice_on_an_outlier_works_through_to_a_saved_model(sysid_command, shop, tmp_path):
    flags = [*shop, "-d", 0, "--D", 0, "--max-order", "1,0,0,0", "--forecast", 3, "--json"]
    assert "--outliers" in sysid_command("auto", "shop.csv", *flags).json["cautions"][0]
    flags += ["--outliers", "--save", "m.json", "--output", "ahead.csv", "--backtest", 1]
    document = sysid_command("auto", "shop.csv", *flags, "--no-compare").json
    assert not document["cautions"] and document["outliers"][0]["time"].startswith("2024-03-11")
    written = pd.read_csv(tmp_path / "ahead.csv")
    np.testing.assert_allclose(
        written["upper"], [row["upper"] for row in document["forecast"]], 1e-14
    )
    assert written["time"][0] == "2024-03-21" and written["mean"][1] > 110
    sysid_command("forecast", "m.json", "recent.csv", *shop[:2], "--steps", 3, "-o", "again.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "again.csv"), written)


def test_a_batch_scores_the_whole_table(sysid_command):
    flags = ["--order", "auto", "--max-order", 0, "--drift", "--backtest", 2, "--jobs", 1]
    result = sysid_command("batch", DATASETS / "annual.csv", *flags, "--json")
    scores = [row["mase"] for row in result.json["results"]]
    assert result.json["backtest"]["mase"] == pytest.approx(np.mean(scores))
    assert f"the mean MASE is {np.mean(scores):.3f}" in result.err


@pytest.mark.parametrize(
    "command", [["arma", "--order", "1,0", "--criterion", "ml"], ["select", "--max-order", "1,0"]]
)
def test_a_transform_is_the_model_of_the_logarithms(sysid_command, tmp_path, command):
    flags = ["--transform", "log", "--forecast", 2, "--output", "f.csv", "--no-compare"]
    sysid_command(command[0], NILE, *command[1:], *flags)
    logs = sysid.fit_arma(np.log(sysid.read_series(NILE).values), (1, 0), criterion="ml")
    written = pd.read_csv(tmp_path / "f.csv")["mean"]
    np.testing.assert_allclose(written, np.exp(logs.forecast(2)["mean"]), rtol=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output", "f.csv"], "--forecast 12"),
        (["--forecast", 1, "--output", "f.txt"], "ends in .csv"),
        (["--forecast", 1, "--output", "shop.csv"], "input"),
        (["--fourier", "year"], "--fourier takes periods"),
        (["--d", 5], "--d must be"),
    ],
)
def test_bad_flags_are_refused(sysid_command, shop, flags, message):
    assert message in sysid_command("auto", "shop.csv", *shop[:2], *flags, status=2).err
