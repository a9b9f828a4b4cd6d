"""`stepstress report`: its flags, and the description of an analysis that they give."""

import argparse
import re
import sys
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from .._common import DataError, FitError, collect_warnings
from .._data import conditions_of
from .cache import NoCache
from .description import Description
from .options import ANALYSIS, CYCLE, DATA, OPTIONS, SCHEDULE, SUBSET, Option
from .reading.tables import content_of
from .running import data_of
from .wording import message_context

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


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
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
        by_flag.setdefault(option.flag, option)  # a schedule and a duty cycle share some flags
    for flag, option in by_flag.items():
        form = FORMS[option.form]
        if option.form == "choice" and option.menu:
            form = {"choices": list(option.menu.values()), "type": _choice}
        group = groups[option.step]
        group.add_argument(flag, dest=flag, default=option.default, help=option.help, **form)


def _choice(text: str) -> str | bool:
    return {"true": True, "false": False}.get(text.casefold(), text)


def report(given: dict[str, Any]) -> None:
    """Write the report. `given` has each flag's value, as argparse parsed it."""
    from .report import write_report  # here, because it loads matplotlib

    output = given["output"]
    description = described_by(given)
    with message_context("terminal"), collect_warnings() as from_reading:
        try:
            description = _with_signs_in_names(description, given)
            warnings = write_report(description, output)
        except (DataError, FitError) as error:
            print_warnings(note for note in from_reading if note != str(error))
            raise
    print_warnings(warnings)
    print(f"Wrote {output}")


def described_by(given: dict[str, Any]) -> Description:
    """The analysis that the flags describe."""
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
    of_schedule = {option.flag for option in OPTIONS.values() if option.step == SCHEDULE}
    of_given_files = {option.flag for option in OPTIONS.values() if option.step in paths}
    if any(given[flag] for flag in of_schedule - of_given_files):
        raise DataError("some options describe a schedule, but none is given. Add --schedule.")
    files = {step: content_of(path) for step, path in paths.items()}
    if not settings["at"] and settings["formula"] != "1":
        raise DataError(
            "the use conditions are missing. Give them, for example --at kelvin=293. To estimate "
            "life under the test conditions instead, use --formula 1."
        )
    description = Description(files[DATA], files.get(SCHEDULE), files.get(CYCLE), derived=True)
    return description.with_settings(settings)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        print("stepstress: warning:", " ".join(warning.split()), file=sys.stderr)


def _with_signs_in_names(description: Description, given: dict[str, Any]) -> Description:
    """Split again any NAME=VALUE that has several "=", using the names in the data."""
    settings = description.settings
    keys = [key for key in ("at", "cause") if any("=" in name for name in settings.get(key, ()))]
    if not keys:
        return description
    known = conditions_of(data_of(description, NoCache())).variables
    flags = {key: OPTIONS[key].flag for key in keys}
    return description.with_settings(
        {key: _values(given[flag], flag, known) for key, flag in flags.items()}
    )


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
    """Split each NAME=VALUE at its last "=", or after a `known` name."""
    pairs: dict[str, str] = {}
    for text in texts or []:
        name, sign, value = (part.strip() for part in text.rpartition("="))
        for column in known:
            if name not in known and text.startswith(f"{column}="):
                name = column
                value = text.removeprefix(f"{column}=").strip()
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
