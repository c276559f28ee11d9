"""The `sysid reduce` command, which lowers the order of a linear model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import sysid
from sysid.cli import options
from sysid.cli.options import MODEL, argument, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.data.system import System

_FULL = "The full model"


@dataclass(frozen=True)
class FullModel:
    """The argument and flags that give the model to reduce."""

    model: Annotated[str | None, argument("MODEL", "JSON, .npz or .mat; - is standard input.")] = (
        None
    )
    num: Annotated[
        str | None, flag(_FULL, "1,9,-10", "Instead of a file: the numerator, highest power first.")
    ] = None
    den: Annotated[str | None, flag(_FULL, "1,12,49,78", "The denominator, likewise.")] = None
    dt: Annotated[
        float | None, flag(_FULL, "STEP", "The sample time. Default: the file's, or continuous.")
    ] = None
    input: Annotated[int | None, flag(_FULL, "I", "Only this input, counting from 0.")] = None
    output: Annotated[int | None, flag(_FULL, "J", "Only this output, counting from 0.")] = None

    def read(self) -> "System":
        """Read the model from its file, or build it from --num and --den."""
        from sysid.data.system_objects import as_system
        from sysid.readers.systems import parse_coefficients, read_system

        if self.model is not None and self.num is None and self.den is None:
            return read_system(self.model, dt=self.dt, input=self.input, output=self.output)
        if self.model is not None or self.num is None or self.den is None:
            raise InputError("give either a MODEL file, or both --num and --den")
        ratio = parse_coefficients(self.num), parse_coefficients(self.den)
        return as_system(ratio, dt=self.dt, input=self.input, output=self.output)


def reduce(
    *,
    order: Annotated[
        int | None, flag(MODEL, "N", "The number of poles, unstable ones included.")
    ] = None,
    tolerance: Annotated[
        float | None, flag(MODEL, "ERROR", "Instead: the lowest order with this relative H2 error.")
    ] = None,
    match_dc: Annotated[bool, flag(MODEL, None, "Keep the DC gain.", "--match-dc")] = False,
    method: options.Method = "auto",
    rmep: Annotated[str, flag(MODEL, "walsh|lyapunov", "The eigenvalue problem.")] = "walsh",
    time_limit: options.TimeLimit = 10.0,
    full: FullModel,
    compare: options.Compare = True,
    save: options.Save = None,
    shown: Output,
) -> None:
    """Reduce a linear model in the H2 norm, beside IRKA and balanced truncation."""
    shown.check(full.model or "-", save)
    system = full.read()
    with searching() as progress:
        model = sysid.reduce(
            system,
            order,
            method,  # type: ignore[arg-type]  # the library checks the text of options
            time_limit,
            rmep=rmep,  # type: ignore[arg-type]
            progress=progress,
            match_dc=match_dc,
            tolerance=tolerance,
        )
    shown.deliver(model, compare, save=save)
