"""Read which units failed. An ambiguous status is an error, because every result depends on it."""

import re

import numpy as np

from ...._common import Array, DataError, cell_error, listing
from ...._data import names, refuse
from .. import patterns, remedies
from ..tables import Column
from ..tables.numbers import why_no_number
from .roles import CENSORING, FAILS, STATUS_ROLES, Roles, code_of

MOST_CODES = 30  # a column with more distinct values than this is not a status
COUNTS_FAILURES = {"failures": "if it counts the new failures at each inspection, or in each batch"}

_FAILED = (
    "f fail failed fails failure failures dead died death event broken exact uncensored observed"
)
_SURVIVED = (
    "s c p suspended suspension susp censored censor cens survived survivor alive running runout "
    "ok pass passed working intact"
)
# Words that have the same meaning under any header. True means failed.
WORDS = dict.fromkeys(_FAILED.split(), True) | dict.fromkeys([*_SURVIVED.split(), "run out"], False)
WORDS |= {f"not {word}": not failed for word, failed in WORDS.items()}
WORDS |= dict.fromkeys(
    ["no failure", "no event", "did not fail", "unfailed", "still running", "still working"], False
)
WORDS |= {f"{kind}{gap}censored": failed for kind, failed in CENSORING.items() for gap in ("", " ")}
FLAGS = dict.fromkeys(["1", "yes", "y", "true", "t", "wahr", "ja", "vrai", "oui"], True)
FLAGS |= dict.fromkeys(["0", "no", "n", "false", "falsch", "nein", "faux", "non"], False)
_LINKING_WORDS = ("if", "for", "means", "is")
# "1 = good" or "0 for a failure", but not "Tank 1" or "Failed: 1".
_DEFINES_A_CODE = re.compile(r"\b[01]\s*(=|(for|if|means)\b)|(^|[,;:(])\s*[01]\s*[-–:,]\s*[^\W\d]")
# The clauses of a legend end at punctuation, or before the next code, as in "1=dead 0=alive".
_CLAUSE_END = re.compile(r"[,;/|()[\]]|\s(?=\d\s*[=:-])|(?<=\d)\s(?=\w+\s*=)")
# Words that do not change a title's meaning, as in "is failed" and "censored y n".
_FLAG_AFFIXES = re.compile(r"^(is|has|was) | (flag|indicator|y n|yes no|1 0|0 1)$")
_NEGATION = re.compile(r"^(not |non |un(?=censored|failed))")


def read_status(roles: Roles) -> tuple[Array | None, list[str]]:
    """Which rows failed (None if there is no status column), and notes on the codes' meanings."""
    # A title such as "failed" comes first, since it is clearer than "status".
    titles = sorted(roles.titles(*STATUS_ROLES), key=lambda t: names.plain(t) in names.STATUS)
    if not titles:
        if not roles.codes:
            return None, []
        if title := _causes_as_status(roles):
            return _read_causes(roles, title)
        raise DataError(
            f"{roles.table.name}: status codes were given, but no column is clearly the "
            f"status. Name the status column with {remedies.column_for('status')}."
        )
    readings = [decoded(roles, title) for title in titles]
    choice = remedies.choose_status(*titles, ignore="for the other")
    if len(titles) > 1 and not roles.status_is_settled and any(one is None for one in readings):
        raise DataError(
            f"{roles.table.name}: the columns {listing(titles)} could each be the status. {choice}"
        )
    notes = [_note_on_codes(roles, title) for title in titles]
    for title, failed in zip(titles, readings, strict=True):
        refuse(
            np.asarray(failed != readings[0]),
            title,
            f'contradicts "{titles[0]}". Correct it, or use only one status column. {choice}',
        )
    return readings[0], notes


def _causes_as_status(roles: Roles) -> str | None:
    """The column of causes, if no other column gives the status."""
    return None if roles.titles(*STATUS_ROLES) else roles.title("cause")


def _read_causes(roles: Roles, title: str) -> tuple[Array, list[str]]:
    """The user's codes say which labels mark survivors. Every other label is a cause of failure."""
    column = roles.table.columns[title]
    failed = _causes_decoded(roles, title)
    survivors = [column.texts[code] for code in np.unique(column.codes[~failed])]
    absent = [code for code, meaning in roles.codes.items() if not FAILS[meaning]]
    if absent and not survivors:
        raise DataError(
            f'{roles.table.name}: "{title}" has no label {listing(absent)}. Its labels are '
            f"{listing(column.first_texts(MOST_CODES))}. {remedies.if_all_failed()}"
        )
    note = f'Status from "{title}": right-censored {listing(survivors, 4)}; any other label failed.'
    return failed, [note]


def _causes_decoded(roles: Roles, title: str) -> Array:
    column = roles.table.columns[title]
    meanings = [roles.codes.get(code_of(text), "failed") for text in column.texts]
    return column.spread([FAILS[meaning] for meaning in meanings], bool)


