"""The names that people give to columns, shared by `LifeData` and the file readers."""

import re
import unicodedata
from functools import lru_cache


def _names(text: str) -> frozenset[str]:
    return frozenset(name.strip() for name in text.split(","))


_SPELLINGS = (
    "seconds, s, sec, secs; minutes, min, mins; hours, h, hr, hrs, hour; days, d, day; "
    "weeks; months; years; cycles; km; miles"
)
_UNIT = {
    word: group.split(",")[0].strip() for group in _SPELLINGS.split(";") for word in _names(group)
}
TIME_UNITS = frozenset(_UNIT)
SIZES = {"ten": 10, "hundred": 100, "thousand": 10**3, "million": 10**6, "billion": 10**9}
_SHORT_FOR = {
    **dict.fromkeys(["k", "kilo", "tausend", "millier"], "thousand"),
    **dict.fromkeys(["m", "mega", "mio", "millionen"], "million"),
}
_ANY_UNIT = rf"(?:{'|'.join(_UNIT)})\b"
_SIZE_WORDS = "|".join([*SIZES, "mio", "tausend", "millier", "millionen"])
_IN_WORDS = rf"(?:(?:ten|hundred)s? (?:of )?)?(?:{_SIZE_WORDS})s?"
_POWER = r"10 ?(?:\^|\*\*|e) ?[-+]?\d\d?|1?e[-+]?\d\d?"
_ROUND = r"1(?:[,. ']?0)+"
# The ways to write a multiplier. A letter or a plain number counts only if it is next to the unit.
_MULTIPLIERS = (
    rf"\b(?P<whole>(?:in )?(?P<size>{_IN_WORDS})\b(?: of\b)?)",
    rf"(?P<whole>(?:[x×*/] ?|\bin |(?<![\w.]))(?P<size>{_POWER}))(?![\d.])",
    rf"(?P<whole>(?:(?<![^\W\ds])x|[×*/]) ?(?P<size>{_ROUND}))(?![\d.])",
    rf"\b{_ANY_UNIT}[ ,(\[]+(?P<whole>(?:in )?(?P<size>[km]|{_ROUND}'?s|1?,?'?000'?s?))[)\]]?$",
    rf"(?<![\w.])(?P<whole>(?P<size>{_ROUND})(?:'?s of)?) ?{_ANY_UNIT}",
    rf"[(\[] ?(?P<whole>[x×]? ?(?P<size>\d[\d,.]*)) ?{_ANY_UNIT}",
    r"(?<!\d )\b(?P<whole>(?P<size>kilo|mega|k|m(?=[- ]?cycles)))"
    r"[- ]?(?:cycles|miles|h|hrs?|hours)\b",
)
TIME = _names(
    "time, times, failure time, failure times, fail time, time to failure, time of failure, ttf, "
    "life, lifetime, lifetimes, life time, survival time, event time, time to event, "
    "state end time, time on test, test time, elapsed time, time to f or s, time failed, zeit, "
    "ausfallzeit, temps, tiempo"
)
# These mean time only if no column has a clearer name: T may be a temperature, and age a covariate.
MAYBE_TIME = _names("t, duration, age") | (TIME_UNITS - _names("s, d, h, min"))
FAILED = _names(
    "failed, failure, fail, event, observed, dead, died, death, delta, event observed, is failed"
)
CENSORED = _names(
    "censored, is censored, right censored, suspended, suspension, survived, survivor, alive, "
    "running, runout, run out, passed, pass, withdrawn, removed"
)
NO_CAUSE = _names("0, none, -, n/a, na")  # in a column of causes of failure
# These names do not say whether 1 means failed or censored: R's `cens` is often 1 for a failure.
CENSOR_CODE = _names(
    "censor, cens, censoring, censoring indicator, censor flag, censor code, censoring code, "
    "p f, f p, pass fail, fail pass"
)
# In a remark or a cell, these suggest units that did not fail.
SURVIVAL = re.compile(
    r"censor|suspen|surviv|remov|withdr|running|run.?out|intact|alive|stopped|did not|"
    r"(not?.|un)(fail|br[eo]|frac|crack)",
    re.IGNORECASE,
)
OUTCOME = re.compile(r"fail|broke|fractur|crack|ruptur|dead|died", re.IGNORECASE)
STATUS = _names("status, state, f s, f or s, state f or s, failure status, event status")
RESULT = _names("outcome, result, fate")
# LifeData rejects these names, unless the header gives a unit of measurement.
NEVER_COVARIATE = _names(
    "count, counts, qty, quantity, number in state, number of units, no of units"
)
# This includes the names that ALTA and the reliability package use.
COUNT = NEVER_COVARIATE | _names("number in group, number of events")
THINGS = _names("units, samples, specimens, items, parts, pieces, devices")
# These are ambiguous: "n" may be a row number, and "frequency" may be a stress.
MAYBE_COUNT = THINGS | _names(
    "n, number, freq, frequency, sample size, anzahl, menge, häufigkeit, nombre, cantidad"
)
MAYBE_COUNT |= {
    f"{many} {things}" for many in ("n", "num", "no of", "number of") for things in THINGS
}
ANY_COUNT = COUNT | MAYBE_COUNT
FAILURES = _names(
    "failures, number failed, number of failures, no failed, no of failures, n failed, "
    "units failed, deaths, events"
)
LAST_SEEN = _names(
    "last inspected, last inspection, last ok, last good, last seen, last seen working, "
    "last seen alive"
)
LOWER = _names("lower, left, lower time, lower bound, interval start") | LAST_SEEN
UPPER = _names("upper, right, upper time, upper bound, interval end")
START = _names(
    "start, starts, start time, from, begin, begins, time, change time, step start, tstart, "
    "segment start, segment start time"
)
END = _names(
    "end, ends, end time, to, until, stop, stop time, step end, finish, finish time, tstop, "
    "segment end, segment end time"
)
DURATION = _names(
    "duration, length, dwell, dwell time, hold, hold time, step duration, step length"
)
REMARKS = _names(
    "step, step no, step number, note, notes, comment, comments, remark, remarks, "
    "description, operator"
)
UNIT_NAME = _names(
    "id, unit id, system id, serial, serial no, serial number, s n, subject, patient"
)
PROFILE = _names("profile, schedule")
PATTERN = _names("pattern id")  # JMP's name for the same
STAMP = _names("timestamp, time stamp, date time, datetime, date and time")
RAMP_RATE = re.compile(
    r"(ramp(ing)?|heating|cooling) (rate|speed)|rate of rise|(rate|slope|ramp)\b"
)
# Stresses, and their units, that usually have an inverse power relationship with life.
_LOADS = (
    r"volt|load|force|pressure|current|torque|strain|amplitude|spannung|tension"
    r"|\b([km]?v|vdc|vac|[kmg]pa|[pk]si|bar|kn|lbf|amps?|amperes?|newtons?|rpm)\b"
)
_MEASURE = r"(?:[°º] ?[CF]|deg ?[CF]?|[CFK]|[km]?[VAWN]|[kMG]?Pa|bar|psi|volts?|%)"


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    """Lower case, without unit or punctuation: "Failure_Time (h)" gives "failure time"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header))
    text = re.sub(r"\([^()]*\)|\[[^][]*\]", " ", text).casefold()
    words = re.findall(r"[^\W_]+", text)
    if len(words) > 1 and words[-1] in TIME_UNITS and " ".join(words) not in STATUS | TIME:
        words = words[: -2 if words[-2] == "in" else -1]
    return " ".join(words)


def bracketed(header: str) -> list[str]:
    """The parts of a header that are in brackets, in lower case."""
    return re.findall(r"[(\[](.{0,200}?)[)\]]", header.casefold())


def unit_of(header: str) -> str | None:
    """The unit of time that a header names, in one spelling and with any multiplier.

    "Time (100 h)" gives "100 hours", and "Kilocycles" gives "thousand cycles".
    """
    text, multiplier = _without_multiplier(header)
    words = re.findall(r"[^\W\d_]+|\d[\d,.]*", text)
    ends = words[-1:] + [word for word in words[:1] if len(word) > 3]
    unit = next((_UNIT[word] for word in ends if word in _UNIT), None)
    if unit is None or re.search(r"[(\[].*/", text) or rate_unit(header):  # "km/h" is not a time
        return None
    return multiplier.format(unit)


@lru_cache(maxsize=4096)
def _without_multiplier(header: str) -> tuple[str, str]:
    """A header in lower case without its multiplier, and a format that adds it to a unit."""
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", header[:200])
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ").replace("−", "-")
    found = next(filter(None, (re.search(pattern, text) for pattern in _MULTIPLIERS)), None)
    if found is None:
        return text, "{}"
    rest, written = text[: found.start("whole")] + " " + text[found.end("whole") :], found["size"]
    if power := re.fullmatch(r"(?:10 ?(?:\^|\*\*|e) ?|1?e)([-+]?\d\d?)", written):
        # "cycles × 10^-3" may mean thousands or thousandths of cycles, so it is kept as written.
        negative = int(power[1]) < 0
        return rest, f"{{}} × 10^{power[1]}" if negative else f"{10 ** int(power[1])} {{}}"
    if written[0].isalpha():
        words = [word.removesuffix("s") for word in written.split() if word != "of"]
        return rest, " ".join([*(_SHORT_FOR.get(word, word) for word in words), "{}"])
    return rest, re.sub(r"^000", "1000", re.sub(r"[, 's]|\.(?=000\b)", "", written)) + " {}"


def is_unit(cell: str) -> bool:
    """Whether a cell contains only a unit of time: "h" or "kcycles", but not "10 h"."""
    return cell[:1].isalpha() and _without_multiplier(cell)[0].strip() in TIME_UNITS


def rate_unit(header: str) -> str | None:
    """The unit of time in a rate such as "V/s" or "degrees per minute", but not in "Time/h"."""
    per = rf"(?:(?<![^\W_]){_MEASURE} ?/ ?|[(\[].*/ ?|(?i:rate).*/ ?|(?<![^\W_])per[ _])"
    found = re.search(rf"{per}([^\W\d_]+)\W*$", header[:200])
    if not found:
        return None
    word = found[1].casefold()
    return _UNIT.get(word) or _UNIT.get(f"{word}s")


def is_measured(header: str) -> bool:
    """Whether a header gives the unit of a stress in brackets, as "Start (°C)" does."""
    return bool(re.search(rf"[(\[]{_MEASURE}[)\]]", header))


def could_count(header: str) -> bool:
    """Whether a header may name a count. One with a unit, such as "Quantity (mg)", does not."""
    return set(bracketed(header)) <= {*THINGS, "n", "pcs", "#", "-"} and not unit_of(header)


def never_covariate(header: str) -> bool:
    return plain(header) in NEVER_COVARIATE and could_count(header)


def looks_like_status(header: str) -> bool:
    name = plain(header)
    return name in FAILED | CENSORED | CENSOR_CODE | STATUS or "censor" in name


def is_cause(header: str) -> bool:
    return bool(re.search(r"\b(causes?|modes?|mechanisms?)\b", plain(header)))


def is_annotation(header: str) -> bool:
    """Whether a column gives a cause of failure or a remark, and not a property of the unit."""
    return is_cause(header) or plain(header) in REMARKS


def names_units(header: str) -> bool:
    """Whether a header is that of a serial number, as "S/N" and "Specimen ID" are."""
    thing = r"(unit|sample|specimen|item|part|piece|device|dut|test)"
    return plain(header) in UNIT_NAME or bool(
        re.fullmatch(rf"sn|no|{thing} (id|no|number)", plain(header))
    )


def is_stress(name: str) -> bool:
    """Whether a name is that of a usual stress."""
    usual = re.search(r"stress|humid|\brh\b|dose", plain(name))
    return bool(usual or is_load(name) or temperature_scale(name, 0))


def is_load(name: str) -> bool:
    """Whether a stress's name indicates a load, such as a voltage or a force."""
    return bool(re.search(_LOADS, re.sub(r"[\W\d_]+", " ", name.casefold())))


def temperature_scale(name: str, highest: float) -> str | None:
    """The scale ("C", "K" or "F") if a stress's name indicates a temperature; otherwise None."""
    scale = stated_scale(name)
    if scale is None and re.search(r"temp[eé]rat|(^|[\W_])temp($|[\W_\d])", name.casefold()):
        return "K" if highest > 273.15 else "C"
    return scale


def stated_scale(name: str) -> str | None:
    """The temperature scale that a name states, as in "celsius" or "Temp (K)"."""
    text = re.sub(r"[_\s]+", " ", name.casefold())
    for scale, word in {"C": "celsius|centigrade|℃", "K": "kelvin", "F": "fahrenheit|℉"}.items():
        letter = scale.casefold()
        as_degrees = rf"(°|º|\bdeg(rees?)?) ?{letter}\b"
        after_temperature = rf"^t\b.*\b{letter}\b|temp(erat\w+)?\W*{letter}\b"
        if re.search(f"{word}|{as_degrees}|{after_temperature}", text):
            return scale
    return None
