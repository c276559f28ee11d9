"""What only a real process shows: imports, pipes, encodings and signals."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import sysid
from sysid.cli import progress
from tests.support import DATASETS

COMMAND = [sys.executable, "-m", "sysid"]
REDUCE = [*COMMAND, "reduce", str(DATASETS / "agudelo.json"), "--order", "1", "--method", "delta"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [("--help", "realize"), ("arma --help", "--criterion"), ("--version", sysid.__version__)],
)
def test_help_imports_nothing_heavy(arguments, shown):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments.split()]
    done = subprocess.run(command, text=True, check=True, **PIPES)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert shown in done.stdout
    assert "typer" in imported and not imported & {"numpy", "llvmlite", "pandas"}


@pytest.mark.slow
def test_standard_input_and_an_ascii_terminal():
    done = subprocess.run(
        [*COMMAND, "realize", "-", "--order", "1", "--method", "delta"],
        input="débit\n1\n0.4\n0.3\n0.1\n".encode(),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=True,
        **PIPES,
    )
    assert rb"for d\xe9bit" in done.stdout and b"compressed Delta" in done.stdout


@posix
@pytest.mark.slow
def test_closed_pipe():
    with subprocess.Popen(REDUCE, **PIPES) as process:
        process.stdout.close()
        complaint = process.stderr.read()
    assert process.returncode == 141 and b"Error" not in complaint


@posix
def test_interrupt_inside_a_call_that_holds_the_interpreter():
    code = """if True:
        from sysid.cli.interrupt import interruptible
        def fit(method):
            print(flush=True)
            sum(range(10**15))
        interruptible(fit)(method="delta")
    """
    with subprocess.Popen([sys.executable, "-c", code], **PIPES) as process:
        try:
            process.stdout.readline()
            time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == -signal.SIGINT  # which a shell reports as 130
            assert process.stderr.read() == b""
        finally:
            process.kill()


@posix
@pytest.mark.slow
@pytest.mark.parametrize("awaited", [b"Compiling", b"Searching: gap "])
def test_interrupt_leaves_nothing(tmp_path, awaited):
    np.savetxt(tmp_path / "y.txt", np.random.default_rng(0).normal(size=3000))
    flags = "arma y.txt --order 6,6 --time-limit 100 --json --plots out --report out/r.html"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if awaited == b"Compiling" else {}
    command = [*COMMAND, *flags.split()]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | cache, **PIPES) as process:
        assert any(line.startswith(awaited) for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=30)
    assert (process.returncode, out, err) == (130, b"", b"Interrupted.\n")
    assert not (tmp_path / "out").exists()


@posix
@pytest.mark.slow
def test_closed_standard_error_loses_no_result(tmp_path):
    with subprocess.Popen([*REDUCE, "--json", "--save", tmp_path / "m.npz"], **PIPES) as process:
        process.stderr.close()
        document = json.load(process.stdout)
    assert process.returncode == 0 and document["order"] == 1


def test_progress_lines_are_occasional(monkeypatch, capsys):
    clock = iter([0.0, 0.9, 1.1, 2.0, 6.2])
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock))
    with progress.searching() as report:
        for gap in (0.5, 0.4, 0.3, 0.2, np.nan):
            report(0.75, gap)
    monkeypatch.undo()
    assert capsys.readouterr() == ("", "Searching: gap 0.3\nSearching: 75%\n")


@posix
@pytest.mark.parametrize("encoding", [None, "utf-8"])
def test_unbuffered_output_that_is_cut_short_is_no_success(tmp_path, encoding):
    code = f"""if True:
        import resource
        from sysid.cli import app, terminal
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        app._narrowed = lambda _: lambda **_: terminal.emit("x" * 10**6, {encoding!r})
        app.run()
    """
    command = [sys.executable, "-u", "-B", "-c", code]
    with (tmp_path / "out").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and b"cannot write the result" in done.stderr
    with subprocess.Popen(command, **PIPES) as process:
        process.stdout.read(10)
        process.stdout.close()
    assert process.returncode == 141


def test_a_warm_fit_waits_for_no_other_library():
    flags = ["arma", str(DATASETS / "sunspots.csv"), "--order", "2,1", "--no-compare"]
    sysid.fit_arma(sysid.read_series(flags[1]), (2, 1)).summary()  # compiles, if nothing has yet
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *flags]
    done = subprocess.run(command, text=True, check=True, **PIPES)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numba" in imported and "proven global optimum" in done.stdout
    slow = {"statsmodels", "matplotlib", "scipy._lib._util", "numba.np.linalg", "loky"}
    assert not imported & slow
