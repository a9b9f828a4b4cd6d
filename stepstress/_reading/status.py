"""Which units failed. Reading a status the wrong way round is the worst mistake possible, so doubt is an error."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _columns as names
from .._checks import Array, label, listing
from .._errors import DataError, cell_error, warn
from .codes import FLAGS, WORDS, check_remarks, read_legend
from .numbers import is_number
from .table import Table, find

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


def _decode(table: Table, title: str, sense: bool | None, named: bool) -> tuple[Array, str]:
    """`named` says that the user gave the column and its sense."""
    cells, name = table.columns[title], table.name
    codes = {cell: _code(cell) for cell in dict.fromkeys(cells)}
    flags = FLAGS | ({"f": False} if "t" in codes.values() else {})
    legend, meaning = read_legend(table.heading(title), _sense(title))[0], {}
    if "t" in codes.values() and "0" in legend:
        legend.setdefault("f", legend["0"])
    if sense is not None and not named and any(code in flags and code not in legend for code in codes.values()):
        check_remarks(table, title, sense)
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
    problem = f'contradicts "{first}". Correct it, or choose one column with failed= or censored=.'
    for title, (other, _) in readings.items():
        if (other != status).any():
            raise cell_error(int(np.argmax(other != status)), title, problem)
    for title in table.columns:
        if given is None and title not in (*taken, *readings) and (row := _opposes(table, title, status)) is not None:
            raise cell_error(row, title, problem)
    return status, list(readings), [note for _, note in readings.values()]


def _opposes(table: Table, title: str, status: Array) -> int | None:
    """If a column's words say just the opposite of the status in every row, the first such row."""
    codes = _codes(table, title)
    if len(codes) < 2 or not codes <= WORDS.keys() or max(map(len, codes)) <= 2:
        return None
    said = [WORDS.get(_code(cell)) for cell in table.columns[title]]
    if any(word == mine for word, mine in zip(said, status.tolist(), strict=True)):
        return None
    return next(row for row, word in enumerate(said) if word is not None)


def _refuse_survivor_counts(table: Table, title: str) -> None:
    name = re.sub(r"\b(n|no|num|number|of|units|count|total)\b", "", names.plain(title)).strip()
    survivors = name in names.CENSORED or name.removesuffix("s") in names.CENSORED or name == "surviving"
    if survivors and not names.unit_of(title) and not read_legend(title, None)[0]:
        codes = {cell: code for cell in dict.fromkeys(table.columns[title]) if (code := _code(cell))}
        many = [cell for cell, code in codes.items() if code not in ("0", "1")]
        if many and all(map(str.isdigit, codes.values())):
            problem = (
                f"is {codes[many[0]]}, but a status is 1 or 0. If it counts survivors, give them rows of their own, "
                'with the number in a column "count".'
            )
            raise cell_error(table.columns[title].index(many[0]), title, problem)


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
    coded += [t for t in titles if t not in coded and len({*read_legend(t, None)[0]} & {"0", "1"}) == 2 and "(" in t]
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
        said = said or (len(codes) > 1 and names.plain(title) in names.MAYBE_STATUS and not any(map(is_number, cells)))
        if (none and names.is_cause(title)) or said or (len(codes) > 1 and codes <= FLAGS.keys() | WORDS.keys()):
            warn(
                f'{table.name} has no status column, so every unit counts as failed. If "{title}" marks survivors, '
                "make it a column of 1s and 0s named with failed= or censored=; if not, all_failed=True says so."
            )