def _note_on_codes(roles: Roles, title: str) -> str:
    """A note on what a status column's codes mean. Raises DataError if that is uncertain."""
    table = roles.table
    column = table.columns[title]
    found = _meanings(roles, title)
    legend, _ = read_legend(table.heading(title), sense_of(title))
    undefined_flags = FLAGS.keys() - {*legend, *roles.codes}
    flags = [text for text in found if code_of(text) in undefined_flags]
    is_guessed = title not in roles.given
    by_name_alone = flags and is_guessed and roles.of(title) != "status"
    remark = _unclear_remark(roles, title) if by_name_alone else None
    unknown = [text for text in column.texts if found.get(text) is None]
    only_flags_unknown = unknown and set(unknown) <= set(flags)
    if remark or (only_flags_unknown and is_guessed and not roles.codes):
        despite = f', because the file says "{remark[:80]}"' if remark else ""
        raise DataError(
            f'{table.name}: it is unclear which code in "{title}" means failed{despite}. '
            + remedies.choose_status(title)
        )
    if unknown:
        first = next((text for text in unknown if text not in flags), unknown[0])
        row = column.first_row(column.texts.index(first))
        raise cell_error(row, title, _unknown_code(roles, title, first, list(found)))
    failures = listing([text for text, failed in found.items() if failed], 4)
    survivors = listing([text for text, failed in found.items() if not failed], 4)
    return f'Status codes in "{title}": failed {failures}; right-censored {survivors}.'


def _unclear_remark(roles: Roles, title: str) -> str | None:
    """Any text near a column that may define its 1 and 0 differently from its name."""
    table = roles.table
    sense = roles.of(title) == "failed"  # whether 1 means failed, by the column's name
    heading = table.heading(title)
    name = names.plain(title)

    remark = " ".join(names.bracketed(heading))
    other_words = set(re.findall(r"[^\W_]+", remark)) - {*FLAGS, "f", "or", "flag", "code"}
    _, mentions_codes = read_legend(heading, sense)
    if other_words and (name in names.STATUS or mentions_codes or names.SURVIVAL.search(remark)):
        return heading

    texts = list(table.above)
    for column in table.columns.values():
        if column.contains("="):
            texts += [text for text in column.first_texts(MOST_CODES) if "=" in text]
    other_columns = {names.plain(other) for other in table.columns} - {name, ""}
    for text in texts:
        legend, _ = read_legend(text, sense)
        stated_sense = legend.get("1")
        contradicts = stated_sense is not None and stated_sense != sense
        if "=" in text and contradicts:
            return text
        subject = names.plain(re.split(r"[:,(\d]", text)[0])  # "Sex", in "Sex: 1 = male"
        if _DEFINES_A_CODE.search(text) and stated_sense != sense and subject not in other_columns:
            return text
    return None


def _unknown_code(roles: Roles, title: str, text: str, codes: list[str]) -> str:
    """The end of the error message for a status cell that has no known meaning."""
    if text.startswith("="):
        return why_no_number(text)
    what = f'is "{text[:60]}", an unknown status.' if text else "is empty."
    by_code = remedies.choose_meanings(codes) if len(codes) <= MOST_CODES else ""
    cases = COUNTS_FAILURES if patterns.is_whole(roles.numbers.peek(title)) else {}
    by_role = remedies.choose_role(
        title,
        **cases,
        cause="if it gives the cause of each failure, with another code for right-censored units",
        covariate="if it is not a status",
    )
    return f"{what} Correct it, or say what each code means. {by_code} {by_role}"


def status_codes(roles: Roles) -> dict[str, str | None]:
    """The meaning of each distinct status cell: "failed", "survived", or None if it is unknown.

    With no status column, the cells are those of the causes, which count as failed by default.
    """
    words = {True: "failed", False: "survived", None: None}
    if titles := roles.titles(*STATUS_ROLES):
        found = list(_meanings(roles, titles[0]).items())[:MOST_CODES]
        return {text: words[failed] for text, failed in found}
    if causes := _causes_as_status(roles):
        return dict.fromkeys(roles.table.columns[causes].first_texts(MOST_CODES), "failed")
    return {}


def failures_if_clear(roles: Roles) -> Array | None:
    """Which rows failed, according to the roles so far; None if that is not yet known."""
    for title in roles.titles(*STATUS_ROLES):
        failed = decoded(roles, title)
        if failed is not None:
            return failed
    causes = _causes_as_status(roles)
    if causes and roles.codes:
        return _causes_decoded(roles, causes)
    return np.isfinite(roles.peek("upper")) if roles.titles("upper") else None


def censored_as(roles: Roles, kind: str) -> Array:
    """The rows whose status says that they are "left" or "interval" censored, or "exact"."""
    rows = np.zeros(roles.rows, bool)
    for title in roles.titles(*STATUS_ROLES):
        column = roles.table.columns[title]
        codes = [code_of(text) for text in column.texts]
        # If the user says that "right" is a failure, "right" and "left" are the sides of a unit.
        words = WORDS if roles.codes.get("right") == "failed" else words_among(title, {*codes})
        of_this_kind = {word for word in words if word.startswith(kind)}
        of_this_kind |= {code for code, meaning in roles.codes.items() if meaning == kind}
        rows |= column.spread([code in of_this_kind for code in codes]) & decoded(roles, title)
    if causes := _causes_as_status(roles):
        column = roles.table.columns[causes]
        rows |= column.spread([roles.codes.get(code_of(text)) == kind for text in column.texts])
    return rows


