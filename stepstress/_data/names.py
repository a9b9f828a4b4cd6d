"""The names that people give to columns, shared by `LifeData` and the file readers."""

import re
import unicodedata
from functools import lru_cache

from .units import TIME_UNITS, unit_of


def _names(text: str) -> frozenset[str]:
    return frozenset(name.strip() for name in text.split(","))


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
SURVIVOR_LABELS = _names(
    "censored, censor, cens, right censored, suspended, susp, survived, survivor, "
    "alive, running, still running, still working, working, runout, run out, intact, ok, pass, "
    "passed, no failure, not failed, did not fail, unfailed, no event"
)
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
# A value in a remark, such as the temperature in "Volts (at 85 °C)" or "Volts at 85 °C".
_VALUE_IN_REMARK = re.compile(r"(?:(?<=[(\[,;])[^()\[\],;\d]*|(?:\bat|@) ?)[-−]?\d[^()\[\],;]*")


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


def could_count(header: str) -> bool:
    """Whether a header may name a count. One with a unit, such as "Quantity (mg)", does not."""
    return set(bracketed(header)) <= {*THINGS, "n", "pcs", "#", "-"} and not unit_of(header)


def never_covariate(header: str) -> bool:
    return plain(header) in NEVER_COVARIATE and could_count(header)


def looks_like_status(header: str) -> bool:
    name = plain(header)
    return name in FAILED | CENSORED | CENSOR_CODE | STATUS or "censor" in name


def is_cause(header: str) -> bool:
    """Whether a header clearly names the cause of failure."""
    kind = r"(modes?|mechanisms?|types?|reasons?)"
    of_failure = rf"\bfail(ure)? ?{kind}\b|\b{kind} (of|for) (fail|death)"
    translated = (
        r"(ausfall|fehler)(art|ursache)|mode de défaillance|\bcausa\b|故障(モード|模式|原因)"
    )
    return bool(re.search(rf"\bcauses?\b|{of_failure}|{translated}", plain(header)))


def may_be_cause(header: str) -> bool:
    """Whether a header may name it: "mode" may also be a mode of operation."""
    return is_cause(header) or bool(
        re.fullmatch(r"(mode|mechanism|reason|defect)s?( \w{1,4})?", plain(header))
    )


def is_remark(header: str) -> bool:
    return plain(header) in REMARKS


def names_units(header: str) -> bool:
    """Whether a header is that of a serial number, as "S/N" and "Specimen ID" are."""
    thing = r"(unit|sample|specimen|item|part|piece|device|dut|test)"
    return plain(header) in UNIT_NAME or bool(
        re.fullmatch(rf"sn|no|{thing} (id|no|number)", plain(header))
    )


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
