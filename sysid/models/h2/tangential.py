"""Local descent of the H2 error over state-space models, for several inputs and outputs.

A model is (a, b) with orthonormal states, a + aᵀ + bbᵀ = 0, and the best c for them. A step is
that of tangential IRKA, in the Sylvester form of Xu and Zeng (2011). Shortened, it is a Riemannian
gradient step (Mlinarić, Beattie, Drmač and Gugercin, 2023), so the error can be made to fall.
Everything is in the time and scale of the normal form H = gᵀ(sI − F)⁻¹B.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sysid.compiled import clock
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.schur_model import Triple

_SETTLED = 1e-11  # a relative gain in the squared error that ends a descent
_SHORTEST_STEP = 1e-4
_DEPENDENT = 1e-14  # a Gramian with a wider spread belongs to a model of lower order
_GAIN_MISSED = 1e-10  # relative to the DC gain, or to the norm
_TRIAL_STEPS, _MOST_STEPS = 12, 400
_MODES_TRIED, _MODES_KEPT = 6, 2


class Projection(NamedTuple):
    """A model with its best c, and its squared error.

    `mixed` is X of FX + Xaᵀ + Bbᵀ = 0. `multipliers` is Λ, where the DC gain is matched: the model
    is then the unconstrained best for H + Λ/s.
    """

    model: Triple
    cost: float
    mixed: np.ndarray
    multipliers: np.ndarray


class Tangential:
    """The descent towards `form`, over models that all have its DC gain if `match_dc` is set.

    If `directions` is given, the models respond only to inputs that its orthonormal columns span.
    """

    def __init__(
        self,
        form: NormalForm,
        match_dc: bool = False,
        deadline: float = np.inf,
        directions: np.ndarray | None = None,
    ) -> None:
        self._form, self._deadline, self._directions = form, deadline, directions
        self._gain = form.dc_gain() if match_dc else None

    def project(self, a: np.ndarray, b: np.ndarray) -> Projection | None:
        """Return the best model with the states (a, b).

        The result is None if the states are unstable or dependent, or cannot match the DC gain.
        """
        if self._directions is not None:
            b = b @ self._directions @ self._directions.T
        if (model := orthonormal(Triple(a, b, np.empty((0, len(a)))))) is None:
            return None
        (a, b, _), form = model, self._form
        mixed = self._mixed(a, b)
        c = (mixed @ form.gains).real.T
        rest = form.coordinates - np.einsum("ji,jon->oin", b, mixed)
        cost, multipliers = np.vdot(rest, rest).real, np.zeros(rest.shape[:2])
        if self._gain is not None:
            steady = np.linalg.solve(-a, b)
            inverse = np.linalg.pinv(steady, _DEPENDENT)
            change = (self._gain - c @ steady) @ inverse
            c, cost, multipliers = c + change, cost + np.sum(change**2), change @ inverse.T
            if abs(self._gain - c @ steady).max() > _GAIN_MISSED * abs(self._gain).max(initial=1):
                return None
        return Projection(Triple(a, b, c), float(cost), mixed, multipliers)

    def _mixed(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Solve FX + Xaᵀ + Bbᵀ = 0 for X, the mixed Gramian of the full and the reduced model."""
        return self._form.sylvester(a, np.einsum("ji,oin->jon", b, self._form.coordinates))

    def _pencil(self, model: Triple, mixed: np.ndarray) -> np.ndarray:
        """Return the interpolant's [E, A, B] = [YᵀX, YᵀFX, YᵀB], where FᵀY + Ya + gc = 0."""
        form, (a, _, c) = self._form, model
        dual = form.sylvester(a.T, np.multiply.outer(c.T, form.gains), transposed=True)
        columns = np.concatenate([mixed, form.times(mixed), form.coordinates.swapaxes(0, 1)])
        return np.tensordot(dual, columns, ((1, 2), (1, 2))).real

    def interpolant(self, model: Triple) -> Triple:
        """One step of IRKA: it matches H and H′ at the mirrored poles, along the residues."""
        mixed = self._mixed(model.a, model.b)
        return Triple(*_explicit(self._pencil(model, mixed)), (mixed @ self._form.gains).real.T)

    def descend(self, here: Projection, steps: int = _MOST_STEPS) -> Projection:
        """Descend from `here` by up to `steps` shortened steps of IRKA.

        Each step interpolates (1 − t)·model + t·H, with t as near to 1 as lowers the error.
        """
        length = 1.0
        for _ in range(steps):
            (a, b, c), order = here.model, len(here.model.a)
            target = self._pencil(here.model, here.mixed)
            if self._gain is not None:
                dual = np.linalg.solve(-a.T, c.T @ here.multipliers)
                target[:, :order] += dual @ np.linalg.solve(-a, b).T
                target[:, 2 * order :] += dual
            gramian = scipy.linalg.solve_continuous_lyapunov(a.T, -c.T @ c)
            own = gramian @ np.hstack([np.eye(order), a, b])
            while True:
                trial = self.project(*_explicit(own + length * (target - own)))
                if trial is not None and trial.cost <= here.cost * (1 + _SETTLED):
                    break
                if (length := length / 3) < _SHORTEST_STEP:
                    return here
            if trial.cost > here.cost * (1 - _SETTLED) or clock() > self._deadline:
                return min(trial, here, key=lambda found: found.cost)
            here, length = trial, min(2 * length, 1.0)
        return here

    def best_from(self, starts: Iterable[Triple], steps: int = _MOST_STEPS) -> Projection | None:
        """Descend a little from every start, and up to `steps` from the best two."""
        found = filter(None, (self.project(start.a, start.b) for start in starts))
        ends = sorted((self.descend(f, _TRIAL_STEPS) for f in found), key=lambda end: end.cost)
        ends = [self.descend(end, steps) for end in ends[:2]]
        return min(ends, key=lambda end: end.cost, default=None)

    def grown(self, order: int) -> list[Triple]:
        """Return starting models of this order, built up by a real pole or a pair at a time.

        A short descent follows each addition.
        """
        outputs, inputs, _ = self._form.coordinates.shape
        best = {0: Triple(np.zeros((0, 0)), np.zeros((0, inputs)), np.zeros((outputs, 0)))}
        starts: list[Triple] = []
        for size in range(1, order + 1):
            if clock() > self._deadline:
                return []
            lower = [(best[size - more], more) for more in (1, 2) if size - more in best]
            starts = [start for model, more in lower for start in self._extended(model, more)]
            if size < order and (found := self.best_from(starts, 0)):
                best[size] = found.model
        return starts

    def _extended(self, model: Triple, more: int) -> Iterator[Triple]:
        """Yield `model` with each of the real poles, or pairs, that lower its error most.

        `more` is 1 to add a real pole, and 2 to add a pair.
        """
        poles = self._form.poles
        poles = poles[poles.imag > 0] if more == 2 else -np.unique(np.abs(poles).astype("f4"))
        if not len(poles):
            return
        mirrors, (a, b, c) = -poles.conj() + 0j, model
        errors = self._form.response(mirrors)
        errors -= c @ np.linalg.solve(mirrors[:, None, None] * np.eye(len(a)) - a, b)
        _, sizes, directions = np.linalg.svd(errors, full_matrices=False)
        trials = []
        for k in np.argsort(-(sizes[:, 0] ** 2) * mirrors.real)[:_MODES_TRIED]:
            pole, row = complex(poles[k]), directions[k, 0] * mirrors[k].real ** 0.5
            row *= np.sign(row[np.abs(row).argmax()]).conj()
            block = np.array([[pole.real, -pole.imag], [pole.imag, pole.real]])[:more, :more]
            rows = np.vstack([b, *[row.real, row.imag][:more]])
            trials.append(self.project(scipy.linalg.block_diag(a, block), rows))
        for trial in sorted(filter(None, trials), key=lambda found: found.cost)[:_MODES_KEPT]:
            yield trial.model


