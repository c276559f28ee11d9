"""`sysid oe`."""

from typing import Annotated

import sysid
from sysid.cli import options
from sysid.cli.options import MODEL, SeriesReading, flag
from sysid.cli.output import Output
from sysid.cli.plant import Files, PlantFlags, parsed_order
from sysid.cli.progress import searching


def oe(
    files: Files,
    *,
    order: Annotated[str, flag(MODEL, "nb,nf|auto", "The numerator's coefficients, and poles.")],
    plant: PlantFlags,
    initial: Annotated[
        str, flag(MODEL, "estimate|zero", "Fit the initial state, or start from rest.")
    ] = "estimate",
    max_radius: Annotated[float, flag(MODEL, "R", "The largest size of a pole.")] = 1.0,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: SeriesReading,
) -> None:
    """Fit an output-error model to inputs and an output, beside ARX."""
    arguments = plant.arguments(files, parsed_order(order, "nb,nf", "2,2"), reading, output, save)
    arguments |= {"initial": initial, "max_radius": max_radius}
    with searching() as progress:
        fit = sysid.fit_oe(**arguments, progress=progress)
    output.deliver(fit, compare, save=save)
