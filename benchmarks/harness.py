"""What every benchmark module shares. Each module has ``run(quick) -> Iterator[Row]``."""

import re
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

_SECONDS = {"ms": 1e-3, "s": 1.0}
_TIME = re.compile(r"(\d[\d.]*(?:e[-+]\d+)?) (ms|s)\b")


@dataclass(frozen=True)
class Row:
    """One line of the results table; `met` is None where there is no target."""

    case: str
    ours: str
    peer: str = ""
    target: str = ""
    met: bool | None = None

    @property
    def ratio(self) -> str:
        """The first time that the peer's cell gives, over ours; "" unless both have one."""
        found = [_TIME.search(text) for text in (self.peer, self.ours)]
        times = [float(time[1]) * _SECONDS[time[2]] for time in found if time]
        return f"{times[0] / times[1]:.3g}" if len(times) == 2 and times[1] else ""


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    """Median wall time of `call`, with warnings silenced."""
    times = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(repeats):
            start = time.perf_counter()
            call()
            times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_gigabytes(code: str) -> float:
    """Peak resident memory of a new Python process that runs `code` (Linux only)."""
    # ru_maxrss is inherited across exec; VmHWM is not.
    probe = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.run(
        [sys.executable, "-c", code + probe], capture_output=True, text=True, check=True
    )
    return int(output.stdout.split()[-1]) * 1024 / 1e9


def duration(time_taken: float) -> str:
    return f"{time_taken * 1e3:.3g} ms" if time_taken < 1 else f"{time_taken:.3g} s"
