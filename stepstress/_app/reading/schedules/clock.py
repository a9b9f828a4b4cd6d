"""Convert a logger's timestamps and clock times to seconds."""

import datetime
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ...._common import Array, DataError, cell_error, label, warn
from ...._data import refuse
from .. import remedies
from ..tables import Column, Table

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
_DAY = SECONDS["days"]
# "2025-12-31", "31.12.25", "31 Dec 2025" or "December 31, 2025"
_DATE = r"\d{1,4}[-/. ]+(?:\d\d?|[^\W\d]{3,9})[-/. ]+\d{1,4}\.?|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
# A date, a time or both, such as "31/12/2025 11:59 PM" or "2025-12-31T23:59:30.5+01:00".
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})(?:[ T,_]+|$))?"
    r"(?:(?P<hour>\d{1,6}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d)?)?)?",
    re.IGNORECASE,
)
_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(mm?|min):s")  # "mm:ss", but not "hh:mm:ss"
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
# The positions of the year, the month and the day.
_PLACES = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


def kind_of(column: Column) -> str | None:
    """Whether a column begins with a "date", a "clock" time or a "stamp" of both."""
    found = [_STAMP.fullmatch(text) for text in column.first_texts(3) if text]
    first = next(filter(None, found), None)  # a stopwatch may begin with a bare 0
    if first is None:
        return None
    if not first["date"]:
        return "clock"
    # A workbook stores a date as midnight on that date.
    not_midnight = r"[1-9]\d*:|:\d*[1-9]"
    timed = any(re.search(not_midnight, match[0]) for match in found if match)
    return "stamp" if timed else "date"


def seconds_in(
    table: Table, titles: list[str], date: str | None, order: str | None, series: list[Array]
) -> Array:
    """[titles, rows]: the seconds since the first reading of each series of rows.

    The dates may be in the same cells, in the column `date`, or absent. Only the second title,
    which gives the ends of the steps, may have empty cells.
    """
    parts = [_parts(table, title, may_be_empty=at > 0) for at, title in enumerate(titles)]
    clock = np.array(
        [_time_of_day(table, title, one) for title, one in zip(titles, parts, strict=True)]
    )
    if date and not parts[0]["date"].ne("").any():
        titles = [date]
        parts = [_parts(table, date, may_be_empty=False)]
    dates = np.array([one["date"].to_numpy() for one in parts])
    if (dates != "").any():
        for title, days, times in zip(titles, dates, clock, strict=False):
            refuse((days == "") & np.isfinite(times), title, "has no date, but others do. Add it.")
        clock += _DAY * _days(table, titles, dates, order)
    else:
        _warn_of_two_parts(table, titles[0], parts[0])
        for rows in series:
            in_order = clock[:, rows].T  # each row's start, and then its end
            continuous = _past_midnight(in_order.ravel())
            clock[:, rows] = continuous.reshape(in_order.shape).T
    for rows in series:
        clock[:, rows] -= clock[0, rows[0]]
    return clock.round(3)  # a workbook's times are accurate to a millisecond


def _parts(table: Table, title: str, may_be_empty: bool) -> pd.DataFrame:
    """Each row's date, hour, minute and so on, as text."""
    column = table.columns[title]
    parts = []
    for position, text in enumerate(column.texts):
        found = _STAMP.fullmatch("0:00:00" if text == "0" else text)
        if not found or not (text or may_be_empty):
            raise cell_error(
                column.first_row(position),
                title,
                f'is "{text[:60]}", not a date or time such as 2025-12-31 23:59. Correct it.',
            )
        parts.append(found.groups(""))
    return pd.DataFrame(column.spread(parts, object), columns=[*_STAMP.groupindex], dtype=object)


