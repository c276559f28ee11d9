"""The part of an input-output fit that needs none of its data."""

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sysid.data.experiments import input_rows
from sysid.data.objects import as_series
from sysid.data.system import System
from sysid.errors import InputError
from sysid.models.input_output.polynomials import Polynomials
from sysid.results.system_result import LinearResult


class Continuous(NamedTuple):
    """A continuous-time `system`, whose inputs arrive late by `dead_time`."""

    system: System
    dead_time: float


@dataclass(frozen=True, eq=False, kw_only=True)
class PlantResult(LinearResult):
    """A polynomial model of one output, driven by the `inputs` of these names."""

    inputs: tuple[str, ...]
    dt: float
    _model: Polynomials = field(repr=False)

    @cached_property
    def system(self) -> System:
        """The plant B/F or B/A with its delay, in deviations from `offset`."""
        return self._model.system(self.dt)

    @property
    def num(self) -> np.ndarray:
        """The plant's numerator, as long as `den` and with the delay's zeros; a row an input.

        So the two read as descending powers of z, and as ascending powers of the delay.
        """
        num = np.asarray(self.system.num)
        return num if num.ndim == 1 else num[0]

    @property
    def den(self) -> np.ndarray:
        """F or A, with a zero at the end for each sample by which the delayed B is longer."""
        return np.asarray(self.system.den)

    @property
    def noise(self) -> np.ndarray:
        """C, with its leading 1; that alone for output error."""
        return self._model.noise

    @property
    def offset(self) -> float:
        """The output at which the model rests while every input is 0; NaN if it integrates."""
        return self._model.steady(np.zeros(len(self.inputs)))

    @property
    def dc_gain(self) -> float | np.ndarray:
        """The steady-state gain, or each input's; infinite if the model integrates."""
        return by_input(self._model.gains)

    def simulate(
        self, u: ArrayLike, y: ArrayLike | None = None, *, settled: bool = False
    ) -> np.ndarray:
        """The output for the inputs `u`, without noise.

        Args:
            u: a row for each sample, and a column for each input.
            y: measured outputs from the same first sample on, which may end earlier. The initial
                state is fitted to them. Without them the model starts at rest under zero inputs.
            settled: start at rest under the first row of `u` instead.
        """
        inputs = input_rows(u, len(self.inputs))
        if y is not None:
            return self._model.simulate(inputs, self._outputs(y, len(inputs)))
        if settled or self._model.structure.initial == "estimate":
            return self._model.from_rest(inputs, inputs[0] if settled else 0 * inputs[0])
        return self._model.simulate(inputs, np.empty(0))

    def predict(self, y: ArrayLike, u: ArrayLike, steps: int = 1) -> np.ndarray:
        """Each output from the inputs, and from the outputs at least `steps` samples earlier.

        ARMAX gives NaN before its first equation. An output-error model has no model of the noise,
        so its prediction is its simulation.
        """
        if not (isinstance(steps, Integral) and steps > 0):
            raise InputError(f"steps must be a whole number from 1 up, not {steps!r}")
        inputs = input_rows(u, len(self.inputs))
        outputs = self._outputs(y, len(inputs))
        if len(outputs) < len(inputs):
            raise InputError(f"y and u have unequal lengths: {len(outputs)} and {len(inputs)}")
        if self._model.structure.kind == "OE":
            return self._model.simulate(inputs, outputs)
        return self._model.predict(inputs, outputs, int(steps))

    def _outputs(self, y: ArrayLike, most: int) -> np.ndarray:
        series, fewest = as_series(y), self._model.structure.first + 1
        series.require_complete()
        if not fewest <= len(series.values) <= most:
            raise InputError(
                f"y must have at least {fewest} samples, and no more than the {most} of u, but has "
                f"{len(series.values)}"
            )
        return series.values

    def to_continuous(self, method: Literal["zoh", "bilinear"] = "zoh") -> Continuous:
        """The plant in continuous time, and the delay that its inputs share as a dead time.

        Holding the input between samples ("zoh") accounts for one sample of delay, unless nb
        exceeds the number of poles. "bilinear" is Tustin's substitution, which always exists.
        """
        structure = self._model.structure
        own = 1 if max(structure.lags) <= structure.poles else 0
        skipped = max(min(structure.delays) - own, 0)
        system = self._model.system(self.dt, skipped)
        return Continuous(system.to_continuous(method), skipped * self.dt)


def by_input(values: np.ndarray) -> float | np.ndarray:
    """A number for one input, or else one for each."""
    return values.item() if len(values) == 1 else values
