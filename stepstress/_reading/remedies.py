"""What a user can set, and how to say so in code, in the terminal and in the workbench.

The reader asks because it does not know. So a remedy names the columns or codes, leaves a blank
(...) for what they mean, and lists what may go there. It never fills the blank with a guess.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from .._common.audience import remedy
from .._common.checks import listing

# Each role, and the plain words for it in a menu.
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
# What the codes of a status may mean, and the plain words for each in a menu.
MEANINGS = {"failed": "failed", "survived": "survived", "left": "failed before that time"}
BLANK = "..."
# The workbench's labels, where they differ from the option's name.
_LABELS = {"between": "between rows", "decimal": "decimal mark", "header": "first row"}


def option(name: str, control: str = "box") -> str:
    """One of the options that have a box or a menu of their own."""
    flag, words = name.replace("_", "-"), _LABELS.get(name, name.replace("_", " "))
    return remedy(f"{name}={BLANK}", f"--{flag} {BLANK}", f'the {control} "{words}"')


def column_for(role: str) -> str:
    """A role whose column is not known."""
    code, flag = f'roles={{{BLANK}: "{role}"}}', f'--role "{BLANK}={role}"'
    if role == "time":
        code, flag = f"time={BLANK}", f"--time {BLANK}"
    return remedy(code, flag, f'"{ROLES[role]}" in the menu over its column')


def if_all_failed() -> str:
    how = remedy("set all_failed to True", "add --all-failed", 'tick "every unit failed"')
    return f"If every unit failed, {how}."


def choose_role(*titles: str, **cases: str) -> str:
    """A sentence that asks for these columns' roles. `cases` says when each role is right."""
    where = remedy(*_blanks("roles", "--role", titles), f"the menu over {listing(titles)}")
    return _sentence(where, {remedy(k, k, ROLES[k]): case for k, case in cases.items()})


def choose_status(*titles: str, **cases: str) -> str:
    return choose_role(
        *titles,
        failed="if 1 or yes is a failure and 0 or no a survivor",
        censored="if it is the other way round",
        status="for any other codes",
        **cases,
    )


def choose_meanings(codes: Sequence[str]) -> str:
    where = remedy(*_blanks("codes", "--code", codes), f"the menu for each of {listing(codes)}")
    cases = {
        "failed": "for a failure at its time, or in its interval",
        "survived": "for a right-censored unit",
        "left": "for a left-censored one",
    }
    return _sentence(where, {remedy(k, k, MEANINGS[k]): case for k, case in cases.items()})


def choose_schedule_role(*titles: str, **cases: str) -> str:
    typed = "; ".join(f"{title}: {BLANK}" for title in titles)
    in_the_box = f'"{typed}" in the box "schedule roles"'
    return _sentence(remedy(*_blanks("roles", "--schedule-role", titles), in_the_box), cases)


def choose_value(name: str, cases: Mapping[Any, str]) -> str:
    """A sentence that asks for one of the few values that an option takes."""
    return _sentence(option(name, "menu"), cases)


def _blanks(argument: str, flag: str, names: Sequence[str]) -> tuple[str, str]:
    pairs = ", ".join(f"{json.dumps(name, ensure_ascii=False)}: {BLANK}" for name in names)
    # After a space, a value that begins with a minus would pass for another flag.
    flags = [f'{flag}{"=" if name.startswith("-") else " "}"{name}={BLANK}"' for name in names]
    return f"{argument}={{{pairs}}}", " ".join(flags)


def _sentence(where: str, cases: Mapping[Any, str]) -> str:
    *first, last = (
        f'"{value}" {case}' if isinstance(value, str) else f"{value} {case}"
        for value, case in cases.items()
    )
    return f"Use {where}, with {'; '.join([*first, f'or {last}' if first else last])}."
