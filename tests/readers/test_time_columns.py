"""Times in units, in patterns, in digits, in intervals, in odd weeks and on imperfect clocks."""

import numpy as np
import pandas as pd
import pytest

from sysid import InputError, read_series
from sysid.readers.many import read_many


def read(tmp_path, header, times, **keywords):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *(f"{t},{np.sin(at):.4f}" for at, t in enumerate(times))]))
    return read_series(path, **keywords)


@pytest.mark.parametrize("start", [150_000_000, 1_500_000_000, 3_000_000_000])
def test_a_counter_of_microseconds_is_not_taken_for_dates(tmp_path, start):
    ticks = range(start, start + 80_000, 4000)
    with pytest.raises(InputError, match=r'time_unit="us".*time_format="unix"'):
        read(tmp_path, "timestamp,y", ticks)
    for header, keywords in [
        ("timestamp,y", {"time_unit": "us"}),
        ("timestamp_us,y", {}),
        ("timestamp,y\nus,V", {}),
    ]:
        series = read(tmp_path, header, ticks, **keywords)
        assert (series.dt, series.time_unit) == (4000, "µs")
    dated = read(tmp_path, "timestamp,y", ticks, time_format="unix")
    assert dated.index[0] == pd.Timestamp(start, unit="s")


def test_old_unix_times_on_the_hour_are_still_dates(tmp_path):
    series = read(tmp_path, "timestamp,y", range(631152000, 632000000, 86400))
    assert series.index[0] == pd.Timestamp("1990-01-01") and "s since 1970" in series.source


@pytest.mark.parametrize(
    ("header", "form"), [("time,y\n(ms),(V)", "{}"), ("time,y", "{} ms"), ("X,y\nms,V", "{}")]
)
def test_a_unit_in_a_row_of_units_or_in_the_cells(tmp_path, header, form):
    series = read(tmp_path, header, map(form.format, range(0, 50, 5)), column="y")
    assert (series.dt, series.time_unit) == (5, "ms")


def test_an_oscilloscope_with_settings_beside_its_columns(tmp_path):
    rows = (f",,,{at / 1000 - 0.03:.8f},1" for at in range(20))
    header = "Record Length,20,,Source,CH1,CH2\nSample Interval,CH1:0.001,,Second,Volt,Volt"
    series = read(tmp_path, header, rows, column="CH2", exog=["CH1"])
    assert (series.dt, series.time_unit) == (pytest.approx(0.001), "s")


@pytest.mark.parametrize(
    ("name", "pattern", "step"),
    [
        ("MESS_DATUM", "%Y%m%d", "D"),
        ("MESS_DATUM", "%Y%m%d%H", "h"),
        ("TIMESTAMP_START", "%Y%m%d%H%M", "30min"),
        ("trade_date", "%Y%m%d%H%M%S", "10s"),
    ],
)
def test_dates_in_digits_keep_their_gap(tmp_path, name, pattern, step):
    times = pd.date_range("2022-01-25", periods=40, freq=step)
    rows = (f"9999,{text},3" for text in times.delete([7, 8]).strftime(pattern))
    series = read(tmp_path, f"STATION,{name},QN,y", rows, column="y")
    assert list(series.index) == list(times)
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [7, 8]
    assert "columns 'STATION', 'QN' left out" in series.source


@pytest.mark.parametrize(
    "form",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}",
        "{0:%d/%m/%Y %H:%M:%S} - {1:%d/%m/%Y %H:%M:%S} (CET)",
        "{0:%Y-%m-%dT%H:%MZ}/{1:%Y-%m-%dT%H:%MZ}",
        "{0:%Y-%m-%d %H:%M} - {1:%H:%M}",
    ],
)
def test_an_interval_is_dated_by_its_start(tmp_path, form):
    times = pd.date_range("2022-05-22", periods=50, freq="h")
    series = read(tmp_path, "MTU,y", map(form.format, times[:-1], times[1:]))
    assert list(series.index) == list(times[:-1]) and "by its start" in series.source


