"""The text that tells the user which option to set, in Python, the terminal or the workbench.

A remedy names the ambiguous columns or codes, leaves a blank (...) for their meaning, and lists the
possible values. It never fills in the blank, because a user might copy a wrong guess.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..._common import DataError, listing, remedy, warn
from ..options import BLANK, OPTIONS, ROLES
from ..wording import current_context

# The possible meanings of a status code, and the label of each in a menu.
MEANINGS = {"failed": "failed", "survived": "survived", "left": "failed before that time"}
RESHAPING = 'For an example with pandas, see "Reshaping a table" in docs/data-files.md.'


def warn_or_refuse(message: str, *, refuse: bool) -> None:
    """Report a likely misreading: as an error if the evidence is strong, or else as a warning."""
    if refuse:
        raise DataError(message)
    warn(message)


def by_interface(python: str, terminal: str, workbench: str) -> str:
    """The wording for the interface that will show the message."""
    wordings = {"python": python, "terminal": terminal, "workbench": workbench}
    return wordings[current_context().interface]


def option(argument: str) -> str:
    """The name of an option that has its own box or menu, with a blank for its value."""
    return remedy(argument, BLANK, python=f"{argument}={BLANK}")


def column_for(role: str) -> str:
    """Text that says how to give this role to a column, with a blank for the column."""
    if role == "time":
        code = flag = option("time")
    else:
        code = f'roles={{{BLANK}: "{role}"}}'
        flag = f'{OPTIONS["roles"].flag} "{BLANK}={role}"'
    return by_interface(code, flag, f'"{ROLES[role]}" in its column\'s menu, under Data')


def if_all_failed() -> str:
    box = OPTIONS["all_failed"]
    how = by_interface(f"set {box.argument} to True", f"add {box.flag}", f'tick "{box.label}"')
    return f"If every unit failed, {how}."


def choose_role(*titles: str, **cases: str) -> str:
    """A sentence that asks for these columns' roles. `cases` says when each role applies."""
    where = _blanks("roles", titles, f"the menu beside {listing(titles)}, under Data")
    shown = {by_interface(role, role, ROLES[role]): case for role, case in cases.items()}
    return _sentence(where, shown)


def choose_status(*titles: str, **cases: str) -> str:
    return choose_role(
        *titles,
        failed="if 1 or yes means failed, and 0 or no means right-censored",
        censored="if 1 or yes means right-censored",
        status="for any other codes",
        **cases,
    )


def choose_meanings(codes: Sequence[str]) -> str:
    where = _blanks("codes", codes, f"the menu for each of {listing(codes)}, under Data")
    cases = {
        "failed": "for a failure at its time, or in its interval",
        "survived": "for a right-censored unit",
        "left": "for a left-censored unit",
    }
    shown = {by_interface(name, name, MEANINGS[name]): case for name, case in cases.items()}
    return _sentence(where, shown)


def choose_survivors(title: str) -> str:
    """A sentence that asks which label in a column of causes marks the right-censored units."""
    how = by_interface(
        f'codes={{{BLANK}: "survived"}}, with that label',
        f'{OPTIONS["codes"].flag} "{BLANK}=survived", with that label',
        f'"survived" in the menu for that label of "{title}", under Data',
    )
    return f"If so, use {how}."


def choose_schedule_role(*titles: str, **cases: str) -> str:
    typed = "; ".join(f"{title}: {BLANK}" for title in titles)
    where = _blanks("roles", titles, f'"{typed}" in {option("roles")}')
    return _sentence(where, cases)


def choose_value(name: str, cases: Mapping[Any, str]) -> str:
    """A sentence that asks for one of the few values that an option takes."""
    return _sentence(option(name), cases)


def _blanks(argument: str, names: Sequence[str], in_workbench: str) -> str:
    """An option with a blank for each name, such as roles={"Rack": ...}."""
    flag = current_context().option(argument).flag
    pairs = ", ".join(f"{json.dumps(name, ensure_ascii=False)}: {BLANK}" for name in names)
    flags = []
    for name in names:
        # After a space, a value that begins with a minus sign would be parsed as another flag.
        separator = "=" if name.startswith("-") else " "
        flags.append(f'{flag}{separator}"{name}={BLANK}"')
    return by_interface(f"{argument}={{{pairs}}}", " ".join(flags), in_workbench)


def _sentence(where: str, cases: Mapping[Any, str]) -> str:
    """A sentence that says where to choose a value, and when each value applies."""
    choices = [
        f'"{value}" {case}' if isinstance(value, str) else f"{value} {case}"
        for value, case in cases.items()
    ]
    if len(choices) > 1:
        choices[-1] = f"or {choices[-1]}"
    return f"Use {where}, with {'; '.join(choices)}."
