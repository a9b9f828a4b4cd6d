"""Read failure times from a file."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import _columns as names
from .._checks import Array, label, listing
from .._data import RESERVED, LifeData
from .._engine.cells import Schedules
from .._errors import DataError, Origin, cell_error, restated, warn
from . import doubts
from .numbers import Numbers, is_number
from .source import Source
from .status import read_status, warn_of_unnamed_status
from .table import Table, find, load, only, unguard


def read_data(
    source: Source,
    profile: Schedules = None,
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    all_failed: bool = False,
    count: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Read a CSV, TSV or .xlsx file, given as a path, bytes or an open file.

    The usual column names are recognised in any case, with or without units. Name an unusual one with `time`,
    `count`, `failed` (1 or yes marks a failure) or `censored` (1 or yes marks a survivor); `all_failed` says
    that there is no status column. `sheet` is a name, or a position from 0. `decimal` is "." or ",".

    Whatever is ambiguous or invalid raises DataError; no row is left out. The result's `notes` say how the
    file was understood.
    """
    table = load(source, partial(names_time, given=time), sheet, encoding)
    return interpret(
        table, profile, time=time, failed=failed, censored=censored, all_failed=all_failed, count=count, decimal=decimal
    )


def names_time(title: str, given: str | None = None) -> bool:
    name = names.plain(title)
    if given is not None:
        return title.casefold() == str(given).strip().casefold() or (name != "" and name == names.plain(str(given)))
    return name in names.TIME or name in names.LOWER or name in names.MAYBE_TIME - {"t"}


def interpret(
    table: Table,
    profile: Schedules,
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    all_failed: bool = False,
    count: str | None = None,
    decimal: str | None = None,
) -> LifeData:
    roles = _roles(table, time, count)
    doubts.time_unit(table, roles.values(), profile)
    origin = Origin(table.name, table.lines, roles)
    with restated(origin):
        cells = {role: table.columns[title] for role, title in roles.items()}
        plus = np.array([isinstance(cell, str) and cell.endswith("+") for cell in cells.get("time", ())], dtype=bool)
        if plus.any():
            cells["time"] = [c[:-1].rstrip() if marked else c for c, marked in zip(cells["time"], plus, strict=True)]
        numbers = Numbers([*table.columns.values(), cells.get("time", [])], table.delimiter, decimal)
        optional = "lower" if "time" in roles else "upper"  # empty for a survivor
        columns: dict[str, Any] = {
            role: labels(values) if role == "profile" else numbers.strict(role, values, open_ended=role == optional)
            for role, values in cells.items()
        }
        status, used, notes = (
            (None, [], []) if all_failed else read_status(table, list(roles.values()), failed, censored)
        )
        others = [title for title in table.columns if title not in (*roles.values(), *used)]
        if plus.any():
            if status is not None and (status & plus).any():
                problem = f'has a + for a survivor, but "{used[0]}" says it failed. Correct one.'
                raise cell_error(int(np.argmax(status & plus)), "time", problem)
            status = ~plus if status is None else status
            notes.append("A + after a time marks a survivor.")
        if status is None and "time" in roles:
            status = np.ones(len(table.lines), bool)
            notes.append("There is no status column, so every unit counts as failed.")
            if not all_failed:
                warn_of_unnamed_status(table, others)
                doubts.warn_of_failures_at_the_end(columns["time"], profile)
        if status is not None:
            columns["failed"] = status
        doubts.refuse_summary_rows(table, others, columns.get("time"))
        if "time" in roles:
            _apply_last_inspection(columns, roles)
        for title in others:
            values = covariate(numbers, title, table.columns[title])
            if doubts.repeats_schedule(profile, title, columns, values):
                notes.append(f'"{title}" repeats the schedule, which is used in its place.')
            else:
                clash = title in RESERVED or names.plain(title) in names.NEVER_COVARIATE
                columns[f"{title} column" if clash else title] = values
        data = LifeData(columns, profile)
    found = ", ".join(f'{role} is "{title}"' for role, title in roles.items())
    notes = [*table.notes, *["Numbers have a decimal comma."] * numbers.used_comma, f"Of the columns, {found}.", *notes]
    data._set(_origin=origin, notes=tuple(notes))
    return data


def _apply_last_inspection(columns: dict[str, Any], roles: dict[str, str]) -> None:
    """Beside the last inspection that a unit passed, its time is only when the failure was found."""
    if "lower" in roles:
        found, failed = columns.pop("time"), columns["failed"]
        columns |= {"lower": np.where(failed, columns["lower"], found), "upper": np.where(failed, found, np.inf)}
        roles["upper"] = roles.pop("time")
    elif "inspect" in roles["time"].casefold():
        warn(
            f'"{roles["time"]}" is taken as the exact time of each failure. If failures were only found then, give '
            'the previous inspection in a column "last inspected".'
        )


