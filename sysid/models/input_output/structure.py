"""Which input-output model is meant, and whether the data can determine it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from eigensolvers.memory import require_memory
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError, option
from sysid.results.plant_checks import detrended

Kind = Literal["OE", "ARMAX", "BJ"]
Initial = Literal["estimate", "zero", "settled"]

_DEPENDENT = 1e-9  # a regressor that shrinks by this factor is a combination of the others


@dataclass(frozen=True)
class Structure:
    """The kind, orders and delays of an input-output model, without its coefficients.

    Output error is y = ŷ + e with F ŷ = Σ Bᵢ uᵢ(t − delayᵢ) + c. ARMAX is A y = Σ Bᵢ uᵢ(t − delayᵢ)
    + c + C e. Box–Jenkins (BJ) is C F e = D (F y − Σ Bᵢ uᵢ(t − delayᵢ)) − c.

    Attributes:
        poles: the degree of F or A.
        lags, delays: by input, the number of B's coefficients and its delay.
        noise: the degree of C.
        constant: whether c is a parameter that the experiments share.
        levels: in place of that, 1 if each experiment has its own baseline, and 2 if it also has
            its own drift. Like its initial state, they are fitted to each record that is simulated.
        noise_poles: the degree of D, without the fixed factor 1 − q⁻¹ that `integrated` adds.
    """

    kind: Kind
    poles: int
    lags: tuple[int, ...]
    delays: tuple[int, ...]
    noise: int = 0
    constant: bool = True
    initial: Initial = "estimate"
    max_radius: float = 1.0
    levels: int = 0
    noise_poles: int = 0
    integrated: bool = False

    @property
    def plant(self) -> "Structure":
        """The output-error structure that is left without the model of the noise."""
        return replace(self, kind="OE", noise=0, noise_poles=0, integrated=False)

    @property
    def models_noise(self) -> bool:
        """Whether the model has one of the noise too, so that it predicts from earlier outputs."""
        return self.kind != "OE"

    @property
    def order(self) -> tuple[int | tuple[int, ...], ...]:
        """The entry function's order: (nb, nf), (na, nb, nc) or (nb, nc, nd, nf)."""
        nb = one_or_each(self.lags)
        if self.kind == "BJ":
            return nb, self.noise, self.noise_poles, self.poles
        return (nb, self.poles) if self.kind == "OE" else (self.poles, nb, self.noise)

    @property
    def name(self) -> str:
        """The model's name in a summary, such as "OE(2,2)" or "ARX(1,1)"."""
        kind, order = str(self.kind), self.order
        if kind == "ARMAX" and not self.noise:
            kind, order = "ARX", order[:2]
        return "integrated " * self.integrated + kind + str(order).replace(" ", "")

    @property
    def states(self) -> int:
        """The number of samples that the plant's difference equation reaches back."""
        reaches = (delay + count - 1 for delay, count in zip(self.delays, self.lags, strict=True))
        return max(self.poles, *reaches)

    @property
    def first(self) -> int:
        """The sample, from 0, at which the equations start."""
        return self.states + self.noise_poles + self.integrated if self.initial == "estimate" else 0

    @property
    def parameter_count(self) -> int:
        """The number of coefficients that are estimated, without the initial state."""
        return self.poles + sum(self.lags) + self.noise + self.noise_poles + int(self.constant)

    def parameter_names(self, inputs: Sequence[str]) -> list[str]:
        """Name the parameters, in the order of `Polynomials.parameters`.

        With several inputs, each coefficient of B carries the name of its input.
        """
        names = ["constant"] if self.constant else []
        for name, count in zip(inputs, self.lags, strict=True):
            names += [f"b{k + 1}[{name}]" if len(inputs) > 1 else f"b{k + 1}" for k in range(count)]
        names += [f"{'a' if self.kind == 'ARMAX' else 'f'}{k + 1}" for k in range(self.poles)]
        names += [f"c{k + 1}" for k in range(self.noise)]
        return names + [f"d{k + 1}" for k in range(self.noise_poles)]

    def lagged(self, values: np.ndarray, lag: int) -> np.ndarray:
        """Return values(t − lag) at the time t of each equation, with 0 before the record.

        A settled record has its first value there instead.
        """
        start = self.first - lag
        if start >= 0:
            return values[start : len(values) - lag]
        before = np.full(-start, values[0] if self.initial == "settled" else 0.0)
        return np.concatenate([before, values])[: len(values) - self.first]

    def regressors(self, inputs: np.ndarray) -> list[np.ndarray]:
        """Return the signals that the constant and the coefficients of B multiply, by equation."""
        ones = [np.ones(len(inputs) - self.first)] if self.constant else []
        return ones + [
            self.lagged(values, delay + lag)
            for values, delay, count in zip(inputs.T, self.delays, self.lags, strict=True)
            for lag in range(count)
        ]


