"""Which units failed. Reading a status the wrong way round is the worst mistake possible, so doubt is an error."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _columns as names
from .._checks import Array, label, listing
from .._errors import DataError, cell_error, warn
from .table import Table, find

_FAILED = "f fail failed fails failure failures dead died death event broken exact uncensored"
_SURVIVED = (
    "s c p suspended suspension susp censored censor cens survived survivor alive running runout ok pass passed "
    "working intact"
)
# Words that say which they mean, whatever their column is called.
WORDS = dict.fromkeys(_FAILED.split(), True) | dict.fromkeys([*_SURVIVED.split(), "right censored", "run out"], False)
WORDS |= {f"not {word}": not failed for word, failed in WORDS.items()}
WORDS |= dict.fromkeys(["no failure", "did not fail", "unfailed", "still running", "still working"], False)
FLAGS = dict.fromkeys(["1", "yes", "y", "true", "t", "wahr", "ja", "vrai", "oui"], True)
FLAGS |= dict.fromkeys(["0", "no", "n", "false", "falsch", "nein", "faux", "non"], False)
_HINTS = re.compile(r"censor|suspen|surviv|\bfail(ed)?\b|status|\bevent\b")


def _code(cell: Any) -> str:
    return re.sub(r"[.,]0+$", "", " ".join(re.split(r"[\s_]+|(?<=\w)-", label(cell).casefold())))


def _sense(title: str) -> bool | None:
    """Whether a 1 under this header is a failure; None if the header does not say."""
    name = re.sub(r"^(is|has|was) | (flag|indicator|y n|yes no|1 0|0 1)$", "", names.plain(title))
    name, negated = re.subn(r"^(not |non |un(?=censored|failed))", "", name)
    if name in names.FAILED or name in names.CENSORED:
        return (name in names.FAILED) != bool(negated)
    return True if name in names.STATUS and not negated else None


def _legend(text: str, sense: bool | None) -> tuple[dict[str, bool], bool]:
    """The codes that a text explains, as in "0 = failed, 1 = censored"; and whether it mentions any."""
    legend, mentioned = {}, False
    for clause in re.split(r"[,;/|()[\]]|\s(?=\d\s*[=:-])|(?<=\d)\s(?=\w+\s*=)", text.casefold()):
        words = [word for word in re.findall(r"[^\W_]+", clause) if word not in ("if", "for", "means", "is")]
        at = next((k for k, word in enumerate(words) if word.isdigit()), 0)
        # Only a digit can do without a sign: "no failed" and "T-F" explain nothing.
        signed = re.search(r"[=:]|\b(if|for|means)\b", clause)
        if len(words) < 2 or not (words[at] in FLAGS or len(words[at]) == 1) or not (signed or words[at].isdigit()):
            continue
        code, meaning, mentioned = words[at], " ".join(words[at + 1 :] or words[:at]), True
        if meaning in WORDS:
            legend[code] = WORDS[meaning]
        elif meaning.isalpha() and meaning in FLAGS and sense is not None:
            legend[code] = FLAGS[meaning] == sense  # "censored (0 = yes)"
    if len(stated := {FLAGS[code] == failed for code, failed in legend.items() if code in FLAGS}) == 1:
        legend = {code: flag in stated for code, flag in FLAGS.items()} | legend
    return legend, mentioned


def _check_remarks(table: Table, title: str, sense: bool) -> None:
    """Before 1 and 0 are read by a column's name alone, see that nothing written nearby may say otherwise."""
    heading = table.heading(title)
    remark = " ".join(re.findall(r"[(\[](.*?)[)\]]", heading)).casefold()
    wordy = set(re.findall(r"[^\W_]+", remark)) - {*FLAGS, "f", "or", "flag", "code"}
    neutral = names.plain(title) in names.STATUS
    doubts = [heading] if wordy and (neutral or _legend(heading, sense)[1] or names.SURVIVAL.search(remark)) else []
    for text in table.above:
        legend, mentioned = _legend(text, sense)
        about = names.plain(title) in text.casefold() or re.match(r"\W*[01]\s*[=:-]", text)
        if legend.get("1", sense) != sense or (mentioned and about and "1" not in legend):
            doubts.append(text)
    for text in doubts:
        raise DataError(
            f'{table.name}: "{text[:80]}" leaves it unclear which code in "{title}" means failed. Name the column '
            "with failed= if 1 or yes is a failure, or with censored= if it is a survivor."
        )


def _decode(table: Table, title: str, sense: bool | None, named: bool) -> tuple[Array, str]:
    """`named` says that the user gave the column and its sense."""
    cells, name = table.columns[title], table.name
    codes = {cell: _code(cell) for cell in dict.fromkeys(cells)}
    flags = FLAGS | ({"f": False} if "t" in codes.values() else {})
    legend, meaning = _legend(table.heading(title), _sense(title))[0], {}
    if "t" in codes.values() and "0" in legend:
        legend.setdefault("f", legend["0"])
    if sense is not None and not named and any(code in flags and code not in legend for code in codes.values()):
        _check_remarks(table, title, sense)
    for cell, code in codes.items():
        if code in legend:
            meaning[cell] = legend[code]
        elif code in flags and sense is not None:
            meaning[cell] = flags[code] == sense
        elif code in flags:
            raise DataError(
                f'{name}: the column "{title}" does not say whether {label(cell)} means failed or survived. Rename '
                'it "failed" or "censored", or name it with failed= or censored=.'
            )
        elif code in WORDS:
            meaning[cell] = WORDS[code]
        else:
            what = f'"{label(cell)}", an unknown status' if code else "empty"
            raise cell_error(cells.index(cell), title, f"is {what}. Use 1/0, yes/no, F/S or failed/censored.")
    sides = [listing([label(c) for c, failed in meaning.items() if failed == side], 4) for side in (True, False)]
    note = f'In "{title}", the failures are {sides[0]} and the survivors {sides[1]}.'
    return np.fromiter(map(meaning.__getitem__, cells), bool, len(cells)), note


