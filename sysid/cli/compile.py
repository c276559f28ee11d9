"""The `sysid compile` command, and the second core's share in a first run's compilation."""

import functools
from collections.abc import Callable
from contextlib import ExitStack

from sysid.cli import terminal
from sysid.cli.progress import step
from sysid.errors import InputError

# The packages whose kernels a rehearsal compiles, by the name of its group.
_PACKAGES = {
    "proof": "sysid.models.arma.likelihood.proof",
    "likelihood": "sysid.models.arma.likelihood",
}


def compile() -> None:
    """Compile all kernels now, as for a container or a cluster, so that no fit waits."""
    from concurrent.futures import ThreadPoolExecutor

    from sysid.compiled import keeps_kernels, notice
    from sysid.cores import thread_count
    from sysid.rehearsal import GROUPS, rehearse_all, rehearsing

    def in_another_process(group: str) -> None:
        with rehearsing(group) as wait:
            wait()

    notice.advice = ""
    with step("Compiling") as show, ThreadPoolExecutor(thread_count()) as pool:
        show(0.0, "")
        for done, _ in enumerate(pool.map(in_another_process, GROUPS), start=1):
            show(done / (len(GROUPS) + 1), f"{done} of {len(GROUPS) + 1} groups")
        rehearse_all()  # loads what the others have kept, and compiles what is still missing
    if not keeps_kernels():
        raise InputError("the kernels were compiled, but not all could be kept")
    terminal.emit("All kernels are compiled.\n")


def compiling_alongside(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command that fits ARIMA, so that its last kernels compile while its first ones do."""

    @functools.wraps(command)
    def shared(**flags: object) -> None:
        from sysid.compiled import keeps_kernels, missing_kernel_hooks, notice

        by_likelihood = flags.get("compare") or flags.get("criterion") != "ls"
        group = "proof" if by_likelihood and flags.get("prove") is not False else "likelihood"
        waits: list[Callable[[], object]] = []

        def on_missing(module: str) -> None:
            from sysid.rehearsal import rehearsing

            if not module.startswith(_PACKAGES[group]):
                waits[:] = waits or [stack.enter_context(rehearsing(group))]
            elif waits and keeps_kernels():
                notice.announce(module)
                waits[0]()

        with ExitStack() as stack:
            missing_kernel_hooks.append(on_missing)
            stack.callback(missing_kernel_hooks.remove, on_missing)
            command(**flags)

    return shared
