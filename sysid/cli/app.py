"""Register the commands, run the one that was asked for, and turn bad input into status 2."""

import copy
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated, NoReturn

import typer

import sysid
from sysid.cli import terminal
from sysid.cli.commands import Command, Group
from sysid.cli.compile import compiling_alongside
from sysid.cli.interrupt import interruptible
from sysid.cli.options import with_groups
from sysid.errors import InputError, naming_flags

SERIES = "A time series, or many"
RECORD = "An input and its measured output"
RESPONSE = "A measured response: a decay in time, or over frequency"
MODEL = "A model or equations"

# Each command is the function of its name in this module of sysid.cli. The help keeps the order.
COMMANDS = {
    "auto": ("arma", SERIES),
    "arma": ("arma", SERIES),
    "select": ("arma", SERIES),
    "forecast": ("forecast", SERIES),
    "batch": ("batch", SERIES),
    "process": ("process", RECORD),
    "oe": ("input_output", RECORD),
    "armax": ("input_output", RECORD),
    "bj": ("input_output", RECORD),
    "realize": ("realize", RESPONSE),
    "frequency": ("frequency", RESPONSE),
    "reduce": ("reduce", MODEL),
    "solve": ("solve", MODEL),
    "compile": ("compile", "Installation"),
}

app = typer.Typer(
    cls=Group,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name, (module, data) in COMMANDS.items():
    command = getattr(import_module(f"sysid.cli.{module}"), name)
    if name in ("auto", "arma", "select"):
        command = compiling_alongside(command)
    app.command(name, cls=Command, rich_help_panel=data)(with_groups(interruptible(command)))


@app.callback(invoke_without_command=True, no_args_is_help=True)
def _sysid(
    version: Annotated[
        bool, typer.Option("--version", metavar=" ", help="Print the version.")
    ] = False,
) -> None:
    """Fit dynamical models at their global optimum, with a proof.

    Try: sysid auto FILE.csv --forecast 12
    """
    if version:
        terminal.emit(f"sysid {sysid.__version__}\n")
        raise typer.Exit


def run() -> None:
    """Run the command in `sys.argv`. Bad input ends with its message and status 2."""
    with terminal.plain_messages(), naming_flags():
        try:
            _narrowed(sys.argv[1:2])(prog_name="sysid")
        except MemoryError:
            _refuse("there is not enough memory: use a lower order, or less data")
        except OSError as error:
            _refuse(str(error))
        except ValueError as error:
            from eigensolvers import ProblemError

            if not isinstance(error, InputError | ProblemError):
                raise
            _refuse(str(error))


def _narrowed(names: list[str]) -> typer.Typer:
    """Copy the application with only the command in `names`, since each takes time to set up."""
    narrow, commands = copy.copy(app), app.registered_commands
    narrow.registered_commands = [one for one in commands if one.name in names] or commands
    return narrow


def _refuse(message: str) -> NoReturn:
    """Print `message` as an error, and exit with status 2."""
    with suppress(InputError):
        terminal.emit("")  # drops what standard output could not take, such as the help
    terminal.say(f"Error: {message}")
    sys.exit(2)
