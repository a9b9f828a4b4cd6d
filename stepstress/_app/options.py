"""Every option of an analysis, declared once.

The command makes its flags from this table, and the workbench its controls. A recipe sorts their
values into the arguments of each call, and a message names the flag or control that its reader has.
"""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from .._common.messages import WORDING, setting
from .._data.quantities import quantity
from .._engine.distributions import DISTRIBUTIONS

# Each role of a column of data, and the plain words for it in a menu.
ROLES = {
    "time": "time of failure or survival",
    "failed": "status: 1 or yes = failed",
    "censored": "status: 1 or yes = survived",
    "status": "status: words or other codes",
    "count": "number of units in the row",
    "covariate": "constant stress or covariate",
    "ignore": "not used",
    "lower": "last seen working",
    "upper": "first seen failed",
    "profile": "name of the schedule",
    "stress": "schedule's stress at that time",
    "step": "number of the step",
    "time_in_step": "time since the step began",
    "id": "unit that has several rows",
    "start": "time at which the row begins",
    "failures": "new failures found at that time",
    "on_test": "units on test up to that time",
    "removed": "survivors taken off at that time",
    "survivor_time": "times of survivors only",
    "group_time": "times of one group only",
    "entered": "time on the schedule when put in new",
    "stress_reached": "stress reached on a ramp",
    "rate": "rate of the unit's ramp",
    "initial": "stress at which its ramp began",
}
SCHEDULE_ROLES = (
    "start",
    "end",
    "duration",
    "date",
    "stress",
    "final",
    "rate",
    "then",
    "profile",
    "ignore",
)
BETWEEN = ("hold", "line")
DATE_ORDERS = ("day first", "month first", "year first")
CLOCK_UNITS = ("seconds", "minutes", "hours", "days")
BLANK = "..."  # stands in a remedy for a value that only the user knows

# The steps of a recipe, whose arguments the options are.
DATA, SCHEDULE, CYCLE, SUBSET, ANALYSIS = "data", "schedule", "duty cycle", "subset", "analysis"


class Option(NamedTuple):
    step: str
    argument: str
    flag: str
    help: str  # for the flag
    label: str = ""  # of the control, if it has one of its own
    form: str = "text"  # how the value is written: a key of the command's FORMS
    menu: Mapping[str, Any] | None = None  # the control's choices, by their words
    default: Any = None
    hint: str = ""  # in an empty box


def _as_named(*values: str) -> dict[str, str]:
    return {value: value for value in values}