def nearest_model(
    form: NormalForm, order: int, starts: list[Triple], match_dc: bool, deadline: float
) -> Triple | None:
    """The best end of descents from `starts` and from grown models; None if none is usable."""
    free = Tangential(form, deadline=deadline)
    starts = starts + free.grown(order)
    best = free.best_from(starts)
    if match_dc and best is not None:
        # A gain of low rank is matched best by states that ignore some directions at frequency 0.
        directions, needed = gain_directions(form)
        most = min(order, len(directions))
        ends = [
            Tangential(form, True, deadline, directions[:, :count]).best_from([best.model, *starts])
            for count in sorted({max(needed, 1), max(needed, most - 1, 1), most})
        ]
        best = min(filter(None, ends), key=lambda end: end.cost, default=None)
    return None if best is None else best.model


def gain_directions(form: NormalForm) -> tuple[np.ndarray, int]:
    """Return orthonormal directions of input, and how many of the first carry the DC gain."""
    _, sizes, rows = np.linalg.svd(form.dc_gain())
    rank = int((sizes > _GAIN_MISSED / 10 * max(sizes[0], 1)).sum())
    others = np.einsum("ki,oin->kon", rows[rank:], form.coordinates)
    _, mixtures = np.linalg.eigh(-np.einsum("kon,lon->kl", others, others.conj()).real)
    return np.hstack([rows[:rank].T, rows[rank:].T @ mixtures]), rank


def orthonormal(model: Triple) -> Triple | None:
    """Give a model orthonormal states; None if it is unstable or its states are dependent."""
    a, b, c = model
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        return None
    triangle, basis = scipy.linalg.schur(a)
    if (triangle.diagonal() >= 0).any():
        return None
    a, b, c = triangle, basis.T @ b, c @ basis
    gramian, scale, _ = scipy.linalg.lapack.dtrsyl(a, a, -b @ b.T, tranb="T")
    factor, failed = scipy.linalg.lapack.dpotrf(gramian / scale, lower=True)
    if failed or not (factor.diagonal() ** 2 > _DEPENDENT * gramian.diagonal() / scale).all():
        return None
    a, b = _explicit(np.hstack([factor, a @ factor, b]))
    # What rounding left of a + aᵀ + bbᵀ goes, so that the error is exactly this model's.
    return Triple((a - a.T - b @ b.T) / 2, b, c @ factor)


def _explicit(pencil: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return E⁻¹A and E⁻¹B from the pencil [E, A, B]; NaN if E is singular."""
    order = len(pencil)
    _, _, both, singular = scipy.linalg.lapack.dgesv(pencil[:, :order], pencil[:, order:])
    both = both * np.nan if singular else both
    return both[:, :order], both[:, order:]
