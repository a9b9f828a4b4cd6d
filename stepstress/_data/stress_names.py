"""What the name of a variable says: that it is a stress, a load or a temperature on some scale."""

import re

from .names import plain

# Stresses, and their units, that usually have an inverse power relationship with life.
_LOADS = (
    r"volt|load|force|pressure|current|torque|strain|amplitude|spannung|tension"
    r"|\b([km]?v|vdc|vac|[kmg]pa|[pk]si|bar|kn|lbf|amps?|amperes?|newtons?|rpm)\b"
)
# A value in a remark, such as the temperature in "Volts (at 85 °C)" or "Volts at 85 °C".
_VALUE_IN_REMARK = re.compile(r"(?:(?<=[(\[,;])[^()\[\],;\d]*|(?:\bat|@) ?)[-−]?\d[^()\[\],;]*")


def _without_values(header: str) -> str:
    return _VALUE_IN_REMARK.sub("", header)


def is_stress(name: str) -> bool:
    """Whether a name is that of a usual stress."""
    usual = re.search(r"stress|humid|\brh\b|dose", plain(name))
    return bool(usual or is_load(name) or temperature_scale(name, 0))


def is_load(name: str) -> bool:
    """Whether a stress's name indicates a load, such as a voltage or a force."""
    return bool(re.search(_LOADS, re.sub(r"[\W\d_]+", " ", _without_values(name).casefold())))


def temperature_scale(name: str, highest: float) -> str | None:
    """The scale ("C", "K" or "F") if a stress's name indicates a temperature; otherwise None."""
    scale = stated_scale(name)
    words = re.sub(r"[(\[][^()\[\]]* [^()\[\]]*[)\]]", " ", name.casefold())  # not "(room temp)"
    if scale is None and re.search(r"temp[eé]rat|(^|[\W_])temp($|[\W_\d])", words):
        return "K" if highest > 273.15 else "C"
    return scale


def stated_scale(name: str) -> str | None:
    """The temperature scale that a name states, as in "celsius" or "Temp (K)"."""
    text = re.sub(r"[_\s]+", " ", _without_values(name).casefold())
    for scale, word in {"C": "celsius|centigrade|℃", "K": "kelvin", "F": "fahrenheit|℉"}.items():
        letter = scale.casefold()
        as_degrees = rf"(°|º|\bdeg(rees?)?) ?{letter}\b"
        after_temperature = rf"^t\b.*\b{letter}\b|temp(erat\w+)?\W*{letter}\b"
        if re.search(f"{word}|{as_degrees}|{after_temperature}", text):
            return scale
    return None
