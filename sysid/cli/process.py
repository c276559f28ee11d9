"""`sysid process`: a gain, lags and a dead time from a step test, and a tuned controller."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import sysid
from sysid.cli import options
from sysid.cli.input_output import Files
from sysid.cli.options import MODEL, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching, step
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.data.record import TimedRecord

TUNING = "Tuning, for one input and one output"


@dataclass(frozen=True)
class OutputsReading(options.SeriesReading):
    """The flags of reading, with a --column that may name several outputs."""

    column: Annotated[
        list[str] | None,
        flag(MODEL, "NAME", "An output column; repeat it, or separate by commas."),
    ] = None  # type: ignore[assignment]

    def record(self, file: str, inputs: list[str]) -> "TimedRecord":
        """Read the outputs and then these `inputs` from `file`, at their true times."""
        from sysid.data.names import listing
        from sysid.readers.records import read_record

        outputs = options.split_names(self.column)
        first, others = next(iter(outputs), None), outputs[1:]
        with step("Reading"):
            record = read_record(file, [*others, *inputs], **vars(self) | {"column": first})
        names, count = record.names[1:], len(others)
        listed = (
            f"also {listing(names[:count])}; " * bool(count) + f"inputs {listing(names[count:])}"
        )
        return replace(record, source=record.source.replace(f"inputs {listing(names)}", listed))


def process(
    files: Files,
    *,
    input: Annotated[
        list[str] | None,
        flag(MODEL, "NAME", "An input column; repeat it, or separate by commas. Default: u."),
    ] = None,
    order: Annotated[str, flag(MODEL, "1|2|auto", "The number of lags.")] = "1",
    integrating: Annotated[
        bool, flag(MODEL, None, "The output ramps after a step, as a level does.", "--integrating")
    ] = False,
    max_dead_time: Annotated[
        float | None, flag(MODEL, "TIME", "The longest dead time. Default: set by the data.")
    ] = None,
    initial_input: Annotated[
        str, flag(MODEL, "U,U…|first|auto", "The inputs before the record; auto is first, or 0.")
    ] = "auto",
    validate: Annotated[
        str | None,
        flag(MODEL, "SHARE|FILE", "Hold out this share at the end, or validate on another file."),
    ] = None,
    dt: Annotated[
        float | None, flag(MODEL, "STEP", "The sample spacing. Default: the times as they are.")
    ] = None,
    prove: Annotated[
        bool | None,
        flag(
            MODEL,
            None,
            "Give the proof the whole time limit, or skip it.",
            "--prove/--no-prove",
            show_default=False,
        ),
    ] = None,
    time_limit: options.TimeLimit = 10.0,
    controller: Annotated[
        str | None, flag(TUNING, "PI|PID", "Default: PID if the model has two lags.")
    ] = None,
    closed_loop_time: Annotated[
        float | None, flag(TUNING, "TIME", "A longer one is more robust. Default: the dead time.")
    ] = None,
    compare: options.Compare = True,
    save: options.Save = None,
    output: Output,
    reading: OutputsReading,
) -> None:
    """Fit a gain, time constants and dead time to a step test, and tune a PID controller."""
    from sysid.models.process.tuning import check_tuning
    from sysid.readers.systems import parse_coefficients

    share, inputs = options.share(validate), options.split_names(input) or ["u"]
    others = [validate] if validate is not None and share is None else []
    if [*files, *others].count("-") > 1:
        raise InputError("standard input (-) can be read only once")
    for file in [*files, *others]:
        output.check(file, save)
    check_tuning(controller, closed_loop_time)
    several = len(inputs) > 1 or len(options.split_names(reading.column)) > 1
    if several and (controller or closed_loop_time):
        raise InputError(
            "a loop is tuned for one input and one output: fit that pair alone, or "
            "use pid() in Python"
        )
    lags: Any = int(order) if order in ("1", "2") else order.lower()
    rest: Any = initial_input if initial_input.isalpha() else parse_coefficients(initial_input)
    records: Any = [reading.record(file, inputs) for file in files]
    held_out = [reading.record(file, inputs) for file in others]
    with searching() as progress:
        fit = sysid.fit_process(
            records,
            inputs,
            lags,
            dt=dt,
            integrating=integrating,
            max_dead_time=max_dead_time,
            validate=(held_out, inputs) if held_out else share,
            initial_input=rest,
            prove=options.effort(prove),
            time_limit=time_limit,
            progress=progress,
        )
    output.deliver(replace(fit, _tuning=(controller, closed_loop_time)), compare, save=save)
