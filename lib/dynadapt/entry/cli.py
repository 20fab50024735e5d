"""The `dynadapt` command. Whatever goes wrong ends as one line on stderr and a non-zero exit."""

import argparse
import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from dynadapt import __version__, compiling
from dynadapt.entry.console import one_line
from dynadapt.errors import DynadaptError

COMMANDS = {
    "reproduce": "run the notebooks and rebuild the paper's tables and figures",
    "verify": "compare a folder of results with the reference run",
    "notebooks": "copy the notebooks and the manual into a folder of your own",
    "solve": "plan a route, adapt it period by period, and print its length after each",
    "replan": "plan the rest of the day again, after orders, roads or vehicles have changed",
    "consistency": "measure how often a heuristic beats its own plan on the remainder (Table 7.1)",
}
_MODULES = {"consistency": "measure", "notebooks": "copying"}
FAILED, MISUSED, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


class UsageError(Exception):
    pass


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the terminal may not know every letter of a name
    notes: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as notes:
            status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it flushes at exit
        return BROKEN_PIPE
    except KeyboardInterrupt:
        print("dynadapt: interrupted", file=sys.stderr)
        return INTERRUPTED
    except UsageError as error:
        _say("error", error)
        return MISUSED
    except Exception as error:
        cause = error if isinstance(error, DynadaptError | OSError) else f"{type(error).__name__}: {error}"
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            cause = f"{cause}. Free some space, also in the folder for temporary files, and give the command again"
        _say("error", f"{cause}{''.join(f' [note: {note.message}]' for note in notes[:3])}")  # a note may explain it
        return FAILED
    for note in notes:
        _say("note", note.message)
    return status


def _run(argv: list[str]) -> int:
    try:
        name = _command_name(argv)
        command = import_module(f"dynadapt.entry.{_MODULES.get(name, name)}")
        parser = Parser(prog=f"dynadapt {name}", description=COMMANDS[name], allow_abbrev=False)
        command.add_arguments(parser)
        # argparse cannot mix options and positionals below a subparser, so each command has a parser of its own.
        arguments = parser.parse_intermixed_args(argv[1:])
    except SystemExit:  # after --help or --version
        return 0
    compiling.on_next_compilation(lambda: _say("note", compiling.NOTICE))
    try:
        return command.run(arguments)
    finally:
        compiling.on_next_compilation(None)


def _command_name(argv: list[str]) -> str:
    parser = Parser(prog="dynadapt", description="Time consistency and dynamic adaptation of routing heuristics.")
    parser.add_argument("--version", action="version", version=f"dynadapt {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{" + ",".join(COMMANDS) + "}")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser.parse_args(argv[:1]).command


def _say(kind: str, message: object) -> None:
    print(f"dynadapt: {kind}: {one_line(message)}", file=sys.stderr)
