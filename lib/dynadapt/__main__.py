"""`python -m dynadapt` is the `dynadapt` command."""

from dynadapt.entry.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
