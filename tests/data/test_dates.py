"""Time columns: their spellings, and the calendars that they lie on."""

import numpy as np
import pandas as pd
import pytest

from sysid.data.reading import read_series
from sysid.errors import InputError

MONTHS = pd.date_range("1998-01-01", periods=40, freq="MS")
QUARTERS = pd.date_range("1998-01-01", periods=20, freq="QS")
DAYS = pd.date_range("1999-12-20", periods=50)
HOURS = pd.date_range("2020-03-27", periods=90, freq="h")


@pytest.fixture
def read(save):
    def call(times, name="date", **options):
        body = "".join(f"{time};{at % 7}.5\n" for at, time in enumerate(times))
        return read_series(save(f"{name};y\n{body}"), **options)

    return call


@pytest.mark.parametrize(
    ("index", "form"),
    [
        *[(MONTHS, form) for form in ("%Y-%m", "%m/%Y", "%m.%Y", "%Y.%m", "%YM%m", "%Y%m")],
        *[
            (MONTHS, form)
            for form in ("%b %Y", "%b-%y", "%Y %B", "%d/%m/%Y", "%m/%d/%Y", "%Y年%m月")
        ],
        *[(DAYS, form) for form in ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y")],
        *[(DAYS, form) for form in ("%Y%m%d", "%d-%b-%y", "%B %d, %Y", "%a %d %b %Y", "%d%b%Y")],
        *[(HOURS, form) for form in ("%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p")],
        (pd.date_range("1949-01-01", periods=144, freq="MS"), "%b-%y"),
        (pd.date_range("2020-01-06", periods=60, freq="W-MON"), "%G-W%V"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_spellings(index, form, step, read):
    series = read(index.strftime(form)[::step])
    assert series.index.tolist() == index.tolist()
    assert series.values[::step].tolist() == [at % 7 + 0.5 for at in range(len(index))]


@pytest.mark.parametrize("form", ["{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{q}Q{y}"])
def test_quarters(form, read):
    series = read(form.format(y=time.year, q=time.quarter) for time in QUARTERS)
    assert series.index.tolist() == QUARTERS.tolist()
    assert (series.dt, series.time_unit) == (1, "quarter")


@pytest.mark.parametrize(
    ("name", "index", "times"),
    [
        ("Monat", MONTHS[1:4], ["Februar 1998", "März 1998", "April 1998"]),
        ("mois", MONTHS[5:8], ["juin 1998", "juil. 1998", "août 1998"]),
        ("date", DAYS, (DAYS - pd.Timestamp("1899-12-30")).days),
        ("timestamp", MONTHS, MONTHS.as_unit("s").asi8),
        ("time", HOURS, HOURS.as_unit("s").asi8),
        ("time", HOURS, HOURS.as_unit("ms").asi8),
        ("timestamp", HOURS, HOURS.as_unit("ns").asi8),
        ("year;month", MONTHS, MONTHS.strftime("%Y;%m")),
        ("Month;Year", MONTHS, MONTHS.strftime("%b;%Y")),
        ("year;month;day", DAYS, DAYS.strftime("%Y;%m;%d")),
        ("year;quarter", QUARTERS, [f"{time.year}.0;{time.quarter}.0" for time in QUARTERS]),
        ("date;time", HOURS, HOURS.strftime("%d/%m/%Y;%H:%M")),
        ("date;hour", HOURS, HOURS.strftime("%Y-%m-%d;%H")),
        ("year;month;day;hour", HOURS, HOURS.strftime("%Y;%m;%d;%H")),
    ],
)
def test_numbers_and_several_columns(name, index, times, read):
    assert read(times, name).index.tolist() == index.tolist()


@pytest.mark.parametrize(
    ("header", "index", "form"),
    [
        ("time y\n", HOURS, "%Y-%m-%d %H:%M:%S"),
        ("", HOURS, "%Y-%m-%d %H:%M:%S"),
        ("month y\n", MONTHS, "%b %Y"),
        ("", MONTHS, "%Y %m"),
    ],
)
def test_times_split_by_whitespace(header, index, form, save):
    body = "".join(f"{time} {at % 7}.5\n" for at, time in enumerate(index.strftime(form)))
    assert read_series(save(header + body)).index.tolist() == index.tolist()


def test_day_or_month_first_is_asked_only_when_it_matters(read):
    times = [f"01/{number:02}/2020" for number in range(1, 11)]
    with pytest.raises(InputError, match=r"'01/02/2020' at line 3.*--date-order dmy"):
        read(times)
    assert read(times, date_order="dmy").time_unit == "month"
    assert read(times, date_order="mdy").time_unit == "day"
    assert read(f"01/07/{year}" for year in range(1990, 2000)).time_unit == "year"
    with pytest.raises(InputError, match="cannot read '13/01/2020' at line 3"):
        read(["12/01/2020", "13/01/2020"], date_order="mdy")


def test_an_impossible_date_is_named(read):
    with pytest.raises(InputError, match="'2021-02-29' at line 4"):
        read(["2021-02-27", "2021-02-28", "2021-02-29", "2021-03-01"])


def test_weekdays_are_regular_but_holidays_are_gaps(read):
    days = pd.bdate_range("2021-12-01", periods=40)
    assert not np.isnan(read(days.date).values).any()
    traded = days.drop("2021-12-24").date
    with pytest.raises(InputError, match=r"2021-12-24.*--equally-spaced"):
        read(traded).require_complete()
    series = read(traded, equally_spaced=True)
    assert (len(series.values), series.dt) == (39, None)
    assert series.future_index(2).tolist() == pd.bdate_range(days[-1], periods=3)[1:].tolist()


def test_daylight_saving(read):
    hours = HOURS.tz_localize("UTC").tz_convert("Europe/Brussels")
    assert (len(read(hours).values), read(hours).dt) == (90, 3600)
    days = pd.date_range("2020-03-20", periods=20, tz="Europe/Brussels")
    assert read(days).index.tolist() == days.tz_localize(None).tolist()


@pytest.mark.parametrize(
    ("name", "times", "dt", "unit"),
    [
        ("t [ms]", np.arange(30) * 2, 2, "ms"),
        ("Time (s)", [f"{n / 300:.3f}" for n in range(301)], 1 / 300, "s"),
        ("time", np.arange(50) * 1e-9, 1e-9, ""),
        ("year", [f"{1949 + n / 12:.2f}" for n in range(37)], 1 / 12, "year"),
        ("time", [f"00:00:{n / 4:06.3f}" for n in range(50)], 0.25, "s"),
        ("time", ["23:58", "23:59", "00:00", "00:01"], 60, "s"),
        ("time", pd.timedelta_range(0, periods=9, freq="2s"), 2, "s"),
        ("time", HOURS + pd.to_timedelta(np.arange(90) % 3, "s"), 3600, "s"),
    ],
)
def test_spacing(name, times, dt, unit, read):
    series = read(times, name)
    assert (series.dt, series.time_unit) == (pytest.approx(dt, rel=1e-9), unit)
    assert len(series.values) == len(times)


def test_a_variable_step_is_refused(read):
    with pytest.raises(InputError, match="not equally spaced"):
        read(np.linspace(1, 2, 40) ** 2, "time")
