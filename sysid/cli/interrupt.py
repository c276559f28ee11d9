"""Ctrl-C ends the process at once, with status 130.

Python runs a signal handler only between bytecodes, and one LAPACK call can hold the interpreter
for minutes; a KeyboardInterrupt can also get lost in the compiler's callbacks. So the handler is
machine code, built with numba's own code generator: it writes a message and exits. Nothing needs
cleaning up, since files are written only inside `undisturbed`.
"""

import ctypes
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_HANDLER = """
declare i64 @write(i32, i8*, i64)
declare void @_exit(i32)
define void @leave(i32 %signal) {{
    call i64 @write(i32 2, i8* inttoptr (i64 {address} to i8*), i64 {length})
    call void @_exit(i32 130)
    unreachable
}}
"""
_ERASE_BAR = "\r\x1b[2K\x1b[?25h"  # and show the cursor again


@cache  # which also keeps the code and its message alive
def _compiled(message: bytes) -> tuple[Any, bytes]:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    address = ctypes.cast(ctypes.c_char_p(message), ctypes.c_void_p).value
    module = binding.parse_assembly(_HANDLER.format(address=address, length=len(message)))
    machine = binding.Target.from_default_triple().create_target_machine(opt=0)
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine, message


@contextmanager
def exit_on_interrupt(message: str = "Interrupted.") -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    if os.name == "posix" and previous != signal.SIG_IGN:
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        engine, _ = _compiled(f"{_ERASE_BAR * on_terminal}{message}\n".encode())
        handler = ctypes.c_void_p(engine.get_function_address("leave"))
        ctypes.pythonapi.PyOS_setsig(int(signal.SIGINT), handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def undisturbed() -> Iterator[None]:
    """Put Ctrl-C off until the block has ended."""
    pressed = []
    previous = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if pressed:
        signal.raise_signal(signal.SIGINT)
