"""A validated single-input, single-output linear system, and how Python objects become one."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from sysid.data import limits
from sysid.data.arrays import real_array
from sysid.data.statespace import cascade, companion, sampled_companion, without_descriptor
from sysid.errors import InputError


@dataclass(frozen=True, eq=False)
class System:
    """x′ = a x + b u, y = c·x + d u; in discrete time unless `dt` is None.

    `num` and `den` (descending powers, as given) are kept if it came as a transfer function.
    """

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: float = 0.0
    dt: float | None = None
    num: np.ndarray | None = None
    den: np.ndarray | None = None
    source: str = ""


@dataclass(frozen=True)
class Channel:
    """The input and output asked for, numbered from 0."""

    input: int | None = None
    output: int | None = None

    def pick(self, inputs: int, outputs: int) -> tuple[int, int]:
        """Positions of the input and output in a model with these numbers of each."""
        sizes = (
            f"the model has {inputs} input{'s' * (inputs != 1)} "
            f"and {outputs} output{'s' * (outputs != 1)}"
        )
        sides = [("input", self.input, inputs), ("output", self.output, outputs)]
        if unchosen := {
            side: count for side, number, count in sides if number is None and count > 1
        }:
            flags = " and ".join(f"--{side} (0 to {count - 1})" for side, count in unchosen.items())
            keywords = " and ".join(f"{side}=" for side in unchosen)
            raise InputError(
                f"{sizes} (MIMO): choose one channel with {flags}, counting from 0; "
                f"in Python, {keywords}"
            )
        for side, number, count in sides:
            if number is not None and not (isinstance(number, Integral) and 0 <= number < count):
                raise InputError(
                    f"{sizes}, and counting starts at 0: --{side} ({side}=) must be "
                    f"from 0 to {count - 1}, not {number!r}"
                )
        return int(self.input or 0), int(self.output or 0)


def as_system(
    system: Any, *, dt: float | None = None, input: int | None = None, output: int | None = None
) -> System:
    """Validate (num, den), (A, B, C[, D]), a scipy.signal lti or dlti, or a python-control model.

    `dt` makes a tuple discrete, and must agree with a model that has its own. `input` and `output`
    pick a channel, numbered from 0. Stability is not checked.
    """
    channel = Channel(input, output)
    own = getattr(system, "dt", None)
    if isinstance(system, System):
        channel.pick(1, 1)
        return replace(system, dt=sample_time(own or 0, dt))
    if isinstance(system, tuple | list) and len(system) == 2:
        built = from_transfer_function(system[0], system[1], channel)
    elif isinstance(system, tuple | list) and len(system) in (3, 4):
        built = from_matrices(dict(zip("ABCD", system, strict=False)), channel)
    elif all(hasattr(system, name) for name in "ABCD"):
        built = from_matrices({name: getattr(system, name) for name in "ABCD"}, channel)
    elif hasattr(system, "num") and hasattr(system, "den"):
        built = from_transfer_function(system.num, system.den, channel)
    elif all(hasattr(system, name) for name in ("zeros", "poles", "gain")):
        channel.pick(1, 1)
        built = _from_roots(system.zeros, system.poles, system.gain)
    else:
        sized = f" of {len(system)} items" if isinstance(system, tuple | list) else ""
        raise InputError(
            "the system must be (num, den), (A, B, C[, D]), a scipy.signal lti or dlti, or a "
            f"python-control model, not a {type(system).__name__}{sized}"
        )
    # None is continuous time in scipy, but "either" in python-control.
    if own is None and hasattr(system, "to_discrete"):
        own = 0
    return in_time(built, sample_time(own, dt))


def in_time(system: System, dt: float | None) -> System:
    """A newly built system with its sample time; a companion form is rebuilt to suit it."""
    num, den = system.num, system.den
    if dt is None or num is None or den is None:
        return replace(system, dt=dt)
    if not np.array_equal(system.a, companion(num, den)[0]):
        return replace(system, dt=dt)
    return System(*sampled_companion(num, den), dt, num, den)


def sample_time(own: Any, asked: Any) -> float | None:
    """Reconcile two sample times: None is unstated, 0 continuous, True discrete with any step."""
    for value in (own, asked):
        if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(
                f"the sample time dt must be positive, or 0 for continuous time, not {value!r}"
            )
    if own is None or asked is None:
        return float(own or asked or 0) or None
    if own and asked and (own is True or asked is True):
        return float(asked if own is True else own)
    if not math.isclose(own, asked, rel_tol=1e-9):
        kind = "in discrete time" if own is True else f"sampled at dt = {own:g}"
        raise InputError(
            f"the model is {kind if own else 'in continuous time'}, which conflicts with "
            f"dt = {asked:g}: leave dt (--dt) out, since it does not resample a model"
        )
    return float(own) or None


def from_transfer_function(num: Any, den: Any, channel: Channel) -> System:
    """From coefficients in descending powers, nested as [output][input] if there are several."""
    numerators, denominators = _polynomial_table(num), _polynomial_table(den)
    shape = [len(row) for row in numerators]
    if len(set(shape)) > 1 or [len(row) for row in denominators] not in ([1], shape):
        raise InputError("num and den must each be a list of coefficients, in descending powers")
    column, row = channel.pick(shape[0], len(shape))
    shared = len(denominators) == len(denominators[0]) == 1
    top = _polynomial(numerators[row][column], "num")
    bottom = _polynomial(denominators[0][0] if shared else denominators[row][column], "den")
    if not bottom.any():
        raise InputError("the denominator is zero")
    _check_degrees(len(top) - 1, len(bottom) - 1)
    return System(*companion(top, bottom), num=top, den=bottom)


def from_matrices(matrices: dict[str, Any], channel: Channel) -> System:
    """From dense or sparse "A", "B", "C" and perhaps "D" and "E", of E x′ = A x + B u."""
    a = _matrix(matrices["A"], "A", square=True)
    states = len(a)
    b, c = _matrix(matrices["B"], "B"), _matrix(matrices["C"], "C")
    if b.shape == (1, states):
        b = b.T
    if c.shape == (states, 1):
        c = c.T
    for name, size, side, shape in (
        ("B", len(b), "rows", b.shape),
        ("C", len(c.T), "columns", c.shape),
    ):
        if size != states or 0 in shape:
            raise InputError(
                f"A is {states} × {states}, so {name} must have {states} {side}, "
                f"but it is {shape[0]} × {shape[1]}"
            )
    d, e = (_optional(matrices.get(name), name) for name in "DE")
    outputs, inputs = len(c), b.shape[1]
    if d is None or (d.size == 1 and not d.any()):
        d = np.broadcast_to(0.0, (outputs, inputs))
    elif inputs == 1 and d.shape == (1, outputs):
        d = d.T
    if d.shape != (outputs, inputs):
        raise InputError(
            f"D must be {outputs} × {inputs} (outputs × inputs), "
            f"but it is {d.shape[0]} × {d.shape[1]}"
        )
    column, row = channel.pick(inputs, outputs)
    b = b[:, column].copy()
    if e is not None:
        if e.shape != a.shape:
            raise InputError(f"E must be {states} × {states}, like A, but has shape {e.shape}")
        a, b = without_descriptor(a, b, e)
    return System(a, b, c[row].copy(), float(d[row, column]))


def _from_roots(zeros: Any, poles: Any, gain: Any) -> System:
    zeros, poles = np.asarray(zeros, dtype=complex), np.asarray(poles, dtype=complex)
    if zeros.ndim != 1 or not (np.isfinite(zeros).all() and np.isfinite(poles).all()):
        raise InputError("the zeros and poles must each be one list of finite numbers")
    _check_degrees(len(zeros), len(poles))
    factor = float(_finite(gain, "the gain").flat[0])
    a, b, c, d = cascade(zeros, poles, factor)
    with np.errstate(all="ignore"):
        num, den = factor * np.atleast_1d(np.poly(zeros)).real, np.poly(poles).real
    if np.isfinite(num).all() and np.isfinite(den).all():
        return System(a, b, c, d, num=num, den=den)
    return System(a, b, c, d)


def _check_degrees(top: int, bottom: int) -> None:
    if top > bottom:
        raise InputError(
            f"the model is improper: its numerator has degree {top} and its denominator only "
            f"{bottom} (coefficients go in descending powers)"
        )
    if bottom == 0:
        raise InputError("the model is a constant gain: it has no poles")
    limits.check_limit(bottom, limits.MAX_STATES, "the model", "states")


def _polynomial_table(given: Any) -> list[list[Any]]:
    """Nest one polynomial, or one for each output, as [output][input]."""
    depth, item = 0, given.tolist() if isinstance(given, np.matrix) else given
    given = item
    while (isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0) and len(item):
        depth, item = depth + 1, next(iter(item))
    if depth < 2:
        return [[given]]
    try:
        return [[row] if depth == 2 else list(row) for row in given]
    except TypeError as error:
        raise InputError("num and den must each be a list of coefficients") from error


def _polynomial(given: Any, name: str) -> np.ndarray:
    if hasattr(given, "convert"):  # numpy's Polynomial classes ascend, unlike all else here
        raise InputError(f"{name} must be a list of coefficients, in descending powers")
    coefficients = np.atleast_1d(_finite(given, name))
    if coefficients.ndim != 1 or not coefficients.size:
        raise InputError(f"{name} must be a list of one or more coefficients")
    # Only exact zeros go: a tiny leading coefficient is a far-away root, not noise.
    return np.trim_zeros(coefficients, "f") if coefficients.any() else np.zeros(1)


def _optional(given: Any, name: str) -> np.ndarray | None:
    matrix = None if given is None else _matrix(given, name)
    return matrix if matrix is not None and matrix.size else None


def _matrix(given: Any, name: str, square: bool = False) -> np.ndarray:
    shape = getattr(given, "shape", (len(given),) if isinstance(given, list | tuple) else ())
    if square and shape:
        limits.check_limit(shape[0], limits.MAX_STATES, "the model", "states")
    if hasattr(given, "toarray"):
        limits.check_limit(math.prod(shape), limits.MAX_STATES**2, name, "values")
        given = given.toarray()
    matrix = np.atleast_2d(_finite(given, name))
    if matrix.ndim != 2 or (square and matrix.shape[0] != matrix.shape[1]):
        kind = "a square matrix" if square else "a matrix"
        raise InputError(f"{name} must be {kind}, but has shape {np.shape(given)}")
    if square and not matrix.size:
        raise InputError("the model is a constant gain: it has no states")
    return matrix


def _finite(given: Any, name: str) -> np.ndarray:
    if isinstance(given, np.ndarray) and given.dtype.kind == "c" and not given.imag.any():
        given = given.real
    array = real_array(given, name, limits.MAX_STATES**2)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}")
    return array
