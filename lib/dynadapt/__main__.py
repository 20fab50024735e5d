"""`python -m dynadapt` is the `dynadapt` command."""

import os
import sys

if __name__ == "__main__":
    # `python -m` puts the current folder first, where a user's script called signal.py would stand in for Python's own.
    if sys.path[:1] == [os.getcwd()]:  # noqa: PTH109
        sys.path.append(sys.path.pop(0))
    from dynadapt.entry.cli import main

    raise SystemExit(main())
