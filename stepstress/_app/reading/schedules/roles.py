"""The role of each column in a schedule file."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...._common import DataError, listing, warn
from ...._data import is_measured, names, rate_unit, unit_of
from .. import patterns, vocabulary
from ..remedies import choose_schedule_role
from ..tables import Table
from ..tables.numbers import Numbers
from . import clock

TIMES = ("start", "end", "duration")
_TITLES = {
    "start": vocabulary.START,
    "end": vocabulary.END,
    "duration": vocabulary.DURATION,
    "profile": vocabulary.PROFILE | vocabulary.PATTERN,
}
# Whole words in the titles of a ramp's two levels, as in "Start temp" and "volts_end".
_FIRST = re.compile(r"(?<![^\W_])(start(ing)?|from|initial|begin)(?![^\W_])", re.IGNORECASE)
_FINAL = re.compile(r"(?<![^\W_])(end(ing)?|to|final|finish|stop)(?![^\W_])", re.IGNORECASE)
_COUNTERS = ("", "no", "nr", "index", "id", "sample", "reading", "record", "scan", "point")
MANY_READINGS = 20  # a file with at least this many rows is treated as a log


@dataclass
class Stress:
    """The columns that describe one stress."""

    level: str  # in a step, at a point, or at the start of a ramp
    final: str = ""  # at the end of the ramp; empty if there is no such column
    rate: str = ""


@dataclass
class ScheduleRoles:
    table: Table
    numbers: Numbers
    given: dict[str, str]  # by title, the roles that the user set
    titles: dict[str, str] = field(default_factory=dict)  # by role, for all but the stresses
    stresses: dict[str, Stress] = field(default_factory=dict)  # by name

    def free(self) -> list[str]:
        taken = {*self.given, *self.titles.values()}
        return [title for title in self.table.columns if title not in taken]

    @property
    def start_kind(self) -> str | None:
        """Whether the starts are a "date", a "clock" time or a "stamp" of both; None if numbers."""
        start = self.titles.get("start")
        return clock.kind_of(self.table.columns[start]) if start else None

    @property
    def has_ramps(self) -> bool:
        return any(stress.final or stress.rate for stress in self.stresses.values())


def schedule_roles(table: Table, given: dict[str, str], decimal: str | None) -> ScheduleRoles:
    roles = ScheduleRoles(table, Numbers(table, decimal), _roles_if_saved(table) | given)
    for role in (*_TITLES, "date", "then"):
        _assign_by_name(roles, role)
    _assign_time_by_cells(roles)
    level_titles = [title for title in table.columns if _is_level(roles, title)]
    _pair_initial_and_final(roles, level_titles)
    _assign_other_levels(roles, level_titles)
    timed = roles.titles.keys() & set(TIMES)
    by_rate = any(stress.final and stress.rate for stress in roles.stresses.values())
    empty = [
        title
        for title, column in table.columns.items()
        if column.blank.all() and title not in roles.titles.values()
    ]
    if timed and empty and not roles.stresses:
        raise DataError(
            f"{table.name} has no stress levels, because {listing(empty)} is empty. Fill in the "
            "level of each step."
        )
    if not (timed or by_rate) or not roles.stresses:
        raise DataError(
            f'{table.name} needs a column "start", "end" or "duration" for the time of each step, '
            "and a column for each stress. "
            + choose_schedule_role(
                *list(table.columns)[:12],
                start="for the time at which a step starts",
                end="for its end",
                duration="for its duration",
                stress="for a stress",
            )
        )
    _refuse_unnamed_schedules(roles)
    _warn_of_unnamed_ramps(roles)
    return roles


def _roles_if_saved(table: Table) -> dict[str, str]:
    """In a saved schedule, every column between "time" and "then" is a stress."""
    titles = [title for title in table.columns if title != "profile"]
    if "then" not in titles or not re.fullmatch(r"time( \(.*\))?", titles[0]):
        return {}
    stresses = titles[1 : titles.index("then")]
    return {titles[0]: "start", "then": "then"} | dict.fromkeys(stresses, "stress")


def _assign_by_name(roles: ScheduleRoles, role: str) -> None:
    found = [title for title, given in roles.given.items() if given == role]
    if not found:
        found = [title for title in roles.free() if _is_named_as(roles, title, role)]
    if len(found) > 1:
        raise DataError(
            f"{roles.table.name}: the columns {listing(found)} could each be the {role}. "
            + choose_schedule_role(*found, **{role: "for one"}, ignore="for any other")
        )
    if found:
        roles.titles[role] = found[0]


def _is_named_as(roles: ScheduleRoles, title: str, role: str) -> bool:
    if role == "then":  # steps may have a stress of this name
        is_then = title.casefold() == role and not roles.table.columns[title].is_numeric
        return is_then and "end" not in roles.titles
    # "Start (°C)" is a level, and not a time.
    return names.plain(title) in _TITLES.get(role, ()) and not is_measured(title)


def _assign_time_by_cells(roles: ScheduleRoles) -> None:
    """Find a logger's time column, from a unit of time in its header or timestamps in its cells."""
    titles = roles.titles
    kinds = {title: clock.kind_of(roles.table.columns[title]) for title in roles.free()}
    dates = [title for title, kind in kinds.items() if kind == "date"]
    if not titles.keys() & set(TIMES):
        with_unit = [title for title in kinds if unit_of(title)]
        elapsed = [title for title in with_unit if roles.numbers.peek(title)[0] == 0]
        stamps = [title for title, kind in kinds.items() if kind == "stamp"]
        clocks = [title for title, kind in kinds.items() if kind == "clock"]
        found = elapsed if len(elapsed) == 1 else (stamps or clocks or dates)
        if found:
            titles["start"] = found[0]
    if roles.start_kind == "clock":
        dates += [title for title in kinds if names.plain(title) == "date"]  # however it is written
    if dates and dates[0] != titles.get("start"):
        titles.setdefault("date", dates[0])


