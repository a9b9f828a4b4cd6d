"""Read failure times from a file. Its table is converted to LifeData in four steps.

1. `guess` gives a role to each column that has none from the user. `roles` stores all the roles.
2. `checks` raises an error if the roles are incomplete or contradict the data.
3. `layouts`, `side_by_side`, `inspections` or `start_stop` converts the rows to units, and
   `covariates` reads their other columns.
4. `validation` warns, or raises an error, if the values suggest a different interpretation.

`status`, `causes`, `counts`, `blocks` and `stresses` each cover one subject, in any of these steps.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...._common import DataError, Origin, listing, mapping, restated
from ...._data import (
    RESERVED,
    CauseRoles,
    LifeData,
    Schedules,
    as_read,
    conditions_of,
    from_columns,
    names,
    observations_of,
    one_time_unit,
    rate_unit,
    time_scale,
    time_unit_of,
    time_words,
)
from .. import vocabulary
from ..tables import Source, Table, load
from . import causes, stresses
from .checks import LAYOUTS, check_roles, layout_of
from .covariates import covariates_of, name_in_data
from .guess import guess_roles
from .layouts import Units, add_own_histories
from .roles import STATUS_ROLES, TIME_ROLES, Roles
from .validation import validate


def read_data(
    source: Source,
    profile: Schedules = None,
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    all_failed: bool = False,
    count: str | None = None,
    roles: Mapping[str, str] | None = None,
    codes: Mapping[Any, str] | None = None,
    survived_at: float | Sequence[float] | None = None,
    ramp_from: float | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
) -> LifeData:
    """Read failure and censoring times from a CSV, TSV or .xlsx file.

    Each column has a role. Unless you set it, the role is guessed from the header and the values.
    Ambiguous or invalid input raises DataError or gives a warning. The message names the argument
    to set, with a blank (...) for you to fill in. No row of data is dropped.

    Parameters
    ----------
    source : path, bytes or open file
    profile : Profile, dict of named Profiles, or None
        The schedule. None means that each unit's stress was constant, or is given in the file.
    time, count : str, optional
        The column of times, and the column that gives the number of units in each row.
    failed, censored : str, optional
        The status column. Use `failed` if 1 or yes means failed, and `censored` if it means
        right-censored.
    all_failed : bool
        True if there is no status column and every unit failed.
    roles : dict, optional
        The role of any column, keyed by its header:

        - "time", "failed", "censored" and "count", as above;
        - "status", for a status given in words or in `codes`;
        - "cause", for the cause of each failure. With no status column, `codes` says which of its
          labels marks a right-censored unit;
        - "covariate", which includes a constant stress; "ignore", for a column that is not used;
        - "profile", for the name of the row's schedule;
        - "lower" and "upper", for the ends of the interval of an interval-censored failure;
        - "stress" or "step", for the schedule's stress or step number at the row's time;
        - "time_in_step", for a time measured from the start of that step;
        - "id", with or without "start", if a unit has a row for each step or inspection;
        - "failures", with "on_test" or "removed", if each row is an inspection;
        - "failures" with "batch", if each row is a fresh batch that is inspected once;
        - "survivor_time", for a separate column of right-censoring times;
        - "group_time", for each of several columns that contain the times of one group;
        - "entered", for the time on the schedule when a new unit entered the test. The unit's
          time is then measured from its entry;
        - "stress_reached", for the stress reached on a ramp, in place of the time;
        - "rate" and "initial", for each unit's ramp rate and initial stress, with no schedule.
    codes : dict, optional
        The meaning of each status code, as in `{2: "failed", 1: "survived"}`. A meaning may also be
        "exact", or a type of censoring: "right", "left" or "interval". For a column of causes, give
        only the survivors' label, as in `{"suspended": "survived"}`.
    survived_at : number or list of numbers, optional
        The censoring times, if there is no status column. A unit is right-censored if its time is
        one of these, or is later than the last of them.
    ramp_from : float, optional
        The stress at which the ramps began, if there is a "rate" column and no "initial" column.
    sheet : str or int, optional
        The sheet of a workbook, by name or by position from 0.
    decimal : "." or ",", optional
    encoding : str, optional
    header : bool, optional
        Whether the first row is the header. By default, the header is detected automatically. If
        there is none, the columns are called "column 1", "column 2" and so on.

    Returns
    -------
    LifeData
        Its `notes` say how the file was interpreted, and `unused` lists the columns not used.

    Examples
    --------
    >>> text = b"Hours,State,Weight,Rack\\n120,2,1,A\\n410,2,2,B\\n600,1,9,C"
    >>> roles = {"Weight": "count", "Rack": "ignore"}
    >>> data = ss.read_data(text, roles=roles, codes={2: "failed", 1: "survived"})
    >>> data.n, data.failures, data.time_unit, data.unused
    (12, 3, 'hours', ('Rack',))
    """
    titles = {"time": time, "failed": failed, "censored": censored, "count": count}
    time_titles = [title for title, role in mapping("roles", roles).items() if role in TIME_ROLES]
    if time is not None:
        time_titles = [time]
    named = [str(title) for title in (*titles.values(), *(roles or ())) if title]
    table = load_table(source, sheet, encoding, time_titles, header, named)
    given = Roles(
        table,
        profile,
        all_failed=all_failed,
        roles=roles,
        codes=codes,
        survived_at=survived_at,
        ramp_from=ramp_from,
        decimal=decimal,
        **titles,
    )
    return life_data_from(given)


def load_table(
    source: Source,
    sheet: str | int | None = None,
    encoding: str | None = None,
    times: Sequence[str] = (),
    header: bool | None = None,
    named: Sequence[str] = (),
) -> Table:
    """Load a file's table. The titles in `times` and `named` help to find its header and sheet."""
    wanted_titles = {str(title).strip().casefold() for title in times}
    wanted_names = {names.plain(str(title)) for title in times} - {""}

    def is_time(title: str) -> bool:
        name = names.plain(title)
        if times:
            return title.casefold() in wanted_titles or name in wanted_names
        return (
            name in vocabulary.TIME
            or name in vocabulary.LOWER
            or name in vocabulary.MAYBE_TIME - {"t"}
        )

    return load(source, is_time, sheet, encoding, header, named)


