"""How coefficients, matrices and other libraries' models become a `System`."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sysid.data import forms
from sysid.data.channels import Channel
from sysid.data.forms import Descriptor, FactoredRatio, Ratios
from sysid.data.sample_time import sample_time
from sysid.data.statespace import without_descriptor
from sysid.data.system import System, from_ratios
from sysid.errors import InputError


def as_system(
    system: Any, *, dt: float | None = None, input: int | None = None, output: int | None = None
) -> System:
    """Validate (num, den), (A, B, C[, D]), a scipy.signal lti or dlti, or a python-control model.

    `dt` makes a tuple discrete, and must agree with a model that has its own. `input` and `output`
    pick channels, numbered from 0. Stability is not checked.
    """
    channel = Channel(input, output)
    own = getattr(system, "dt", None)
    if isinstance(system, System):
        return replace(system.channel(input, output), dt=sample_time(own or 0, dt))
    # None is continuous time in scipy, but "either" in python-control.
    dt = sample_time(0 if own is None and hasattr(system, "to_discrete") else own, dt)
    if isinstance(system, tuple | list) and len(system) == 2:
        return from_transfer_function(system[0], system[1], dt, channel)
    if isinstance(system, tuple | list) and len(system) in (3, 4):
        return from_matrices(dict(zip("ABCD", system, strict=False)), dt, channel)
    if all(hasattr(system, name) for name in "ABCD"):
        return from_matrices({name: getattr(system, name) for name in "ABCD"}, dt, channel)
    if hasattr(system, "num") and hasattr(system, "den"):
        return from_transfer_function(system.num, system.den, dt, channel)
    if all(hasattr(system, name) for name in ("zeros", "poles", "gain")):
        roots = forms.checked_roots(system.zeros, system.poles, system.gain)
        return _from_roots(roots, dt).channel(input, output)
    sized = f" of {len(system)} items" if isinstance(system, tuple | list) else ""
    raise InputError(
        "the system must be (num, den), (A, B, C[, D]), a scipy.signal lti or dlti, or a "
        f"python-control model, not a {type(system).__name__}{sized}"
    )


def from_transfer_function(
    num: ArrayLike, den: ArrayLike, dt: float | None, channel: Channel
) -> System:
    """Build a system from coefficients in descending powers, flat or `[output][input]`."""
    numerators, denominators = forms.polynomial_table(num), forms.polynomial_table(den)
    shape = [len(row) for row in numerators]
    if len(set(shape)) > 1 or [len(row) for row in denominators] not in ([1], shape):
        raise InputError("num and den must each be a list of coefficients, in descending powers")
    if len(denominators) == len(denominators[0]) == 1:
        denominators = [denominators[0] * shape[0]] * len(shape)
    rows, columns = channel.pick(shape[0], len(shape))
    ratios: Ratios = [
        list(map(forms.checked_coefficients, tops[columns], bottoms[columns]))
        for tops, bottoms in zip(numerators[rows], denominators[rows], strict=True)
    ]
    return from_ratios(ratios, dt)


def _from_roots(roots: FactoredRatio, dt: float | None) -> System:
    """Build a system from checked zeros and poles, with coefficients too unless they overflow."""
    system = System(*roots.matrices(dt is not None), dt=dt, given=[[roots]])
    with np.errstate(all="ignore"):
        num, den = roots.gain * np.atleast_1d(np.poly(roots.zeros)).real, np.poly(roots.poles).real
    finite = np.isfinite(num).all() and np.isfinite(den).all()
    return replace(system, num=num, den=den) if finite else system


def from_matrices(matrices: dict[str, Any], dt: float | None, channel: Channel) -> System:
    """Build the system E x′ = A x + B u, y = C x + D u from `matrices`; D and E are optional."""
    (a, b, c, d), e = forms.checked_matrices(matrices)
    rows, columns = channel.pick(b.shape[1], len(c))
    b, c, d = b[:, columns], c[rows], d[rows, columns]
    if e is None:
        return System(a, b, c, d, dt)
    explicit = np.hsplit(without_descriptor(e, np.hstack([a, b])), [len(a)])
    return System(explicit[0].copy(), explicit[1], c, d, dt, given=Descriptor(e, a, b))
