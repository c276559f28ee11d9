"""The `sysid compile` command, which fills the cache of compiled kernels."""

from sysid.cli import terminal
from sysid.errors import InputError


def compile() -> None:
    """Compile all kernels now, as for a container or a cluster, so that no fit waits."""
    from sysid.compiled import keeps_kernels, notice
    from sysid.rehearsal import rehearse_all

    notice.advice = ""
    rehearse_all()
    if not keeps_kernels():
        raise InputError("the kernels were compiled, but not all could be kept")
    terminal.emit("All kernels are compiled.\n")
