"""Display a column's name as a quantity with a unit: "kelvin" at 293 is shown as "293 K"."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from .._common import figure, rounded
from .names import SIZES, is_load, stated_scale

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
    parts, spaced = _WITH_UNIT.fullmatch(column), column.replace("_", " ")
    name, unit = filter(None, parts.groups()) if parts else ("", column)
    bracketed = parts and parts[1] and not _DERIVED.search(name.replace("_", " "))
    as_written = Quantity(name, unit) if bracketed else Quantity(column)
    if _DERIVED.search(spaced):
        return as_written
    if scale := stated_scale(column):
        name = " ".join(re.sub(_OF_DEGREES, " ", spaced, flags=re.IGNORECASE).split())
        plain = re.fullmatch(r"(t|temp[a-zé]*)?", name.casefold())
        return Quantity("temperature" if plain else name, DEGREES[scale])
    for kind, symbols in _UNITS.items():
        for symbol, words in symbols.items():
            as_symbol = unit == symbol and (len(symbol) > 1 or is_load(name))
            if as_symbol or any(re.fullmatch(word, unit.casefold()) for word in words.split()):
                return Quantity(name.replace("_", " ") or kind, symbol)
    return as_written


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
    """A time as text: 7.17 hundred hours is "717 hours". An `exact` time is not rounded."""
    factor, name = time_scale(unit)
    amount = f"{factor * time:,.10g}" if exact else rounded(factor * time)
    return f"{amount} {name}".strip()