def _is_level(roles: ScheduleRoles, title: str) -> bool:
    """Whether a column contains a stress, its final level or its rate."""
    table = roles.table
    name = names.plain(title)
    if title in roles.given:
        return roles.given[title] in ("stress", "final", "rate")
    column = table.columns[title]
    if title in roles.titles.values() or column.blank.all() or clock.kind_of(column):
        return False
    values = roles.numbers.peek(title)
    counts_rows = bool((np.diff(values) == 1).all())
    if title.startswith("column "):  # with no header, text is a remark, but numbers may be a stress
        if table.has_header and np.isfinite(values).all() and not counts_rows:
            warn(
                f"{table.name}: {title} has no header, so it is not used. If it is a stress, "
                "give it a header."
            )
        return False
    logged = len(values) >= MANY_READINGS and roles.start_kind and values[0] <= 1
    named_as_counter = name in _COUNTERS and "end" not in roles.titles
    is_counter = counts_rows and len(values) > 1 and (logged or named_as_counter)
    return not is_counter and name not in {*names.REMARKS, "segment"}


def _pair_initial_and_final(roles: ScheduleRoles, titles: list[str]) -> None:
    """Add a ramped stress for each pair of columns such as "volts start" and "volts end"."""
    firsts = {_stem(_FIRST, title): title for title in titles if _FIRST.search(title)}
    finals = {_stem(_FINAL, title): title for title in titles if _FINAL.search(title)}
    for stem, final in finals.items():
        first = firsts.get(stem, stem)  # "volts end" may also follow a plain "volts"
        if first not in titles or first == final or {first, final} & roles.given.keys():
            continue
        begins, ends = roles.numbers.peek(first), roles.numbers.peek(final)
        never_join = len(ends) > 1 and (ends[:-1] != begins[1:]).all()
        if never_join and _like_saved_steps(roles.table):
            continue  # two stresses that happen to have such names
        if roles.table.columns[first].is_numeric:
            roles.stresses[stem or "stress"] = Stress(first, final)


