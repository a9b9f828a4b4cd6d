"""Read a schedule from a file.

`roles` gives each column a role. This file then reads the values, using `clock` for a logger's
dates and times. Finally, `histories` converts the rows of each schedule to a Profile.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...._common import Array, Origin, choice, mapping, restated, warn
from ...._data import Profile, names, one_time_unit, rate_unit, refuse, unit_of, with_units
from ...options import BETWEEN, CLOCK_UNITS, DATE_ORDERS, SCHEDULE_ROLES
from .. import remedies, vocabulary
from ..tables import Source, Table, load
from . import clock
from .histories import Rows, profile_of
from .roles import MANY_READINGS, TIMES, ScheduleRoles, schedule_roles

# Whole words such as "ramp", "Rampe", "linearly" and "interpolated".
_RAMP_WORDS = re.compile(r"(?<![a-z])(ramp(s|e|en|a|ed|ing)?|linear(ly)?|interpolat\w+)(?![a-z])")
_NO_READING = (-32768, -9999, -999.9, -999, 999.9, 9999, 32767)  # codes for a missing reading
_FEW_STAMPS = 6  # the minimum number of timestamps for estimating the usual interval
_GAP = 1.75  # an interval longer than this multiple of the usual one is a gap
_GAP_IF_UNEVEN = 20  # the multiple, if the readings are not evenly spaced


def read_profile(
    source: Source,
    *,
    between: str | None = None,
    repeat: bool = False,
    roles: Mapping[str, str] | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Profile | dict[str, Profile]:
    """Read a stress schedule: steps, points, ramps, or a logger's readings.

    Each row has a time, and a level for each stress. The time is in one or more of the columns
    `start`, `end` and `duration`, and may be a timestamp or a clock time. The last end is the end
    of the test. A ramp may be given in one row, with columns such as "volts start" and "volts end",
    or "volts" and "ramp rate". The file may be in any format that `read_data` accepts.

    Parameters
    ----------
    source : path, bytes or open file
    between : {"hold", "line"}, optional
        Whether the stress is constant between rows ("hold", the default) or changes linearly
        ("line"). This is not needed if the file specifies it, as a saved schedule does.
    repeat : bool
        True if the file is one cycle that repeats.
    roles : dict, optional
        The role of any column, keyed by its header:

        - "start", "end" and "duration"; "date", for the dates of a column of clock times;
        - "stress"; "final" and "rate", for a ramp of the stress to their left;
        - "then", for a column that says "line" or "hold" after each point;
        - "profile", for the names of several schedules; "ignore", for a column that is not used.
    date_order : {"day first", "month first", "year first"}, optional
        How to read dates such as 03/04/2025.
    time_unit : {"seconds", "minutes", "hours", "days"}, optional
        Dates and clock times are converted to the time since the first row, in this unit. The
        default is the unit in their header, or else hours.
    sheet, decimal, encoding : optional
        As for `read_data`.

    Returns
    -------
    Profile, or a dict of them by name

    Examples
    --------
    >>> ss.read_profile(b"duration,celsius\\n500,60\\n100,100").to_frame()
          start    end  celsius
    step
    1       0.0  500.0     60.0
    2     500.0  600.0    100.0
    >>> log = b"Time,celsius\\n23:00,20\\n23:30,40\\n00:30,40"
    >>> ss.read_profile(log, between="line").to_frame()
           time  celsius  then
    point
    1       0.0     20.0  line
    2       0.5     40.0  line
    3       1.5     40.0  hold
    """
    if between:
        between = choice("between", between, BETWEEN)
    if date_order:
        date_order = choice("date_order", date_order, DATE_ORDERS)
    if time_unit:
        time_unit = choice("time_unit", time_unit, CLOCK_UNITS)
    pairs = list(mapping("roles", roles).items())
    keys = (
        (vocabulary.START - {"time"}) | vocabulary.PATTERN | vocabulary.STAMP | {"then", "duration"}
    )
    keys |= {names.plain(str(title)) for title, role in pairs if role in TIMES}
    table = load(source, lambda title: names.plain(title) in keys, sheet, encoding)
    given = table.given_roles(pairs, SCHEDULE_ROLES)
    # Every step calculates with the cells, which may be 0, NaN, infinite, or of any size.
    with np.errstate(all="ignore"), restated(Origin(table.name, table.lines, {})):
        found = schedule_roles(table, given, decimal)
        if "then" not in found.titles:
            table.refuse_reserved_names(found.stresses)
        series = _rows_by_schedule(table, found.titles.get("profile"))
        times, unit = _times(found, list(series.values()), date_order, time_unit)
        values = _values(found)
        may_be_log = found.titles.keys() <= {"start", "date", "profile"} and not found.has_ramps
        profiles = {}
        for name, places in series.items():
            rows = Rows(found, places, _at_rows(values, places), _at_rows(times, places))
            profile = profile_of(rows, between, repeat)
            profiles[name] = with_units(profile, unit, table.units())
            if may_be_log:
                _warn_of_gaps(rows)
    if between is None and not found.has_ramps and "then" not in found.titles:
        _warn_of_ramp_words(found)
    saved_by_name = found.titles.keys() >= {"then", "profile"}
    if len(profiles) > 1 or saved_by_name:
        return profiles
    return next(iter(profiles.values()))


def _at_rows(columns: dict[str, Array], places: Array) -> dict[str, Array]:
    return {name: values[places] for name, values in columns.items()}


def _rows_by_schedule(table: Table, title: str | None) -> dict[str, Array]:
    if title is None:
        return {"": np.arange(len(table.lines))}
    column = table.columns[title]
    refuse(column.blank, title, "is empty. Fill in the name of the schedule.")
    schedule_names = column.labels()
    return pd.Series(schedule_names).groupby(schedule_names, sort=False).indices


def _times(
    roles: ScheduleRoles, series: list[Array], date_order: str | None, time_unit: str | None
) -> tuple[dict[str, Array], str | None]:
    """The starts, ends and durations that the file has, and their unit."""
    table = roles.table
    titles = roles.titles
    times = {}
    units = {"the unit that you gave for timestamps": time_unit}
    if roles.start_kind:
        stamped = {role: titles[role] for role in ("start", "end") if role in titles}
        seconds = clock.seconds_in(
            table, [*stamped.values()], titles.get("date"), date_order, series
        )
        _refuse_decreasing_times(table, titles["start"], seconds[0], series)
        unit = time_unit or _clock_unit(table.heading(titles["start"]))
        elapsed = np.where(np.isfinite(seconds), seconds / clock.SECONDS[unit], np.inf)
        times = dict(zip(stamped, elapsed, strict=True))
        units[f'"{titles["start"]}"'] = unit
    for role in TIMES:
        if role in titles and role not in times:
            open_end = None if role == "start" else np.inf
            times[role] = roles.numbers.strict(titles[role], timed=True, open_end=open_end)
            units[f'"{titles[role]}"'] = roles.numbers.time_unit(titles[role])
    rates = [stress.rate for stress in roles.stresses.values() if stress.rate]
    units |= {f'"{title}"': rate_unit(table.heading(title)) for title in rates}
    return times, one_time_unit(table.name, units)


def _clock_unit(heading: str) -> str:
    """The unit of time that a column of timestamps names in its header, or else hours."""
    named = None if ":" in heading else unit_of(heading)  # "h:m:s" names no unit
    return named if named in clock.SECONDS else "hours"


def _refuse_decreasing_times(table: Table, title: str, seconds: Array, series: list[Array]) -> None:
    texts = table.columns[title].labels()
    problem = (
        "goes back from {} to {}. Put the rows in time order, and include their dates. If the "
        "clock was changed, as at the end of daylight saving time, correct the times from this row "
        'on. If the file contains several logs, name them in a column "profile".'
    )
    for places in series:
        before, rows = places[:-1], places[1:]
        goes_back = seconds[rows] < seconds[before]
        refuse(goes_back, title, problem, texts[before], texts[rows], rows=rows)


def _values(roles: ScheduleRoles) -> dict[str, Array]:
    """The values of the stress columns and of "then", keyed by title."""
    table = roles.table
    values = {}
    for stress in roles.stresses.values():
        column = table.columns[stress.level]
        if stress.final or stress.rate:  # an empty level continues from the previous row
            for title in filter(None, (stress.level, stress.final, stress.rate)):
                values[title] = roles.numbers.strict(title, open_end=np.nan)
        elif "then" in roles.titles and any(text.startswith("'") for text in column.texts):
            # A saved schedule puts an apostrophe before a word that looks like a number.
            words = [(word or "").removeprefix("'") for word in column.labels()]
            values[stress.level] = np.array(words, dtype=object)
        else:
            refuse(
                column.blank,
                stress.level,
                "is empty. Fill it in, or delete the row if the reading is missing. "
                + remedies.choose_schedule_role(stress.level, ignore="if it is not a stress"),
            )
            values[stress.level] = roles.numbers.levels(stress.level)
    if then := roles.titles.get("then"):
        column = table.columns[then]
        values[then] = column.spread([text.casefold() for text in column.texts], object)
    return values


def _warn_of_gaps(rows: Rows) -> None:
    """Warn of gaps in a log, and of codes that mark a missing reading."""
    table = rows.roles.table
    fewest_readings = _FEW_STAMPS if rows.roles.start_kind else MANY_READINGS
    if len(rows.places) < fewest_readings:
        return
    interval = np.diff(rows.times["start"])
    usual = np.quantile(interval, 0.75)
    evenly_spaced = np.isclose(interval, usual, rtol=0.25).mean() >= 0.75
    multiple = _GAP if evenly_spaced else _GAP_IF_UNEVEN
    gaps = np.flatnonzero(interval > usual * multiple)
    if gaps.size and usual > 0:
        longest = gaps[interval[gaps].argmax()]
        line = table.lines[rows.places[longest + 1]]
        warn(
            f"{table.name} has {gaps.size:,} gap(s) in its readings. The longest, before row "
            f"{line}, lasts {interval[longest]:.4g}, but the "
            f"usual interval is {usual:.4g}. The stress in a gap is taken from the readings next "
            "to it. If the true stress was different, or the clock was put forward, add or correct "
            "rows."
        )
    for title, values in rows.values.items():
        coded = np.isin(values, _NO_READING)
        if not coded.any():
            continue
        first = coded.argmax()
        largest_reading = np.abs(values[~coded]).max(initial=0)
        if abs(values[first]) > 2 * largest_reading:
            line = table.lines[rows.places[first]]
            warn(
                f"{table.name}, row {line}: {title} is {values[first]:g}. If that marks a missing "
                "reading, delete such rows."
            )


def _warn_of_ramp_words(roles: ScheduleRoles) -> None:
    """Warn if the rows were read as steps by default, but the file mentions a ramp."""
    table = roles.table
    texts = [*table.above]
    texts += [text for column in table.columns.values() for text in column.first_texts(50)]
    if "end" not in roles.titles:  # saved steps may have any name
        texts += [table.name, *table.columns]
    said = next((text for text in texts if _RAMP_WORDS.search(text.casefold())), None)
    if said and len(table.lines) > 1:
        cases = {"line": "if the stress ramps linearly to the next row", "hold": "if it does not"}
        warn(
            f'{table.name} is read as steps, but says "{said[:60]}". '
            + remedies.choose_value("between", cases)
        )