def _roles(table: Table, time: str | None, count: str | None) -> dict[str, str]:
    """The title of each column with a standard job, the status apart."""

    def titled(known: frozenset[str]) -> list[str]:
        return [title for title in table.columns if names.plain(title) in known]

    roles = _time_roles(table, time, titled)
    seen = [title for title in titled(names.LAST_SEEN) if title not in roles.values() and "time" in roles]
    free = [title for title in table.columns if title not in roles.values()]
    more = {
        "lower": only(table, seen, "last inspection"),
        "count": _count_title(table, free) if count is None else find(table, count, "count"),
        "profile": only(table, titled(names.PROFILE), "name of the schedule"),
    }
    return roles | {role: title for role, title in more.items() if title}


def _time_roles(table: Table, time: str | None, titled: Callable[[frozenset[str]], list[str]]) -> dict[str, str]:
    if time is not None:
        return {"time": find(table, time, "time")}
    lower, upper = (only(table, titled(names.LOWER), "lower time"), only(table, titled(names.UPPER), "upper time"))
    sure, rivals = titled(names.TIME), titled(names.MAYBE_TIME - {"t", "age"})
    if lower and upper:
        if sure:
            raise DataError(
                f'{table.name} has "{sure[0]}" as well as "{lower}" and "{upper}". Keep one kind, or choose with time=.'
            )
        return {"lower": lower, "upper": upper}
    words = {"time", "life", *names.MAYBE_TIME} - {"t", "age"}
    loose = [t for t in table.columns if words & set(names.plain(t).split())]
    loose = loose or [t for t in table.columns if names.unit_of(t)]
    lone = list(table.columns) if len(table.columns) == 1 else []
    title = only(table, sure + rivals or loose or titled(names.MAYBE_TIME) or lone, "time", "Choose one with time=.")
    if title is None:
        raise DataError(
            f"{table.name}: none of the columns {listing(table.columns)} is plainly the time. Add a header "
            'that calls it "time", or name it with time=.'
        )
    doubts.refuse_groups_side_by_side(table, title)
    return {"time": title}


def _count_title(table: Table, titles: list[str]) -> str | None:
    """A title such as "n" or "frequency" over whole numbers may or may not be a count, so we ask."""
    # A unit, as in "Quantity (mg)" or "N (newtons)", marks a measurement.
    counting = {*names.THINGS, "n", "pcs", "#", "-"}
    titles = [t for t in titles if set(names.bracketed(t)) <= counting and not names.unit_of(t)]
    sure = [title for title in titles if names.plain(title) in names.COUNT]
    for title in [] if sure else titles:
        name = names.plain(title)
        likely = name in names.MAYBE_COUNT
        possible = re.match(r"(n|no|num|number|of) |.* count$|group size$", name) and not names.SURVIVAL.search(name)
        if not (likely or possible):
            continue
        cells = [label(cell) for cell in table.columns[title]]
        numbering = len(cells) > 1 and cells == [str(row + 1) for row in range(len(cells))]
        if not all(map(str.isdigit, cells)) or numbering or set(cells) <= {"0", "1"}:
            continue
        question = (
            f'{table.name}: does "{title}" give the number of units in each row? If so, call it "count" or '
            "name it with count=; if not, give it a more telling name."
        )
        if likely:
            raise DataError(question)
        warn(f"{question} Meanwhile each row counts as one unit.")
    return only(table, sure, "count", "Choose one with count=.")


def labels(cells: list[Any]) -> Array:
    return np.array([unguard(label(cell)) if cell != "" else None for cell in cells], dtype=object)


def covariate(numbers: Numbers, title: str, cells: list[Any]) -> Array:
    """Numbers if most cells are. Any words among them stay, to be reported if a formula uses the column."""
    filled = [cell for cell in cells[:: 1 + len(cells) // 5000] if cell != ""]
    if 2 * sum(map(is_number, filled)) <= len(filled):
        spellings: dict[str, str] = {}
        for word in sorted(set(map(label, filled)))[:50]:
            if (
                other := spellings.setdefault(unicodedata.normalize("NFKC", word).casefold().rstrip("."), word)
            ) != word:
                warn(f'"{other}" and "{word}" in {title} count as different groups. If they are one, spell them alike.')
        return labels(cells)
    values = numbers.lenient(title, cells)
    if worded := [row for row in np.flatnonzero(np.isnan(values)) if cells[row] != ""]:
        values = values.astype(object)
        values[worded] = [cells[row] for row in worded]
    return values
