"""The unit of measurement that a header names: "Time (100 h)" is in units of 100 hours.

A header is a name, and then pieces in brackets or after commas. A piece counts only if all of it is
a unit or a multiplier. Any other piece is a remark, such as "censored at 1000 h", and is ignored.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

_SPELLINGS = {
    "seconds": "s sec secs",
    "minutes": "min mins",
    "hours": "h hr hrs hour",
    "days": "d day",
    **dict.fromkeys(["weeks", "months", "years", "cycles", "km", "miles"], ""),
}
_UNIT = {word: unit for unit, others in _SPELLINGS.items() for word in [unit, *others.split()]}
TIME_UNITS = frozenset(_UNIT)
# These are also recognised as units, but are not among the usual titles of a column of times.
_RARER = {
    "milliseconds": "ms msec",
    "microseconds": "μs usec",
    "seconds": "sekunden secondes segundos",
    "minutes": "minuten minutos",
    "hours": "std stunden heures horas",
    "days": "tage jours días dias",
    "weeks": "wk wks",
    "years": "yr yrs jahre ans años",
    "cycles": "zyklen ciclos",
    "revolutions": "revs",
}
_UNIT |= {word: unit for unit, others in _RARER.items() for word in [unit, *others.split()]}
SIZES = {"ten": 10, "hundred": 100, "thousand": 10**3, "million": 10**6, "billion": 10**9}
_SHORT_FOR = {
    **dict.fromkeys(["k", "kilo", "tausend", "millier"], "thousand"),
    **dict.fromkeys(["m", "mega", "mio", "millionen"], "million"),
}
_LONGEST = 200  # characters of a header that are read
_MEASURE = r"(?:[°º] ?[CF]|deg ?[CF]?|[CFK]|[km]?[VAWN]|[kMG]?Pa|bar|psi|volts?|%)"

_ANY_UNIT = rf"(?P<unit>{'|'.join(_UNIT)})\b"
_SIZE_WORDS = "|".join([*SIZES, "mio", "tausend", "millier", "millionen"])
_IN_WORDS = rf"(?:(?:ten|hundred)s? (?:of )?)?(?:{_SIZE_WORDS})s?"
_POWER = r"10 ?(?:\^|\*\*|e) ?[-+]?\d\d?|1?e[-+]?\d\d?"
_ROUND = r"1(?:[,. ']?0)+"
_PLURAL = rf"{_ROUND}'?s|1?,?'?000'?s|'?000"  # "100s" or "000s"
_SIGN = r"(?:(?<![^\W\ds])x|[×*/]) ?"
_PREFIX = r"(?P<size>kilo|mega|k|m(?=[- ]?cycles))[- ]?(?=cycles|miles|h\b|hrs?\b|hours)"
_TIME_WORD = r"\b(?:time|times|life|lifetime|failure|ttf|duration|age|start|end|t|zeit)"
_LINK = rf"(?:^|\bin |{_TIME_WORD} )"  # what comes before a multiplier that is not in a remark

# The ways to write a piece that is all unit or all multiplier.
_PIECES = (
    _ANY_UNIT,
    rf"(?:{_SIGN})?(?P<size>{_IN_WORDS}|{_POWER}|{_PLURAL}|[km])",
    rf"{_PREFIX}{_ANY_UNIT}",
    rf"(?:{_SIGN})?(?P<size>{_IN_WORDS}|{_POWER}|{_PLURAL}|\d[\d,.' ]*?) ?(?:of )?{_ANY_UNIT}",
    rf"{_ANY_UNIT} ?(?:{_SIGN}|in )(?P<size>{_IN_WORDS}|{_POWER}|{_PLURAL}|{_ROUND})",
    rf"(?:{_SIGN}|in )(?P<size>{_ROUND})",
)
# The ways to write a multiplier within the name itself.
_IN_NAME = (
    rf"(?<!\d )\b{_PREFIX}",
    rf"{_LINK}(?P<size>{_IN_WORDS}|{_POWER}|{_PLURAL}) (?:of )?(?={_ANY_UNIT})",
    rf"{_LINK}(?P<size>{_ROUND}) ?(?={_ANY_UNIT}$)",
    rf"(?<![\d ]) ?(?:{_SIGN}|\bin )(?P<size>{_IN_WORDS}|{_POWER}|{_PLURAL}|{_ROUND})"
    rf"(?=$| ?{_ANY_UNIT}$)",
    rf"(?:\b{_ANY_UNIT}|{_TIME_WORD}) (?P<size>{_IN_WORDS}|{_POWER}|{_PLURAL}|[km])$",
)
_LENGTH = rf"(?P<size>\d[\d,.' ]*?) ?{_ANY_UNIT}"
_LONGEST_UNIT = 100  # a plain number from here on is an unusual multiplier, unless it is round
_BETWEEN_GROUPS = re.compile(r"[()\[\];]")
_BETWEEN_PIECES = re.compile(r": |,(?!\d{3})| [-–—] ")
_AMOUNT = re.compile(r"(?<![^\W\d])\d[\d.,^]* ?[^\W\d]*")  # "1000 h", in a remark with no brackets


class _Stated(NamedTuple):
    """What one part of a header says about the unit. Either may be empty."""

    unit: str = ""
    size: str = ""


@lru_cache(maxsize=4096)
def unit_of(header: str) -> str | None:
    """The unit of time that a header names, in one spelling and with any multiplier.

    "Time (100 h)" gives "100 hours", and "Kilocycles" gives "thousand cycles".
    """
    name, groups = _parts(header)
    pieces = [piece for group in groups for piece in group]
    is_rate = any(piece.startswith(("per ", "/")) for piece in pieces) and rate_unit(header)
    if is_rate or rate_unit(_BETWEEN_GROUPS.split(header)[0]):
        return None
    stated = [*_stated_in(groups, _in_name(name).unit), _in_name(name)]
    units = [one.unit for one in stated] + [_last_word(piece) for piece in pieces]
    unit = next(filter(None, units), None)
    size = next((one.size for one in stated if one.size), "")
    return unit and _with_size(unit, size)


def has_unclear_number(header: str) -> bool:
    """Whether a number may be a multiplier or a remark: "Hours (1000 h)" or "Time (2000 h)"."""
    unit = unit_of(header) or ""
    size = unit.partition(" ")[0]
    if size.isdecimal():
        return int(size) >= _LONGEST_UNIT and not re.fullmatch(_ROUND, size)
    firsts = (group[0] for group in _parts(header)[1])
    amounts = filter(None, (re.fullmatch(rf"{_ROUND} ?(?:{_ANY_UNIT})?", one) for one in firsts))
    return bool(unit) and any(_UNIT.get(amount["unit"], unit) == unit for amount in amounts)


def is_unit(cell: str) -> bool:
    """Whether a cell contains only a unit of time: "h" or "kcycles", but not "10 h"."""
    return cell[:1].isalpha() and bool(_as_unit(_tidy(cell)).unit)


def rate_unit(header: str) -> str | None:
    """The unit of time in a rate such as "V/s" or "degrees per minute", but not in "Time/h"."""
    per = rf"(?:(?<![^\W_]){_MEASURE} ?/ ?|[(\[].*/ ?|(?i:rate).*/ ?|(?<![^\W_])per[ _])"
    found = re.search(rf"{per}([^\W\d_]+)\W*$", header[:_LONGEST])
    if not found:
        return None
    word = found[1].casefold()
    return _UNIT.get(word) or _UNIT.get(f"{word}s")


def is_measured(header: str) -> bool:
    """Whether a header gives the unit of a stress in brackets, as "Start (°C)" does."""
    return bool(re.search(rf"[(\[]{_MEASURE}[)\]]", header))


def _tidy(text: str) -> str:
    """The text in lower case, with single spaces, and with a superscript written as "^3"."""
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text[:_LONGEST])
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ").replace("−", "-")
    return " ".join(text.split())


def _parts(header: str) -> tuple[str, list[list[str]]]:
    """A header's name, and the other pieces of each pair of brackets or clause, in lower case."""
    groups = [_BETWEEN_PIECES.split(group) for group in _BETWEEN_GROUPS.split(_tidy(header))]
    name = groups[0].pop(0).strip(" .")
    groups = [[piece.strip(" .") for piece in group if piece.strip(" .")] for group in groups]
    return name, list(filter(None, groups))


