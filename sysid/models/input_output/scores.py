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
from sysid.results.validation import fit_percent, held_out_count


class Trial(NamedTuple):
    """A record to simulate, scored from sample `start` on.

    The initial state is fitted to the samples before that, or to them all if `start` is 0.
    """

    record: Series
    start: int = 0

    def require_enough(self, structure: Structure) -> None:
        """Refuse a record that is too short to be scored after its initial state is fitted."""
        if (count := len(self.record.values)) <= structure.first + 1:
            raise InputError(
                f"too few samples to validate on: the initial state of {structure.name} takes "
                f"{structure.first}, and the record has {count}"
            )

    def simulated(self, model: Polynomials) -> np.ndarray:
        """Return the model's simulation of the whole record."""
        return model.simulate(regressors_of(self.record), self.record.values[: self.start or None])


def score(model: Polynomials, trials: Sequence[Trial]) -> float:
    """The fit percentage over all the trials together; −∞ if the simulation overflows."""
    for trial in trials:
        trial.require_enough(model.structure)
    measured = np.concatenate([trial.record.values[trial.start :] for trial in trials])
    simulated = np.concatenate([trial.simulated(model)[trial.start :] for trial in trials])
    with np.errstate(over="ignore"):
        return fit_percent(measured, simulated) if np.isfinite(simulated).all() else -math.inf


@dataclass(frozen=True, eq=False)
class Split:
    """The experiments that are `fitted`, and the trials that are `held_out`, if any."""

    fitted: Sequence[Series]
    held_out: Sequence[Trial] = ()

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
        held_out = score(model, self.held_out) if self.held_out else None
        return score(model, [Trial(record) for record in self.fitted]), held_out


def _beginning(record: Series, count: int) -> Series:
    """Return the first `count` samples of a record, with their inputs and times."""
    index = None if record.index is None else record.index[:count]
    inputs = regressors_of(record)[:count]
    return replace(record, values=record.values[:count], exog=inputs, index=index)
