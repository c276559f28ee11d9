"""Machine code on disk, named by a digest of everything that went into it.

numba alone checks only the file that defines a kernel, though the kernels that it calls and the
constants that it reads are compiled into it.
"""

import hashlib
import inspect
import logging
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import numba
import numpy as np
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

Signature = tuple[numba.types.Type, ...]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _source_digest(path: str) -> str:
    """First called on import, so that it describes the code that runs and not a later edit."""
    return _digest(Path(path).read_bytes())


def _names(code: CodeType) -> list[str]:
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return sorted(set(code.co_names).union(*inner))


def _ingredients(value: object, names: list[str], package: str, seen: set[object]) -> Iterator[str]:
    """Text for `value` and for all that it reaches in `package`, read by code with `names`."""
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] == package and (value, *names) not in seen:
            seen.add((value, *names))
            for name in filter(vars(value).__contains__, names):
                yield from _ingredients(vars(value)[name], names, package, seen)
    elif isinstance(value, type):
        members = getattr(value, "__members__", None), getattr(value, "_field_defaults", None)
        yield repr((value, getattr(value, "_fields", None), members))
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None)))
        for item in value:
            yield from _ingredients(item, names, package, seen)
    elif not callable(value):
        yield _digest(pickle.dumps(value)) if isinstance(value, np.ndarray) else repr(value)
    elif not isinstance(function := inspect.unwrap(value), FunctionType):
        yield getattr(value, "__name__", None) or repr(value)
    elif function.__module__.partition(".")[0] == package and function not in seen:
        seen.add(function)
        options = getattr(value, "targetoptions", {})
        yield repr({key: sorted(v) if isinstance(v, set) else v for key, v in options.items()})
        yield function.__qualname__ + _source_digest(function.__code__.co_filename)
        names = _names(function.__code__)
        reached = [function.__globals__[name] for name in names if name in function.__globals__]
        reached += [cell.cell_contents for cell in function.__closure__ or ()]
        yield from _ingredients((*reached, function.__defaults__), names, package, seen)


def _layout(argument: numba.types.Type) -> str:
    """An argument's type with its fields' names, which numba omits from a named tuple's."""
    inner = [_layout(item) for item in getattr(argument, "types", ())]
    return f"{argument}{getattr(argument, 'fields', '')}{inner}"


class KernelCache(FunctionCache):
    """The cache of one kernel. One that is damaged or cannot be written costs only a compilation.

    Raises RuntimeError if no folder for it is writable.
    """

    warned = False

    def __init__(self, dispatcher: numba.core.dispatcher.Dispatcher) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher
        path = dispatcher.py_func.__code__.co_filename
        _source_digest(path)
        name = dispatcher.py_func.__qualname__.replace("<locals>.", "")
        self._stem = f"{Path(path).stem}.{name}.{sys.implementation.cache_tag}-"

    @cached_property
    def _version(self) -> str:
        package = self._py_func.__module__.partition(".")[0]
        parts = _ingredients(self._dispatcher, [], package, set())
        return _digest("\n".join([numba.__version__, np.__version__, *parts]).encode())

    def _select(self, signature: Signature) -> None:
        """Give each signature and processor its own files, so that processes cannot mix them up."""
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        arguments = getattr(signature, "args", signature)
        variant = _digest(repr(([_layout(a) for a in arguments], processor)).encode())
        name = f"{self._stem}{self._version}-{variant}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._version)

    def load_overload(self, sig: Signature, target_context: BaseContext) -> CompileResult | None:
        self._select(sig)
        # numba would first import all that its compiler needs, and machine code needs only this.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            return None

    def save_overload(self, sig: Signature, data: CompileResult) -> None:
        self._select(sig)
        try:
            self._impl.locator.ensure_cache_path()
            self.flush()  # the index may be damaged
            super().save_overload(sig, data)
        except OSError as error:
            if not KernelCache.warned:
                KernelCache.warned = True
                logging.getLogger("sysid").warning(
                    f"Cannot keep the compiled kernels in {self.cache_path}: "
                    f"{error.strerror or error}. Set NUMBA_CACHE_DIR to another folder."
                )
        if self._py_func.__closure__ is None:  # closures share a name, and all are current
            self._remove_outdated()

    def _remove_outdated(self) -> None:
        with suppress(OSError):
            for path in Path(self.cache_path).glob(f"{self._stem}*"):
                if not path.name.startswith(self._stem + self._version):
                    path.unlink()
