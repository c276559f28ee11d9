"""A number type for kernels that holds one value for each of several boxes.

Recursions and small matrices have loops too short or too serial to vectorize. Written on `Lanes`,
the same scalar code serves `LANES` boxes at once, in the lanes of a vector register. Floats
convert to it, and +, −, × and / work lane by lane.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typeconv import Conversion

LANES = 8
Lanes: TypeAlias = Any  # it exists in compiled code only

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ALIGNMENT = 8 * LANES


class _LanesType(types.Type):
    def can_convert_from(self, context: object, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, types.Float) else None


_lanes = _LanesType("lanes")


@extending.register_model(_LanesType)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: object, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


@extending.lower_cast(types.Float, _LanesType)
def _broadcast(_: object, builder: ir.IRBuilder, __: object, ___: object, x: ir.Value) -> ir.Value:
    vector = builder.insert_element(_VECTOR(ir.Undefined), x, cgutils.int32_t(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, LANES)(None))


def _define(function: Callable[..., Lanes], arity: int, emit: Callable[..., ir.Value]) -> None:
    """In a kernel, `function` of lanes and floats is the code that `emit(builder, *them)` makes."""

    def result(*kinds: types.Type) -> object:
        numbers = all(kind in (_lanes, types.float64) for kind in kinds)
        return _lanes(*[_lanes] * arity) if numbers and _lanes in kinds else None

    typers = {1: lambda x: result(x), 2: lambda x, y: result(x, y)}
    typer: Any = typers.get(arity, lambda w, x, y, z: result(w, x, y, z))
    extending.type_callable(function)(lambda _: typer)
    lower = extending.lower_builtin(function, *[_LanesType] * arity)
    lower(lambda _, builder, __, arguments: emit(builder, *arguments))


def _intrinsic(name: str) -> Callable[[ir.IRBuilder, ir.Value], ir.Value]:
    def emit(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
        kind, full_name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [x])

    return emit


def where_above(x: Lanes, limit: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """`then` in the lanes where x > limit, and `otherwise` in the rest, those with NaN included."""
    return np.where(x > limit, then, otherwise)


_define(where_above, 4, lambda b, x, y, *both: b.select(b.fcmp_ordered(">", x, y), *both))
for _function, _name in ((np.sqrt, "sqrt"), (np.log, "log"), (np.exp, "exp"), (abs, "fabs")):
    _define(_function, 1, _intrinsic(_name))
_define(operator.neg, 1, ir.IRBuilder.fneg)
for _name, _code in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), 2, getattr(ir.IRBuilder, _code))


@extending.intrinsic
def _view(_: object, source: types.Array) -> tuple[object, Callable[..., ir.Value]]:
    target = types.Array(_lanes, source.ndim - 1, "C", aligned=False)

    def emit(context: Any, builder: ir.IRBuilder, _: object, arguments: list[ir.Value]) -> ir.Value:
        floats = context.make_array(source)(context, builder, arguments[0])
        lanes = context.make_array(target)(context, builder)
        shape = cgutils.unpack_tuple(builder, floats.shape)[:-1]
        strides = cgutils.unpack_tuple(builder, floats.strides)[:-1]
        data = builder.bitcast(floats.data, lanes.data.type)
        context.populate_array(
            lanes, data=data, shape=shape, strides=strides, itemsize=8 * LANES, meminfo=None
        )
        return lanes._getvalue()

    return target(source), emit


as_lanes = cast(Callable[[np.ndarray], np.ndarray], _view)
"""In a kernel, the array from `allocate(*shape)` as an array of `Lanes` of that shape."""


def lane_zeros(*shape: int) -> np.ndarray:
    """Zeros with a last axis for the lanes, each set of which lies in one cache line."""
    size = int(np.prod(shape)) * LANES
    memory = np.zeros(size + LANES)
    first = -memory.ctypes.data % _ALIGNMENT // 8
    return memory[first : first + size].reshape(*shape, LANES)
