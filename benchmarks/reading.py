"""Time and memory of reading long series and tables of many series."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, duration, peak_gigabytes, seconds
from sysid.readers.many import read_many
from sysid.readers.series import read_series

_BLOCK = 10**6
_SERIES = 3003


def run(quick: bool) -> Iterator[Row]:
    sizes = (10**5, 10**6) if quick else (10**5, 10**6, 10**7)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for form in ("one column", "time and value", "ISO time stamps and value"):
            yield from _long_series(path, form, sizes)
        yield from _many_series(path)


def write_series(path: Path, form: str, size: int) -> None:
    random = np.random.default_rng(0)
    with path.open("w") as stream:
        for start in range(0, size, _BLOCK):
            steps = np.arange(start, min(start + _BLOCK, size))
            frame = pd.DataFrame({"y": random.normal(size=len(steps)).round(6)})
            if form == "time and value":
                frame.insert(0, "time", steps / 1000)
            elif form != "one column":
                frame.insert(0, "time", (np.datetime64("2020-01-01T00:00:00") + steps).astype(str))
            frame.to_csv(stream, header=not start, index=False)


def _long_series(path: Path, form: str, sizes: tuple[int, ...]) -> Iterator[Row]:
    imports = "from sysid.readers.series import read_series\n"
    idle = peak_gigabytes(imports)
    previous = None
    for size in sizes:
        write_series(path, form, size)
        repeats = 3 if size < 10**7 else 1
        taken = seconds(partial(read_series, path), repeats)
        peer = seconds(
            partial(pd.read_csv, path, parse_dates=[0] if "ISO" in form else False), repeats
        )
        memory = peak_gigabytes(f"{imports}read_series({str(path)!r})") - idle
        case, ours = f"read {size:,} rows, {form}", f"{duration(taken)}, {memory * 1e3:.0f} MB"
        pandas = f"pandas.read_csv {duration(peer)}"
        if previous is None:
            yield Row(case, ours, pandas)
        else:
            growth = taken / previous[0], memory / previous[1]
            ours += f" (× {growth[0]:.1f}, × {growth[1]:.1f})"
            yield Row(case, ours, pandas, "at most × 15 for 10 × the rows", max(growth) <= 15)
        previous = taken, memory


def many_series() -> pd.DataFrame:
    """Monthly series of 50 to 140 samples that start at different times, as a long table."""
    random = np.random.default_rng(0)
    months = pd.date_range("1980-01-01", periods=200, freq="MS")
    lengths, starts = random.integers(50, 141, _SERIES), random.integers(0, 60, _SERIES)
    slots = np.concatenate([start + np.arange(n) for start, n in zip(starts, lengths, strict=True)])
    names = np.repeat([f"N{number:04}" for number in range(_SERIES)], lengths)
    values = random.normal(5000, 500, len(slots)).round(2)
    return pd.DataFrame({"unique_id": names, "ds": months[slots], "y": values})


def _many_series(path: Path) -> Iterator[Row]:
    long = many_series()
    wide = long.pivot(index="ds", columns="unique_id", values="y").reset_index()
    for shape, frame in ("long", long), ("wide", wide):
        frame.to_csv(path, index=False)
        taken = seconds(partial(read_many, path), 3)
        yield Row(f"read {_SERIES} series, {shape} table", duration(taken), "", "1 s", taken <= 1)
