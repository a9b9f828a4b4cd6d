"""What a user can set, and how to say so in code, in the terminal and in the workbench.

Each function gives words that follow "use" or "with" in a message.
"""

import json
from collections.abc import Mapping, Sequence

from .._common.audience import remedy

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
_SCHEDULE_MENUS = {"between": "between rows", "date_order": "date order", "time_unit": "clock unit"}


def option(name: str) -> str:
    """One of the options that have a menu of their own name."""
    return remedy(f"{name}=", f"--{name}", f'the "{name}" menu')


def time_option() -> str:
    return remedy("time=", "--time", f'"{ROLES["time"]}" in the menu over its column')


def decimal_marks() -> str:
    return remedy(
        'decimal="." or decimal=","', '--decimal "." or --decimal ","', 'the "decimal mark" menu'
    )


def all_failed() -> str:
    return remedy("all_failed=True", "--all-failed", 'the box "every unit failed"')


def survived_at(times: Sequence[float]) -> str:
    numbers = [f"{time:.15g}" for time in times]
    listed = ", ".join(numbers)
    return remedy(
        f"survived_at=[{listed}]" if len(numbers) > 1 else f"survived_at={listed}",
        " ".join(f"--survived-at {number}" for number in numbers),
        f'{listed} in the box "survived at"',
    )


def roles(chosen: Mapping[str, str]) -> str:
    menus = [f'"{ROLES[role]}" in the menu over "{title}"' for title, role in chosen.items()]
    return remedy(_argument("roles", chosen), _flags("--role", chosen), " and ".join(menus))


def role(title: str, name: str) -> str:
    return roles({title: name})


def codes(meanings: Mapping[str, str], title: str | None = None) -> str:
    """With a `title`, that column is made the status as well."""
    menus = [f'"{meaning}" for the code "{code}"' for code, meaning in meanings.items()]
    words = remedy(_argument("codes", meanings), _flags("--code", meanings), " and ".join(menus))
    if title is None:
        return words
    return role(title, "status") + remedy(", ", " ", ", then ") + words


def schedule_role(title: str, name: str) -> str:
    return remedy(
        _argument("roles", {title: name}),
        _flags("--schedule-role", {title: name}),
        f'"{title}: {name}" in the box "schedule roles"',
    )


def schedule_option(name: str, value: str) -> str:
    """One of the choices that `read_profile` offers."""
    typed = f'"{value}"' if " " in value else value
    return remedy(
        f'{name}="{value}"',
        f"--{name.replace('_', '-')} {typed}",
        f'"{value}" in the menu "{_SCHEDULE_MENUS[name]}"',
    )


def ramp_from(level: float) -> str:
    return remedy(
        f"ramp_from={level:g}", f"--ramp-from {level:g}", f'{level:g} in the box "ramp from"'
    )


def _argument(name: str, pairs: Mapping[str, str]) -> str:
    return f"{name}={json.dumps(dict(pairs), ensure_ascii=False)}"


def _flags(flag: str, pairs: Mapping[str, str]) -> str:
    # After a space, a value that begins with a minus would pass for another flag.
    return " ".join(
        f'{flag}{"=" if name.startswith("-") else " "}"{name}={value}"'
        for name, value in pairs.items()
    )
