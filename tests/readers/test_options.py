"""The signatures and flags that spell out the reading options agree with `ReadingOptions`."""

import inspect

from sysid.cli.options import SeriesReading
from sysid.readers.options import ReadingOptions
from sysid.readers.responses import read_response
from sysid.readers.series import read_series


def defaults(function):
    return {name: given.default for name, given in inspect.signature(function).parameters.items()}


def test_names_and_defaults_agree():
    known = defaults(ReadingOptions)
    assert defaults(read_series).items() - known.items() == {("path", inspect.Parameter.empty)}
    assert defaults(SeriesReading).items() <= known.items()
    assert len(defaults(read_response).items() & known.items()) == 9
