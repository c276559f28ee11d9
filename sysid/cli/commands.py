"""How the commands differ from typer's: no column is dropped, and --help shows no value."""

from itertools import pairwise
from typing import Any

from typer.core import TyperCommand, TyperGroup

from sysid.errors import InputError

# These flags choose data. Of any other flag that is repeated, the last one counts, as is usual.
_CHOOSING = frozenset(
    (
        *("--column", "--time-column", "--id-column", "--sheet", "--input"),
        *("--frequency", "--real", "--imag", "--magnitude", "--phase", "--weights", "--validate"),
    )
)


def _as_switch(option: Any) -> Any:
    """Keep the help from showing a type beside the help `option`, which takes no value."""
    if option is not None:
        option.metavar = " "
    return option


class Group(TyperGroup):
    """The `sysid` command itself."""

    def get_help_option(self, ctx: Any) -> Any:
        """Return the option --help."""
        return _as_switch(super().get_help_option(ctx))


class Command(TyperCommand):
    """One of sysid's commands."""

    def get_help_option(self, ctx: Any) -> Any:
        """Return the option --help."""
        return _as_switch(super().get_help_option(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse `args`, and refuse a flag that chooses one column but is given several times."""
        words = [part for word in args for part in word.split("=", int(word.startswith("--")))]
        choosing = _CHOOSING | {"--output"} if self.name == "reduce" else _CHOOSING
        for parameter in self.params:
            for name in choosing.intersection(parameter.opts):
                values = {value for word, value in pairwise(words) if word == name}
                if len(values) > 1 and not getattr(parameter, "multiple", False):
                    raise InputError(
                        f"{name} is given {len(values)} times, but `sysid {self.name}` takes one: "
                        "run the command for each"
                    )
        return super().parse_args(ctx, args)
