"""Run as a script, this compiles ahead and then prints the kernels that were left out."""

import importlib
import pkgutil
import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

import sysid
from sysid.cli.compile import compile
from sysid.kernel_cache import _ingredients
from tests.support import ROOT


@pytest.mark.slow
def test_compiling_ahead_reaches_every_kernel():
    command = [sys.executable, "-m", __name__]  # this process has run kernels for other tests
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    assert done.stdout == "All kernels are compiled.\n[]\n"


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
