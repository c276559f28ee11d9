"""Machine code on disk, named by a digest of everything that went into it.

numba alone checks only the file that defines a kernel, though the kernels that it calls and the
constants that it reads are compiled into it.
"""

import hashlib
import inspect
import logging
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

if not {"load_overload", "save_overload"} <= set(dir(FunctionCache)):
    raise ImportError("numba no longer calls the methods that the cache overrides")

Signature = tuple[numba.types.Type, ...]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _source_digest(path: str) -> str:
    """The digest of a source file as it was on import, so that a later edit does not count."""
    return _digest(Path(path).read_bytes())


def _names(code: CodeType) -> list[str]:
    """The global and attribute names that `code` reads, those of its inner functions too."""
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return sorted(set(code.co_names).union(*inner))


def _ingredients(value: object, names: list[str], package: str, seen: set[object]) -> Iterator[str]:
    """Yield text that changes whenever `value`, or anything it reaches in `package`, changes.

    `names` are the names that the code which uses `value` reads; only those attributes of a module
    are followed. `seen` holds what has been described already.
    """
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


def _folders(source: Path) -> list[Path]:
    """Where the machine code of a source file belongs, and where it goes if that is read-only."""
    name = f"{source.parent.name}_{_digest(bytes(source.parent))}"
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    users = AppDirs(appname="numba", appauthor=False).user_cache_dir
    return [Path(chosen, name) if chosen else source.with_name("__pycache__"), Path(users, name)]


def _give_up(message: str) -> None:
    """Warn with `message` that a kernel cannot be kept, unless that has been said."""
    if not KernelCache.failure:
        KernelCache.failure = message
        logging.getLogger("sysid").warning(message)


class KernelCache(FunctionCache):
    """The cache of one kernel. One that is damaged or cannot be written costs only a compilation.

    Unlike numba's, it also reads from a folder that it cannot write, as in a container.
    `failure` says why a kernel could not be kept, once that has happened.
    """

    failure = ""

    def __init__(
        self,
        dispatcher: numba.core.dispatcher.Dispatcher,
        on_missing: Sequence[Callable[[str], None]],
    ) -> None:
        self._on_missing = on_missing
        self._dispatcher, self._py_func = dispatcher, dispatcher.py_func
        self._source = Path(self._py_func.__code__.co_filename)
        self._name = self._py_func.__qualname__.replace("<locals>.", "")
        self._stem = f"{self._source.stem}.{self._name}.{sys.implementation.cache_tag}-"
        _source_digest(str(self._source))

    @property
    def cache_path(self) -> str:
        """The folder in which the kernel's machine code is looked for first."""
        return str(_folders(self._source)[0])

    @cached_property
    def _version(self) -> str:
        """A digest of all that the kernel is compiled from, numba's and numpy's versions too."""
        package = self._py_func.__module__.partition(".")[0]
        parts = _ingredients(self._dispatcher, [], package, set())
        return _digest("\n".join([numba.__version__, np.__version__, *parts]).encode())

    def _files(self, folder: Path, signature: Signature) -> IndexDataCacheFile:
        """The cache files for one signature and processor, which no other combination shares."""
        processor = cpu_target.target_context.codegen().magic_tuple()
        arguments = getattr(signature, "args", signature)
        variant = _digest(repr(([_layout(a) for a in arguments], processor)).encode())
        name = f"{self._stem}{self._version}-{variant}"
        return IndexDataCacheFile(str(folder), name, self._version)

    def load_overload(self, sig: Signature, target_context: CPUContext) -> CompileResult | None:
        """The stored machine code for the signature `sig`, or None if it is missing or damaged."""
        if (found := self._load(sig, target_context)) is not None or not self._on_missing:
            return found
        for hook in self._on_missing:  # which may wait for another process to compile the kernel
            hook(self._py_func.__module__)
        return self._load(sig, target_context)

    def _load(self, sig: Signature, target_context: CPUContext) -> CompileResult | None:
        for at in range(2):
            # Unpickling a damaged file can raise anything, and so can a change in numba.
            with suppress(Exception):
                # numba would first import its whole compiler, and machine code needs only this.
                rtsys.initialize(target_context)
                files = self._files(_folders(self._source)[at], sig)
                if (
                    saved := files.load(self._index_key(sig, target_context.codegen()))
                ) is not None:
                    return CompileResult._rebuild(target_context, *saved)
        return None

    def save_overload(self, sig: Signature, data: CompileResult) -> None:
        """Store the machine code in the first writable folder, or warn once if there is none."""
        try:
            self._save(sig, data)
        except Exception:  # the names that `_save` uses are numba's private ones
            _give_up(
                f"Cannot keep the compiled kernels with numba {numba.__version__}. Install an "
                "earlier numba or a later sysid, or each run compiles them again."
            )

    def _save(self, sig: Signature, data: CompileResult) -> None:
        if data.library.has_dynamic_globals:  # type: ignore[attr-defined]
            return  # it holds addresses, which are true in this process alone
        causes = []
        for folder in _folders(self._source):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                files = self._files(folder, sig)
                files.flush()  # the index may be damaged
                files.save(self._index_key(sig, data.codegen), data._reduce())
            except OSError as error:
                causes.append(f"{folder}: {error.strerror or error}")
            else:
                self._remove_outdated(folder)
                return
        _give_up(
            f"Cannot keep the compiled kernels in {causes[0]}. Set NUMBA_CACHE_DIR to a "
            "writable folder, or each run compiles them again."
        )

    def flush(self) -> None:
        """Do nothing: files are named by their digest, so an outdated one is never loaded."""

    def _remove_outdated(self, folder: Path) -> None:
        """Delete the files in `folder` that hold other versions of this kernel."""
        if self._py_func.__closure__ is not None:  # closures share a name, and all are current
            return
        with suppress(OSError):
            for path in folder.glob(f"{self._stem}*"):
                if not path.name.startswith(self._stem + self._version):
                    path.unlink()