def decoded(roles: Roles, title: str) -> Array | None:
    """Which rows failed according to one column; None if any of its codes is unknown."""
    column = roles.table.columns[title]
    found = _meanings(roles, title)
    failed = [found.get(text) for text in column.texts]
    return None if None in failed else column.spread(failed, bool)


def _meanings(roles: Roles, title: str) -> dict[str, bool | None]:
    """Whether each distinct cell of a status column means failed; None if that is unknown."""
    texts = roles.table.columns[title].first_texts(MOST_CODES + len(roles.codes) + 1)
    codes = {text: code_of(text) for text in texts}
    legend, _ = read_legend(roles.table.heading(title), sense_of(title))
    flags = FLAGS
    if "t" in codes.values():  # with T, F means false
        flags = FLAGS | {"f": False}
        if "0" in legend:
            legend.setdefault("f", legend["0"])
    words = words_among(title, {*codes.values()})
    known = {word: failed for word, failed in words.items() if word not in flags}
    role = roles.of(title)
    # If any column has the role "status", the user's codes apply only to such columns.
    given = roles.codes if role == "status" or not roles.titles("status") else {}
    # If the user defines some codes, 1 and 0 may not have their usual meanings.
    if role != "status" and given.keys() <= {"", *words}:
        yes_means_failed = role == "failed"
        known |= {code: yes == yes_means_failed for code, yes in flags.items()}
    known |= legend
    known |= {code: FAILS[meaning] for code, meaning in given.items()}
    return {text: known.get(code) for text, code in codes.items()}


def codes_in(column: Column) -> set[str]:
    """A column's codes, apart from the empty cell."""
    if column.size > MOST_CODES:
        return {"too many to be codes"}
    return {code_of(text) for text in column.texts} - {""}


def words_among(title: str, codes: set[str]) -> dict[str, bool]:
    """The status words that are recognised in a column with these codes.

    "left" or "right" alone may be a side of the unit, or mean that it left the test. They are types
    of censoring only if the column is a status, and "right" is its only word for a survivor.
    """
    meanings = {WORDS[code] for code in codes & WORDS.keys()}
    named = names.plain(title) in {*names.STATUS, "event"} or "cens" in title.casefold()
    has_failure_word = True in meanings
    has_survivor_word = False in meanings
    right_censored = "right" in codes and not has_survivor_word and (named or has_failure_word)
    if right_censored or codes & {"interval", "exact"}:
        return WORDS | CENSORING
    return WORDS


def sense_of(title: str) -> bool | None:
    """Whether a 1 under this header is a failure; None if the header does not say."""
    name = _FLAG_AFFIXES.sub("", names.plain(title))
    name, negations = _NEGATION.subn("", name)
    negated = negations > 0
    if name in names.FAILED:
        return not negated
    if name in names.CENSORED:
        return negated
    return True if name in names.STATUS and not negated else None


def read_legend(text: str, sense: bool | None) -> tuple[dict[str, bool], bool]:
    """The codes that a text defines, as in "0 = failed", and whether it mentions any code."""
    legend = {}
    mentioned = False
    text = re.sub(r"\b(\w+)/(\w+)\s*[=:]\s*(\w+)/(\w+)", r"\1=\3; \2=\4", text)  # 1/0 = alive/dead
    text = re.sub(r"\b(\w+)\s*\(([01])\)", r"; \2=\1;", text)  # dead (1) or alive (0)
    for clause in _CLAUSE_END.split(text.casefold()):
        words = [word for word in re.findall(r"[^\W_]+", clause) if word not in _LINKING_WORDS]
        if len(words) < 2:
            continue
        at = next((k for k, word in enumerate(words) if word.isdigit()), 0)
        code = words[at]
        meaning = " ".join(words[at + 1 :] or words[:at])  # after the code, or else before it
        # A code that is not a digit needs a sign or a linking word: "no failed" defines nothing.
        signed = code.isdigit() or re.search(r"[=:]|\b(if|for|means)\b", clause)
        if not signed or not (code in FLAGS or len(code) == 1):
            continue
        mentioned = True
        if meaning in WORDS:
            legend[code] = WORDS[meaning]
        elif meaning.isalpha() and meaning in FLAGS and sense is not None:
            legend[code] = FLAGS[meaning] == sense  # "censored (0 = yes)"
    # For each flag in the legend, whether it implies that 1 means failed.
    senses = {FLAGS[code] == failed for code, failed in legend.items() if code in FLAGS}
    if len(senses) == 1:  # then one flag determines the meanings of the others
        (yes_means_failed,) = senses
        legend = {code: yes == yes_means_failed for code, yes in FLAGS.items()} | legend
    return legend, mentioned
