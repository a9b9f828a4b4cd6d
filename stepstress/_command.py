"""The `stepstress` command."""

import argparse
import io
import re
import sys
from pathlib import Path
from typing import Any, NoReturn

from ._errors import DataError, FitError, collect_warnings
from ._lab import copy_notebooks, open_lab
from ._reading.schedule import read_profile
from ._reading.source import content_of
from ._request import Request
from ._version import __version__

_READING = ("time", "failed", "censored", "all_failed", "count", "sheet", "decimal", "encoding")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="stepstress", description="Learn and apply step-stress life testing.")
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
    report = commands.add_parser("report", help="analyse a data file and write an HTML report", allow_abbrev=False)
    add = report.add_argument
    add("data", type=Path, metavar="DATA", help="failure times: CSV, TSV or .xlsx")
    add("--schedule", type=Path, metavar="FILE", help="the steps; leave out for constant stress")
    add("--at", action="extend", nargs="+", required=True, metavar="NAME=VALUE", help="use conditions, stress first")
    add("--formula", metavar="F", help="for log scale (default: a straight line in each name of --at)")
    add("--distribution", default="exponential", metavar="D", help="exponential (default), weibull or lognormal")
    add("--quantile", type=float, default=0.1, metavar="P", help="the share failed to report on (default 0.1)")
    add("--reliability-at", type=float, metavar="TIME", help="(default: the longest time in the data)")
    add("--level", type=float, default=0.95, help="confidence (default 0.95)")
    add("--method", default="profile", help="for limits: profile (default), bootstrap or wald")
    add("--cause", metavar="COLUMN=VALUE", help="analyse one cause of failure, with the others censored")
    add("--unit", help="the unit of time, for labels")
    add("--seed", type=int, default=1, help="for the simulations (default 1)")
    for name in _READING:
        what = {"action": "store_true"} if name == "all_failed" else {}
        add(f"--{name.replace('_', '-')}", help=f"as {name}= in read_data", **what)  # type: ignore[arg-type]
    add("-o", "--output", type=Path, default=Path("report.html"), metavar="FILE", help="(default: report.html)")
    return parser


def _pairs(texts: list[str], option: str) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or not value or name in pairs:
            raise DataError(f'{option} takes NAME=VALUE, once for each name, such as kelvin=293; not "{text}".')
        if re.fullmatch(r"-?\d+,\d+", value):
            raise DataError(f'write the number in "{text}" with a decimal point, and no commas.')
        try:
            pairs[name] = float(value)
        except ValueError:
            pairs[name] = value
    return pairs


def _report(arguments: argparse.Namespace) -> None:
    from ._report import write_report  # here, because it loads the notebook stack

    given = vars(arguments)
    for source in filter(None, (arguments.data, arguments.schedule)):
        if source.exists() and arguments.output.exists() and source.samefile(arguments.output):
            raise DataError(f"the report would overwrite {source}. Choose another name with -o.")
    with collect_warnings():  # the report states them
        name, content = content_of(arguments.data)
        profile = read_profile(arguments.schedule, decimal=arguments.decimal) if arguments.schedule else None
        reading = {key: given[key] for key in _READING if given[key]}
        cause = next(iter(_pairs([arguments.cause], "--cause").items())) if arguments.cause else None
        options = {
            key: given[key] for key in ("formula", "distribution", "quantile", "level", "method", "seed", "unit")
        }
        options |= {"at": _pairs(arguments.at, "--at"), "time": arguments.reliability_at}
        write_report(Request(name, content, profile, reading, cause, options), arguments.output)
    print(f"Wrote {arguments.output}")


def _lab(arguments: argparse.Namespace, options: list[str]) -> None:
    if copied := copy_notebooks(arguments.folder):
        print(f"Copied {len(copied)} notebook(s) to {arguments.folder}")
    if not arguments.copy_only:
        open_lab(arguments.folder, options)


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows console may lack a character of a file's name
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    try:
        if arguments.command == "lab":
            _lab(arguments, others)
        elif others:
            parser.error(f"unrecognised arguments: {' '.join(others)}")
        else:
            _report(arguments)
    except (DataError, FitError, OSError) as error:
        print("stepstress:", " ".join(str(error).split()), file=sys.stderr)
        return 1
    return 0
