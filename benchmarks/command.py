"""How long the `sysid` command keeps its user waiting."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, duration, seconds

_SUNSPOTS = Path(__file__).parent.parent / "datasets" / "sunspots.csv"
_ARMA = ("-m", "sysid", "arma", str(_SUNSPOTS), "--order", "2,1")


def _python(cache: str, *arguments: str, compiles: bool = False) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert compiles or b"Compiling" not in done.stderr, "a warm run compiled again"


def run(quick: bool) -> Iterator[Row]:
    repeats = 3 if quick else 7
    with tempfile.TemporaryDirectory() as root:

        def cold(name: str, *arguments: str) -> float:
            return seconds(lambda: _python(f"{root}/{name}", *arguments, compiles=True))

        def warm(*arguments: str) -> float:
            return seconds(lambda: _python(f"{root}/first", *arguments), repeats)

        peer = warm("-c", "import statsmodels.tsa.arima.model")
        rows = [
            ("the first sysid arma, sunspots (2,1)", cold("first", *_ARMA), 20),
            ("the first, with --no-compare", cold("alone", *_ARMA, "--no-compare"), 10),
            ("sysid arma, warm", warm(*_ARMA), 3),
            ("warm, with --no-compare", warm(*_ARMA, "--no-compare"), 1.2),
            ("sysid --help", warm("-m", "sysid", "--help"), 0.5),
        ]
        if not quick:
            rows.append(("sysid compile, from nothing", cold("all", "-m", "sysid", "compile"), 45))
    for case, ours, most in rows:
        theirs = f"importing statsmodels' ARIMA {duration(peer)}"
        yield Row(case, duration(ours), theirs, f"{most} s", ours <= most)
