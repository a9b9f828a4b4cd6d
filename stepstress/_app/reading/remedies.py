"""What a user can set, and how to say so in code, in the terminal and in the workbench.

The reader asks because it does not know. So a remedy names the columns or codes, leaves a blank
(...) for what they mean, and lists what may go there. It never fills the blank with a guess.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..._common.checks import listing
from ..._common.messages import DataError, remedy, warn
from ..options import BLANK, OPTIONS, ROLES, current_context

# What the codes of a status may mean, and the plain words for each in a menu.
MEANINGS = {"failed": "failed", "survived": "survived", "left": "failed before that time"}


def warn_or_refuse(message: str, *, refuse: bool) -> None:
    """Report a likely misreading: as an error if the evidence is strong, or else as a warning."""
    if refuse:
        raise DataError(message)
    warn(message)


def by_interface(python: str, terminal: str, workbench: str) -> str:
    """The wording for the reader of the message."""
    wordings = {"python": python, "terminal": terminal, "workbench": workbench}
    return wordings[current_context().interface]


def option(argument: str) -> str:
    """One of the options that have a box or a menu of their own."""
    return remedy(argument, BLANK, python=f"{argument}={BLANK}")


def column_for(role: str) -> str:
    """A role whose column is not known."""
    code, flag = f'roles={{{BLANK}: "{role}"}}', f'{OPTIONS["roles"].flag} "{BLANK}={role}"'
    if role == "time":
        code = flag = option("time")
    return by_interface(code, flag, f'"{ROLES[role]}" in its column\'s menu, under Data')


def if_all_failed() -> str:
    tick = OPTIONS["all_failed"]
    how = by_interface(f"set {tick.argument} to True", f"add {tick.flag}", f'tick "{tick.label}"')
    return f"If every unit failed, {how}."


def choose_role(*titles: str, **cases: str) -> str:
    """A sentence that asks for these columns' roles. `cases` says when each role is right."""
    where = _blanks("roles", titles, f"the menu beside {listing(titles)}, under Data")
    return _sentence(where, {by_interface(k, k, ROLES[k]): case for k, case in cases.items()})


def choose_status(*titles: str, **cases: str) -> str:
    return choose_role(
        *titles,
        failed="if 1 or yes is a failure and 0 or no a survivor",
        censored="if it is the other way round",
        status="for any other codes",
        **cases,
    )


def choose_meanings(codes: Sequence[str]) -> str:
    where = _blanks("codes", codes, f"the menu for each of {listing(codes)}, under Data")
    cases = {
        "failed": "for a failure at its time, or in its interval",
        "survived": "for a right-censored unit",
        "left": "for a left-censored one",
    }
    return _sentence(where, {by_interface(k, k, MEANINGS[k]): case for k, case in cases.items()})


def choose_schedule_role(*titles: str, **cases: str) -> str:
    typed = "; ".join(f"{title}: {BLANK}" for title in titles)
    return _sentence(_blanks("roles", titles, f'"{typed}" in {option("roles")}'), cases)


def choose_value(name: str, cases: Mapping[Any, str]) -> str:
    """A sentence that asks for one of the few values that an option takes."""
    return _sentence(option(name), cases)


def _blanks(argument: str, names: Sequence[str], in_workbench: str) -> str:
    flag = current_context().option(argument).flag
    pairs = ", ".join(f"{json.dumps(name, ensure_ascii=False)}: {BLANK}" for name in names)
    # After a space, a value that begins with a minus would pass for another flag.
    flags = [f'{flag}{"=" if name.startswith("-") else " "}"{name}={BLANK}"' for name in names]
    return by_interface(f"{argument}={{{pairs}}}", " ".join(flags), in_workbench)


def _sentence(where: str, cases: Mapping[Any, str]) -> str:
    *first, last = (
        f'"{value}" {case}' if isinstance(value, str) else f"{value} {case}"
        for value, case in cases.items()
    )
    return f"Use {where}, with {'; '.join([*first, f'or {last}' if first else last])}."
