"""Cached machine code is used only while everything that went into it is unchanged."""

import errno
import gc
import importlib
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from sysid import compiled, kernel_cache

HEAD = "from sysid.compiled import kernel\n"
SOURCES = {
    "__init__": "",
    "constants": "SCALE = 2.0\nSHIFT = 0.0\n",
    "shapes": "import collections\nPair = collections.namedtuple('Pair', 'a b')\n",
    "inner": HEAD + "from toy.constants import SCALE\n@kernel\ndef inner(x): return SCALE * x\n",
    "middle": HEAD + "from toy import inner\n@kernel\ndef middle(x): return inner.inner(x)\n",
    "outer": HEAD + "from toy import constants\nfrom toy.middle import middle\n"
    "@kernel\ndef outer(pair): return middle(pair.a) + constants.SHIFT\n",
    "unrelated": HEAD + "@kernel\ndef unrelated(x): return x\n",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A package of kernels that call each other across files."""
    (tmp_path / "toy").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    return tmp_path / "toy"


def run():
    """Import the package anew. Return its result, and whether that came from the cache."""
    kernel_cache._source_digest.cache_clear()
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    outer = importlib.import_module("toy.outer").outer
    value = outer(importlib.import_module("toy.shapes").Pair(a=3.0, b=5.0))
    return value, bool(outer.stats.cache_hits)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("inner", "SCALE * x", "SCALE + x", (5.0, False)),
        ("constants", "2.0", "4.0", (12.0, False)),
        ("constants", "0.0", "1.0", (7.0, False)),
        ("shapes", "a b", "b a", (6.0, False)),
        ("unrelated", "return x", "return -x", (6.0, True)),
    ],
)
def test_an_edit_recompiles_the_kernels_that_reach_it(toy, name, old, new, expected):
    assert run() == (6.0, False)
    (toy / f"{name}.py").write_text(SOURCES[name].replace(old, new))
    assert run() == expected
    assert len({path.name.rpartition("-")[0] for path in toy.rglob("outer.*.nbc")}) == 1  # version


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_rebuilt(toy, pattern):
    run()
    for path in toy.rglob(pattern):
        path.write_bytes(b"")
    assert [run(), run()] == [(6.0, False), (6.0, True)]


def test_a_cache_that_cannot_be_saved_is_reported_once(toy, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(errno.EFBIG, "File too large")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", refuse)
    monkeypatch.setattr(kernel_cache.KernelCache, "failure", "")
    assert [run(), run()] == [(6.0, False), (6.0, False)]
    assert caplog.text.count("File too large. Set NUMBA_CACHE_DIR") == 1


def test_a_read_only_cache_is_read_and_what_it_lacks_goes_to_the_users(toy, monkeypatch):
    def unless_installed(files, path):
        if str(toy) in path:
            raise OSError(errno.EROFS, "Read-only file system")
        return write(files, path)

    run()
    write = IndexDataCacheFile._open_for_write
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", unless_installed)
    assert run() == (6.0, True)
    (toy / "constants.py").write_text("SCALE = 1.0\nSHIFT = 0.0\n")
    assert [run(), run()] == [(3.0, False), (3.0, True)]


def test_each_purpose_is_announced_once_by_its_name(monkeypatch, caplog):
    monkeypatch.setattr(compiled.notice, "said", set())
    for module in ("sysid.models.h2.a", "sysid.models.h2.b", "sysid.new", "toy"):
        function = lambda: 0  # noqa: E731
        function.__module__ = module
        numba.njit(function)()
    assert [message.partition(". ")[0].rstrip(".") for message in caplog.messages] == [
        "Compiling the kernels for model reduction",
        "Compiling the kernels for sysid.new",
    ]


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.caching.Cache._index_key",
        "numba.core.caching.Cache.load_overload numba.core.caching._Cache.load_overload",
        "numba.core.caching.IndexDataCacheFile",
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
        "numba.misc.appdirs.AppDirs",
    ],
)
def test_a_private_name_that_numba_drops_costs_only_the_cache(toy, monkeypatch, name):
    for place in name.split():
        monkeypatch.delattr(place)
    monkeypatch.delitem(sys.modules, "sysid.kernel_cache")
    monkeypatch.setattr("sysid.kernel_cache", kernel_cache)
    assert [run(), run()] == [(6.0, False), (6.0, False)]


def test_an_undocumented_option_that_numba_drops_is_left_out(monkeypatch):
    from numba.core.cpu import CPUTargetOptions

    owner = next(kind for kind in CPUTargetOptions.__mro__ if "_nrt" in vars(kind))
    monkeypatch.delattr(owner, "_nrt")
    options = compiled.lean_kernel(lambda x: x).targetoptions
    assert "_nrt" not in options and options["no_cfunc_wrapper"]


def test_a_kernel_that_another_calls_gets_machine_code_only_when_python_calls_it(toy):
    assert run() == (6.0, False)
    assert [path.name.partition(".")[0] for path in toy.rglob("*.nbc")] == ["outer"]
    assert importlib.import_module("toy.inner").inner(4.0) == 8.0
    assert len(list(toy.rglob("*.nbc"))) == 2 and gc.isenabled()


def test_a_change_in_numbas_linking_costs_only_time(toy, monkeypatch):
    monkeypatch.setattr("sysid.kernel_linking._UnoptimizedLibrary", lambda name: None)
    assert [run(), run()] == [(6.0, False), (6.0, True)]
