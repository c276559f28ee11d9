"""Run as a script, this compiles ahead and then prints the kernels that were left out."""

import importlib
import os
import pkgutil
import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

import sysid
from sysid.cli.compile import compile
from sysid.kernel_cache import _ingredients
from sysid.rehearsal import rehearsing
from tests.support import ROOT


@pytest.mark.slow
def test_compiling_ahead_reaches_every_kernel():
    command = [sys.executable, "-m", __name__]  # this process has run kernels for other tests
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    assert done.stdout == "All kernels are compiled.\n[]\n"


@pytest.mark.slow
def test_a_first_run_takes_kernels_from_the_second_core(tmp_path):
    script = (
        "import sys, sysid.cli.app as app; from sysid.models.arma.likelihood import deviance\n"
        "sys.argv = 'sysid arma datasets/nile.csv --order 1,1 --no-compare'.split()\n"
        "try: app.run()\n"
        "finally: print(len(deviance._deviances.stats.cache_hits), file=sys.stderr)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "SYSID_THREADS": "2"}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "ARMA(1,1)" in done.stdout
    assert "the exact likelihood" in done.stderr and done.stderr.endswith("\n1\n")


def test_a_rehearsal_ends_with_its_parent_and_its_failure_is_harmless(monkeypatch):
    monkeypatch.setenv("SYSID_THREADS", "2")
    with rehearsing("proof") as wait:
        pass
    assert wait() == 0
    monkeypatch.setattr(sys, "executable", "no such program")
    with rehearsing("proof") as wait:
        assert wait() is None


if __name__ == "__main__":
    compile()
    names = [found.name for found in pkgutil.walk_packages(sysid.__path__, "sysid.")]
    names = [name for name in names if name.startswith(("sysid.costs", "sysid.models"))]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    kernels, reached = {value for value in values if isinstance(value, Dispatcher)}, set()
    for kernel in kernels:
        if kernel.signatures:
            # An address in a kernel's key would differ in each process, and defeat the cache.
            assert " at 0x" not in "".join(_ingredients(kernel, [], "sysid", reached))
    assert len(kernels) > 30
    print(sorted(f"{k.__module__}.{k.__name__}" for k in kernels if k.py_func not in reached))