def one_or_each(values: tuple[int, ...]) -> int | tuple[int, ...]:
    """Return the number that all inputs share, or the whole tuple if they differ."""
    return values[0] if len(set(values)) == 1 else values


def require_enough(structure: Structure, experiments: Sequence[Series]) -> None:
    """Refuse records that leave no more equations than parameters, or a constant output."""
    lengths = [len(experiment.values) for experiment in experiments]
    name = f"{structure.name} with delay {one_or_each(structure.delays)}"
    needed = max(len(lengths) * structure.first, structure.states) + structure.parameter_count + 1
    needed += len(lengths) * structure.levels
    if sum(lengths) < needed:
        raise InputError(
            f"too few samples: {name} needs at least {needed} to fit, and there are {sum(lengths)}"
        )
    if min(lengths) <= structure.first + structure.levels:
        raise InputError(
            f"too few samples: {name} needs at least {structure.first + structure.levels + 1} in "
            f"each experiment, and one has {min(lengths)}"
        )
    require_memory(40.0 * structure.parameter_count * sum(lengths), f"{name} on this much data")
    if np.ptp(outputs := np.concatenate([e.values for e in experiments])) == 0:
        raise InputError(f"the output is constant (every value is {outputs[0]:g}): nothing to fit")


def poor_input(structure: Structure, experiments: Sequence[Series], index: int) -> InputError:
    """Return the error that says why the lags of input `index` are linearly dependent."""
    name = experiments[0].exog_names[index]
    values = np.concatenate([regressors_of(experiment)[:, index] for experiment in experiments])
    if np.ptp(values) == 0:
        return InputError(
            f"the input {name!r} is constant (every value is {values[0]:g}), so its effect cannot "
            "be told from an offset. For a step test, include samples from before the step"
        )
    twin = "is a combination of the other inputs, or " if len(structure.lags) > 1 else ""
    return InputError(
        f"the input {name!r} {twin}is too poor for {structure.name}: it does not excite enough "
        f"frequencies from sample {structure.first} on, where the equations start. Use a lower "
        "order, or a richer input such as steps or a random binary signal"
    )


def require_apart_from_levels(structure: Structure, experiments: Sequence[Series]) -> None:
    """Refuse inputs whose effect the experiments' own baselines and drifts would imitate."""
    inputs = [regressors_of(experiment) for experiment in experiments]
    if structure.initial == "settled":
        moved = np.array([values[1] != values[0] for values in inputs])
        if structure.levels == 2 and (moved & (np.array(structure.delays) == 0)).any():
            raise InputError(
                "a settled fit with a drift needs two samples before any input acts: use a delay "
                f"of 1 or more, or {option('initial', 'estimate')}"
            )
        inputs = [values - values[0] for values in inputs]
    parts = [np.array(structure.regressors(values)).T for values in inputs]
    left = np.vstack([detrended(part, structure.levels) for part in parts])
    sizes = np.abs(np.diagonal(np.linalg.qr(left, mode="r")))
    if (sizes <= _DEPENDENT * np.linalg.norm(np.vstack(parts), axis=0)).any():
        own = "drift" if structure.levels == 2 else "baseline"
        raise InputError(
            f"the effect of an input cannot be told from each experiment's own {own}: the input "
            "must change within an experiment, after its first samples, and not only as a ramp"
        )


def excitation(structure: Structure, experiments: Sequence[Series], index: int) -> float:
    """The share of an input that nb + nf − 1 of its earlier values cannot predict.

    It is 0 for a sum of fewer than (nb + nf)/2 sinusoids, which many models answer alike.
    It is 1 for an input that changes only at the very start.
    """
    count = structure.lags[index] + structure.poles
    inputs = [regressors_of(e)[:, index] for e in experiments if len(e.values) >= 3 * count]
    if not inputs or structure.initial != "estimate":
        return 1.0
    lagged = np.vstack([np.lib.stride_tricks.sliding_window_view(u, count) for u in inputs])
    if np.ptp(lagged[:, -1]) == 0:
        return 1.0
    if structure.constant or structure.levels:
        lagged = lagged - lagged.mean(axis=0)
    sizes = np.abs(np.diagonal(np.linalg.qr(lagged[:, ::-1], mode="r")))
    return float(sizes.min() / sizes[0])
