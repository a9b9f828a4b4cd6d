"""The `stepstress` command."""

import argparse
import io
import re
import sys
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from .._common import DataError, FitError, collect_warnings
from .handout import hand_out
from .options import ANALYSIS, CYCLE, DATA, OPTIONS, SCHEDULE, SUBSET, Option, message_context
from .reading.tables import content_of
from .recipe import Recipe

PORTS = range(1, 65536)
START = "00_start_here.ipynb"
GROUPS = {
    ANALYSIS: "the analysis",
    SUBSET: "causes of failure and rounded times",
    DATA: "reading the data",
    SCHEDULE: "reading the schedule",
    CYCLE: "reading the duty cycle",
}
# How each form of option is written, as arguments for argparse.
FORMS: dict[str, dict[str, Any]] = {
    "text": {"metavar": "TEXT"},
    "column": {"metavar": "COLUMN"},
    "choice": {},
    "tick": {"action": "store_true"},
    "whole": {"metavar": "N", "type": int},
    "number": {"metavar": "NUMBER", "type": float},
    "numbers": {"metavar": "NUMBER", "type": float, "action": "append"},
    "list": {"metavar": "NUMBER", "type": float, "action": "extend", "nargs": "+"},
    "pairs": {"metavar": "NAME=VALUE", "action": "append"},
    "value": {"metavar": "NAME=VALUE", "nargs": 1},
    "values": {"metavar": "NAME=VALUE", "action": "append"},
    "conditions": {"metavar": "NAME=VALUE", "action": "extend", "nargs": "+"},
    "missions": {"metavar": ("TIME", "NAME=VALUE"), "action": "append", "nargs": "+"},
}
# Examples for the message about a malformed NAME=VALUE. All other flags take a stress.
EXAMPLE_PAIRS = {
    "--fixed": "shape=2",
    "--role": "Weight=count",
    "--code": "2=failed",
    "--schedule-role": "From=start",
    "--cycle-role": "From=start",
}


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
        else:
            _report(vars(arguments))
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
    app.add_argument(
        "--port", type=_port, default=8866, help="the first port to try (default: 8866)"
    )
    app.add_argument(
        "--no-browser", action="store_true", help="print the address, and do not open it"
    )
    reporting = commands.add_parser(
        "report", help="analyse a data file and write an HTML report", allow_abbrev=False
    )
    _add_report_arguments(reporting)
    return parser


def _add_report_arguments(parser: argparse.ArgumentParser) -> None:
    add_file = partial(parser.add_argument, type=Path, metavar="FILE")
    add_file(DATA, metavar="DATA", help="the file of failure times: CSV, TSV or .xlsx")
    add_file(
        "--schedule",
        help="the stress schedule: steps, points or logged readings. Omit it for constant stress",
    )
    add_file(
        "--duty-cycle",
        dest=CYCLE,
        help="one cycle of the stress in use. The report adds the reliability under this cycle "
        "for each --mission TIME",
    )
    add_file(
        "-o",
        "--output",
        default=Path("report.html"),
        help="the file to write (default: report.html)",
    )
    groups = {step: parser.add_argument_group(title) for step, title in GROUPS.items()}
    by_flag: dict[str, Option] = {}
    for option in OPTIONS.values():
        if by_flag.setdefault(option.flag, option) is option:
            form = FORMS[option.form]
            if option.form == "choice" and option.menu:
                form = {"choices": list(option.menu.values()), "type": _choice}
            groups[option.step].add_argument(
                option.flag, dest=option.flag, default=option.default, help=option.help, **form
            )


def _choice(text: str) -> str | bool:
    return {"true": True, "false": False}.get(text.casefold(), text)


def _lab(folder: Path, copy_only: bool, options: list[str]) -> None:
    for news in hand_out(bundled(), folder):
        print(news, flush=True)
    if not copy_only:
        from jupyterlab.labapp import LabApp  # here, because it takes a second to load

        root, page = f"--ServerApp.root_dir={folder.resolve()}", f"/lab/tree/{START}"
        LabApp.launch_instance([root, f"--LabApp.default_url={page}", *options])