def _stated_in(groups: list[list[str]], unit: str) -> Iterator[_Stated]:
    """Each unit or multiplier that is not part of a remark. `unit` is that of the name."""
    for group in groups:
        in_remark = False  # as is the number in "runout: 10^7"
        for piece in group:
            one = _as_unit(piece)
            # After "Hours" or "Cycles", the piece "1000 h" is more likely the length of the test.
            is_length = unit and one.unit and re.fullmatch(_LENGTH, piece)
            if not (is_length or (one.size and in_remark)):
                unit = one.unit or unit
                yield one
            in_remark |= not any(one) and piece not in ("unit", "units")


def _as_unit(piece: str) -> _Stated:
    """The unit or multiplier, if that is the whole of the piece."""
    for pattern in _PIECES:
        if found := re.fullmatch(rf"(?:in )?(?:units? (?:of|=) )?(?:{pattern})(?: units)?", piece):
            written = found.groupdict()
            return _Stated(_UNIT.get(written.get("unit", ""), ""), written.get("size", ""))
    return _Stated()


def _in_name(name: str) -> _Stated:
    """The unit in a name's last word or its first, and any multiplier that belongs to it."""
    size = ""
    matches = (re.search(pattern, name) for pattern in _IN_NAME)
    if found := next(filter(None, matches), None):
        size = found["size"]
        name = f"{name[: found.start('size')].rstrip('×*/ ')} {name[found.end() :]}"
    words = [
        word for word in re.findall(r"[^\W\d_]+", _AMOUNT.sub(" amount ", name)) if word != "x"
    ]
    if size and words[-1:] == ["in"]:
        words.pop()
    ends = words[-1:] + [word for word in words[:1] if len(word) > 3]
    return _Stated(next((_UNIT[word] for word in ends if word in _UNIT), ""), size)


def _last_word(piece: str) -> str:
    """The unit in a piece such as "operating hours", but not in "km/h" or "checked each day"."""
    if re.search(r"[\d/=]|\b(per|each|every|or)\b", piece):
        return ""
    return _UNIT.get(piece.split()[-1], "")


def _with_size(unit: str, size: str) -> str:
    """The unit after its multiplier, in one spelling: "10^3" and "1,000" both give "1000"."""
    if not size:
        return unit
    if power := re.fullmatch(r"(?:10 ?(?:\^|\*\*|e) ?|1?e)([-+]?\d\d?)", size):
        exponent = int(power[1])
        # "cycles × 10^-3" may mean thousands or thousandths of cycles, so it is kept as written.
        return f"{unit} × 10^{exponent}" if exponent < 0 else f"{10**exponent} {unit}"
    if size[0].isalpha():
        words = [word.removesuffix("s") for word in size.split() if word != "of"]
        return " ".join([*(_SHORT_FOR.get(word, word) for word in words), unit])
    digits = re.sub(r"[, 's]|\.(?=000\b)", "", size)
    return unit if digits == "1" else f"{re.sub('^000', '1000', digits)} {unit}"
