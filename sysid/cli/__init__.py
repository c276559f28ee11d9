"""The `sysid` command: arguments in, one library call, output out.

Each command imports the library only when it runs, so that `--help` answers at once.
"""

import gc
import os


def main() -> None:
    try:
        # Imports make several hundred thousand lasting objects; collecting among them is wasted.
        gc.set_threshold(100_000)
        from sysid.cli.app import run

        run()
    except KeyboardInterrupt:
        os._exit(130)
    finally:
        gc.freeze()
