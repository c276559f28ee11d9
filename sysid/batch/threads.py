"""One thread for each fit, since the series themselves are spread over the cores."""

import os
from contextlib import ExitStack

from eigensolvers.threads import SharedSetting, libraries


@SharedSetting
def single_threaded(undo: ExitStack) -> None:
    undo.enter_context(libraries().limit(limits=1))
    undo.callback(_set_threads, os.environ.get("SYSID_THREADS"))
    _set_threads("1")


def _set_threads(setting: str | None) -> None:
    if setting is None:
        os.environ.pop("SYSID_THREADS", None)
    else:
        os.environ["SYSID_THREADS"] = setting
