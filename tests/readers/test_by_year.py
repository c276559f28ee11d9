"""Tables of years by months or quarters."""

from calendar import month_abbr
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sysid.errors import InputError
from sysid.readers.many import read_many, split_table
from sysid.readers.series import read_series

FILES = Path(__file__).parent / "files"
MONTHS = list(month_abbr)[1:]


def table(names, years=(2010, 2011, 2012)):
    values = (np.arange(3 * len(names)) * 7 % 31 + 0.5).reshape(3, -1)
    return pd.DataFrame(values, pd.Index(years, name="Year"), names)


def check(series, frame, start="2010-01"):
    assert series.values.tolist() == frame.to_numpy().ravel().tolist()
    freq = f"{12 // frame.shape[1]}MS"
    assert series.index.tolist() == pd.date_range(start, periods=frame.size, freq=freq).tolist()


@pytest.mark.parametrize(
    "names",
    [
        MONTHS,
        ["Jän", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"],
        ["jan", "feb", "mar", "apr", "maj", "jun", "jul", "aug", "sep", "okt", "nov", "dec"],
        list("JFMAMJJASOND"),
        list(range(1, 13)),
        [f"M{number:02}" for number in range(1, 13)],
        ["Q1", "Q2", "Q3", "Q4"],
        ["Qtr1", "Qtr2", "Qtr3", "Qtr4"],
        ["I", "II", "III", "IV"],
        ["1st quarter", "2nd quarter", "3rd quarter", "4th quarter"],
    ],
    ids=str,
)
@pytest.mark.parametrize("turned", [False, True])
def test_names_of_the_seasons(names, turned, save):
    frame = table(names)
    check(read_series(save((frame.T if turned else frame).to_csv()), by_year=True), frame)


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame[::-1].to_csv(),
        lambda frame: frame[sorted(frame)].to_csv(),
        lambda frame: frame.to_csv(header=False, sep=" "),
        lambda frame: frame.to_csv(sep=";", decimal=","),
        lambda frame: frame.to_string(index_names=False) + "\n",
        lambda frame: (
            "Anomalies\n" + frame.assign(Total=9.5, DJF="***").to_csv() + "\nSource: us\n"
        ),
        lambda frame: frame.assign(Total=9.5).T.to_csv(),
    ],
)
def test_forms(write, save):
    check(read_series(save(write(table(MONTHS))), by_year=True), table(MONTHS))


def test_fiscal_years_and_quarters_named_by_a_month(save):
    frame = table(MONTHS[3:] + MONTHS[:3], ["2010/11", "2011/12", "2012/13"])
    check(read_series(save(frame.to_csv()), by_year=True), frame, "2010-04")
    frame = table(MONTHS[2::3])
    check(read_series(save(frame.to_csv()), by_year=True), frame, "2010-03")


def test_gaps_and_an_unfinished_year(save):
    assert len(read_series(FILES / "year-by-month.csv", by_year=True).values) == 36
    series = read_series(FILES / "last-row-dropped.csv", by_year=True, missing="***")
    assert (len(series.values), series.future_index(1)[0]) == (111, pd.Timestamp("2019-04-01"))
    gapped = read_series(save(table(MONTHS, [2010, 2012, 2013]).to_csv()), by_year=True)
    assert np.flatnonzero(np.isnan(gapped.values)).tolist() == list(range(12, 24))


def test_a_series_for_each_station(save):
    frames = {"north": table(MONTHS), "south": table(MONTHS) + 1}
    stacked = pd.concat(frames, names=["station"])
    for found in (
        read_many(save(stacked.to_csv()), by_year=True),
        split_table(stacked, by_year=True),
    ):
        assert [name for name, _ in found] == list(frames)
        for name, series in found:
            check(series, frames[name])


@pytest.mark.parametrize(
    ("frame", "options", "cause"),
    [
        (table(MONTHS[:7]), {}, "12 months or the 4 quarters"),
        (table(MONTHS[:4]), {}, "12 months or the 4 quarters"),
        (table(list("abcde")), {}, "12 months or the 4 quarters"),
        (table(MONTHS, [0.5, 1.5, 2.5]), {}, "does not hold years"),
        (table(MONTHS, [2010, 2011, 2011]), {}, "duplicate time"),
        (table(MONTHS), {"column": "Jan"}, "drop --column"),
    ],
)
@pytest.mark.usefixtures("as_in_the_command")
def test_refusals(frame, options, cause, save):
    with pytest.raises(InputError, match=cause):
        read_series(save(frame.to_csv()), by_year=True, **options)


def test_between_spaces_only_the_last_year_may_be_short(save):
    text = "Year Q1 Q2 Q3 Q4\n2001 1 2 3 4\n2002 5 6 7 8\n2003 9 8 7 6\n2004 5 4\n"
    assert read_series(save(text), by_year=True).values[-3:].tolist() == [6, 5, 4]
    with pytest.raises(InputError, match=r"line 3 .* has fewer cells"):
        read_series(save(text.replace("6 7", "7")), by_year=True)
