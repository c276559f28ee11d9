"""`sysid auto`, from a file to a forecast."""

import pytest

import sysid
from tests.support import DATASETS

AIRLINE, NILE = DATASETS / "airline.csv", DATASETS / "nile.csv"


def test_the_json_is_the_librarys_and_the_saved_model_repeats_it(sysid_command):
    flags = ["--transform", "0.5", "--forecast", 3, "--save", "m.json", "--json"]
    document = sysid_command("auto", AIRLINE, *flags).json
    fit = sysid.auto_arima(sysid.read_series(AIRLINE), transform=0.5)
    assert (document["period"], document["transform"], document["llf"]) == (12, 0.5, fit.llf)
    assert [row["model"] for row in document["candidates"]] == fit.candidates["model"].tolist()
    assert [row["upper"] for row in document["forecast"]] == fit.forecast(3)["upper"].tolist()
    again = sysid_command("forecast", "m.json", AIRLINE, "--steps", 3, "--json").json
    assert again["forecast"] == document["forecast"]


@pytest.mark.slow
def test_the_summary_and_the_report_say_why(sysid_command, tmp_path):
    out = sysid_command("auto", NILE, "--forecast", 5, "--report", "r.html").out
    for text in (out, (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert all(word in text for word in ("KPSS", "Candidates", "proven", "Forecast"))
    assert "Forecast" in out.splitlines()


def test_a_constant_file_gets_a_forecast_and_plots(sysid_command, tmp_path):
    (tmp_path / "zeros.csv").write_text("sales\n" + "0\n" * 12)
    document = sysid_command("auto", "zeros.csv", "--forecast", 2, "--plots", "p", "--json").json
    assert [row["mean"] for row in document["forecast"]] == [0, 0]
    assert (tmp_path / "p" / "forecast.png").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--period", 0], "period must be"),
        (["--transform", "root"], "transform must be"),
        (["--transform", "nan"], "transform must be"),
        (["--save", "m.npz"], "--save"),
    ],
)
def test_refusals(sysid_command, flags, message):
    assert message in sysid_command("auto", NILE, *flags, status=2).err
