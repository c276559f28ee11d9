"""How many cores a run may use."""

import os

from sysid.errors import InputError


def thread_count() -> int:
    """The number of threads to run: SYSID_THREADS, or else the cores that this process may use."""
    if setting := os.environ.get("SYSID_THREADS"):
        if not setting.isdigit() or int(setting) < 1:
            raise InputError(f"SYSID_THREADS must be a positive whole number, not {setting!r}")
        return int(setting)
    from loky import cpu_count  # which knows the affinity, and a container's quota

    return int(cpu_count())