def _report(given: dict[str, Any]) -> None:
    from .report import write_report  # here, because it loads matplotlib

    paths = {step: given[step] for step in (DATA, SCHEDULE, CYCLE) if given[step]}
    settings = {key: _setting(option, given[option.flag]) for key, option in OPTIONS.items()}
    output = given["output"]
    for path in paths.values():
        if path.exists() and output.exists() and path.samefile(output):
            raise DataError(f"the report would overwrite {path}. Choose another name with -o.")
    if settings["rounding"] and not settings["recorded_to"]:
        raise DataError(
            "--rounding needs --recorded-to. Add it, with the resolution of the recorded times."
        )
    in_use = {option.flag for option in OPTIONS.values() if option.step in paths}
    if any(given[o.flag] for o in OPTIONS.values() if o.step == SCHEDULE and o.flag not in in_use):
        raise DataError("some options describe a schedule, but none is given. Add --schedule.")
    recipe = Recipe({step: content_of(path) for step, path in paths.items()}, settings)
    if not settings["at"] and settings["formula"] != "1":
        raise DataError(
            "the use conditions are missing. Give them, for example --at kelvin=293. To estimate "
            "life under the test conditions instead, use --formula 1."
        )
    with message_context("terminal"), collect_warnings() as from_reading:
        try:
            recipe.settings |= _settings_with_signs(given, recipe)
            warnings = write_report(recipe, output)
        except (DataError, FitError) as error:
            _print_warnings(note for note in from_reading if note != str(error))
            raise
    _print_warnings(warnings)
    print(f"Wrote {output}")


def _print_warnings(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        print("stepstress: warning:", " ".join(warning.split()), file=sys.stderr)


def _settings_with_signs(given: dict[str, Any], recipe: Recipe) -> dict[str, Any]:
    """Split again any NAME=VALUE that has several "=", using the names in the data."""
    keys = [key for key in ("at", "cause") if any("=" in name for name in recipe.settings[key])]
    if not keys:
        return {}
    data = recipe.data()
    known = [*data._stresses, *data.covariates]
    return {key: _values(given[OPTIONS[key].flag], OPTIONS[key].flag, known) for key in keys}


def _setting(option: Option, given: Any) -> Any:
    """Convert the value that argparse parsed for a flag into the option's value."""
    if option.form == "pairs":
        return _pairs(given, option.flag)
    if option.form in ("value", "values", "conditions"):
        return _values(given, option.flag)
    if option.form == "missions":
        return [_mission(*words) for words in given or ()]
    return given


def _mission(length: str, *conditions: str) -> Any:
    try:
        time = float(length)
    except ValueError:
        raise DataError(
            f'--mission must begin with a time, such as 1000, not "{length}".'
        ) from None
    return (time, _values(list(conditions), "--mission")) if conditions else time


def _pairs(texts: list[str] | None, flag: str, known: Collection[str] = ()) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or []:
        name, sign, value = (part.strip() for part in text.rpartition("="))
        for column in known:
            if name not in known and text.startswith(f"{column}="):
                name, value = column, text.removeprefix(f"{column}=").strip()
        named = name or (sign and flag == "--code")  # an empty cell can be a code
        if not named or not value or name in pairs:
            raise DataError(
                f'{flag} cannot use "{text}". Write NAME=VALUE, such as '
                f"{EXAMPLE_PAIRS.get(flag, 'kelvin=293')}, and give each name only once."
            )
        pairs[name] = value
    return pairs


def _values(texts: list[str] | None, flag: str, known: Collection[str] = ()) -> dict[str, Any]:
    """Parse NAME=VALUE pairs, and convert each value to a number if possible."""
    values: dict[str, Any] = {}
    for name, value in _pairs(texts, flag, known).items():
        if re.fullmatch(r"-?\d+,\d+", value):
            raise DataError(
                f'write the number in "{name}={value}" with a decimal point, and no commas.'
            )
        try:
            values[name] = float(value)
        except ValueError:
            values[name] = value
    return values
