"""Times that are split over columns or count from a stated start, and rows of units."""

import numpy as np
import pandas as pd
import pytest

from sysid import InputError, read_response, read_series


def read(tmp_path, header, rows, **keywords):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *(f"{t},{np.sin(at):.4f}" for at, t in enumerate(rows))]))
    return read_series(path, column="y", **keywords)


def grid(step):
    """Return times that pass the end of a month, and the same with one of them left out."""
    times = pd.date_range(end="2022-02-01", periods=30, freq=step).shift(12)
    return times, times.delete(9)


@pytest.mark.parametrize(
    ("header", "pattern", "step"),
    [
        ("YY,MM,DD", "%y,%m,%d", "D"),
        ("DOY,YEAR", "%j,%Y", "D"),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M", "h"),
        ("Date,Time", "%Y%m%d,%H:%M", "h"),
        ("STN,YYYYMMDD,HH", "260,%Y%m%d,%H", "h"),
        ("Date,Hour,Minute", "%Y-%m-%d,%H,%M", "10min"),
        ("YY,MM,DD,hh,mm", "%Y,%m,%d,%H,%M", "10min"),
        ("year,month,day,hour,min,sec", "%Y,%m,%d,%H,%M,%S", "5s"),
    ],
)
def test_a_time_in_several_named_columns(tmp_path, header, pattern, step):
    times, given = grid(step)
    series = read(tmp_path, f"{header},y", given.strftime(pattern))
    assert list(series.index) == list(times)
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [9]


def test_a_minimum_beside_the_hour_is_no_minute(tmp_path):
    times, _ = grid("h")
    series = read(tmp_path, "year,month,day,hour,min,y", times.strftime("%Y,%m,%d,%H,7"))
    assert list(series.index) == list(times) and "'min' left out" in series.source


def test_seconds_beside_a_constant_date_are_the_time(tmp_path):
    series = read(tmp_path, "date,time_s,y", [f"20220131,{at / 2}" for at in range(20)])
    assert (series.dt, series.time_unit) == (0.5, "s")


@pytest.mark.parametrize(
    ("header", "pattern", "step"),
    [("YEAR,DOY,HR", "%Y,%j,%H", "h"), ("Date,Time", "%Y-%m-%d,%H%M", "10min")],
)
def test_any_other_split_is_read_by_the_pattern_that_is_advised(tmp_path, header, pattern, step):
    times, given = grid(step)
    with pytest.raises(InputError, match="time_format` a pattern with a word for each column"):
        read(tmp_path, f"{header},y", given.strftime(pattern))
    words = pattern.replace(",", " ")
    series = read(tmp_path, f"{header},y", given.strftime(pattern), time_format=words)
    assert list(series.index) == list(times)


@pytest.mark.parametrize("end", ["-%H:%M", "-%d.%m.%Y %H:%M", " ~ %d.%m.%Y %H:%M"])
def test_intervals_are_dated_by_their_start(tmp_path, end):
    times, given = grid("h")
    rows = given.strftime("%d.%m.%Y %H:%M") + (given + pd.Timedelta("1h")).strftime(end)
    assert list(read(tmp_path, "MTU,y", rows).index) == list(times)


@pytest.mark.parametrize("form", ["{}{:02}", "{}-W{:02}"])
def test_weeks_in_one_column_need_not_be_those_of_iso(tmp_path, form):
    weeks = [(2014, week) for week in range(48, 54)] + [(2015, week) for week in range(1, 7)]
    series = read(tmp_path, "week,y", [form.format(*week) for week in weeks])
    assert (len(series.values), series.time_unit) == (12, "week")


def test_six_digits_under_the_name_week_are_no_months(tmp_path):
    series = read(tmp_path, "week,y", range(202001, 202013))
    assert (series.index[0], series.time_unit) == (pd.Timestamp("2019-12-30"), "week")


@pytest.mark.parametrize(
    "header", ["time,y\nseconds since 2000-01-01,K", "time (seconds since 2000-01-01),y"]
)
def test_a_stated_start_wins_over_1970(tmp_path, header):
    series = read(tmp_path, header, range(1_044_000_000, 1_044_036_000, 3600))
    assert series.index[0] == pd.Timestamp("2000-01-01") + pd.Timedelta(seconds=1_044_000_000)


@pytest.mark.parametrize("step", [1250, 3000, 30_000])
def test_round_steps_of_a_counter_are_no_unix_time(tmp_path, step):
    with pytest.raises(InputError, match="does not give their unit"):
        read(tmp_path, "timestamp,y", 1_500_000_000 + step * np.arange(20))


@pytest.mark.parametrize(
    ("written", "unit"), [("msecs", "ms"), ("hrs", "h"), ("0.1 s", ""), ("10^-3 s", "")]
)
def test_units_of_time_and_their_multiples(tmp_path, written, unit):
    assert read(tmp_path, f"Time,y\n{written},V", range(0, 80, 4)).time_unit == unit


@pytest.mark.parametrize(
    "header",
    [
        "Frequency,Real,Imag\nkHz",
        "kHz,ohm,ohm\nFrequency,Real,Imag",
        "# Frequency,Real,Imag\n# kHz,ohm,ohm",
    ],
)
def test_a_row_of_units_in_other_places(tmp_path, header):
    path = tmp_path / "sweep.csv"
    path.write_text(f"{header}\n1,0.8,-0.4\n2,0.5,-0.5\n4,0.2,-0.4\n")
    assert read_response(path).frequency.tolist() == [1000, 2000, 4000]


def test_units_that_all_differ_are_no_header(tmp_path):
    path = tmp_path / "sweep.csv"
    path.write_text("Frequency,Gain,Phase\nkHz,dB,rad\n1,0,-0.1\n2,-20,-0.5\n4,-40,-1\n")
    data = read_response(path)
    assert (data.frequency[1], data.response[1]) == (2000, pytest.approx(0.1 * np.exp(-0.5j)))


def test_an_arduino_log_keeps_to_its_units(tmp_path):
    path, lines = tmp_path / "serial.txt", [f"t:{20 * at} ms, y:{at % 3} V" for at in range(9)]
    path.write_text("\n".join(lines))
    assert read_series(path).time_unit == "ms"
    path.write_text("\n".join(lines).replace("t:80 ms, y:1 V", "t:80 ms, y:999 mV"))
    with pytest.raises(InputError, match=r"line 5 .* same units"):
        read_series(path)
