"""The flags that say what a file means reach the readers, and their cautions reach the user."""

import pytest

from tests.support import ROOT

FILES = ROOT / "tests" / "readers" / "files"


def test_a_code_gets_a_caution_until_it_is_declared(sysid_command):
    command = "arma", FILES / "sentinel-missing.csv", "--order", "1,0", "--no-compare"
    assert "Caution: -99.99 looks like a code" in sysid_command(*command).out
    declared = sysid_command(*command, "--criterion", "ml", "--missing", "-99.99", "--json")
    assert "Read 23 values" in declared.json["source"]


def test_by_year_with_several_codes(sysid_command):
    codes = "--missing", "***", "--missing", "0.41", "--replace", "0.83=1", "--replace", "<1=0"
    file = FILES / "last-row-dropped.csv"
    result = sysid_command("batch", file, "--order", "1,0", "--by-year", *codes, "--json", "-j", 1)
    assert [row["nobs"] for row in result.json["results"]] == [110]


def test_trading_days_are_forecast_by_date(sysid_command):
    flags = "--order", "1,0", "--equally-spaced", "--forecast", 1, "--no-compare", "--json"
    result = sysid_command("arma", FILES / "trading-days.csv", *flags)
    assert result.json["forecast"][0]["time"] == "2024-07-16"


@pytest.mark.parametrize(
    "words",
    [
        "oe x.csv --order 1,1 --column y --column y2",
        "auto x.csv --column=y --column=y2",
        "batch x.csv --order 1,0 --id-column a --id-column b",
        "arma x.csv --order 1,0 --time-column a --time-column b",
        "frequency x.csv --order 1 --weights a --weights b",
    ],
)
def test_a_flag_that_chooses_one_column_cannot_be_repeated(sysid_command, words):
    assert "is given 2 times" in sysid_command(*words.split(), status=2).err


@pytest.mark.parametrize("words", ["--help", "oe --help"])
def test_the_help_shows_no_value_for_a_switch(sysid_command, words):
    shown = sysid_command(*words.split()).out
    assert "--help" in shown and "<bool>" not in shown
