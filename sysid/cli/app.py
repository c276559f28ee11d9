"""The commands, and how a run ends."""

import sys
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

import sysid
from sysid.cli import arma, batch, realize, reduce, select, solve, terminal
from sysid.cli.groups import with_groups
from sysid.cli.interrupt import interruptible
from sysid.errors import InputError

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (arma.arma, select.select, realize.realize, reduce.reduce, batch.batch, solve.solve):
    app.command()(with_groups(interruptible(command)))


@app.callback(invoke_without_command=True, no_args_is_help=True)
def _sysid(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Fit dynamical models at their global optimum, with a proof.

    Try: sysid arma FILE.csv --order 2,1
    """
    if version:
        terminal.emit(f"sysid {sysid.__version__}\n")
        raise typer.Exit


def run() -> None:
    """Run the command in `sys.argv`. Bad input ends with its message and status 2."""
    with terminal.plain_messages():
        try:
            app(prog_name="sysid")
        except MemoryError:
            _refuse("there is not enough memory: use a lower order, or less data")
        except OSError as error:
            _refuse(str(error))
        except ValueError as error:
            from eigensolvers import ProblemError

            if not isinstance(error, InputError | ProblemError):
                raise
            _refuse(str(error))


def _refuse(message: str) -> NoReturn:
    with suppress(InputError):
        terminal.emit("")  # drops what standard output could not take, such as the help
    terminal.say(f"Error: {message}")
    sys.exit(2)
