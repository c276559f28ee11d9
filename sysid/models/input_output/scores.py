"""The data that a model is fitted to and validated on, and the fit of its simulation to each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sysid.data.series import Series, regressors_of
from sysid.errors import InputError
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.structure import Structure
from sysid.results.validation import held_out_count

_FLAT = 0.5  # a held-out end is flat if its spread is below this share of the fitted part's


class Trial(NamedTuple):
    """A record to simulate, scored from sample `start` on.

    The initial state is fitted to the samples before that, or to them all if `start` is 0.
    """

    record: Series
    start: int = 0

    def require_enough(self, structure: Structure) -> None:
        """Refuse a record that is too short to be scored after its initial state is fitted."""
        if (count := len(self.record.values)) <= structure.first + structure.levels + 1:
            raise InputError(
                f"too few samples to validate on: the initial state of {structure.name} takes "
                f"{structure.first}, and the record has {count}"
            )

    def modelled(self, model: Polynomials, predicting: bool = False) -> np.ndarray:
        """Return the model's simulation of the whole record, or its predictions one step ahead."""
        inputs, outputs = regressors_of(self.record), self.record.values
        if not predicting:
            return model.simulate(inputs, outputs[: self.start or None])
        predicted = model.predict(inputs, outputs, 1)
        return np.where(np.isnan(predicted), outputs, predicted)


def measured(trials: Sequence[Trial]) -> np.ndarray:
    """The outputs on which the trials are scored, one after another."""
    return np.concatenate([trial.record.values[trial.start :] for trial in trials])


def score(model: Polynomials, trials: Sequence[Trial], predicting: bool = False) -> float:
    """The fit percentage over all the trials together; −∞ if the simulation overflows.

    A flat end has no spread of its own to explain, so that of the part before it stands in.
    """
    for trial in trials:
        trial.require_enough(model.structure)
    values = np.concatenate([t.modelled(model, predicting)[t.start :] for t in trials])
    with np.errstate(over="ignore"):
        error = math.sqrt(np.mean((measured(trials) - values) ** 2))
    if not np.isfinite(values).all():
        return -math.inf
    return 100 * (1 - error / size) if (size := spread(trials)) else math.nan


def spread(trials: Sequence[Trial]) -> float:
    """The standard deviation against which the trials' errors are measured."""
    return float(np.std(_before(trials) if is_flat(trials) else measured(trials)))


def is_flat(trials: Sequence[Trial]) -> bool:
    """Whether the trials are ends of records in which the inputs or the output hardly move."""
    if not (trials and trials[0].start):
        return False
    held = not any(np.ptp(regressors_of(t.record)[t.start :], axis=0).any() for t in trials)
    return bool(np.std(measured(trials)) < (1 if held else _FLAT) * np.std(_before(trials)))


def _before(trials: Sequence[Trial]) -> np.ndarray:
    """The outputs before those on which the trials are scored."""
    return np.concatenate([trial.record.values[: trial.start] for trial in trials])


@dataclass(frozen=True, eq=False)
class Split:
    """The experiments that are `fitted`, and the trials that are `held_out`, if any.

    If `predicting`, models are scored by their predictions one step ahead, and not by simulation.
    """

    fitted: Sequence[Series]
    held_out: Sequence[Trial] = ()
    predicting: bool = False

    @classmethod
    def by_share(cls, experiments: Sequence[Series], share: object) -> "Split":
        """Hold out this share at the end of each experiment.

        The simulation starts in the fitted part, and runs on into the held-out part.
        """
        trials = [
            Trial(e, max(len(e.values) - held_out_count(share, len(e.values)), 1))
            for e in experiments
        ]
        return cls([_beginning(*trial) for trial in trials], trials)

    @property
    def description(self) -> str:
        """The numbers of fitted and held-out samples, in words for a summary."""
        text = f"{sum(len(record.values) for record in self.fitted):,}"
        if len(self.fitted) > 1:
            text += f" in {len(self.fitted)} experiments"
        held_out = sum(len(trial.record.values) - trial.start for trial in self.held_out)
        return f"{text} fitted, and {held_out:,} held out" if held_out else text

    def scores(self, model: Polynomials) -> tuple[float, float | None]:
        """Return the model's fit percentages on the fitted data and on any held-out data."""
        held_out = score(model, self.held_out, self.predicting) if self.held_out else None
        return score(model, list(map(Trial, self.fitted)), self.predicting), held_out

    def error_ratio(self, fitted: float, held_out: float) -> float:
        """How many times larger the error is on the held-out data, given both fit percentages."""
        own = (100 - fitted) * spread(list(map(Trial, self.fitted)))
        return (100 - held_out) * spread(self.held_out) / max(own, 1e-300)


def _beginning(record: Series, count: int) -> Series:
    """Return the first `count` samples of a record, with their inputs and times."""
    index = None if record.index is None else record.index[:count]
    inputs = regressors_of(record)[:count]
    return replace(record, values=record.values[:count], exog=inputs, index=index)
