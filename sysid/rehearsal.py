"""Small fits on invented data that between them run every kernel, so that all are compiled.

The groups share few kernels, so they can compile side by side. Run as a script, this module
rehearses the group that its argument names.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

import sysid
from sysid.cores import thread_count

_NOISE, _U = np.random.default_rng(0).standard_normal((2, 60))
_Y = np.convolve(_U, 0.7 ** np.arange(20))[:60] + 0.1 * _NOISE
_SYSTEM = ([1.0, 9.0, -10.0], [1.0, 12.0, 49.0, 78.0])


def _proof() -> None:
    """Bound one box of a likelihood, which needs none of the search's kernels."""
    from sysid.models.arma.likelihood.exact import Likelihood
    from sysid.models.arma.likelihood.proof.landscape import LikelihoodLandscape
    from sysid.models.arma.specification import Specification
    from sysid.selection.examiner import Examiner

    likelihood = Likelihood(_Y, np.empty((60, 0)), Specification(1, 0, 0))
    with Examiner(LikelihoodLandscape(likelihood)) as examiner:
        examiner.boxes(np.array([[0.0, 0.5, 0.1]]), 0.0)


def _likelihood() -> None:
    gappy = np.where(np.isin(np.arange(60), (1, 30)), np.nan, _Y)
    for fit in (
        sysid.fit_arma(_Y, (1, 1), criterion="ml", prove=False),
        sysid.fit_arma(gappy, (0, 1, 1), criterion="ml", seasonal_order=(0, 1, 1, 4), prove=False),
    ):
        fit.forecast(1)
        fit.conf_int(method="wald")


def _least_squares() -> None:
    sysid.fit_arma(np.random.default_rng(0).standard_normal(20_000), (0, 1), method="search")
    sysid.fit_armax(_Y, _U, (1, 1, 1), delay=0).to_dict()


def _records() -> None:
    times = np.arange(60) + 0.1 * np.cos(np.arange(60))
    sysid.fit_oe(_Y, _U, (1, 1), delay=0).to_dict()
    sysid.fit_bj(_Y, _U, (1, 0, 1, 1), delay=0, method="search").to_dict()
    sysid.fit_process(_Y, _U, time=times, max_dead_time=1).to_dict()
    sysid.realize(_Y, 1).to_dict()
    sysid.realize(_Y[:12], 3, method="search").to_dict()


def _responses() -> None:
    hertz = np.geomspace(0.01, 10, 60)
    response = np.divide(*(np.polyval(part, 2j * np.pi * hertz) for part in _SYSTEM))
    sysid.fit_frequency(hertz, response, 2).to_dict()
    sysid.reduce(_SYSTEM, 1).to_dict()


# The slowest come first, so that the cores finish together.
GROUPS: dict[str, Callable[[], None]] = {
    "records": _records,
    "proof": _proof,
    "responses": _responses,
    "likelihood": _likelihood,
    "least squares": _least_squares,
}


def rehearse_all() -> None:
    """Rehearse every group in this process, and then the fits that need several of them."""
    for rehearse in GROUPS.values():
        rehearse()
    sysid.fit_arma(_Y, (1, 1)).to_dict()
    sysid.auto_arima(_Y, 4).to_dict()


@contextmanager
def rehearsing(group: str) -> Iterator[Callable[[], object]]:
    """Rehearse `group` in another process, and yield a function that waits for it to end.

    That process only fills the cache, so any failure of it costs time and nothing else. It ends
    with this block, or with this process.
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"}
    command, hidden = [sys.executable, "-P", "-m", "sysid.rehearsal", group], subprocess.DEVNULL
    child = None
    with suppress(OSError):
        if thread_count() > 1:
            child = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=hidden, stderr=hidden, env=environment
            )
    if child is None:
        yield lambda: None
        return
    with child:  # leaving this closes the child's standard input, and waits for it
        yield child.wait


def _exit_when_abandoned() -> None:
    """End this process once its parent has closed the standard input, or has ended."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_exit_when_abandoned, daemon=True).start()
    GROUPS[sys.argv[1]]()
