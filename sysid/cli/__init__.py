"""The `sysid` command: arguments in, one library call, output out.

Each command imports the library only when it runs, so that `--help` answers at once.
"""

import gc
import os
import sys


def main() -> None:
    """Run the `sysid` command. This is the entry point of the installed script."""
    try:
        # Imports make several hundred thousand lasting objects; collecting among them is wasted.
        gc.set_threshold(500_000)
        # For the helper processes of `batch`: they import nothing from the user's folder, and
        # clean up after Ctrl-C without a remark.
        os.environ["PYTHONSAFEPATH"] = "1"
        sys.warnoptions.append("ignore:resource_tracker")
        from sysid.cli.app import run

        run()
    except KeyboardInterrupt:
        os._exit(130)
    finally:
        gc.freeze()
