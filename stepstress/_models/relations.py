"""Recognise the standard life-stress relationships in a formula."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._common import Array, DataError
from .._data import DEGREES, is_load, quantity, stated_scale, temperature_scale
from .encoder import Encoder
from .formula import arrhenius, parse

# Each relationship's term in a formula, with {0} for the stress.
TERMS = {
    "line": "{0}",
    "power": "log({0})",
    "C": 'arrhenius({0}, "C")',
    "K": 'arrhenius({0}, "K")',
    "F": 'arrhenius({0}, "F")',
}
SCALES = {"C": "°C", "K": "kelvin", "F": "°F"}  # temperature scales: the Arrhenius keys of TERMS
COLDEST_KELVIN = 200  # tests are seldom colder than 200 K, and seldom hotter than 200 °C
# Stresses at which a formula's expression is compared with each relationship's term.
_PROBES = {
    "line": np.array([-1e6, -100, -1, 0, 1, 100, 1e6]),
    "power": 10.0 ** np.arange(-6, 10, 3),
    **dict.fromkeys(SCALES, np.array([1.0, 30, 300, 3000])),
}


class Relation(NamedTuple):
    stress: str
    kind: str  # a key of TERMS
    term: str  # the formula's own expression, which names its coefficient
    multiple: float  # of the term in TERMS: 1 / log(10) for log10(volts)

    @property
    def words(self) -> str:
        name = quantity(self.stress).name
        if self.kind in SCALES:
            return f"Arrhenius relationship to {name} ({DEGREES[self.kind]})"
        form = "log-linear" if self.kind == "line" else "inverse power"
        return f"{form} relationship to {name}"


def term_values(kind: str, stress: Array) -> Array:
    """The term of TERMS, at these stresses."""
    if kind in SCALES:
        return arrhenius(stress, kind)
    return np.log(stress) if kind == "power" else stress


def relation_of(encoder: Encoder, stress: str) -> Relation | None:
    """The standard relationship by which a stress enters the formula, or None.

    It is recognised by its values, not its text: log10(kV) and log(kV / 30) are both power laws.
    """
    expression = encoder.formula.function_of(stress)
    if expression is None or stress in encoder.levels:
        return None
    return _named_relation(stress, encoder.formula.factors_reading(stress)[0], expression)


@lru_cache(maxsize=256)
def _named_relation(stress: str, term: str, expression: str) -> Relation | None:
    """The relationship whose term is linear in `expression`: `term`, with x for the stress."""
    for kind, x in _PROBES.items():
        if kind == "K" and "arrhenius" not in expression and stated_scale(stress) != "K":
            continue  # 1 / x is the Arrhenius relationship only if x is in kelvins
        try:
            _, matrix = Encoder.learn(parse(expression), {"x": x}, len(x))
        except DataError:
            continue
        slopes = np.diff(matrix[:, -1]) / np.diff(term_values(kind, x))
        one_term = matrix.shape[1] == 2  # after the intercept
        if one_term and slopes[0] and np.allclose(slopes, slopes[0], 1e-6, atol=0):
            return Relation(stress, kind, term, float(slopes[0]))
    return None


def likely_relation(name: str, highest: float, positive: bool) -> str:
    """The relationship that is usual for a stress of this name, as a key of TERMS."""
    if scale := temperature_scale(name, highest):
        return scale
    return "power" if is_load(name) and positive else "line"
