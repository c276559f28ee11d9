"""Simulation and conversions of a linear model with a dead time for each input-output pair.

The model is `Matrices`, with the sample time `own_dt` or None for continuous time. `dead_times`
is outputs × inputs. Outputs whose dead times differ are treated one at a time, so that each dead
time becomes a delay of an input.
"""

from collections.abc import Callable

import numpy as np
import scipy  # which imports scipy.linalg on first use

from sysid.data import dynamics
from sysid.data.statespace import Matrices
from sysid.errors import InputError

_WHOLE = 1e-9  # a dead time this near a whole number of samples is one
_MOST_DELAY_STATES = 5_000


def simulate(
    model: Matrices,
    own_dt: float | None,
    dead_times: np.ndarray,
    dt: float,
    inputs: np.ndarray,
) -> np.ndarray:
    """Return the response from rest to `inputs` that are held for `dt`, with a row for each."""
    outputs = []
    for part, delays in _parts(model, dead_times):
        sampled, lags = _sampled(part, own_dt, delays, dt)
        late = np.zeros((len(inputs), len(lags)))
        for column, (lag, values) in enumerate(zip(lags, np.tile(inputs, 2).T, strict=True)):
            late[lag:, column] = values[: max(len(values) - lag, 0)]
        outputs.append(dynamics.simulate(sampled, late, np.zeros(len(part.a))))
    return np.hstack(outputs)


def as_lags(model: Matrices, own_dt: float | None, dead_times: np.ndarray, dt: float) -> Matrices:
    """Return the model at the sample time `dt`, with a state for each sample of dead time."""
    if dead_times.max() / dt > _MOST_DELAY_STATES:
        raise InputError(
            f"a dead time of {dead_times.max():g} needs over {_MOST_DELAY_STATES:,} states at a "
            f"sample time of {dt:g}: choose a longer one"
        )

    def convert(part: Matrices, delays: np.ndarray) -> Matrices:
        sampled, lags = _sampled(part, own_dt, delays, dt)
        chains = [_chain(*taps) for taps in lags.reshape(2, -1).T]
        by_input = np.arange(len(lags)).reshape(2, -1).T.ravel()
        return _behind(chains, sampled._replace(b=sampled.b[:, by_input], d=sampled.d[:, by_input]))

    return _stacked(model, dead_times, convert)


def as_pade(model: Matrices, dead_times: np.ndarray, order: int) -> Matrices:
    """Return a continuous-time model with a Padé approximant of this order for each dead time."""
    return _stacked(
        model, dead_times, lambda part, delays: _behind([_pade(d, order) for d in delays], part)
    )


def _parts(model: Matrices, dead_times: np.ndarray) -> list[tuple[Matrices, np.ndarray]]:
    """Split the model by outputs, if it must be, so that each part has one delay for each input."""
    if (dead_times == dead_times[0]).all():
        return [(model, dead_times[0])]
    parts = []
    for c, d, delays in zip(model.c, model.d, dead_times, strict=True):
        seen = c != 0
        for _ in c:
            seen = seen | model.a[seen].any(axis=0)
        seen[:1] |= not seen.any()
        parts.append(
            (Matrices(model.a[np.ix_(seen, seen)], model.b[seen], c[None, seen], d[None]), delays)
        )
    return parts


def _stacked(
    model: Matrices, dead_times: np.ndarray, convert: Callable[[Matrices, np.ndarray], Matrices]
) -> Matrices:
    """Convert each of the model's parts, and join them again."""
    a, b, c, d = zip(*(convert(*part) for part in _parts(model, dead_times)), strict=True)
    diagonal = scipy.linalg.block_diag
    return Matrices(diagonal(*a), np.vstack(b), diagonal(*c), np.vstack(d))


def _sampled(
    model: Matrices, own_dt: float | None, delays: np.ndarray, dt: float
) -> tuple[Matrices, np.ndarray]:
    """Return a discrete model that takes each input twice, and the lags at which it takes them.

    A delay of k + f samples lets u(t − k − 1) act for the share f of a step, and u(t − k) for the
    rest. That is exact in continuous time. A discrete model interpolates between the two.
    """
    whole = np.floor(delays / dt + _WHOLE).astype(int)
    share = np.where(delays / dt - whole > _WHOLE, delays / dt - whole, 0.0)
    if own_dt is None:
        recent = np.column_stack(
            [dynamics.sampled(model, dt * (1 - f)).b[:, j] for j, f in enumerate(share)]
        )
        model, through = dynamics.sampled(model, dt), model.d * (share == 0)
    else:
        recent, through = model.b * (1 - share), model.d * (1 - share)
    b, d = np.hstack([recent, model.b - recent]), np.hstack([through, model.d - through])
    return model._replace(b=b, d=d), np.concatenate([whole, whole + (share > 0)])


def _chain(first: int, last: int) -> Matrices:
    """Return the shift register whose two outputs are its input at the lags `first` and `last`."""
    taps = np.eye(last + 1)[[first, last]]
    return Matrices(np.eye(last, k=-1), np.eye(last, 1), taps[:, 1:], taps[:, :1])


def _pade(delay: float, order: int) -> Matrices:
    """Return the Padé approximant of exp(−s·delay), as the continued fraction of tanh(s·delay/2).

    This form is tridiagonal, and stays accurate at orders where the coefficients do not.
    """
    order = order if delay else 0
    weights = np.sqrt(np.arange(1.0, 2 * order, 2))
    links = np.zeros((order, order))
    links[:-1, 1:] = np.diag(weights[:-1] * weights[1:])
    # The fraction's matrix M gives tanh(x) = x·e₁ᵀ(I + xM)⁻¹e₁, with x = s·delay/2.
    ladder = np.divide(1, links, out=np.zeros_like(links), where=links != 0)
    first = np.eye(order, 1)
    a = -2 / (delay or 1.0) * np.linalg.inv(ladder - ladder.T + first @ first.T)
    through = 1 + (delay * first.T @ a @ first)
    return Matrices(a, a @ first, delay * first.T @ a, through)


def _behind(filters: list[Matrices], model: Matrices) -> Matrices:
    """Return `model` driven by the outputs of `filters`, of which each takes one input."""
    a, b, c, d = (scipy.linalg.block_diag(*blocks) for blocks in zip(*filters, strict=True))
    joint = np.block([[model.a, model.b @ c], [np.zeros((len(a), len(model.a))), a]])
    return Matrices(
        joint, np.vstack([model.b @ d, b]), np.hstack([model.c, model.d @ c]), model.d @ d
    )
