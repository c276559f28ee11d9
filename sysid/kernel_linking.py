"""Compiles a kernel that another kernel calls only as far as that caller needs.

numba optimizes every kernel and makes machine code of it. Then it links the kernel into its caller,
and does both again. Only the outermost kernel's machine code ever runs, so stopping the inner ones
before those two steps halves the time of a compilation.

This module rests on numba's private names. If one is missing, kernels compile in the usual way.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.registry import CPUDispatcher
from numba.extending import typeof_impl


class _UnoptimizedLibrary(JITCodeLibrary):
    """A kernel's LLVM code, which can be linked into another's but cannot be run."""

    def _optimize_final_module(self) -> None:
        """Leave the optimization to the caller's library."""

    def _finalize_final_module(self) -> None:
        """Make no machine code."""
        self._finalized = True


class _LinkingCompiler(Compiler):
    """numba's compiler, stopped once the code can be linked."""

    def compile_extra(self, function: Any) -> CompileResult:
        state = self.state
        usual = state.library, state.args, state.return_type, state.flags.copy(), state.locals
        try:
            state.library = _UnoptimizedLibrary(state.targetctx.codegen(), function.__qualname__)
            state.flags.no_compile = state.flags.no_cpython_wrapper = True
            result = super().compile_extra(function)
            # numba finds a callee by its entry point, which may be any distinct built-in function.
            entry_point = list[None]().clear
            state.targetctx.insert_user_function(entry_point, result.fndesc, [result.library])
            return result._replace(entry_point=entry_point)
        except (AttributeError, TypeError):
            return Compiler(state.typingctx, state.targetctx, *usual).compile_extra(function)


class _Kernel(CPUDispatcher):
    """A kernel that Python calls as usual, and that other kernels see as its `inner` twin."""

    inner: Any


@typeof_impl.register(_Kernel)
def _type_in_a_caller(kernel: _Kernel, _: object) -> numba.types.Type:
    return numba.types.Dispatcher(kernel.inner)


def link_when_called(dispatcher: Any, options: dict[str, Any]) -> None:
    """Give `dispatcher`, which `numba.njit(**options)` made, a twin for other kernels to call."""
    dispatcher.inner = numba.njit(pipeline_class=_LinkingCompiler, **options)(dispatcher.py_func)
    dispatcher.__class__ = _Kernel
