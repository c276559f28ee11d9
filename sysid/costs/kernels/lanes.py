"""A number type for kernels that holds one value for each of several boxes.

Recursions and small matrices have loops too short or too serial to vectorize. Written on `Lanes`,
the same scalar code serves `LANES` boxes at once, in the lanes of a vector register. Floats
convert to it, and +, −, × and / work lane by lane.

The type comes first. After it come the kernels on it: inner products of long rows, and the
elimination of small matrices.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typeconv import Conversion

from sysid.compiled import lean_kernel, lean_ordered_kernel

LANES = 8
Lanes: TypeAlias = Any  # it exists in compiled code only

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ALIGNMENT = 8 * LANES

TILE = 64  # samples that are worked on together, so that they stay in the cache


class _LanesType(types.Type):
    """numba's type for `Lanes`, to which a float converts implicitly."""

    def can_convert_from(self, context: object, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, types.Float) else None


_lanes = _LanesType("lanes")


@extending.register_model(_LanesType)
class _Model(extending.models.PrimitiveModel):
    """Tells numba to hold a `Lanes` value as one LLVM vector."""

    def __init__(self, manager: object, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


@extending.lower_cast(types.Float, _LanesType)
def _broadcast(_: object, builder: ir.IRBuilder, __: object, ___: object, x: ir.Value) -> ir.Value:
    """Emit the code that copies a float into every lane."""
    vector = builder.insert_element(_VECTOR(ir.Undefined), x, cgutils.int32_t(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, LANES)(None))


def _define(function: Callable[..., Lanes], arity: int, emit: Callable[..., ir.Value]) -> None:
    """Let kernels call `function` on `arity` lanes or floats; `emit(builder, *values)` codes it."""

    def result(*kinds: types.Type) -> object:
        numbers = all(kind in (_lanes, types.float64) for kind in kinds)
        return _lanes(*[_lanes] * arity) if numbers and _lanes in kinds else None

    typers = {1: lambda x: result(x), 2: lambda x, y: result(x, y)}
    typer: Any = typers.get(arity, lambda w, x, y, z: result(w, x, y, z))
    extending.type_callable(function)(lambda _: typer)
    lower = extending.lower_builtin(function, *[_LanesType] * arity)
    lower(lambda _, builder, __, arguments: emit(builder, *arguments))


def _intrinsic(name: str) -> Callable[[ir.IRBuilder, ir.Value], ir.Value]:
    """An emitter for `_define` that calls LLVM's vector function of this name."""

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
    """Reinterpret a float array whose last axis has `LANES` entries as an array of `Lanes`."""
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
"""In a kernel, view the result of `lane_zeros(*shape)` as an array of `Lanes` of that shape."""


def lane_zeros(*shape: int) -> np.ndarray:
    """Zeros with a last axis for the lanes, each set of which lies in one cache line."""
    size = int(np.prod(shape)) * LANES
    memory = np.zeros(size + LANES)
    first = -memory.ctypes.data % _ALIGNMENT // 8
    return memory[first : first + size].reshape(*shape, LANES)


@lean_kernel
def lesser(x: Lanes, y: Lanes) -> Lanes:
    """The smaller of x and y in each lane, and y where either is NaN."""
    return where_above(y, x, x, y)


@lean_kernel
def greater(x: Lanes, y: Lanes) -> Lanes:
    """The larger of x and y in each lane, and y where either is NaN."""
    return where_above(x, y, x, y)


@lean_ordered_kernel
def dot(
    left: np.ndarray, i: int, at: int, right: np.ndarray, j: int, other: int, count: int
) -> Lanes:
    """Σ left[i, at + t] × right[j, other + t] over t < count; `right` may hold plain floats."""
    first = second = third = fourth = 0.0  # four sums, since each waits on its last addition
    for t in range(0, count - 3, 4):
        first += left[i, np.uint64(at + t)] * right[j, np.uint64(other + t)]
        second += left[i, np.uint64(at + t + 1)] * right[j, np.uint64(other + t + 1)]
        third += left[i, np.uint64(at + t + 2)] * right[j, np.uint64(other + t + 2)]
        fourth += left[i, np.uint64(at + t + 3)] * right[j, np.uint64(other + t + 3)]
    for t in range(count - count % 4, count):
        first += left[i, np.uint64(at + t)] * right[j, np.uint64(other + t)]
    return (first + second) + (third + fourth)


@lean_kernel
def clear(rows: np.ndarray, first: int, last: int) -> None:
    """Set the rows in [first, last) to zero."""
    for i in range(first, last):
        for t in range(rows.shape[1]):
            rows[np.uint64(i), t] = 0.0


@lean_kernel
def add(rows: np.ndarray, i: int, weight: Lanes, source: np.ndarray, j: int, lag: int) -> None:
    """Add `weight` times row j of `source`, delayed by `lag`, to row i of `rows`.

    `source` may hold plain floats.
    """
    for t in range(rows.shape[1] - lag):
        rows[i, np.uint64(t + lag)] += weight * source[j, t]


@lean_kernel
def sweep(matrix: np.ndarray, first: int, last: int, size: int) -> Lanes:
    """Goodnight's sweep of the pivots in [first, last); returns Σ log pivot, NaN if one is < 0.

    [[G, g], [gᵀ, s]] becomes [[−G⁻¹, G⁻¹g], [gᵀG⁻¹, s − gᵀG⁻¹g]].
    """
    total = 0.0
    for k in range(first, last):
        total += np.log(matrix[k, k])
        inverse = where_above(matrix[k, k], 0.0, 1.0 / matrix[k, k], 0.0)
        for i in range(size):
            if i != k:
                share = matrix[i, k] * inverse
                for j in range(size):
                    matrix[i, j] -= share * matrix[k, j]
                matrix[i, k] = share
        for j in range(size):
            matrix[k, j] = matrix[j, k]
        matrix[k, k] = -inverse
    return total