def _assign_other_levels(roles: ScheduleRoles, titles: list[str]) -> None:
    """Make each unpaired column a stress, or the final level or rate of the stress on its left."""
    paired = {title for one in roles.stresses.values() for title in (one.level, one.final)}
    parts = {}  # by title, "final" or "rate"
    for title in titles:
        if title in paired:
            continue
        role = roles.given.get(title)
        if role is None:
            role = "rate" if _is_rate(roles, title, titles) else "stress"
        if role == "stress":
            roles.stresses[title] = Stress(title)
        else:
            parts[title] = role
    in_order = sorted(roles.stresses.values(), key=lambda one: titles.index(one.level))
    if not in_order:
        return
    for title, role in parts.items():
        before = [one for one in in_order if titles.index(one.level) < titles.index(title)]
        owner = before[-1] if before else in_order[0]
        if getattr(owner, role) or not roles.table.columns[owner.level].is_numeric:
            raise DataError(
                f'{roles.table.name}: "{title}" cannot be the ramp rate or final level of '
                f'"{owner.level}". Put it directly after the column of its stress. '
                f"{choose_schedule_role(title, stress='if it is a separate stress')}"
            )
        setattr(owner, role, title)


def _stem(edge: re.Pattern[str], title: str) -> str:
    """The stress's name in "Start temp" or "volts_end"; its unit, in "From (°C)"."""
    stem = " ".join(edge.sub(" ", title).split()).strip(" _-.")
    in_brackets = re.fullmatch(r"[(\[][^()\[\]]*[)\]]", stem)
    return stem[1:-1] if in_brackets else stem


def _is_rate(roles: ScheduleRoles, title: str, titles: list[str]) -> bool:
    """Whether a column is a ramp rate. A "flow rate", or a "rate" with no other stress, is not."""
    if len(titles) < 2 or not vocabulary.RAMP_RATE.match(names.plain(title)):
        return False
    has_start_and_end = roles.titles.get("start") == "start" and roles.titles.get("end") == "end"
    named_as_ramp = rate_unit(title) or "ramp" in title.casefold()
    if not has_start_and_end or (named_as_ramp and not _like_saved_steps(roles.table)):
        return True
    # Saved steps may have a stress with this name, so also check that the values form a ramp.
    peek = roles.numbers.peek
    level = peek(titles[titles.index(title) - 1])  # the column on the left
    rise = peek(title) * (peek("end") - peek("start"))
    continued = peek("start")[1:] > 0
    reaches_next_level = np.isclose(np.diff(level), rise[:-1], rtol=0.01)
    return bool(rise[:-1].any() and continued.any() and reaches_next_level[continued].all())


def _like_saved_steps(table: Table) -> bool:
    """Whether the table looks like steps from `Profile.to_csv`, which allows any stress name."""
    return list(table.columns)[:2] == ["start", "end"] and table.columns["start"].text(0) == "0.0"


def _refuse_unnamed_schedules(roles: ScheduleRoles) -> None:
    """Detect a column of schedule names. With only durations, the times do not show a restart."""
    table = roles.table
    first = next(iter(roles.stresses.values())).level
    if roles.titles.keys() != {"duration"} or len(roles.stresses) < 2 or first in roles.given:
        return
    values = roles.numbers.peek(first)
    numbered = values[0] == 1 and patterns.has_no_gaps(values)
    labels = numbered or not table.columns[first].is_numeric
    if labels and 1 < table.columns[first].size < len(table.lines):
        raise DataError(
            f'{table.name}: does "{first}" name several schedules? '
            + choose_schedule_role(first, profile="if it does", stress="if not")
        )


def _warn_of_unnamed_ramps(roles: ScheduleRoles) -> None:
    """Warn if a column always equals the next row's level, as the final level of a ramp does."""
    unramped = [one.level for one in roles.stresses.values() if not (one.final or one.rate)]
    for first, final in pairwise(unramped):
        begins, ends = roles.numbers.peek(first), roles.numbers.peek(final)
        joins_next_row = (ends[:-1] == begins[1:]).all()
        changes_in_a_row = (ends != begins)[:-1].any()
        shared_words = set(names.plain(first).split()) & set(names.plain(final).split())
        unlikely_by_chance = len(ends) > 2 or shared_words
        if joins_next_row and changes_in_a_row and unlikely_by_chance and final not in roles.given:
            warn(
                f'{roles.table.name}: "{final}" is read as a stress, but always equals "{first}" '
                "in the next row. "
                + choose_schedule_role(
                    final, final="if it is a ramp's final level", stress="if not"
                )
            )