# By the workbench's keys.
OPTIONS = {
    "at": Option(ANALYSIS, "at", "--at", "use conditions, stress first", "{} in use", "conditions"),
    "formula": Option(
        ANALYSIS,
        "formula",
        "--formula",
        "for log scale (default: a line in each name of --at)",
        "relationship",
        menu={},
    ),
    "distribution": Option(
        ANALYSIS,
        "distribution",
        "--distribution",
        "exponential (default), weibull, lognormal or loglogistic",
        "distribution",
        menu={one.title: name for name, one in DISTRIBUTIONS.items()},
        default="exponential",
    ),
    "fixed": Option(
        ANALYSIS,
        "fixed",
        "--fixed",
        "a parameter that is known, once for each: shape, sigma or a term of the formula",
        "known {}",
        "values",
    ),
    "quantile": Option(
        ANALYSIS,
        "quantile",
        "--quantile",
        "the share failed to report on (default 0.1)",
        "B life",
        "number",
        menu={f"B{p:g}: {p:g}% failed": p / 100 for p in (0.1, 1, 5, 10, 25, 50)},
        default=0.1,
    ),
    "time": Option(
        ANALYSIS,
        "time",
        "--reliability-at",
        "a time (default: the longest in the data)",
        "reliability at (0: end of test)",
        "number",
    ),
    "level": Option(
        ANALYSIS,
        "level",
        "--level",
        "confidence (default 0.95)",
        "confidence level",
        "number",
        menu={"90%": 0.9, "95%": 0.95, "99%": 0.99},
        default=0.95,
    ),
    "method": Option(
        ANALYSIS,
        "method",
        "--method",
        "for limits: profile (default), bootstrap or wald",
        "interval method",
        menu={"profile likelihood": "profile", "bootstrap": "bootstrap", "Wald": "wald"},
        default="profile",
    ),
    "unit": Option(ANALYSIS, "unit", "--unit", "the unit of time, for labels", "unit of time"),
    "seed": Option(
        ANALYSIS, "seed", "--seed", "for the simulations (default 1)", form="whole", default=1
    ),
    "accelerated": Option(
        ANALYSIS,
        "accelerated",
        "--accelerated",
        "the stress for the acceleration factor (default: the harshest tested)",
        "acceleration factor at",
        "conditions",
        hint="the harshest stress tested",
    ),
    "wanted_life": Option(
        ANALYSIS,
        "wanted_life",
        "--wanted-life",
        "find the stress at which the share --quantile fails by this time",
        "wanted life",
        "number",
        hint="to find the stress that gives it",
    ),
    "missions": Option(
        ANALYSIS,
        "missions",
        "--mission",
        "a time to survive, in use or at these conditions; once for each",
        "missions",
        "missions",
        hint="such as 1000; 5000; 500 at 60",
    ),
    "cause": Option(
        SUBSET,
        "cause",
        "--cause",
        "analyse one cause, with the others censored",
        "cause of failure",
        "value",
        menu={"any": None},
    ),
    "recorded_to": Option(
        SUBSET,
        "recorded_to",
        "--recorded-to",
        "the step to which failure times are known, or the times of all the inspections",
        "times recorded to",
        "list",
        hint="a step, or each inspection's time",
    ),
    "rounding": Option(
        SUBSET,
        "rounding",
        "--rounding",
        "of those times (default: up, to when found)",
        "rounding",
        "choice",
        menu={
            "up: when it was found": "up",
            "to the nearest": "nearest",
            "down: when last seen working": "down",
        },
    ),
    "time_column": Option(DATA, "time", "--time", "the column of times", form="column"),
    "failed": Option(
        DATA, "failed", "--failed", "the status, in which 1 or yes is a failure", form="column"
    ),
    "censored": Option(
        DATA, "censored", "--censored", "the status, in which 1 or yes is a survivor", form="column"
    ),
    "all_failed": Option(
        DATA,
        "all_failed",
        "--all-failed",
        "there is no status, and no unit survived",
        "every unit failed",
        "tick",
    ),
    "count": Option(DATA, "count", "--count", "the number of units in each row", form="column"),
    "roles": Option(
        DATA, "roles", "--role", f"COLUMN=ROLE, once for each: {', '.join(ROLES)}", form="pairs"
    ),
    "codes": Option(
        DATA,
        "codes",
        "--code",
        "CODE=MEANING, once for each status code: failed, survived or left (left-censored)",
        form="pairs",
    ),
    "survived_at": Option(
        DATA,
        "survived_at",
        "--survived-at",
        "with no status: the units at this time survived",
        "survived at",
        "numbers",
        hint="with no status: the times",
    ),
    "ramp_from": Option(
        DATA,
        "ramp_from",
        "--ramp-from",
        "the level at which each unit's own ramp began",
        "ramp from",
        "number",
        hint="beside a column of ramp rates",
    ),
    "sheet": Option(
        DATA, "sheet", "--sheet", "the workbook's sheet that holds the data", "sheet", menu={}
    ),
    "header": Option(
        DATA,
        "header",
        "--header",
        "whether the first row of the data is the header (default: it is looked for)",
        "first row",
        "choice",
        menu={"is the header (True)": True, "is data (False)": False},
    ),
    "decimal": Option(
        DATA,
        "decimal",
        "--decimal",
        '"." or ",", in every file',
        "decimal mark",
        menu={"point (1.5)": ".", "comma (1,5)": ","},
    ),
    "encoding": Option(
        DATA, "encoding", "--encoding", "of text that is not Unicode, such as cp1251"
    ),
    "repeat": Option(
        SCHEDULE,
        "repeat",
        "--repeat",
        "the schedule is one cycle, run over and over",
        "repeat",
        "tick",
    ),
    "between": Option(
        SCHEDULE,
        "between",
        "--between",
        "the stress between rows: held (default), or a straight line",
        "between rows",
        "choice",
        menu=_as_named(*BETWEEN),
    ),
    "date_order": Option(
        SCHEDULE,
        "date_order",
        "--date-order",
        "of a logger's dates, such as 03/04/2025",
        "date order",
        "choice",
        menu=_as_named(*DATE_ORDERS),
    ),
    "clock_unit": Option(
        SCHEDULE,
        "time_unit",
        "--time-unit",
        "in which a logger's stamps are counted",
        "clock unit",
        "choice",
        menu=_as_named(*CLOCK_UNITS),
    ),
    "schedule_sheet": Option(
        SCHEDULE,
        "sheet",
        "--schedule-sheet",
        "the workbook's sheet that holds it",
        "schedule's sheet",
        menu={},
    ),
    "schedule_roles": Option(
        SCHEDULE,
        "roles",
        "--schedule-role",
        f"COLUMN=ROLE, once for each: {', '.join(SCHEDULE_ROLES)}",
        "schedule roles",
        "pairs",
        hint="such as Dwell: duration; Rig: ignore",
    ),
}
# A duty cycle is read as a schedule is. In the terminal the two share their clock's flags.
OPTIONS |= {
    f"cycle_{OPTIONS[key].argument}": OPTIONS[key]._replace(step=CYCLE, flag=flag)
    for key, flag in {
        "between": "--cycle-between",
        "date_order": "--date-order",
        "clock_unit": "--time-unit",
        "schedule_sheet": "--cycle-sheet",
        "schedule_roles": "--cycle-role",
    }.items()
}


class MessageContext(NamedTuple):
    """Where a message will be read, and which step of the recipe it is about."""

    interface: str  # "python", "terminal" or "workbench"
    step: str = DATA

    def option(self, argument: str) -> Option:
        """The option that sets this argument: the current step's, if there are several."""
        options = [option for option in OPTIONS.values() if option.argument == argument]
        return max(options, key=lambda option: option.step == self.step)

    def __call__(self, argument: str, value: Any) -> str:
        """The flag or the control that gives the argument this value."""
        option, name = self.option(argument), ""
        if isinstance(value, Mapping):
            ((name, value),) = value.items()
        words = " ".join(value) if isinstance(value, list) else str(value)
        if self.interface == "terminal":
            if isinstance(value, str) and not re.fullmatch(r"[\w.]+", value):
                words = '"{}"'.format(value.replace('"', "'"))  # as every shell takes it
            return f"{option.flag} {name}={words}" if name else f"{option.flag} {words}"
        label = option.label.format(quantity(name).label)
        if option.menu is None:
            return f'{words} in "{label}"' if isinstance(value, list) else f'the box "{label}"'
        chosen = [choice for choice, meaning in option.menu.items() if meaning == value]
        return f'{chosen[0]} under "{label}"' if chosen else f'the menu "{label}"'


def current_context() -> MessageContext:
    wording = WORDING.get()
    return wording if isinstance(wording, MessageContext) else MessageContext("python")


def message_context(interface: str, step: str = DATA) -> AbstractContextManager[Any]:
    """Word the messages that are raised inside for this interface, and about this step."""
    return setting(WORDING, None if interface == "python" else MessageContext(interface, step))
