"""`sysid armax`."""

from typing import Annotated

import sysid
from sysid.cli import options
from sysid.cli.options import MODEL, SeriesReading, flag
from sysid.cli.output import Output
from sysid.cli.plant import Files, PlantFlags, parsed_order
from sysid.cli.progress import searching


def armax(
    files: Files,
    *,
    order: Annotated[str, flag(MODEL, "na,nb,nc|auto", "The orders of A, B and C; nc = 0 is ARX.")],
    plant: PlantFlags,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: SeriesReading,
) -> None:
    """Fit an ARMAX or ARX model to inputs and an output, beside statsmodels."""
    arguments = plant.arguments(
        files, parsed_order(order, "na,nb,nc", "2,2,2"), reading, output, save
    )
    with searching() as progress:
        fit = sysid.fit_armax(**arguments, progress=progress)
    output.deliver(fit, compare, save=save)
