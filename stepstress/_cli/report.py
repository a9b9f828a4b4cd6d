"""The `stepstress report` command."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from .._common.audience import speaking_to
from .._common.errors import DataError, collect_warnings
from .._data.rounding import REACH
from .._reading.remedies import BETWEEN, CLOCK_UNITS, DATE_ORDERS, ROLES, SCHEDULE_ROLES
from .._reading.source import content_of
from .._report.recipe import Recipe, recording
from .._report.sources import ScheduleSource

# The flags that go to read_data, and to analyse, under their own names.
_READING = ("time", "failed", "censored", "all_failed", "count", "survived_at", "ramp_from")
_FILE_FORM = ("sheet", "decimal", "encoding")
_ANALYSIS = (
    "formula",
    "distribution",
    "quantile",
    "level",
    "method",
    "seed",
    "unit",
    "wanted_life",
)
_SCHEDULE = ("between", "repeat", "date_order", "time_unit")  # those that go to read_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="DATA", help="failure times: CSV, TSV or .xlsx")
    add(
        "--schedule",
        type=Path,
        metavar="FILE",
        help="steps, points or a logger's readings; leave out for constant stress",
    )
    add(
        "--at",
        action="extend",
        nargs="+",
        metavar="NAME=VALUE",
        help="use conditions, stress first",
    )
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("report.html"),
        metavar="FILE",
        help="(default: report.html)",
    )
    _add_analysis_arguments(parser.add_argument_group("the analysis").add_argument)
    _add_further_arguments(parser.add_argument_group("further answers").add_argument)
    _add_reading_arguments(parser.add_argument_group("reading the files").add_argument)


def _add_analysis_arguments(add: Any) -> None:
    add("--formula", metavar="F", help="for log scale (default: a line in each name of --at)")
    add(
        "--distribution",
        default="exponential",
        metavar="D",
        help="exponential (default), weibull, lognormal or loglogistic",
    )
    add(
        "--fixed",
        action="append",
        metavar="NAME=VALUE",
        help="a parameter that is known, once for each: shape, sigma or a term of the formula",
    )
    add(
        "--quantile",
        type=float,
        default=0.1,
        metavar="P",
        help="the share failed to report on (default 0.1)",
    )
    add("--reliability-at", type=float, metavar="TIME", help="(default: the longest in the data)")
    add("--level", type=float, default=0.95, help="confidence (default 0.95)")
    add("--method", default="profile", help="for limits: profile (default), bootstrap or wald")
    add("--cause", metavar="COLUMN=VALUE", help="analyse one cause, with the others censored")
    add("--unit", help="the unit of time, for labels")
    add("--seed", type=int, default=1, help="for the simulations (default 1)")


def _add_further_arguments(add: Any) -> None:
    add(
        "--accelerated",
        action="extend",
        nargs="+",
        metavar="NAME=VALUE",
        help="the stress for the acceleration factor (default: the harshest tested)",
    )
    add(
        "--wanted-life",
        type=float,
        metavar="TIME",
        help="find the stress at which the share --quantile fails by this time",
    )
    add(
        "--mission",
        action="append",
        nargs="+",
        metavar=("TIME", "NAME=VALUE"),
        help="a time to survive, in use or at these conditions; once for each",
    )
    add(
        "--duty-cycle",
        type=Path,
        metavar="FILE",
        help="one cycle of service, under which each --mission TIME is answered too",
    )
    add("--cycle-between", choices=BETWEEN, help="as --between, for the duty cycle")


def _add_reading_arguments(add: Any) -> None:
    add("--time", metavar="COLUMN", help="the column of times")
    add("--failed", metavar="COLUMN", help="the status, in which 1 or yes is a failure")
    add("--censored", metavar="COLUMN", help="the status, in which 1 or yes is a survivor")
    add("--all-failed", action="store_true", help="there is no status, and no unit survived")
    add("--count", metavar="COLUMN", help="the number of units in each row")
    add(
        "--role",
        action="append",
        metavar="COLUMN=ROLE",
        help=f"any column's role, once for each: {', '.join(ROLES)}",
    )
    add(
        "--code",
        action="append",
        metavar="CODE=MEANING",
        help="what a status code means, once for each: failed, survived or left (left-censored)",
    )
    add(
        "--survived-at",
        action="append",
        type=float,
        metavar="TIME",
        help="with no status: the units at this time survived",
    )
    add(
        "--recorded-to",
        action="extend",
        nargs="+",
        type=float,
        metavar="VALUE",
        help="the step to which failure times are known, or the times of all the inspections",
    )
    add("--rounding", choices=list(REACH), help="of those times (default: up, to when found)")
    add(
        "--between",
        choices=BETWEEN,
        help="the schedule's stress between its rows: held (default), or a straight line",
    )
    add("--repeat", action="store_true", help="the schedule is one cycle, run over and over")
    add("--date-order", choices=DATE_ORDERS, help="of a logger's dates, such as 03/04/2025")
    add("--time-unit", choices=CLOCK_UNITS, help="in which a logger's stamps are counted")
    add("--ramp-from", type=float, metavar="LEVEL", help="where each unit's own ramp began")
    add(
        "--schedule-role",
        action="append",
        metavar="COLUMN=ROLE",
        help=f"a column's role in the schedule: {', '.join(SCHEDULE_ROLES)}",
    )
    add("--sheet", metavar="NAME", help="the workbook's sheet that holds the data")
    add("--schedule-sheet", metavar="NAME", help="the sheet that holds the schedule")
    add(
        "--header",
        type=str.capitalize,
        choices=("True", "False"),
        help="whether the first row of the data is the header (default: it is looked for)",
    )
    add("--decimal", metavar="MARK", help='"." or ","')
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1251")


def run(arguments: argparse.Namespace) -> None:
    from .._report.render import write_report  # here, because it loads the notebook stack

    for source in filter(None, (arguments.data, arguments.schedule, arguments.duty_cycle)):
        if source.exists() and arguments.output.exists() and source.samefile(arguments.output):
            raise DataError(f"the report would overwrite {source}. Choose another name with -o.")
    with speaking_to("terminal"), collect_warnings() as warnings:
        analysis = write_report(_recipe(arguments), arguments.output)
    for warning in dict.fromkeys([*warnings, *analysis.warnings]):
        print("stepstress: warning:", " ".join(warning.split()), file=sys.stderr)
    print(f"Wrote {arguments.output}")


def _recipe(arguments: argparse.Namespace) -> Recipe:
    given = vars(arguments)
    reading = {key: given[key] for key in (*_READING, *_FILE_FORM)}
    reading["roles"] = _pairs(arguments.role, "--role", "Weight=count")
    reading["codes"] = _pairs(arguments.code, "--code", "2=failed")
    reading = _without_empty(reading)
    if arguments.header:
        reading["header"] = arguments.header == "True"
    if arguments.rounding and not arguments.recorded_to:
        raise DataError("--rounding needs --recorded-to, the step in which times were recorded.")
    cause = None
    if arguments.cause:
        (cause,) = _values([arguments.cause], "--cause").items()
    return Recipe(
        *content_of(arguments.data),
        _schedule(arguments),
        reading,
        recording(arguments.recorded_to, arguments.rounding or "up"),
        cause,
        _options(arguments),
        _duty_cycle(arguments),
    )


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    if not arguments.at and arguments.formula != "1":
        raise DataError(
            "give the use conditions, as in --at kelvin=293; or, for life under the test's own "
            "conditions, --formula 1."
        )
    return {
        "at": _values(arguments.at, "--at"),
        **{key: vars(arguments)[key] for key in _ANALYSIS},
        "time": arguments.reliability_at,
        "fixed": _values(arguments.fixed, "--fixed", "shape=2") or None,
        "accelerated": _values(arguments.accelerated, "--accelerated") or None,
        "missions": [_mission(*words) for words in arguments.mission or ()] or None,
    }


def _mission(length: str, *conditions: str) -> Any:
    try:
        time = float(length)
    except ValueError:
        raise DataError(f'--mission begins with a time, such as 1000, not "{length}".') from None
    return (time, _values(list(conditions), "--mission")) if conditions else time


def _schedule(arguments: argparse.Namespace) -> ScheduleSource | None:
    reading = {
        "roles": _pairs(arguments.schedule_role, "--schedule-role", "From=start"),
        "sheet": arguments.schedule_sheet,
        **{key: vars(arguments)[key] for key in _SCHEDULE},
    }
    if not arguments.schedule:
        if any(reading.values()):
            raise DataError("some options describe a schedule, but none is given. Add --schedule.")
        return None
    reading["decimal"] = arguments.decimal
    name, content = content_of(arguments.schedule)
    source = ScheduleSource(name, content, _without_empty(reading))
    try:
        source.read()
    except DataError as error:  # --sheet is the data's
        raise DataError(str(error).replace("with --sheet", "with --schedule-sheet")) from None
    return source


def _duty_cycle(arguments: argparse.Namespace) -> ScheduleSource | None:
    if not arguments.duty_cycle:
        return None
    reading = {key: vars(arguments)[key] for key in ("date_order", "time_unit", "decimal")}
    reading |= {"between": arguments.cycle_between, "repeat": True}
    return ScheduleSource(*content_of(arguments.duty_cycle), _without_empty(reading))


def _without_empty(options: dict[str, Any]) -> dict[str, Any]:
    """A number stays, even if it is 0."""
    return {name: value for name, value in options.items() if value or isinstance(value, float)}


def _pairs(texts: list[str] | None, flag: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or []:
        name, sign, value = (part.strip() for part in text.rpartition("="))
        named = name or (sign and flag == "--code")  # an empty cell can be a code
        if not named or not value or name in pairs:
            raise DataError(
                f'{flag} takes NAME=VALUE, once for each name, such as {example}; not "{text}".'
            )
        pairs[name] = value
    return pairs


def _values(texts: list[str] | None, flag: str, example: str = "kelvin=293") -> dict[str, Any]:
    """Pairs whose values are numbers, where they can be."""
    values: dict[str, Any] = {}
    for name, value in _pairs(texts, flag, example).items():
        if re.fullmatch(r"-?\d+,\d+", value):
            raise DataError(
                f'write the number in "{name}={value}" with a decimal point, and no commas.'
            )
        try:
            values[name] = float(value)
        except ValueError:
            values[name] = value
    return values
