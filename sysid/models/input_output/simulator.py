"""The part of an input-output fit that needs none of its data."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sysid.data.arrays import input_rows
from sysid.data.checks import checked_whole
from sysid.data.objects import as_series
from sysid.data.system import System
from sysid.errors import InputError
from sysid.models.input_output.polynomials import Polynomials
from sysid.results.linear_fit import LinearFit


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulator(LinearFit):
    """A polynomial model of one output, driven by the `inputs` of these names."""

    inputs: tuple[str, ...]
    dt: float
    _model: Polynomials = field(repr=False)

    @cached_property
    def system(self) -> System:
        """The plant B/F or B/A with its delay, in deviations from `offset`."""
        return self._model.system(self.dt)

    @cached_property
    def model(self) -> System:
        """`system` with its offsets, which simulates as the fit does. `save` writes this."""
        inputs, output = self._model.rest
        return replace(self.system, offset=output, input_offset=inputs)

    def _system_at(self, parameters: np.ndarray) -> System:
        return self._model.moved(parameters - self._model.parameters).system(self.dt)

    @property
    def num(self) -> np.ndarray:
        """The plant's numerator with its delay, as long as `den`; a row for each of several inputs.

        `num` and `den` can be read as descending powers of z, or as ascending powers of the delay.
        """
        num = np.asarray(self.system.num)
        return num if num.ndim == 1 else num[0]

    @property
    def den(self) -> np.ndarray:
        """The plant's denominator F or A, padded with zeros to the length of the delayed B."""
        return np.asarray(self.system.den)

    @property
    def noise(self) -> np.ndarray:
        """The coefficients of the noise polynomial C, from its leading 1; [1] for output error."""
        return self._model.noise

    @property
    def noise_den(self) -> np.ndarray:
        """The noise model's denominator: D with any factor 1 − q⁻¹, A, or [1] for output error."""
        return self._model.noise_den

    @property
    def offset(self) -> float:
        """The output at which the model rests while every input is 0; NaN if it integrates.

        Where experiments have their own baselines, it is the first one's, at its first sample.
        """
        return self._model.steady(np.zeros(len(self.inputs)))

    @property
    def dc_gain(self) -> float | np.ndarray:
        """The steady-state gain, or each input's; infinite if the model integrates."""
        return by_input(self._model.gains)

    def simulate(
        self, u: ArrayLike, y: ArrayLike | None = None, *, settled: bool = False
    ) -> np.ndarray:
        """Simulate the output for the inputs `u`, without noise.

        Args:
            u: the inputs, with a row for each sample and a column for each input.
            y: measured outputs from the same first sample on, which may end earlier. The initial
                state is fitted to them. Without them the model starts at rest under zero inputs,
                or a settled fit under its first ones, from its first baseline and without drift.
            settled: start at rest under the first row of `u` instead.

        Returns:
            The output at each sample of `u`.
        """
        inputs = input_rows(u, len(self.inputs))
        if y is not None:
            return self._model.simulate(inputs, self._outputs(y, len(inputs)))
        if settled or self._model.structure.initial != "zero":
            return self._model.from_rest(inputs, inputs[0] if settled else None)
        return self._model.simulate(inputs, np.empty(0))

    def predict(self, y: ArrayLike, u: ArrayLike, steps: int = 1) -> np.ndarray:
        """Predict each output from the inputs and from earlier outputs.

        An output-error model has no model of the noise, so its prediction is its simulation.

        Args:
            y: the measured outputs.
            u: the inputs, with a row for each output and a column for each input.
            steps: how many samples ahead to predict.

        Returns:
            A prediction for each sample. A model of the noise gives NaN before its first equation.
        """
        steps = checked_whole("steps", steps, 1)
        inputs = input_rows(u, len(self.inputs))
        outputs = self._outputs(y, len(inputs))
        if len(outputs) < len(inputs):
            raise InputError(f"y and u have unequal lengths: {len(outputs)} and {len(inputs)}")
        if not self._model.structure.models_noise:
            return self._model.simulate(inputs, outputs)
        return self._model.predict(inputs, outputs, steps)

    def _outputs(self, y: ArrayLike, most: int) -> np.ndarray:
        """Check that `y` has no gaps, can fix the initial state, and has at most `most` samples."""
        series, fewest = as_series(y), self._model.structure.first + 1
        fewest += max(self._model.structure.levels - 1, 0)
        series.require_complete()
        if not fewest <= len(series.values) <= most:
            raise InputError(
                f"y must have at least {fewest} samples, and no more than the {most} of u, but has "
                f"{len(series.values)}"
            )
        return series.values

    @property
    def dead_time(self) -> float:
        """The delay that the inputs share, in units of time, beyond that of sampling itself.

        Holding an input between samples accounts for one, unless nb exceeds the number of poles.
        """
        structure = self._model.structure
        held = 1 if max(structure.lags) <= structure.poles else 0
        return max(min(structure.delays) - held, 0) * self.dt

    def to_continuous(self, method: Literal["zoh", "bilinear"] = "zoh") -> System:
        """Convert the plant to continuous time.

        Args:
            method: "zoh" for inputs that are held between samples, or "bilinear" for Tustin's
                substitution.

        Returns:
            The plant in deviations from `offset`. Its `dead_time` holds the delay, which its
            matrices and coefficients cannot.
        """
        skipped = round(self.dead_time / self.dt)
        system = self._model.system(self.dt, skipped).to_continuous(method)
        source = f"The matrices leave out the dead time of {self.dead_time:g}." if skipped else ""
        return replace(system, source=source, dead_time=self.dead_time)


def by_input(values: np.ndarray) -> float | np.ndarray:
    """Return the value of a single input as a number, and those of several as an array."""
    return values.item() if len(values) == 1 else values
