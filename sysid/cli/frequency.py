"""The `sysid frequency` command, which fits a transfer function to a frequency response."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from sysid.cli import options
from sysid.cli.options import MODEL, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching, step
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.data.response import FrequencyResponse

_COLUMNS = "Columns and units (needed only where the header does not say)"


@dataclass(frozen=True)
class ResponseReading(options.TableReading):
    """The flags that become the keywords of `read_response`."""

    frequency: Annotated[
        str | None, flag(_COLUMNS, "NAME", "The column of frequencies, by name or number from 1.")
    ] = None
    real: Annotated[str | None, flag(_COLUMNS, "NAME", "The column of real parts.")] = None
    imag: Annotated[str | None, flag(_COLUMNS, "NAME", "The column of imaginary parts.")] = None
    magnitude: Annotated[str | None, flag(_COLUMNS, "NAME", "Or the column of magnitudes.")] = None
    phase: Annotated[str | None, flag(_COLUMNS, "NAME", "And the column of phases.")] = None
    frequency_unit: Annotated[
        str | None, flag(_COLUMNS, "UNIT", "mHz, Hz, kHz, MHz, GHz or rad/s.")
    ] = None
    magnitude_unit: Annotated[str | None, flag(_COLUMNS, "linear|dB", "Of the magnitudes.")] = None
    phase_unit: Annotated[str | None, flag(_COLUMNS, "deg|rad", "Of the phases.")] = None
    channel: Annotated[
        list[str] | None, flag(_COLUMNS, "NAME", "Fit only these channels, as in S21 or S11,S22.")
    ] = None
    weights: Annotated[
        str | None, flag(MODEL, "relative|NAME", "Weigh errors by 1/|H|, or by this column.")
    ] = None

    def read(self, file: str) -> "FrequencyResponse":
        """Read the frequency response in `file` as these flags say."""
        from sysid.readers.responses import read_response

        with step("Reading"):
            return read_response(file, **vars(self))


def frequency(
    file: options.File,
    *,
    order: Annotated[str, flag(MODEL, "N|auto", "The number of poles; auto picks by validation.")],
    max_order: Annotated[
        int, flag(MODEL, "N", "The highest order that auto tries. Unless given, it goes on past 8.")
    ] = 8,
    delay: Annotated[
        str, flag(MODEL, "SECONDS|estimate", "A dead time, which all channels share.")
    ] = "0",
    feedthrough: Annotated[
        bool, flag(MODEL, None, "Whether the numerator may have the denominator's degree.")
    ] = True,
    dt: Annotated[
        float | None, flag(MODEL, "SECONDS", "The sample time. Default: continuous time.")
    ] = None,
    validate: Annotated[
        str | None, flag(MODEL, "SHARE|FILE", "Hold out this share, or score on a second file.")
    ] = None,
    method: Annotated[
        str, flag(MODEL, "NAME", "auto, chebyshev or search: how stationary points are listed.")
    ] = "auto",
    time_limit: options.TimeLimit = 10.0,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: ResponseReading,
    context: typer.Context,
) -> None:
    """Fit a stable transfer function to a frequency response, beside vector fitting."""
    from sysid.models.frequency.fitting import OPEN_ENDED, Delay, fit_frequency

    if order != "auto" and not (order.isascii() and order.isdigit() and len(order) < 10):
        raise InputError(f"--order takes the number of poles, or auto, not {order!r}")
    try:
        dead_time: Delay = "estimate" if delay == "estimate" else float(delay)
    except ValueError:
        raise InputError(f"--delay takes a time in seconds, or estimate, not {delay!r}") from None
    if getattr(context.get_parameter_source("max_order"), "name", "") == "DEFAULT":
        max_order = OPEN_ENDED
    output.check(file, save)
    held_out: float | FrequencyResponse | None = options.share(validate)
    if validate is not None and held_out is None:
        output.check(validate, save)
        held_out = reading.read(validate)
    data = reading.read(file)
    with searching() as progress:
        fit = fit_frequency(
            data,
            order="auto" if order == "auto" else int(order),
            feedthrough=feedthrough,
            dt=dt,
            validate=held_out,
            max_order=max_order,
            method=cast(Any, method),  # the library checks it
            time_limit=time_limit,
            progress=progress,
            delay=dead_time,
        )
    output.deliver(fit, compare, save=save)
