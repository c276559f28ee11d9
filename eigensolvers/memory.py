"""Refuse a large allocation before it is made."""

import sys
from pathlib import Path

import psutil

from eigensolvers.errors import TooLargeError


def available_memory() -> int:
    """Bytes that this process can still allocate, under any container or address-space cap."""
    limits = [int(psutil.virtual_memory().available)]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
        container = Path("/sys/fs/cgroup/memory.max")
        if container.exists() and (cap := container.read_text().strip()).isdigit():
            limits.append(int(cap) - used.rss)
    return max(min(limits), 0)


def require_memory(needed: float, what: str, alternative: str = "") -> None:
    """Raise `TooLargeError` unless enough memory is free.

    Args:
        needed: the bytes that are about to be allocated.
        what: the subject of the error's sentence, which names the job and its size.
        alternative: a sentence of advice, to end the message.
    """
    if needed < 2**24:  # asking the system costs more than such an allocation risks
        return
    available = available_memory()
    if needed > available:
        raise TooLargeError(
            f"{what} needs about {needed / 1e9:.3g} GB of memory, "
            f"and {available / 1e9:.3g} GB is available. {alternative}".rstrip()
        )