@pytest.mark.parametrize(("year", "last"), [(2014, 53), (2015, 52), (2015, 53), (2016, 52)])
def test_weeks_run_on_whatever_their_numbering(tmp_path, year, last):
    weeks = [f"{year},{week}" for week in range(45, last + 1)]
    weeks += [f"{year + 1},{week}" for week in (1, 2, 4, 5)]
    series = read(tmp_path, "YEAR,WEEK,y", weeks)
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [len(weeks) - 2]
    assert ("not ISO's" in series.source) == ((year, last) in [(2014, 53), (2015, 52)])


@pytest.mark.parametrize("header", ["YEAR,MO,DY,y", "yr,mth,da,y"])
def test_short_names_of_the_month_and_the_day(tmp_path, header):
    days = pd.date_range("2022-01-03", periods=63)
    series = read(tmp_path, header, (f"{d.year},{d.month},{d.day}" for d in days))
    assert list(series.index) == list(days)


@pytest.mark.parametrize("pattern", ["%d%m%Y", "day %j of %Y", "%Y-%m-%d %H-%M-%S", "%y%m%d"])
def test_time_format_reads_any_spelling(tmp_path, pattern):
    days = pd.date_range("2009-01-28", periods=9)
    series = read(tmp_path, "when,y", days.strftime(pattern), time_format=pattern)
    assert list(series.index) == list(days)
    [(_, one)] = read_many(tmp_path / "log.csv", time_format=pattern)
    assert list(one.index) == list(days)


@pytest.mark.parametrize(
    ("times", "keywords", "message"),
    [
        ([1, 2, 3], {"time_unit": "fortnight"}, "must be ns, us"),
        ([1, 2, 3], {"time_format": "dd.mm.yyyy"}, "or a pattern"),
        ([1, 2, 3], {"time_format": "%Q"}, "cannot be used"),
        ([1, 2, 3], {"time_unit": "s", "no_time": True}, "contradict"),
        (["2020-01-01", "2020-01-02"], {"time_unit": "s"}, "plain numbers"),
        (["01012020", "32012020"], {"time_format": "%d%m%Y"}, "'32012020' at line 3"),
    ],
)
def test_wrong_options_on_times_are_refused(tmp_path, times, keywords, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "time,y", times, **keywords)


@pytest.mark.parametrize("seed", range(20))
def test_jitter_of_a_fifth_of_a_step_is_read_even_at_the_ends(tmp_path, seed):
    jitter = np.random.default_rng(seed).uniform(-0.2, 0.2, 60)
    jitter[[0, -1]] = 0.2, (-1) ** seed * 0.2
    seconds = 2 * (np.arange(60) + jitter)
    stamps = pd.Timestamp("2024-03-01") + pd.to_timedelta(seconds.round(3), "s")
    for times in seconds, stamps.strftime("%Y-%m-%d %H:%M:%S.%f"):
        series = read(tmp_path, "time,y", times)
        assert len(series.values) == 60 and series.dt == pytest.approx(2, rel=2e-3)


def test_a_drifting_or_coarse_clock_gives_its_mean_step(tmp_path):
    drifting = np.cumsum(np.linspace(1.9, 2.2, 100))
    with pytest.raises(InputError, match="equally_spaced"):
        read(tmp_path, "t,y", drifting)
    series = read(tmp_path, "t,y", drifting, equally_spaced=True)
    assert series.dt == pytest.approx(np.diff(drifting).mean(), rel=1e-5)
    assert "mean step" in series.source
    coarse = (f"08:00:{at // 10:02}" for at in range(501))
    assert read(tmp_path, "t,y", coarse, equally_spaced=True).dt == 0.1
    paused = np.append(drifting, drifting + 1000)
    assert read(tmp_path, "t,y", paused, equally_spaced=True).dt is None