def life_data_from(roles: Roles) -> LifeData:
    """Convert a table to LifeData. Any roles that the user has not given are guessed."""
    table = guess_roles(roles).table
    in_table = Origin(table.name, table.lines, _headers(roles))
    # Every step calculates with the cells, which may be 0, NaN, infinite, or of any size.
    with np.errstate(all="ignore"), restated(in_table):
        check_roles(roles)
        layout = LAYOUTS[layout_of(roles)]
        units = layout.units(roles)
        if roles.titles("entered", "rate"):
            add_own_histories(roles, units)
        time_unit = _time_unit(roles)
        covariates = covariates_of(roles, units)
        if not len(units.rows):
            raise DataError(f"{table.name} contains no units.")
        origin = in_table._replace(lines=table.lines[units.rows])
        with restated(origin):
            data = from_columns(covariates | units.columns, units.profile)
        validate(roles, units, observations_of(data), conditions_of(data))
    unused = roles.titles("ignore", "step", "stress")
    if roles.titles("time_in_step"):
        step_titles = roles.titles("step") or roles.titles("stress")
        unused.remove(step_titles[0])
    cause_columns = [name_in_data(roles, units, title) for title in causes.columns_of(roles)]
    has_status = units.has_status or roles.status_is_settled
    status_column = cause_columns[0] if causes.give_the_status(roles) else None
    status_question = None if has_status else causes.status_question(roles)
    return as_read(
        data,
        origin,
        time_unit=time_unit,
        units=table.units() | stresses.units_from_columns(roles) | units.stress_units,
        cause_roles=CauseRoles(tuple(cause_columns), status_column, status_question),
        notes=_notes(roles, units, unused, time_unit),
        unused=tuple(unused),
    )


def _headers(roles: Roles) -> dict[str, str]:
    """The file's own title for each column that LifeData's errors may name."""
    headers = {role: title for title, role in roles.by_title().items() if role in RESERVED}
    for title in roles.titles("time", "time_in_step", "stress_reached"):
        headers = dict.fromkeys(("time", "lower", "upper"), title) | headers
    return {role: title for role, title in headers.items() if role not in roles.table.columns}


def _time_unit(roles: Roles) -> str | None:
    """The unit of time, on which the schedule and all the columns must agree."""
    schedule = next(iter(roles.schedules.values()))
    units = {"the schedule": time_unit_of(schedule)}
    for title in roles.titles(*set(TIME_ROLES) - {"stress_reached"}, "start", "entered"):
        units[f'"{title}"'] = roles.numbers.time_unit(title)
    for title in roles.titles("rate"):
        units[f'"{title}"'] = rate_unit(roles.table.heading(title))
    return one_time_unit(roles.table.name, units)


def _notes(roles: Roles, units: Units, unused: list[str], unit: str | None) -> tuple[str, ...]:
    """The sentences that say how the file was interpreted."""
    notes = list(roles.table.notes)
    if roles.numbers.used_comma:
        notes.append("Numbers have a decimal comma.")
    if roles.numbers.durations & {*roles.titles(*TIME_ROLES)}:
        notes.append("Times written as h:mm:ss were converted to hours.")
    if unit and time_scale(unit) != (1, unit):
        notes.append(
            f"The unit of time is {unit}, so a time of 2 means {time_words(2, unit, exact=True)}."
        )
    not_listed = ("covariate", "ignore", "stress", "step", *STATUS_ROLES)
    found = [
        f'{role} is "{title}"' for title, role in roles.by_title().items() if role not in not_listed
    ]
    notes += [f"Column roles: {', '.join(found)}.", *units.notes]
    notes += [
        f'"{title}" is not used, because the schedule gives the same information.'
        for title in roles.titles("stress", "step")
        if title in unused
    ]
    if ignored := roles.titles("ignore"):
        notes.append(f"Not used: {listing(ignored, len(ignored))}.")
    return tuple(notes)
