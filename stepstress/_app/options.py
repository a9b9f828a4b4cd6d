"""Every option of an analysis, declared once.

The command builds its flags from this table, and the workbench builds its controls. A description
holds their values. Messages use the table to name a flag or a control.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._engine import DISTRIBUTIONS

# Each role of a data column, and its label in a menu.
ROLES = {
    "time": "time of failure or censoring",
    "failed": "status: 1 or yes = failed",
    "censored": "status: 1 or yes = censored",
    "status": "status: words or other codes",
    "cause": "cause of failure",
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
    "batch": "units in a new batch, inspected once",
    "removed": "survivors removed at that time",
    "survivor_time": "right-censored times only",
    "group_time": "times of one group only",
    "entered": "schedule time at which it entered, new",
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
BY_CAUSE = "separate fits by {}"  # in the menu of causes, with the name of a column
BLANK = "..."  # in a remedy, a placeholder for a value that the user must supply

# The steps of an analysis. Each option is an argument of one step.
DATA = "data"
SCHEDULE = "schedule"
CYCLE = "duty cycle"
SUBSET = "subset"
ANALYSIS = "analysis"


class Option(NamedTuple):
    step: str
    argument: str
    flag: str
    help: str  # for the flag
    label: str = ""  # of the control, if it has one of its own
    form: str = "text"  # how the value is written: a key of the command's FORMS
    menu: Mapping[str, Any] | None = None  # the control's choices, keyed by label
    default: Any = None
    hint: str = ""  # the placeholder text of an empty box


def _as_named(*values: str) -> dict[str, str]:
    """A menu in which each value is its own label."""
    return {value: value for value in values}


# The keys are those of the workbench's controls.
OPTIONS = {
    "at": Option(
        ANALYSIS,
        "at",
        "--at",
        "the use conditions, with the main stress first",
        "{} in use",
        "conditions",
    ),
    "formula": Option(
        ANALYSIS,
        "formula",
        "--formula",
        "the formula for the log of the scale parameter (default: linear in each name of --at and "
        "in each varied stress)",
        "relationship",
        menu={},
    ),
    "distribution": Option(
        ANALYSIS,
        "distribution",
        "--distribution",
        f"the life distribution: {', '.join(DISTRIBUTIONS)} (default: exponential)",
        "distribution",
        menu={one.title: name for name, one in DISTRIBUTIONS.items()},
        default="exponential",
    ),
    "fixed": Option(
        ANALYSIS,
        "fixed",
        "--fixed",
        "fix a parameter at a known value: shape, sigma or a term of the formula (repeatable)",
        "known {}",
        "values",
    ),
    "quantile": Option(
        ANALYSIS,
        "quantile",
        "--quantile",
        "the fraction failing that defines the B life (default: 0.1, the B10 life)",
        "B life",
        "number",
        menu={f"B{p:g}: {p:g}% failed": p / 100 for p in (0.1, 1, 5, 10, 25, 50)},
        default=0.1,
    ),
    "time": Option(
        ANALYSIS,
        "time",
        "--reliability-at",
        "the time at which to estimate reliability (default: the longest time in the data)",
        "reliability at (0: end of test)",
        "number",
    ),
    "level": Option(
        ANALYSIS,
        "level",
        "--level",
        "the confidence level (default: 0.95)",
        "confidence level",
        "number",
        menu={"90%": 0.9, "95%": 0.95, "99%": 0.99},
        default=0.95,
    ),
    "side": Option(
        ANALYSIS,
        "side",
        "--side",
        "both for two-sided confidence intervals (default), or lower for one-sided lower bounds",
        "confidence limits",
        "choice",
        menu={"two-sided interval": "both", "one-sided lower bound": "lower"},
        default="both",
    ),
    "method": Option(
        ANALYSIS,
        "method",
        "--method",
        "the method for confidence intervals: profile (default), bootstrap or wald",
        "interval method",
        menu={"profile likelihood": "profile", "bootstrap": "bootstrap", "Wald": "wald"},
        default="profile",
    ),
    "unit": Option(
        ANALYSIS,
        "unit",
        "--unit",
        "the unit of time, for labels. It converts nothing, and must agree with the file",
        "unit of time",
    ),
    "seed": Option(
        ANALYSIS,
        "seed",
        "--seed",
        "the random seed for simulations (default: 1)",
        form="whole",
        default=1,
    ),
    "accelerated": Option(
        ANALYSIS,
        "accelerated",
        "--accelerated",
        "the stress for the acceleration factor (default: the tested stress with the shortest "
        "fitted life)",
        "acceleration factor at",
        "conditions",
        hint="the most severe stress tested",
    ),
    "wanted_life": Option(
        ANALYSIS,
        "wanted_life",
        "--wanted-life",
        "find the stress at which the B life (see --quantile) equals this time",
        "required life",
        "number",
        hint="to find the stress that gives it",
    ),
    "missions": Option(
        ANALYSIS,
        "missions",
        "--mission",
        "estimate the reliability at this mission time, at the use conditions or at the conditions "
        "that follow it (repeatable)",
        "missions",
        "missions",
        hint="such as 1000; 5000; 500 at 60",
    ),
    "by_cause": Option(
        ANALYSIS,
        "by_cause",
        "--by-cause",
        "fit each cause of failure in this column separately, and estimate the time to failure "
        "from any cause",
        "cause of failure",
        "column",
        menu={BY_CAUSE.format("cause"): "cause"},
    ),
    "compare_by": Option(
        ANALYSIS,
        "compare_by",
        "--compare-by",
        "fit each group in this column separately, and test whether the groups differ",
        "compare by",
        "column",
        menu={},
    ),
    "cause": Option(
        SUBSET,
        "cause",
        "--cause",
        "analyse one cause of failure, and treat failures from other causes as right-censored",
        "cause of failure",
        "value",
        menu={"any": None},
    ),
    "recorded_to": Option(
        SUBSET,
        "recorded_to",
        "--recorded-to",
        "the resolution of the recorded failure times, or the times of all the inspections",
        "times recorded to",
        "list",
        hint="a resolution, or inspection times",
    ),
    "rounding": Option(
        SUBSET,
        "rounding",
        "--rounding",
        "how the recorded times were rounded (default: up, to the time when the failure was found)",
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
        DATA, "failed", "--failed", "the status column, if 1 or yes means failed", form="column"
    ),
    "censored": Option(
        DATA,
        "censored",
        "--censored",
        "the status column, if 1 or yes means right-censored",
        form="column",
    ),
    "all_failed": Option(
        DATA,
        "all_failed",
        "--all-failed",
        "there is no status column, and every unit failed",
        "every unit failed",
        "tick",
    ),
    "count": Option(
        DATA,
        "count",
        "--count",
        "the column that gives the number of units in each row",
        form="column",
    ),
    "roles": Option(
        DATA,
        "roles",
        "--role",
        f"COLUMN=ROLE sets the role of a column (repeatable). The roles are: {', '.join(ROLES)}",
        form="pairs",
    ),
    "codes": Option(
        DATA,
        "codes",
        "--code",
        "CODE=MEANING defines a status code (repeatable). The meanings are: failed, survived "
        "(right-censored), left (left-censored). In a column of causes, give only the code of the "
        "survivors",
        form="pairs",
    ),
    "survived_at": Option(
        DATA,
        "survived_at",
        "--survived-at",
        "if there is no status column, treat the units with this time as right-censored",
        "survived at",
        "numbers",
        hint="times, if no status column",
    ),
    "ramp_from": Option(
        DATA,
        "ramp_from",
        "--ramp-from",
        "the stress at which each unit's ramp began",
        "ramp from",
        "number",
        hint="the initial stress of the ramps",
    ),
    "sheet": Option(
        DATA,
        "sheet",
        "--sheet",
        "the sheet of the workbook that contains the data",
        "sheet",
        menu={},
    ),
    "header": Option(
        DATA,
        "header",
        "--header",
        "whether the first row of the data is the header (default: detected automatically)",
        "first row",
        "choice",
        menu={"is the header (True)": True, "is data (False)": False},
    ),
    "decimal": Option(
        DATA,
        "decimal",
        "--decimal",
        'the decimal mark in every file: "." or ","',
        "decimal mark",
        menu={"point (1.5)": ".", "comma (1,5)": ","},
    ),
    "encoding": Option(
        DATA,
        "encoding",
        "--encoding",
        "the encoding of a file that is not Unicode, such as cp1251",
        "text encoding",
        hint="such as cp1251",
    ),
    "repeat": Option(
        SCHEDULE,
        "repeat",
        "--repeat",
        "the schedule is one cycle that repeats",
        "repeat",
        "tick",
    ),
    "between": Option(
        SCHEDULE,
        "between",
        "--between",
        "the stress between rows: constant (hold, the default) or changing linearly (line)",
        "between rows",
        "choice",
        menu=_as_named(*BETWEEN),
    ),
    "date_order": Option(
        SCHEDULE,
        "date_order",
        "--date-order",
        "how to read logged dates such as 03/04/2025",
        "date order",
        "choice",
        menu=_as_named(*DATE_ORDERS),
    ),
    "clock_unit": Option(
        SCHEDULE,
        "time_unit",
        "--time-unit",
        "the unit of time to which logged timestamps are converted",
        "clock unit",
        "choice",
        menu=_as_named(*CLOCK_UNITS),
    ),
    "schedule_sheet": Option(
        SCHEDULE,
        "sheet",
        "--schedule-sheet",
        "the sheet of the workbook that contains the schedule or duty cycle",
        "schedule's sheet",
        menu={},
    ),
    "schedule_roles": Option(
        SCHEDULE,
        "roles",
        "--schedule-role",
        "COLUMN=ROLE sets the role of a column (repeatable). The roles are: "
        f"{', '.join(SCHEDULE_ROLES)}",
        "schedule roles",
        "pairs",
        hint="such as Dwell: duration; Rig: ignore",
    ),
}
# A duty cycle is read like a schedule. Both use the same --date-order and --time-unit flags.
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
