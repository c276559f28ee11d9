"""The flag that sets the effort for the likelihood's proof."""

from typing import Annotated, Literal

from sysid.cli.options import MODEL, flag

Prove = Annotated[
    bool | None,
    flag(
        MODEL,
        None,
        "Give the likelihood's proof the whole time limit, or skip it. By default it gets a "
        "fixed, small amount of work.",
        "--prove/--no-prove",
        show_default=False,
    ),
]


def effort(given: bool | None) -> bool | Literal["auto"]:
    return "auto" if given is None else given
