"""`sysid realize`."""

from typing import Annotated

import sysid
from sysid.cli import options
from sysid.cli.options import MODEL, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching


def realize(
    file: options.File,
    *,
    order: options.Poles,
    dt: Annotated[
        float | None, flag(MODEL, "STEP", "The sample spacing. Default: the time column's, or 1.")
    ] = None,
    method: options.Method = "auto",
    rmep: Annotated[str, flag(MODEL, "walsh|standard", "The eigenvalue problem.")] = "walsh",
    time_limit: options.TimeLimit = 10.0,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Fit a sum of damped modes to a signal, beside Kung's method."""
    output.check(file, save)
    series = reading.read(file)
    with searching() as progress:
        model = sysid.realize(
            series, order, method, time_limit, dt=dt, rmep=rmep, progress=progress
        )
    output.deliver(model, compare, save=save)
