"""The commands that fit a model to inputs and an output: `sysid oe`, `armax` and `bj`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import sysid
from sysid.cli import options
from sysid.cli.options import MODEL, SeriesReading, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching, step
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.data.series import Series


Files = Annotated[
    list[str], options.argument("FILE", "A table for each experiment; - is standard input.")
]
MaxRadius = Annotated[float, flag(MODEL, "R", "The largest size of the plant's poles.")]


@dataclass(frozen=True)
class RecordFlags:
    """The flags that `sysid oe`, `sysid armax` and `sysid bj` share."""

    input: Annotated[
        list[str] | None,
        flag(MODEL, "NAME", "An input column; repeat it, or separate by commas. Default: u."),
    ] = None
    delay: Annotated[
        str, flag(MODEL, "N|N,N…|auto", "Samples before the inputs act, or before each does.")
    ] = "1"
    trend: Annotated[str, flag(MODEL, "c|n|ct", "A constant, none, or in oe a drift too.")] = "c"
    validate: Annotated[
        str | None,
        flag(
            MODEL, "SHARE|FILE", "Hold out this share at the end (0 for none), or use another file."
        ),
    ] = None
    max_order: Annotated[int, flag(MODEL, "N", "The most poles that --order auto tries.")] = 4
    max_delay: Annotated[
        int | None,
        flag(MODEL, "N", "The longest that --delay auto tries. Default: as the data need."),
    ] = None
    dt: Annotated[
        float | None, flag(MODEL, "STEP", "The sample spacing. Default: the time column's, or 1.")
    ] = None
    method: options.Method = "auto"
    time_limit: options.TimeLimit = 10.0

    def arguments(
        self,
        files: list[str],
        order: tuple[int, ...] | str,
        reading: SeriesReading,
        output: Output,
        save: str | None,
    ) -> dict[str, Any]:
        """Check the destinations, read the files, and give the keywords of the library's call."""
        share = options.share(self.validate)
        others = [self.validate] if self.validate is not None and share is None else []
        if [*files, *others].count("-") > 1:
            raise InputError("standard input (-) can be read only once")
        for file in [*files, *others]:
            output.check(file, save)
        settings = {name: value for name, value in vars(self).items() if name != "input"}
        return settings | {
            "order": order,
            "delay": _numbers(self.delay, "--delay", "3"),
            "y": self._read(files, reading),
            "u": None,
            "validate": self._read(others, reading) or share,
        }

    def _read(self, files: list[str], reading: SeriesReading) -> "list[Series]":
        from sysid.readers.series import read_experiment

        inputs = options.split_names(self.input) or ["u"]
        with step("Reading"):
            return [read_experiment(file, inputs, **vars(reading)) for file in files]


def parsed_order(text: str, names: str, example: str) -> tuple[int, ...] | str:
    """Read --order as "auto", or as one number for each of the comma-separated `names`."""
    order = _numbers(text, "--order", example)
    if order != "auto" and len(order) != len(names.split(",")):
        raise InputError(f"--order takes {names}, such as {example}, or auto, not {text!r}")
    return order


def _numbers(text: str, name: str, example: str) -> tuple[int, ...] | str:
    """Read the `text` of the flag `name` as "auto" or as whole numbers, like `example`."""
    if text.strip().lower() == "auto":
        return "auto"
    try:
        return options.orders(text, name)
    except InputError:
        raise InputError(
            f"{name} takes whole numbers from 0 up, like {example}, or auto, not {text!r}"
        ) from None


def oe(
    files: Files,
    *,
    order: Annotated[str, flag(MODEL, "nb,nf|auto", "The numerator's coefficients, and poles.")],
    record: RecordFlags,
    initial: Annotated[
        str,
        flag(
            MODEL,
            "estimate|settled|zero",
            "Fit the initial state, or rest at the first input or at 0.",
        ),
    ] = "estimate",
    baseline: Annotated[
        str, flag(MODEL, "shared|each", "One constant, or one for each experiment.")
    ] = "shared",
    max_radius: MaxRadius = 1.0,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: SeriesReading,
) -> None:
    """Fit an output-error model to inputs and an output, beside ARX."""
    arguments = record.arguments(files, parsed_order(order, "nb,nf", "2,2"), reading, output, save)
    arguments |= {"initial": initial, "baseline": baseline, "max_radius": max_radius}
    with searching() as progress:
        fit = sysid.fit_oe(**arguments, progress=progress)
    output.deliver(fit, compare, save=save)


def armax(
    files: Files,
    *,
    order: Annotated[str, flag(MODEL, "na,nb,nc|auto", "The orders of A, B and C; nc = 0 is ARX.")],
    record: RecordFlags,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: SeriesReading,
) -> None:
    """Fit an ARMAX or ARX model to inputs and an output, beside statsmodels."""
    arguments = record.arguments(
        files, parsed_order(order, "na,nb,nc", "2,2,2"), reading, output, save
    )
    with searching() as progress:
        fit = sysid.fit_armax(**arguments, progress=progress)
    output.deliver(fit, compare, save=save)


def bj(
    files: Files,
    *,
    order: Annotated[str, flag(MODEL, "nb,nc,nd,nf|auto", "The orders of B, C, D and F.")],
    record: RecordFlags,
    integrated: Annotated[
        bool, flag(MODEL, None, "The disturbance drifts.", "--integrated")
    ] = False,
    max_radius: MaxRadius = 1.0,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: SeriesReading,
) -> None:
    """Fit a Box–Jenkins model: a plant, and a disturbance with its own poles."""
    orders = parsed_order(order, "nb,nc,nd,nf", "2,0,2,2")
    arguments = record.arguments(files, orders, reading, output, save)
    arguments |= {"integrated": integrated, "max_radius": max_radius}
    with searching() as progress:
        fit = sysid.fit_bj(**arguments, progress=progress)
    output.deliver(fit, compare, save=save)
