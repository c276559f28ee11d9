"""Real worker processes, and runs that are killed."""

import math
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd
import psutil
import pytest

import sysid
from sysid.batch import local, processes, run
from sysid.batch.backlog import WORKER_DIED
from sysid.batch.output_table import as_csv
from sysid.batch.recipe import Recipe
from sysid.data.objects import as_series
from sysid.errors import in_command, naming_flags
from sysid.models.arma.specification import specify
from tests.batch.support import wide_table


def eventually(condition):
    deadline = time.monotonic() + 300  # only so that a hang ends
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@dataclass(frozen=True)
class Fatal(Recipe):
    """A worker dies of series "s2"."""

    def rows(self, chunk):
        assert os.environ["SYSID_THREADS"] == os.environ["OPENBLAS_NUM_THREADS"] == "1"
        if any(series.name == "s2" for series in chunk):
            os._exit(1)
        return super().rows(chunk)


def workers_of(parent):
    """Its children, without those that only clean up after loky."""
    found = []
    for child in parent.children():
        with suppress(psutil.Error):
            found += [child] if "--process-name" in child.cmdline() else []
    return found


@pytest.mark.parametrize(("start_seconds", "asked"), [(math.inf, []), (0, [7])])
def test_workers_start_only_for_long_jobs_and_may_fail_to(
    monkeypatch, caplog, start_seconds, asked
):
    counts = []

    def refuse(count):
        counts.append(count)
        raise OSError("no more processes")

    def wait_for_the_attempt(done, total):
        eventually(lambda: not done or counts == asked)

    monkeypatch.setattr(local, "start_workers", refuse)
    monkeypatch.setattr(local, "_START_SECONDS", start_seconds)
    table = sysid.fit_many(wide_table(10), (1, 1), jobs=8, progress=wait_for_the_attempt)
    assert table["proven"].all() and counts == asked
    assert ("fits every series: no more processes" in caplog.text) == bool(asked)


def test_workers_that_started_early_are_used_and_unused_ones_are_ended():
    with processes.head_start(1):
        early = workers_of(psutil.Process())
        executor = processes.start_workers(1)
        assert len(early) == 1 and workers_of(psutil.Process()) == early
        executor.shutdown(kill_workers=True)
    with processes.head_start(2):
        assert len(workers_of(psutil.Process())) == 2
    assert not workers_of(psutil.Process())


@pytest.mark.slow
def test_a_series_that_kills_its_worker_stops_no_other(monkeypatch):
    data, done = wide_table(16), []
    expected = sysid.fit_many(data, (1, 1), jobs=1)
    row = Recipe.row

    def patiently(recipe, series):
        eventually(lambda: series.name != "s0" or 15 in done)
        return row(recipe, series)

    monkeypatch.setattr(Recipe, "row", patiently)
    monkeypatch.setattr(run, "Recipe", Fatal)
    monkeypatch.setattr(local, "_START_SECONDS", 0)
    table = sysid.fit_many(data, (1, 1), jobs=2, progress=lambda count, _: done.append(count))
    assert table["error"].dropna().to_dict() == {2: WORKER_DIED}
    pd.testing.assert_frame_equal(table.drop(2), expected.drop(2), check_exact=True)
    assert not workers_of(psutil.Process())


@pytest.mark.slow
def test_a_script_without_a_main_guard_compiles_once(tmp_path):
    (tmp_path / "script.py").write_text(
        "import numpy, sysid\n"
        "print('started')\n"
        "data = dict(enumerate(numpy.random.default_rng(0).normal(size=(1200, 40))))\n"
        "print(sysid.fit_many(data, (1, 1), jobs=2)['cost'].count())\n"
    )
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["started", "1200"]
    said = [line.partition(".")[0] for line in done.stderr.splitlines()]
    assert done.stderr.count("Compiling") == len(said) == len(set(said)) > 0


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_run_leaves_no_worker_and_resumes(tmp_path, name, status):
    data, output = wide_table(1500).round(4), tmp_path / "fits.csv"
    data.to_csv(tmp_path / "wide.csv", index=False)
    flags = "-m sysid batch wide.csv --order 1,1 --jobs 2 -o fits.csv --resume"
    command = [sys.executable, *flags.split()]
    with psutil.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, process_group=0
    ) as process:
        eventually(lambda: workers_of(process) and output.read_bytes().count(b"\n") > 400)
        (worker,) = workers_of(process)
        # A terminal sends Ctrl-C to the workers too.
        (os.killpg if name == "SIGINT" else os.kill)(process.pid, getattr(signal, name))
        said = process.stderr.read()  # this ends only once the worker has gone too
        assert process.wait() == status
    assert "Traceback" not in said and "Warning" not in said
    assert ("--resume" in said) == (name == "SIGINT")
    eventually(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert 400 <= len(pd.read_csv(output)) < 1500
    subprocess.run(command, cwd=tmp_path, check=True)
    with naming_flags():
        expected = as_csv(sysid.fit_many(data, (1, 1), jobs=1))
    # A caution names the line of a file, and the row of a frame.
    rows = re.sub(r"line (\d+) of wide.csv", lambda m: f"row {int(m[1]) - 2}", output.read_text())
    assert rows.splitlines() == expected.splitlines()


@pytest.mark.parametrize(
    ("command", "advice"), [(True, "--criterion ml"), (False, 'criterion="ml"')]
)
def test_a_worker_names_options_as_the_one_who_started_the_run_would(command, advice):
    with naming_flags(command):
        sent = pickle.dumps(
            Recipe(specify((1, 0), None, None), (), "ls", "auto", 10, "auto", 0, ())
        )
    (row,) = pickle.loads(sent).rows([as_series([1.0, 3, float("nan"), 2, 5, 4, 7, 6])])
    assert advice in row["error"]
    assert not in_command()
