"""`python -m sysid`."""

from sysid.cli import main

if __name__ == "__main__":
    main()
