"""The `stepstress` command."""

import argparse
import io
import sys
from pathlib import Path
from typing import NoReturn

from .._common.errors import DataError, FitError
from .._version import __version__
from . import report
from .handout import hand_out
from .lab import bundled, open_lab

PORTS = range(1, 65536)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) not in PORTS:
        raise argparse.ArgumentTypeError(f'give a number from 1 to {PORTS[-1]}, not "{text}"')
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="stepstress", description="Learn and apply step-stress life testing.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    lab = commands.add_parser(
        "lab",
        help="copy the notebooks to a folder and open them",
        epilog="Your work in the folder is kept. "
        "Other options, written as --port=9999, go to JupyterLab.",
        allow_abbrev=False,
    )
    lab.add_argument(
        "folder", nargs="?", type=Path, default=Path("stepstress-notebooks"), metavar="DIR"
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    app = commands.add_parser(
        "app", help="open the workbench and the planner as plain pages", allow_abbrev=False
    )
    app.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="where the workbench looks for data files (default: here)",
    )
    app.add_argument("--port", type=_port, default=8866, help="the first to try (default 8866)")
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    reporting = commands.add_parser(
        "report", help="analyse a data file and write an HTML report", allow_abbrev=False
    )
    report.add_arguments(reporting)
    return parser


def _lab(arguments: argparse.Namespace, options: list[str]) -> None:
    for news in hand_out(bundled(), arguments.folder):
        print(news, flush=True)
    if not arguments.copy_only:
        open_lab(arguments.folder, options)


def _app(arguments: argparse.Namespace) -> None:
    from .app import open_app  # here, because it loads the server stack

    open_app(arguments.folder, arguments.port, open_browser=not arguments.no_browser)


def main(argv: list[str] | None = None) -> int:
    if isinstance(
        sys.stdout, io.TextIOWrapper
    ):  # a Windows console may lack a character of a file's name
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    try:
        if arguments.command == "lab":
            _lab(arguments, others)
        elif others:
            parser.error(f"unrecognised arguments: {' '.join(others)}")
        elif arguments.command == "app":
            _app(arguments)
        else:
            report.run(arguments)
    except (DataError, FitError, OSError) as error:
        print("stepstress:", " ".join(str(error).split()), file=sys.stderr)
        return 1
    return 0
