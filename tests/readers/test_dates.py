"""Time columns: their spellings, and the calendars that they lie on."""

import datetime

import numpy as np
import pandas as pd
import pytest

from sysid.data.objects import as_series
from sysid.errors import InputError
from sysid.readers.series import read_series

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
        ("Year;Period", MONTHS, MONTHS.strftime("%Y;M%m")),
        ("year;doy", DAYS, DAYS.strftime("%Y;%j")),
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


@pytest.mark.usefixtures("as_in_the_command")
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


@pytest.mark.usefixtures("as_in_the_command")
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


def dates(index):
    return index.strftime("%Y-%m-%d %H:%M").tolist()


@pytest.mark.parametrize(
    ("zone", "start", "freq"),
    [
        ("Europe/Berlin", "2021-03-22", "6h"),
        ("Europe/Berlin", "2021-03-27 08:00", "12h"),
        ("America/New_York", "2021-11-03 01:00", "3h"),
        ("Africa/Cairo", "2023-04-01", "D"),
        ("Africa/Cairo", "2023-02-28", "D"),
        ("Africa/Cairo", "2023-04-28", "D"),
        ("Africa/Cairo", "2023-04-03", "B"),
        ("America/Havana", "2023-09-06", "D"),
    ],
)
def test_schedules_on_the_wall_clock(zone, start, freq, read):
    wall = pd.date_range(start, periods=62, freq=freq)
    zoned = wall.tz_localize(zone, ambiguous=np.ones(62, bool), nonexistent="shift_forward")
    for series in as_series(pd.Series(1.0, zoned[:60])), read(zoned[:60]):
        assert len(series.values) == 60
        assert dates(series.future_index(2)) == dates(wall[60:])


@pytest.mark.parametrize("end", ["2023-04-27", "2023-04-26"])
def test_forecasts_over_a_midnight_that_is_skipped(end):
    series = as_series(pd.Series(1.0, pd.date_range(end=end, periods=9, tz="Africa/Cairo")))
    assert "2023-04-28 01:00" in dates(series.future_index(2))


def test_the_hour_that_is_put_back_is_elapsed_time(read):
    quarters = pd.date_range("2021-10-31", periods=8, freq="15min", tz="UTC")
    series = read(quarters.tz_convert("Europe/Berlin"))
    assert (len(series.values), series.dt) == (8, 900)
    assert "UTC" in series.source


@pytest.mark.parametrize("year", [1600, 2250, 2400])
@pytest.mark.parametrize("form", ["{}-01-01", "{}0101", "1 Jan {}"])
def test_centuries_that_nanoseconds_do_not_reach(year, form, read):
    if form != "{}0101" or year < 2200:
        series = read(form.format(year + at) for at in range(12))
        assert series.future_index(2).year.tolist() == [year + 12, year + 13]
    days = [datetime.date(year + at, 1, 1) for at in range(12)]
    assert as_series(pd.Series(1.0, days)).future_index(1).year[0] == year + 12


def test_the_end_of_the_calendar(read):
    with pytest.raises(InputError, match="forecast fewer steps"):
        read(f"{year}-01-01" for year in range(9990, 9999)).future_index(2)


@pytest.mark.parametrize(
    ("week", "odd"),
    [
        ("Mon Tue Wed Thu Fri", ["2024-03-09"]),
        ("Mon Tue Wed Thu Fri", ["2024-03-09", "2024-03-17"]),
        ("Mon Tue Wed Thu Fri", ["2024-04-13"]),
        ("Sun Mon Tue Wed Thu", ["2024-03-15"]),
        ("Mon Tue Wed Thu Fri Sat", ["2024-03-24"]),
    ],
)
def test_a_row_on_a_day_off_does_not_change_the_week(week, odd, read):
    days = pd.bdate_range("2024-03-04", "2024-04-30", freq="C", weekmask=week)
    past, later = days[days <= "2024-04-12"], days[days > "2024-04-12"][:3]
    rows = past.append(pd.to_datetime(odd)).sort_values().date
    series, kept = read(rows), read(rows, equally_spaced=True)
    assert series.index.tolist() == past.tolist()
    assert not np.isnan(series.values).any()
    assert all(day in series.cautions[0] for day in odd)
    assert len(kept.values) == len(rows)
    assert series.future_index(3).tolist() == kept.future_index(3).tolist() == later.tolist()


def test_daily_data_with_a_few_absent_weekends_keeps_its_rows(read):
    days = pd.date_range("2024-03-04", periods=42).drop(["2024-03-09", "2024-03-10", "2024-03-16"])
    series = read(days.date)
    assert (len(series.values), series.cautions) == (42, ())


SESSIONS = [
    f"2024-07-{day:02} {hour}:30" for day in (2, 3, 5, 8, 9, 10, 11, 12) for hour in (9, 10, 11)
]


@pytest.mark.parametrize(
    ("name", "times", "later"),
    [
        (
            "date",
            ["2024-07-12", "2024-07-11", "2024-07-09", "2024-07-08", "2024-07-05"],
            "2024-07-15",
        ),
        ("date", ["2020-01", "2020-02", "2020-04", "2020-05"], "2020-06-01"),
        ("year", [2001, 2002, 2004, 2005], "2006"),
        ("date", SESSIONS, "2024-07-15 09:30:00"),
        ("date", SESSIONS[:-1], "2024-07-12 11:30:00"),
        ("time", [1, 10, 13, 29, 70], "5"),
    ],
)
def test_consecutive_rows_go_on_along_their_calendar(name, times, later, read):
    assert read(times, name, equally_spaced=True).future_index(1).astype(str)[0] == later


@pytest.mark.parametrize("week", ["Mon Wed Fri", "Tue Thu"])
def test_some_days_of_the_week(week, read):
    days = pd.bdate_range("2024-01-01", periods=23, freq="C", weekmask=week)
    assert read(days[:20].date).future_index(3).tolist() == days[20:].tolist()


def test_late_rows_do_not_shift_the_forecasts(read):
    fridays = pd.date_range("2024-01-05", periods=22, freq="W-FRI")
    moved = fridays[:20] - pd.to_timedelta([1, *[0] * 19], "D")
    assert read(moved.date).future_index(2).tolist() == fridays[20:].tolist()
    closes = pd.bdate_range("2024-07-01", periods=22) + pd.Timedelta(hours=16)
    early = closes[:20] - pd.to_timedelta([0, 0, 3, *[0] * 17], "h")
    assert read(early).future_index(2).tolist() == closes[20:].tolist()
    read(early).require_complete()
