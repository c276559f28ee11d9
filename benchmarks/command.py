"""How long the `sysid` command keeps its user waiting."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, duration, seconds

_SUNSPOTS = Path(__file__).parent.parent / "datasets" / "sunspots.csv"
_ARMA = ("arma", str(_SUNSPOTS), "--order", "2,1")


def run(quick: bool) -> Iterator[Row]:
    repeats = 3 if quick else 7
    with tempfile.TemporaryDirectory() as cache:
        notices = []

        def command(*arguments: str) -> None:
            done = subprocess.run(
                [sys.executable, "-m", "sysid", *arguments],
                env=os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""},
                capture_output=True,
                check=True,
            )
            notices.append(b"Compiling" in done.stderr)

        first = seconds(lambda: command(*_ARMA))
        warm = seconds(lambda: command(*_ARMA), repeats)
        alone = seconds(lambda: command(*_ARMA, "--no-compare"), repeats)
        asking = seconds(lambda: command("--help"), repeats)
        once = notices[0] and not any(notices[1:])
        others = None if quick else seconds(lambda: command("compile"))
    yield Row("sysid --help", duration(asking), target="under 0.5 s", met=asking < 0.5)
    yield Row("sysid arma, sunspots (2,1), warm", duration(warm), target="under 3 s", met=warm < 3)
    yield Row("the same with --no-compare", duration(alone), target="under 1.2 s", met=alone < 1.2)
    yield Row(
        "compiling on the first run",
        duration(first - warm),
        target="at most 20 s, announced, and only once",
        met=first - warm <= 20 and once,
    )
    if others is not None:
        yield Row("sysid compile, for all other kernels", duration(others))
