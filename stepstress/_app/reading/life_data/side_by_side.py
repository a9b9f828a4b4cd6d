"""Layouts with several columns of times: one for each group, or failures beside survivors."""

import re

import numpy as np

from ...._common import Array, DataError, label, listing, warn
from ...._data import DEGREES, refuse, resolution_of, stress_names
from .. import remedies
from ..tables import number
from .layouts import Units, at_censoring_times, censoring_marks
from .roles import Roles

# A number, and any word after it, as in "85 C", "-40" or "2,5kV". In "Lot-3", the number is 3.
_LEVEL = r"((?:(?<!\w)-)?\d+(?:[.,]\d+)?) ?([^\W\d_]*)"
_REMARK_WITH_NUMBER = re.compile(r"[(\[][^()\[\]]*\d[^()\[\]]*[)\]]")  # "(n = 12)"


def failures_and_survivors(roles: Roles) -> Units:
    """The failure times are in one column, and the right-censoring times are in another."""
    titles = [*roles.titles("time"), *roles.titles("survivor_time")]
    rows, time, source = _stacked(roles, titles, first_row=0)
    describing = roles.titles("covariate", "profile")
    varied = [title for title in describing if roles.table.columns[title].size > 1]
    some_rows_have_both = len(np.unique(rows)) < len(rows)
    if varied and some_rows_have_both:
        raise DataError(
            f"{roles.table.name}: some rows contain both a failure and a right-censored unit, so "
            f'"{varied[0]}" could belong to either. Put each unit in a separate row. '
            + remedies.choose_role(varied[0], ignore="to leave it out")
        )
    return Units(rows, {"time": time, "failed": source == 0}, roles.profile, [])


def groups(roles: Roles) -> Units:
    """A column of times for each stress level or group, which is named in the header."""
    table = roles.table
    titles = roles.titles("group_time")
    header_is_unknown = table.has_header is None and roles.rows > 1
    levels_on_top = header_is_unknown and _first_row_is_levels(roles, titles)
    heads = [table.columns[title].text(0) for title in titles] if levels_on_top else titles
    rows, time, source = _stacked(roles, titles, first_row=1 if levels_on_top else 0)
    stress_levels = _levels_in(table.name, heads) if table.has_header or levels_on_top else None
    if stress_levels:
        name = "stress"
        levels, unit = stress_levels
    else:
        name = "group"
        levels = np.array(heads, dtype=object)
        unit = ""
    marks = np.array([censoring_marks(roles, title)[0] for title in titles])
    survived = marks[source, rows] | at_censoring_times(roles, time)
    written = listing([f"{label(level)} {unit}".strip() for level in levels])
    notes = [f'The columns were stacked, with "{name}" set to {written}.']
    columns = {"time": time, "failed": ~survived, name: levels[source]}
    has_status = bool(survived.any())
    return Units(
        rows, columns, roles.profile, notes, has_status=has_status, stress_units={name: unit}
    )


def _stacked(roles: Roles, titles: list[str], first_row: int) -> tuple[Array, Array, Array]:
    """The non-empty cells of several columns: the row, the time and the column index of each."""
    times = np.array([roles.numbers.strict(t, timed=True, open_end=np.nan) for t in titles])
    for title in titles:
        later, earlier = censoring_marks(roles, title)
        refuse(
            earlier | (later & (roles.of(title) == "time")),
            title,
            "has a censoring mark that this layout does not allow. Put all times in one column.",
        )
    times[:, :first_row] = np.nan
    source, rows = np.nonzero(~np.isnan(times))
    return rows, times[source, rows], source


def _levels_in(file_name: str, heads: list[str]) -> tuple[Array, str] | None:
    """The levels of the stress and their unit; None unless each header has one number."""
    levels = []
    units = set()
    for head in heads:
        without_remarks = _REMARK_WITH_NUMBER.sub("", head)
        found = re.findall(_LEVEL, without_remarks) or re.findall(_LEVEL, head)
        if len(found) != 1:
            return None
        level, unit = found[0]
        levels.append(number(level.replace(",", "."), "."))
        units.add(_stress_unit(head.replace(level, " "), unit))
    units.discard("")
    if len(units) > 1:
        raise DataError(
            f"{file_name}: the headers {listing(heads)} are in different units. Use one unit."
        )
    return np.array(levels), "".join(units)


def _stress_unit(words: str, after_level: str) -> str:
    """The unit of temperature or load in a header such as "85 °C" or "Hours at 20 kV"; or empty."""
    scale = stress_names.stated_scale(words) or after_level
    if scale in DEGREES:
        return "kelvin" if scale == "K" else DEGREES[scale]
    is_unit = stress_names.is_load(after_level) or after_level in ("N", "A", "mA")
    return after_level if is_unit else ""


def _first_row_is_levels(roles: Roles, titles: list[str]) -> bool:
    """Whether the first row of numbers gives the columns' stress levels, rather than times."""
    cells = np.array([roles.numbers.peek(title) for title in titles])
    first = cells[:, 0]
    below = np.ma.masked_invalid(cells[:, 1:])
    like_times = (below.min(axis=1) / 3 <= first) & (first <= 3 * below.max(axis=1))
    # Stress levels are usually round numbers, and a higher level usually has shorter lives.
    longest_lives_first = np.argsort(-np.ma.median(below, axis=1))
    lives_shorten = (np.argsort(first) == longest_lives_first).all()
    rounder = resolution_of(first) >= 4 * resolution_of(below.compressed())
    are_levels = bool(lives_shorten or not like_times.any() or (rounder and not like_times.all()))
    is_clear = rounder if are_levels else like_times.all()
    if not is_clear:
        cases = {True: "if they are the stresses", False: "if they are times"}
        warn(
            f"{roles.table.name}: the numbers in the first row are read as "
            f"{'stresses' if are_levels else 'times'}. {remedies.choose_value('header', cases)}"
        )
    return are_levels
