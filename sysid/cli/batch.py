"""The `sysid batch` command, which fits or forecasts every series of a table."""

import os
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated

import sysid
from sysid.cli import options, terminal
from sysid.cli.arma import Period, Transform, parsed_transform
from sysid.cli.controls import ControlFlags
from sysid.cli.forecast import Backtesting, Horizon
from sysid.cli.interrupt import EIGENVALUE_METHODS, INTERRUPTED, on_interrupt
from sysid.cli.options import MODEL, OUTPUT, READING, Prove, effort, flag
from sysid.cli.output import check_destinations, destination
from sysid.cli.progress import step
from sysid.cores import thread_count
from sysid.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_WORKERS = "Workers"
_WORTH_A_WORKER = 1_000_000  # bytes of input above which workers start while the file is read


def batch(
    file: options.File,
    *,
    order: Annotated[
        str, flag(MODEL, "p,q|p,d,q|auto", "The orders; auto chooses a model for each series.")
    ],
    seasonal: options.Seasonal = None,
    trend: options.Trend = None,
    exog: options.Exog = None,
    criterion: options.Criterion = "ls",
    method: options.Method = "auto",
    time_limit: Annotated[float, flag(MODEL, "SECONDS", "The time limit of each series.")] = 10.0,
    prove: Prove = None,
    period: Period = None,
    transform: Transform = None,
    controls: ControlFlags,
    horizon: Horizon,
    backtesting: Backtesting,
    output: Annotated[
        str | None,
        flag(OUTPUT, "FILE.csv", "Write rows there as they finish.", "--output", "-o"),
    ] = None,
    resume: Annotated[
        bool, flag(OUTPUT, None, "Complete the run that is in --output.", "--resume")
    ] = False,
    overwrite: Annotated[
        bool, flag(OUTPUT, None, "Replace an existing --output.", "--overwrite")
    ] = False,
    as_json: options.Json = False,
    jobs: Annotated[
        int | None, flag(_WORKERS, "N", "Processes to use. Default: one a core.", "--jobs", "-j")
    ] = None,
    scheduler: Annotated[
        str | None, flag(_WORKERS, "ADDRESS", "Run on the Dask cluster with this scheduler.")
    ] = None,
    id_column: Annotated[
        str | None, flag(READING, "NAME", "The column that names the series in a long table.")
    ] = None,
    by_row: Annotated[bool, flag(READING, None, "Each row is a series.", "--by-row")] = False,
    reading: options.Reading,
) -> None:
    """Fit or forecast every series of a table, on all cores."""
    from sysid.batch.processes import head_start

    kept = "Interrupted. The finished rows are kept: add --resume to complete the run."
    workers = 0 if scheduler else (jobs or thread_count()) - 1
    large = os.path.isfile(file) and os.path.getsize(file) > _WORTH_A_WORKER
    early_workers = head_start(workers) if large and workers > 0 else nullcontext()
    with (
        on_interrupt(kept if output else INTERRUPTED, abruptly=method in EIGENVALUE_METHODS),
        early_workers,
    ):
        orders = "auto" if order.strip().lower() == "auto" else options.orders(order, "--order")
        seasonal_order, levels = options.seasonal_orders(seasonal), horizon.levels
        path = destination("--output", output, (".csv",))

        from sysid.batch.output_table import as_csv
        from sysid.batch.state import state_path
        from sysid.readers.many import read_many
        from sysid.report.plain import FORMAT_VERSION, plain

        check_destinations([path, path and state_path(path)], None, file)
        regressors = options.split_names(exog)
        with step("Reading"):
            series = dict(
                read_many(
                    file, id_column=id_column, by_row=by_row, exog=regressors, **vars(reading)
                )
            )
        with step("Fitting") as show:
            table = sysid.fit_many(
                series,
                orders,  # type: ignore[arg-type]  # the library checks the text of options
                trend,  # type: ignore[arg-type]
                criterion,  # type: ignore[arg-type]
                method,  # type: ignore[arg-type]
                time_limit,
                seasonal_order=seasonal_order,
                prove=effort(prove),
                period=period,
                transform=parsed_transform(transform),  # type: ignore[arg-type]
                forecast=horizon.forecast,
                level=levels,
                uncertainty=horizon.uncertainty,  # type: ignore[arg-type]
                **controls.keywords,
                **vars(backtesting),
                jobs=jobs,
                client=scheduler,
                output=path,
                resume=resume,
                overwrite=overwrite,
                progress=lambda done, total: show(done / total, f"{done:,} of {total:,} series"),
            )
    source = next((one.source for one in series.values() if not isinstance(one, InputError)), "")
    if as_json:
        document = {"format_version": FORMAT_VERSION, "source": source, "results": table}
        terminal.emit_json(plain(document | table.attrs))
    elif path is None:
        terminal.emit(_for_standard_output(as_csv(table)), "utf-8")
    if source:
        terminal.say(f"First series: {source}")
    terminal.say(_tally(table))
    if "backtest" in table.attrs:
        terminal.say(_backtest_summary(table.attrs["backtest"], levels[-1]))
    if path:
        terminal.say(f"Wrote {path}")


def _for_standard_output(text: str) -> str:
    """The CSV as it is; on a terminal, with the control characters of names spelled out."""
    from sysid.report.text import printable

    on_terminal = sys.stdout is not None and sys.stdout.isatty()
    return "\n".join(map(printable, text.split("\n"))) if on_terminal else text


def _backtest_summary(scores: dict[str, float], level: float) -> str:
    """Say how the whole table fared in its backtest, whose intervals have this `level`."""
    if not scores["series"]:
        return "No series has a MASE in the backtest; see the cautions column."
    return (
        f"Backtest of {scores['series']:,} series: the mean MASE is {scores['mase']:.3f}, against "
        f"{scores['naive_mase']:.3f} for the seasonal naive forecast, which {scores['better']:.0%} "
        f"of them beat. The {100 * level:g}% intervals covered {scores['coverage']:.1%}."
    )


def _tally(table: "pd.DataFrame") -> str:
    """Say how many series of a batch's result `table` were fitted, proven, late or failed."""
    each = table.drop_duplicates(table.columns[0])
    failed = each[each["error"].notna()]
    text = f"Fitted {len(each) - len(failed):,} of {len(each):,} series"
    text += f", {each['proven'].sum():,} with a proof."
    if late := each["timed_out"].sum():
        text += f" {late:,} reached the time limit."
    if doubtful := each["cautions"].notna().sum():
        text += f" See the cautions column for {doubtful:,} of them."
    if len(failed):
        name, error = failed.iloc[0, 0], failed["error"].iloc[0]
        text += f"\n{len(failed):,} failed; see the error column. The first is {name!r}: {error}"
    return text
