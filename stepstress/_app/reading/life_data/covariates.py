"""The columns that LifeData keeps beside the times: covariates, causes and schedule names."""

import re
import unicodedata

import numpy as np

from ...._common import Array, warn
from ...._data import RESERVED, names
from ..tables import Table
from ..tables.numbers import why_no_number
from . import causes
from .layouts import Units
from .roles import Roles

_ENDS_IN_ZERO = re.compile(r"\d+\.\d*[1-9]0+")  # "1.10"
_MOST_SPELLINGS = 50  # the number of a column's labels that are compared for typing errors


def covariates_of(roles: Roles, units: Units) -> dict[str, Array]:
    """The covariates, the causes and the schedule's name, for each entry of `units`."""
    table = roles.table
    columns = {}
    wanted = {*roles.titles("covariate"), *causes.columns_of(roles)}
    for title in table.columns:
        if title not in wanted:
            continue
        formula = _uncalculated_formula(table, title)
        if formula and title not in roles.given:
            warn(f'{table.name}: "{title}" is not used, because a cell {why_no_number(formula)}')
            roles.guessed[title] = "ignore"
        elif title not in units.absorbed:
            columns[name_in_data(roles, units, title)] = _covariate(roles, title)[units.rows]
    for title in roles.titles("profile"):
        columns["profile"] = table.columns[title].labels()[units.rows]
    return columns


def _uncalculated_formula(table: Table, title: str) -> str | None:
    """The first formula with no result, in a workbook's column that is not mostly numbers."""
    column = table.columns[title]
    is_workbook = not table.delimiter
    if not is_workbook or not column.contains("=") or column.is_numeric:
        return None
    return next((text for text in column.texts if text.startswith("=")), None)


def name_in_data(roles: Roles, units: Units, title: str) -> str:
    """A column's name in the LifeData."""
    taken = title in RESERVED or title in units.columns
    counting = names.never_covariate(title) and title not in roles.given
    return f"{title} column" if taken or counting else title


def _covariate(roles: Roles, title: str) -> Array:
    """The values, as numbers if most cells are. Any text is kept, so that a fit can report it."""
    column = roles.table.columns[title]
    if roles.of(title) == "cause" and any(map(_ENDS_IN_ZERO.fullmatch, column.texts)):
        return column.labels()  # the code 1.10 is not the code 1.1
    if column.contains(":") or not column.is_numeric:
        _warn_of_spellings(title, column.first_texts(_MOST_SPELLINGS))
        # Durations and times of day stay as they are written.
        if not column.is_numeric or np.isnan(roles.numbers.lenient(title)).all():
            return column.labels()
    values = roles.numbers.lenient(title)
    missing = np.isnan(values)
    if not missing.any():
        return values
    has_text = missing & ~column.blank
    if has_text.any():
        if column.contains("%"):
            warn(
                f'{roles.table.name}: "{title}" mixes percentages with plain numbers, so 0.85 '
                "could mean 85% or 0.85%. Use the same format in every cell."
            )
        values = values.astype(object)
        values[has_text] = column.labels()[has_text]
    return values


def _warn_of_spellings(title: str, words: list[str]) -> None:
    """Warn of labels that differ only in case, in the form of a character, or by a full stop."""
    spellings: dict[str, str] = {}
    for word in sorted(words):
        normalised = unicodedata.normalize("NFKC", word).casefold().rstrip(".")
        other = spellings.setdefault(normalised, word)
        if other not in (word, ""):
            warn(
                f'"{other}" and "{word}" in {title} are treated as different groups. If they are '
                "the same group, use one spelling."
            )