def _time_of_day(table: Table, title: str, parts: pd.DataFrame) -> Array:
    """The seconds since midnight, corrected for any time zone; NaN for an empty cell."""

    def numbers(name: str) -> Array:
        codes, texts = pd.factorize(parts[name])
        return np.array([float(text.replace(",", ".") or 0) for text in texts])[codes]

    hour = numbers("hour")
    half = parts["half"].to_numpy()
    twelve_hour = half != ""
    refuse(twelve_hour & (hour > 12), title, "has AM or PM with an hour above 12. Correct it.")
    afternoon = (half == "p") | (half == "P")
    hour = np.where(twelve_hour, hour % 12 + np.where(afternoon, 12, 0), hour)
    zone_hours = numbers("zone")
    zone_minutes = 60 * zone_hours + np.copysign(numbers("zone_minute"), zone_hours)
    minutes = 60 * hour + numbers("minute") - zone_minutes
    seconds = 60 * minutes + numbers("second")
    if _MINUTES_AND_SECONDS.search(table.heading(title).casefold()):
        seconds = np.where(parts["second"] == "", seconds / 60, seconds)
    return np.where(table.columns[title].blank, np.nan, seconds)


def _warn_of_two_parts(table: Table, title: str, parts: pd.DataFrame) -> None:
    """A stopwatch's 12:30 may be hours and minutes, or minutes and seconds."""
    header_gives_format = ":" in table.heading(title)
    cells_give_format = parts[["second", "half"]].ne("").any(axis=None)
    if header_gives_format or cells_give_format:
        return
    hours = parts["hour"].astype(int)
    if hours.iloc[0] == 0 or hours.max() > 24:
        warn(
            f'{table.name}: "{title}" is read as hours and minutes, but could be minutes and '
            'seconds. Put "(hh:mm)" or "(mm:ss)" in its header.'
        )


def _past_midnight(clock: Array) -> Array:
    """Add a day wherever the clock clearly passed midnight. Other decreases are not changed."""
    interval = np.diff(clock, prepend=clock[0])
    overnight = interval + _DAY
    # A 12-hour clock with no AM or PM, or a clock that was put back, gives half a day or more.
    plausible = (overnight < _DAY / 2) | (overnight <= np.nanmax(interval))
    was_time_of_day = np.roll(clock, 1) <= _DAY
    passed_midnight = (interval < 0) & plausible & was_time_of_day
    return clock + _DAY * np.cumsum(passed_midnight)


def _days(table: Table, titles: list[str], dates: Array, order: str | None) -> Array:
    """The days since the first date, if every possible order of day and month gives the same."""
    codes, texts = pd.factorize(dates.ravel())
    orders = [order] if order else list(_PLACES)
    readings = {
        name: np.array([_day_number(text, name) if text else np.inf for text in texts])
        for name in orders
    }
    valid = {name: days - days[0] for name, days in readings.items() if not np.isnan(days).any()}
    if not valid:
        closest = min(readings, key=lambda name: np.isnan(readings[name]).sum())
        wrong = int(np.isnan(readings[closest]).argmax())
        column, row = np.argwhere(dates == texts[wrong])[0]
        raise cell_error(
            row,
            titles[column],
            f'has "{texts[wrong]}", which is not a valid date when read {closest}. Correct it, or '
            "write the dates in the form 2024-12-31.",
        )
    days = next(iter(valid.values()))
    if any((other != days).any() for other in valid.values()):
        spans = {}
        for name, other in valid.items():
            span = np.ptp(other[np.isfinite(other)])
            spans[name] = f"if they span {label(span)} day(s)"
        raise DataError(
            f'{table.name}: the dates in "{titles[0]}", such as {texts[0]}, can be read in more '
            f"than one order. {remedies.choose_value('date_order', spans)}"
        )
    return days[codes].reshape(dates.shape)


def _day_number(text: str, order: str) -> float:
    """The day number, or NaN if invalid. A leading 4-digit year or a month name sets the order."""
    parts = re.findall(r"\w+", text.casefold())
    if parts[0].isalpha():
        order = "month first"
    elif len(parts[0]) == 4:
        order = "year first"
    elif parts[1].isalpha() and order == "month first":
        order = "day first"
    year, month, day = (parts[place] for place in _PLACES[order])
    with suppress(ValueError):
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        full_year = int(year) + 2000 if len(year) == 2 else int(year)
        if len(year) in (2, 4):
            return datetime.date(full_year, number, int(day)).toordinal()
    return np.nan
