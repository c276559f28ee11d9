"""The model to be reduced, split into its stable part and the rest, and distances from it.

Distances are measured by a quadrature that is exact for the H2 norm of given poles (Clark, 1972).
Let θ(ω) = Σ arctan((ω − Im p)/|Re p|) over an even number of stable poles p, in conjugate pairs.
For every real, strictly proper f with those poles, ‖f‖² = Σ |f(iω)|²/θ′(ω) over the ω > 0 at which
θ is an odd multiple of π/2. So a norm is a sum of squares of values, in which nothing cancels.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sysid.compiled import kernel
from sysid.data.system import System
from sysid.errors import InputError
from sysid.models.h2.frames import Frame
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.schur_model import SchurModel
from sysid.models.h2.splitting import split

# Distances between the normal form and the model as given, relative to the stable part's norm.
_ACCURATE = 1e-11  # errors down to 1e-4 can be proven, so no other frame is worth its time
_SOUND = 1e-8  # the split into stable and unstable poles can be trusted
_ILL_DEFINED = 1e-3  # rounding its own entries changes the model this much: nothing is proven
_HOPELESS = 1e-2  # not even the error of a reduced model can be found
_NO_STABLE_PART = 1e-11  # what the split leaves behind of a model that has none
_UNNOTICED = 1e-8  # of an error: a hundredth of the proof's tolerance
_ZERO_GAIN = 1e-13  # relative to a typical gain
_PEAK_REPEATS = 6  # nodes then lie so close that the best one is within 15% of a peak
_BEYOND_NODES = 1e6  # a ratio of frequencies that stands in for 0 and for infinity

# Added to the poles, so that no node falls on a round frequency, where an undamped pole may be.
_FILLERS = np.array([-0.7390851332, -1.3247179572])
_PHASE_ERROR = 1e-12  # radians; the weights are about as accurate
_ROUNDING = 4e-16  # of a frequency, which moves the phase by that times its slope


class FullModel:
    """The model to be reduced, as the sum of its stable part, `kept` and its feedthrough.

    Attributes:
        system: the model as given.
        kept: the part that is not stable, which a reduction keeps exactly.
        stable, form: the stable part, in triangular and in normal form. `form` is None if that part
            is zero.
        distance: the H2 distance from `form` to the stable part as given, relative to its norm.
        uncertainty: the amount by which a bound on the relative error must be lowered.
    """

    def __init__(self, frame: Frame) -> None:
        self.system, self.frame = frame.system, frame
        self.stable, self.kept = split(frame.schur)
        self.form = NormalForm(self.stable) if len(self.stable.poles) else None
        self.distance = self._measure_distance()
        self.uncertainty = 2 * self.distance

    def _measure_distance(self) -> float:
        """Measure `distance`, and set `form` to None if the model has no stable part."""
        form = self.form
        if form is None or form.norm == 0:
            self.form = None
            return 0.0 if len(self.kept.poles) else np.inf  # it may only have underflowed
        if not form.norm < np.inf:
            return np.inf
        rule = quadrature(form.poles, repeats=2)
        given, kept = self._given(rule.points, 1), self._values(self.kept.system, rule.points)
        if rule.norm(given - kept) < _NO_STABLE_PART * rule.norm(kept):
            self.form = None
            return 0.0
        distance = rule.norm(given - kept - form.response(rule.points))
        return distance if distance >= 0 else np.inf

    @property
    def is_sound(self) -> bool:
        """Whether the split can be trusted. A chain of integrators is never very accurate."""
        return self.distance < (_ILL_DEFINED if np.isinf(self.kept.dc_gain).any() else _SOUND)

    @property
    def poles(self) -> np.ndarray:
        """All poles of the model, the kept ones first."""
        return np.append(self.kept.poles, self.stable.poles)

    @property
    def stable_form(self) -> NormalForm:
        """The normal form of the stable part, for callers that know that there is one."""
        assert self.form is not None
        return self.form

    @property
    def norm(self) -> float:
        """The H2 norm of the stable part."""
        return 0.0 if self.form is None else self.form.norm

    @property
    def channel_norms(self) -> np.ndarray:
        """The H2 norm of each channel of the stable part, as [output][input]."""
        if self.form is None:
            return np.zeros(self.system.D.shape)
        return self.norm * np.linalg.norm(self.form.coordinates, axis=2)

    def _given(self, points: np.ndarray, refinements: int) -> np.ndarray:
        """Evaluate the model as given at `points` of normal time, relative to `norm`."""
        return self._in_normal_time(self.frame, points, refinements)

    def _values(self, system: System, points: np.ndarray) -> np.ndarray:
        """Evaluate another system at `points` of normal time, relative to `norm`."""
        if not system.states:
            return np.zeros((len(points), system.outputs, system.inputs))
        return self._in_normal_time(Frame.of(system), points, 1)

    def _in_normal_time(self, frame: Frame, points: np.ndarray, refinements: int) -> np.ndarray:
        """Evaluate a frame's model at `points` of normal time, relative to `norm`."""
        scale = self.stable.scale
        values = frame.values(scale.poles_from_normal(points), refinements)
        return values * scale.factors(points) / self.norm

    def relative_errors(self, stable: System, expected: float) -> np.ndarray:
        """Measure each channel's H2 distance from the stable part to `stable`, over `norm`.

        The normal form stands in for the stable part as given if `distance` is negligible beside
        the `expected` error.
        """
        form = self.stable_form
        poles = np.append(form.poles, form.scale.poles_to_normal(stable.poles))
        if self.distance < _UNNOTICED * expected:
            rule = quadrature(poles)
            reference = form.response(rule.points)
        else:
            effort = 1 if self.distance < _SOUND else 3
            rule = quadrature(poles, repeats=2 * effort)
            kept = self._values(self.kept.system, rule.points)
            reference = self._given(rule.points, effort) - kept
        return rule.norms(reference - self._values(stable, rule.points))

    def peak_error(self, stable: System) -> float:
        """Return the H∞ distance from the stable part to the reduced model `stable`.

        The quadrature's nodes resolve every resonance, and the highest ones are refined.
        """
        form, scale, model = self.stable_form, self.stable.scale, SchurModel(stable)

        def errors(omega: np.ndarray) -> np.ndarray:
            s = 1j * omega.ravel()
            full = form.response(s) * form.norm / scale.factors(s)
            difference = full - model.values(scale.poles_from_normal(s))
            return np.linalg.norm(difference, 2, axis=(1, 2)).reshape(omega.shape)

        poles = [form.poles, scale.poles_to_normal(stable.poles), np.array([-1 / scale.frequency])]
        nodes = quadrature(np.concatenate(poles), _PEAK_REPEATS).points.imag
        grid = np.concatenate([[nodes[0] / _BEYOND_NODES], nodes, [nodes[-1] * _BEYOND_NODES]])
        heights = np.pad(errors(grid), 1)
        summits = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:])
        best = np.flatnonzero(summits & (heights[1:-1] >= 0.8 * heights.max()))
        best = best[np.argsort(-heights[1 + best])[:20]]
        low, high = grid[(best - 1).clip(0)], grid[(best + 1).clip(max=len(grid) - 1)]
        rows = np.arange(len(best))
        for _ in range(5):
            trials = np.geomspace(low, high, 33, axis=1)
            top = (values := errors(trials)).argmax(axis=1)
            low, high = trials[rows, (top - 1).clip(0)], trials[rows, (top + 1).clip(max=32)]
        return float(max(values.max(), heights.max()))

    @cached_property
    def dc_gain(self) -> np.ndarray:
        """The full model's steady-state gain, as [output][input]."""
        return self.dc_gain_with(self.stable.system if self.form else self.nothing)

    @property
    def nothing(self) -> System:
        """A system without states, which is the stable part reduced to order 0."""
        outputs, inputs = self.system.D.shape
        a, b, c = np.zeros((0, 0)), np.zeros((0, inputs)), np.zeros((outputs, 0))
        return System(a, b, c, 0.0, self.system.dt, np.zeros((outputs, inputs, 0)), np.ones(1))

    def dc_gain_with(self, stable: System) -> np.ndarray:
        """The DC gain of `completed(stable)`; one that is zero to within rounding is 0."""
        gain = stable.dc_gain + self.kept.dc_gain + self.system.D
        typical = self.norm / self.stable.scale.frequency**0.5 if self.form else 0.0
        return np.where(np.abs(gain) < _ZERO_GAIN * typical, 0.0, gain)

    def completed(self, stable: System) -> System:
        """Add the kept part and the feedthrough to a reduced stable part, coefficients included."""
        kept, d = self.kept.system, self.system.D
        num = np.reshape(np.asarray(stable.num), (*d.shape, stable.states))
        den = np.asarray(stable.den)
        with np.errstate(over="ignore", invalid="ignore"):
            if kept.states:
                kept_num, kept_den = _coefficients(kept, self.kept.poles)
                num = _times(kept_num, den) + (_times(num, kept_den) if stable.states else 0.0)
                den = np.convolve(den, kept_den)
            if d.any():
                num = np.pad(num, [(0, 0), (0, 0), (1, 0)]) + d[..., None] * den
        a = scipy.linalg.block_diag(stable.a, kept.a)
        b, c = np.vstack([stable.B, kept.B]), np.hstack([stable.C, kept.C])
        return System(a, b, c, d, self.system.dt, num, den)