def read_status(
    table: Table, taken: Sequence[str], failed: str | None, censored: str | None
) -> tuple[Array | None, list[str], list[str]]:
    """Who failed (None if no column says), the columns that said so, and notes on their reading."""
    if failed is not None and censored is not None:
        raise DataError("give failed= or censored=, not both.")
    for title in table.columns:
        if title not in taken:
            _refuse_survivor_counts(table, title)
    if (given := censored if failed is None else failed) is not None:
        title, sense = find(table, given, "status"), failed is not None
        flagged = any(_code(cell) in FLAGS for cell in set(table.columns[title]))
        if flagged and _sense(title) is (not sense) and names.plain(title) not in names.STATUS:
            raise DataError(
                f'{table.name}: "{title}" was given as the column in which 1 means '
                f"{'failed' if sense else 'survived'}, "
                f"but its name says the opposite. Use {'censored' if sense else 'failed'}= for it, or rename it."
            )
        senses: dict[str, bool | None] = {title: sense}
    else:
        senses = _candidates(table, [title for title in table.columns if title not in taken])
    readings = {title: _decode(table, title, sense, given is not None) for title, sense in senses.items()}
    if not readings:
        return None, [], []
    first, (status, _) = next(iter(readings.items()))
    for title, (other, _) in readings.items():
        if (other != status).any():
            problem = f'contradicts "{first}". Correct it, or choose one column with failed= or censored=.'
            raise cell_error(int(np.argmax(other != status)), title, problem)
    return status, list(readings), [note for _, note in readings.values()]


def _refuse_survivor_counts(table: Table, title: str) -> None:
    name = names.plain(title)
    if names.SURVIVAL.search(name) and "time" not in name and not names.unit_of(title) and not _legend(title, None)[0]:
        cells = [_code(cell) for cell in table.columns[title]]
        if all(cell.isdigit() for cell in cells if cell) and (many := set(cells) - {"", "0", "1"}):
            row = next(row for row, cell in enumerate(cells) if cell in many)
            problem = (
                f"is {cells[row]}, but a status is 1 or 0. If it counts survivors, give them rows of their own, with "
                'the number in a column "count".'
            )
            raise cell_error(row, title, problem)


def _codes(table: Table, title: str) -> set[str]:
    cells = set(table.columns[title])
    return {_code(cell) for cell in cells} - {""} if len(cells) < 30 else {"many"}


def _candidates(table: Table, titles: list[str]) -> dict[str, bool | None]:
    """The status columns, from the plainest evidence that there is."""
    known = WORDS.keys() | FLAGS.keys()
    senses = {title: _sense(title) for title in titles}
    codes = {title: _codes(table, title) for title in titles}
    plain = {title: names.plain(title) for title in titles}
    clear = [t for t in titles if senses[t] is not None and plain[t] not in names.STATUS]
    general = [t for t in titles if plain[t] in names.STATUS]
    if clear:  # other status columns are checked against these
        usable = [t for t in clear if codes[t] and codes[t] <= known] or clear
        return {t: senses[t] for t in usable + [t for t in general if codes[t] and codes[t] <= known]}
    coded = [t for t in titles if plain[t] in names.CENSOR_CODE or "censor" in plain[t]]
    hinted = [t for t in titles if (_HINTS.search(plain[t]) or plain[t] in names.MAYBE_STATUS) and codes[t] & known]
    # Single letters under some other name may as well be brands or sexes, unless they are just F and S.
    worded = [
        t
        for t in titles
        if codes[t] <= WORDS.keys() and (codes[t] == {"f", "s"} or any(len(c) > 2 and not WORDS[c] for c in codes[t]))
    ]
    return {t: senses[t] for t in general or coded or hinted or worded}


def warn_of_unnamed_status(table: Table, titles: Sequence[str]) -> None:
    for title in titles:
        codes, cells = _codes(table, title), set(table.columns[title])
        none = "" in cells or codes & {"0", "none", "-", "n/a", "na"}
        said = any(isinstance(cell, str) and names.SURVIVAL.search(cell) for cell in cells)
        said = said or any(len(code) > 1 and not WORDS.get(code, True) for code in codes)
        if (none and names.is_cause(title)) or said or (len(codes) > 1 and codes <= FLAGS.keys() | WORDS.keys()):
            warn(
                f'{table.name} has no status column, so every unit counts as failed. If "{title}" marks survivors, '
                "make it a column of 1s and 0s named with failed= or censored=; if not, all_failed=True says so."
            )
