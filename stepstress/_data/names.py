"""The titles and labels by which `LifeData` recognises a status, a count, a cause or a remark."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from .units import TIME_UNITS, unit_of


def name_set(text: str) -> frozenset[str]:
    """The names in a list that is separated by commas."""
    return frozenset(name.strip() for name in text.split(","))


FAILED = name_set(
    "failed, failure, fail, event, observed, dead, died, death, delta, event observed, is failed"
)
CENSORED = name_set(
    "censored, is censored, right censored, suspended, suspension, survived, survivor, alive, "
    "running, runout, run out, passed, pass, withdrawn, removed"
)
NO_CAUSE = name_set("0, none, -, n/a, na")  # in a column of causes of failure
SURVIVOR_LABELS = name_set(
    "censored, censor, cens, right censored, suspended, susp, survived, survivor, "
    "alive, running, still running, still working, working, runout, run out, intact, ok, pass, "
    "passed, no failure, not failed, did not fail, unfailed, no event"
)
# These names do not say whether 1 means failed or censored: R's `cens` is often 1 for a failure.
CENSOR_CODE = name_set(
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
STATUS = name_set("status, state, f s, f or s, state f or s, failure status, event status")
# LifeData rejects these names, unless the header gives a unit of measurement.
NEVER_COVARIATE = name_set(
    "count, counts, qty, quantity, number in state, number of units, no of units"
)
THINGS = name_set("units, samples, specimens, items, parts, pieces, devices")
REMARKS = name_set(
    "step, step no, step number, note, notes, comment, comments, remark, remarks, "
    "description, operator"
)
# "F or S" stands for "failed or suspended", and its last letter is not the unit "seconds".
_ENDS_LIKE_A_UNIT = name_set("f s, f or s, state f or s, time to f or s")


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    """Lower case, without unit or punctuation: "Failure_Time (h)" gives "failure time"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header))
    text = re.sub(r"\([^()]*\)|\[[^][]*\]", " ", text).casefold()
    words = re.findall(r"[^\W_]+", text)
    ends_in_unit = len(words) > 1 and words[-1] in TIME_UNITS
    if ends_in_unit and " ".join(words) not in _ENDS_LIKE_A_UNIT:
        words = words[: -2 if words[-2] == "in" else -1]
    return " ".join(words)


def names_like(name: str, known: Collection[str]) -> list[str]:
    """The known name that is this one; or else those that match it apart from case and units."""
    return [name] if name in known else [one for one in known if plain(one) == plain(name) != ""]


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
