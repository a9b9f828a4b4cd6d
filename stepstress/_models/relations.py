"""The life-stress relations that the field has names for, recognised in a formula."""

import re
from typing import NamedTuple

from .encoder import Encoder
from .formula import quote

# Each relation's term in a formula, with {0} for the stress.
TERMS = {
    "line": "{0}",
    "power": "log({0})",
    "C": 'arrhenius({0}, "C")',
    "K": 'arrhenius({0}, "K")',
    "F": 'arrhenius({0}, "F")',
}
SCALES = {"C": "°C", "K": "kelvin", "F": "°F"}  # of temperature, and so the Arrhenius relations
COLDEST_KELVIN = 200  # tests are seldom colder, and seldom hotter than so many °C
# Stresses, and their units, of which life is usually an inverse power.
_LOADS = (
    r"volt|load|force|pressure|current|torque|strain|amplitude|spannung|tension"
    r"|\b([km]?v|vdc|vac|[kmg]pa|[pk]si|bar|kn|lbf|amps?|amperes?|newtons?|rpm)\b"
)


class Relation(NamedTuple):
    stress: str
    kind: str  # a key of TERMS
    term: str  # the name of its coefficient

    @property
    def words(self) -> str:
        if self.kind == "line":
            return f"log life a straight line in {self.stress}"
        if self.kind == "power":
            return f"life a power of {self.stress}"
        return f"the Arrhenius relation to {self.stress} (in {SCALES[self.kind]})"


def relation_of(encoder: Encoder, stress: str) -> Relation | None:
    """How a stress enters the formula, if that is in one of the named ways and no other."""
    name = re.escape(stress)
    patterns = {"line": name, "power": rf"(log|ln)\({name}\)"}
    patterns |= {scale: rf"arrhenius\({name}, (unit=)?.{scale}.\)" for scale in SCALES}
    factors = encoder.formula.factors_reading(stress)
    if len(factors) == 1 and factors[0] in encoder.names:
        for kind, pattern in patterns.items():
            if re.fullmatch(pattern, factors[0]):
                return Relation(stress, kind, factors[0])
    return None


def with_relation(encoder: Encoder, relation: Relation, kind: str) -> str:
    """The formula, with another relation in place of this one."""
    return encoder.formula.replacing(relation.stress, TERMS[kind].format(quote(relation.stress)))


def likely_relation(name: str, highest: float, positive: bool) -> str:
    """The relation that is usual for a stress of this name, as a key of TERMS."""
    loadlike = re.search(_LOADS, re.sub(r"[\W\d_]+", " ", name.casefold()))
    return temperature_scale(name, highest) or ("power" if loadlike and positive else "line")


def temperature_scale(name: str, highest: float) -> str | None:
    """If a stress's name says that it is a temperature: "C", "K" or "F"."""
    return stated_scale(name) or _unstated_scale(name, highest)


def stated_scale(name: str) -> str | None:
    """The scale of temperature that a name spells out, as in "celsius" or "Temp (K)"."""
    text = re.sub(r"[_\s]+", " ", name.casefold())
    for scale, word in {"C": "celsius|centigrade|℃", "K": "kelvin", "F": "fahrenheit|℉"}.items():
        letter = scale.casefold()
        if re.search(rf"{word}|(°|º|\bdeg(rees?)?) ?{letter}\b", text):
            return scale
        if re.search(rf"^t\b.*\b{letter}\b|temp(erat\w+)?\W*{letter}\b", text):
            return scale
    return None


def _unstated_scale(name: str, highest: float) -> str | None:
    if not re.search(r"temp[eé]rat|(^|[\W_])temp($|[\W_\d])", name.casefold()):
        return None
    return "K" if highest > 273.15 else "C"
