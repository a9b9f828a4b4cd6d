"""The `stepstress` command."""

import argparse
import sys
from pathlib import Path

from ._errors import DataError, FitError
from ._lab import copy_notebooks, open_lab
from ._version import __version__


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stepstress", description="Learn and apply step-stress life testing."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    lab = commands.add_parser(
        "lab",
        help="copy the notebooks to a folder and open them",
        epilog="Files already in the folder are kept. Other options, written as --port=9999, go to JupyterLab.",
        allow_abbrev=False,
    )
    lab.add_argument("folder", nargs="?", type=Path, default=Path("stepstress-notebooks"), metavar="DIR")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    return parser


def _lab(arguments: argparse.Namespace, options: list[str]) -> None:
    if copied := copy_notebooks(arguments.folder):
        print(f"Copied {len(copied)} notebook(s) to {arguments.folder}")
    if not arguments.copy_only:
        open_lab(arguments.folder, options)


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    try:
        _lab(arguments, others)
    except (DataError, FitError, OSError) as error:
        print("stepstress:", " ".join(str(error).split()), file=sys.stderr)
        return 1
    return 0
