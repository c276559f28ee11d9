"""The choice of a system's inputs and outputs."""

from numbers import Integral
from typing import NamedTuple

from sysid.data.names import counted
from sysid.errors import InputError, option


class Channel(NamedTuple):
    """The input and output asked for, numbered from 0; None stands for all."""

    input: int | None = None
    output: int | None = None

    def pick(self, inputs: int, outputs: int) -> tuple[slice, slice]:
        """Return the rows and columns of the chosen channels in an `outputs` × `inputs` matrix."""
        picked = []
        for side, number, count in ("output", self.output, outputs), ("input", self.input, inputs):
            if number is not None and not (isinstance(number, Integral) and 0 <= number < count):
                raise InputError(
                    f"the model has {describe_channels(inputs, outputs)}, and counting starts at "
                    f"0: {option(side)} must be from 0 to {count - 1}, not {number!r}"
                )
            picked.append(slice(None) if number is None else slice(int(number), int(number) + 1))
        return picked[0], picked[1]


def describe_channels(inputs: int, outputs: int) -> str:
    """Count a model's inputs and outputs in words, as in "1 input and 3 outputs"."""
    return f"{counted(inputs, 'input')} and {counted(outputs, 'output')}"
