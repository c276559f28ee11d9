"""A message names the keyword in Python, and the flag in the command."""

import pytest

from sysid.errors import entry_name, naming_flags, option


@pytest.mark.parametrize(
    ("arguments", "keyword", "flag"),
    [
        (("time_column",), "`time_column`", "--time-column"),
        (("prove", True), "prove=True", "--prove"),
        (("header", False), "header=False", "--no-header"),
        (("criterion", "ml"), 'criterion="ml"', "--criterion ml"),
        (
            ("seasonal_order", (0, 1, 1, 4), "--seasonal"),
            "seasonal_order=(0, 1, 1, 4)",
            "--seasonal 0,1,1,4",
        ),
    ],
)
def test_an_option_is_spelled_as_its_reader_would_type_it(arguments, keyword, flag):
    with naming_flags():
        assert option(*arguments) == flag
    assert option(*arguments) == keyword


def test_so_is_an_entry_point():
    assert entry_name("auto_arima", "auto") == "`auto_arima`"
    with naming_flags():
        assert entry_name("auto_arima", "auto") == "`sysid auto`"
