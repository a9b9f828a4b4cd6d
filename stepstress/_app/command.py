"""The `stepstress` command."""

import argparse
import io
import sys
from pathlib import Path
from typing import NoReturn

from .. import __version__
from .._common import DataError, FitError
from .assignments.commands import add_assign_arguments, add_mark_arguments, assign, mark
from .handout import hand_out
from .report_command import add_report_arguments, report

PORTS = range(1, 65536)
START = "00_start_here.ipynb"
ASSIGNMENT = "assignment.ipynb"


def main(argv: list[str] | None = None) -> int:
    # A Windows console may be unable to print a character of a file name.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    try:
        if arguments.command == "lab":
            _lab(arguments.folder, arguments.copy_only, others)
        elif others:
            parser.error(f"unrecognised arguments: {' '.join(others)}")
        elif arguments.command == "app":
            from .server import open_app  # here, because it loads the server stack

            open_app(arguments.folder, arguments.port, open_browser=not arguments.no_browser)
        elif arguments.command == "lecture":
            from .server import open_lecture

            open_lecture(arguments.lesson, bundled(), arguments.port, not arguments.no_browser)
        elif arguments.command == "assign":
            assign(arguments, bundled() / ASSIGNMENT)
        elif arguments.command == "mark":
            mark(arguments)
        else:
            report(vars(arguments))
    except (DataError, FitError, OSError) as error:
        print("stepstress:", " ".join(str(error).split()), file=sys.stderr)
        return 1
    return 0


def bundled() -> Path:
    """The notebooks: inside the package when installed from a wheel, beside it in a clone."""
    inside = Path(__file__).parents[1] / "_notebooks"
    return inside if inside.is_dir() else Path(__file__).parents[2] / "notebooks"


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
        "app", help="open the workbench and the planner as web pages", allow_abbrev=False
    )
    app.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the folder in which the workbench looks for data files (default: the current folder)",
    )
    _add_server_arguments(app)
    lecture = commands.add_parser(
        "lecture", help="open a lesson as slides, with live panels", allow_abbrev=False
    )
    lecture.add_argument(
        "lesson",
        nargs="?",
        metavar="LESSON",
        help="the lesson's number, or the path of your own copy (default: a list to choose from)",
    )
    _add_server_arguments(lecture)
    assigning = commands.add_parser(
        "assign", help="make an assignment for each student, and the key", allow_abbrev=False
    )
    add_assign_arguments(assigning)
    marking = commands.add_parser(
        "mark", help="mark the returned assignments, and write a CSV file", allow_abbrev=False
    )
    add_mark_arguments(marking)
    reporting = commands.add_parser(
        "report", help="analyse a data file and write an HTML report", allow_abbrev=False
    )
    add_report_arguments(reporting)
    return parser


def _add_server_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, default=8866, help="the first port to try (default: 8866)"
    )
    parser.add_argument(
        "--no-browser", action="store_true", help="print the address, and do not open it"
    )


def _lab(folder: Path, copy_only: bool, options: list[str]) -> None:
    for news in hand_out(bundled(), folder):
        print(news, flush=True)
    if not copy_only:
        from jupyterlab.labapp import LabApp  # here, because it takes a second to load

        root = f"--ServerApp.root_dir={folder.resolve()}"
        page = f"/lab/tree/{START}"
        LabApp.launch_instance([root, f"--LabApp.default_url={page}", *options])