def _coefficients(system: System, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numerators and denominator of a small model, by the Faddeev–LeVerrier recursion."""
    den, adjugate, terms = np.poly(poles).real, system.B, []
    for coefficient in den[1:]:
        terms.append(system.C @ adjugate)
        adjugate = system.a @ adjugate + coefficient * system.B
    return np.stack(terms, axis=-1), den


def _times(polynomials: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Multiply each polynomial along the last axis by `factor`."""
    return np.apply_along_axis(np.convolve, -1, polynomials, factor)


def as_full_model(system: System) -> FullModel:
    """Split `system` in the first frame in which its normal form is accurate, or else the best.

    Raises:
        InputError: the model is zero, or no frame holds it in double precision.
    """
    with np.errstate(all="ignore"):
        full = FullModel(Frame.of(system).balanced())
        if full.distance > _ACCURATE or len(full.kept.poles):
            full = _better(full, Frame.of(system).evenly_excited(full.poles))
        plain = full.distance
        if not full.is_sound or (plain > _ACCURATE and not len(full.kept.poles)):
            for _ in range(2 if plain > _ILL_DEFINED else 1):
                triangular = full.frame.triangularized()
                full = _better(full, triangular.evenly_excited(full.poles))
    if full.norm == np.inf or (full.form is None and not len(full.kept.poles)):
        raise InputError(
            "the model has no dynamics to reduce: apart from any feedthrough, its transfer "
            f"function is {'too large for double precision' if full.norm else 'zero'}"
        )
    if full.distance > _HOPELESS:
        raise InputError(
            "the model is too sensitive to rounding to be reduced: its response is lost in the "
            "last digits of its numbers. Give it as poles and zeros, or in a better conditioned "
            "state-space form"
        )
    if plain > _ILL_DEFINED:
        full.uncertainty = min(plain, 1.0)
    return full


def _better(full: FullModel, frame: Frame) -> FullModel:
    """Return the better of `full` and the same model in another `frame`.

    A sound split wins. Then the one that finds more integrators, cancels more, or is more accurate
    wins.
    """
    if not (frame.model.states and np.isfinite(frame.model.a).all()):
        return full

    def rank(candidate: FullModel) -> tuple[float, float, float]:
        if not candidate.is_sound:
            return np.inf, np.inf, candidate.distance
        kept = len(candidate.kept.poles)
        return len(candidate.stable.poles) if kept else np.inf, kept, candidate.distance

    other = FullModel(frame)
    if full.is_sound and len(other.kept.poles) and not len(full.kept.poles):
        return full  # its slow poles are known to be stable
    return min(full, other, key=rank)


class Quadrature(NamedTuple):
    """A quadrature rule on the imaginary axis: its nodes iω and their weights."""

    points: np.ndarray
    weights: np.ndarray

    def norms(self, values: np.ndarray) -> np.ndarray:
        """Each channel's H2 norm, from values as [node][output][input]."""
        return np.hypot.reduce(np.abs(values) * self.weights[:, None, None] ** 0.5)

    def norm(self, values: np.ndarray) -> float:
        """Return the H2 norm over all channels, from values as [node][output][input]."""
        return float(np.hypot.reduce(self.norms(values), axis=None))


def quadrature(poles: np.ndarray, repeats: int = 1) -> Quadrature:
    """Build the rule that is exact for these poles, each taken `repeats` times.

    More repeats make it accurate for poles that lie nearby too.
    """
    poles = np.append(poles, _FILLERS[len(poles) % 2 :] if repeats % 2 else _FILLERS[0])
    count = len(poles) * repeats // 2
    frequencies, slopes = np.empty(count), np.empty(count)
    _find_nodes(-poles.real, poles.imag.copy(), np.pi / repeats, frequencies, slopes)
    return Quadrature(1j * frequencies, 1 / (repeats * slopes))


@kernel
def _find_nodes(
    widths: np.ndarray, centres: np.ndarray, step: float, nodes: np.ndarray, slopes: np.ndarray
) -> None:
    """Solve θ(ωₖ) = (k + ½)·step by Newton's method within a bracket; slopes are θ′(ωₖ)."""
    omega, phase, slope = 0.0, 0.0, 0.0
    for i in range(len(widths)):
        slope += widths[i] / (widths[i] ** 2 + centres[i] ** 2)
    for k in range(len(nodes)):
        target, low, high, stride = (k + 0.5) * step, omega, np.inf, np.inf
        for _ in range(200):
            trial = omega + (target - phase) / slope
            if high < np.inf and not (low < trial < high and abs(trial - omega) < 0.5 * stride):
                trial = 0.5 * (low + high)
            stride, omega, phase, slope = abs(trial - omega), trial, 0.0, 0.0
            for i in range(len(widths)):
                offset = omega - centres[i]
                phase += np.arctan(offset / widths[i])
                slope += widths[i] / (widths[i] ** 2 + offset**2)
            if abs(phase - target) < _PHASE_ERROR + _ROUNDING * omega * slope:
                break
            if phase < target:
                low = omega
            else:
                high = omega
        nodes[k], slopes[k] = omega, slope
