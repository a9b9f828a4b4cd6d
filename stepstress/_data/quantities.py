"""Display a column's name as a quantity with a unit: "kelvin" at 293 is shown as "293 K"."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from .._common import DataError, figure, remedy, rounded, warn
from .stress_names import is_load, stated_scale
from .units import SIZES, unit_of

DEGREES = {"C": "°C", "K": "K", "F": "°F"}
# For each quantity: its symbols, each with the words that also name it.
_UNITS = {
    "voltage": {"V": "volts? vdc vac", "kV": "kilovolts?", "mV": "millivolts?"},
    "current": {"A": "amps? amperes?", "mA": "milliamps?"},
    "force": {"N": "newtons?", "kN": "kilonewtons?", "lbf": ""},
    "stress": {"MPa": "", "GPa": "", "ksi": ""},
    "pressure": {"kPa": "", "psi": "", "bar": ""},
    "frequency": {"Hz": "hertz"},
    "speed": {"rpm": ""},
}
_STRENGTHS = ("voltage", "force", "stress", "pressure")
PLAIN_NAMES = {*_UNITS, "temperature", "load"}  # these names are omitted when the unit is shown
_WITH_UNIT = re.compile(r"(.*?\S)\s*[(\[]([^()[\]]+)[)\]]|(.*[^\W_])_([^\W_]+)")
_OF_DEGREES = (
    r"\b(in )?(celsius|centigrade|kelvins?|fahrenheit|deg(rees?)? ?[cfk]?|[cfk])\b|[^\w ]|º"
)
# A function of a quantity, such as its logarithm, or a ratio, is not in that quantity's unit.
_DERIVED = re.compile(r"\b(ln|log\d*|inv\w*|recip\w*|sqrt|squared|per|over)\b|[/^²]", re.IGNORECASE)
_MULTIPLE = re.compile(rf"((?:(?:10+|{'|'.join(SIZES)})s? (?:of )?)+)([^\W\d].*)")


class Quantity(NamedTuple):
    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        """The label for an axis or an input box."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


def quantity(column: str) -> Quantity:
    """The quantity and unit that a column's name states. One letter, such as N, is not enough."""
    parts = _WITH_UNIT.fullmatch(column)
    name, unit = filter(None, parts.groups()) if parts else ("", column)
    bracketed = parts and parts[1] and not _DERIVED.search(name.replace("_", " "))
    as_written = Quantity(name, unit) if bracketed else Quantity(column)
    spaced = column.replace("_", " ")
    if _DERIVED.search(spaced):
        return as_written
    if scale := stated_scale(column):
        name = " ".join(re.sub(_OF_DEGREES, " ", spaced, flags=re.IGNORECASE).split())
        plain = re.fullmatch(r"(t|temp[a-zé]*)?", name.casefold())
        return Quantity("temperature" if plain else name, DEGREES[scale])
    for kind, symbols in _UNITS.items():
        for symbol, words in symbols.items():
            as_symbol = unit == symbol and (len(symbol) > 1 or is_load(name))
            as_word = any(re.fullmatch(word, unit.casefold()) for word in words.split())
            if as_symbol or as_word:
                return Quantity(name.replace("_", " ") or kind, symbol)
    return as_written


def strength_unit(unit: str | None, header: str) -> str | None:
    """If the "times" are loads at failure, their unit, which may be empty; otherwise None.

    `unit` is the unit that they were given in, and `header` that of their column in the file.
    """
    if unit:
        return unit if any(unit in _UNITS[kind] for kind in _STRENGTHS) else None
    measure = quantity(header)
    return measure.unit if is_load(header) or "strength" in header.casefold() else None


def level_words(column: str, *levels: Any) -> str:
    """A level or a range as text, such as "293 K", "20 to 60 V", "depth 3 mm" or "brand B"."""
    name, unit = quantity(column) if isinstance(levels[0], Real) else (column, "")
    words = f"{' to '.join(map(figure, levels))} {unit}".strip()
    return words if unit and name.casefold() in PLAIN_NAMES else f"{name} {words}"


def conditions_words(at: Mapping[str, Any]) -> str:
    return ", ".join(level_words(column, level) for column, level in at.items())


def row_words(table: Mapping[str, Any], row: int) -> str:
    return conditions_words({column: table[column][row] for column in table})


def time_scale(unit: str | None) -> tuple[int, str]:
    """A unit of time as a factor and a plain unit: "hundred hours" is 100 and "hours"."""
    found = _MULTIPLE.fullmatch(unit or "")
    if found is None:  # write "× 2.5 hours", so that the 2.5 is not read as part of the value
        return 1, re.sub(r"^(?=\d)", "× ", unit or "")
    sizes = [word.removesuffix("s") for word in found[1].split() if word != "of"]
    return math.prod(SIZES.get(size) or int(size) for size in sizes), found[2]


def time_words(time: float, unit: str | None, exact: bool = False) -> str:
    """A time as text: 7.17 hundred hours is "717 hours". An `exact` time keeps six figures."""
    factor, name = time_scale(unit)
    amount = factor * time
    if not exact:
        return f"{rounded(amount)} {name}".strip()
    figures = f"{amount:,.6g}" if amount < 1e5 else f"{amount:,.0f}"
    return f"{figures} {name}".strip()


def typed_time_words(time: float, unit: str | None) -> str:
    """What a typed time means, if the data's unit is not the one displayed; otherwise empty."""
    if time_scale(unit)[0] == 1:
        return ""
    meaning = time_words(time, unit, exact=True)
    return f"Times are entered in the data's unit, {unit}: {time:g} means {meaning}."


def one_time_unit(source: str, units: Mapping[str, str | None]) -> str | None:
    """The unit of time that the sources state, if any. Raises a DataError if they disagree."""
    places = {time_scale(unit): (place, unit) for place, unit in units.items() if unit}
    if len(places) > 1:
        which = " and ".join(f"{place} is in {unit}" for place, unit in places.values())
        raise DataError(f"{source}: {which}. Convert them to one unit.")
    return next((unit for _, unit in places.values()), None)


def agreed_unit(given: str | None, of_data: str | None) -> str | None:
    """The unit for labels. One that the user gives must be the data's, as nothing is converted."""
    if not (given and of_data) or time_scale(given) == time_scale(of_data):
        return given or of_data
    setting = remedy("unit", given)
    recognised = unit_of(f"time ({given})") or unit_of(f"time ({given}s)")
    if recognised is None:
        warn(
            f'the data are in {of_data}, so the unit "{given}" is not used. It is only a label, '
            f"and converts nothing. Clear {setting}."
        )
        return of_data
    if time_scale(recognised) != time_scale(of_data):
        raise DataError(
            f'the data are in {of_data}, but the unit of time is given as "{given}", which is only '
            f"a label and converts nothing. They disagree: clear {setting}, or convert the times "
            "in the file and correct its header."
        )
    return given if time_scale(given)[0] == time_scale(of_data)[0] else of_data
