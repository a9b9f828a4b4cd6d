"""The codes that people use for a status, and the legends with which they explain their own."""

import re
from typing import Any

from .._common.checks import label
from .._data import names
from .table import Table

_FAILED = (
    "f fail failed fails failure failures dead died death event broken exact uncensored observed"
)
_SURVIVED = (
    "s c p suspended suspension susp censored censor cens survived survivor alive running runout "
    "ok pass passed working intact"
)
# Words that say which they mean, whatever their column is called.
WORDS = dict.fromkeys(_FAILED.split(), True) | dict.fromkeys([*_SURVIVED.split(), "run out"], False)
WORDS |= {f"not {word}": not failed for word, failed in WORDS.items()}
WORDS |= dict.fromkeys(
    ["no failure", "no event", "did not fail", "unfailed", "still running", "still working"], False
)
# The kinds of censoring. Left- and interval-censored units did fail.
CENSORING = {"right": False, "left": True, "interval": True}
WORDS |= {f"{kind}{gap}censored": failed for kind, failed in CENSORING.items() for gap in ("", " ")}
FLAGS = dict.fromkeys(["1", "yes", "y", "true", "t", "wahr", "ja", "vrai", "oui"], True)
FLAGS |= dict.fromkeys(["0", "no", "n", "false", "falsch", "nein", "faux", "non"], False)
_LINKS = ("if", "for", "means", "is")
# "1 = good" or "0 for a failure", but not "Tank 1" or "Failed: 1".
_KEY = re.compile(r"\b[01]\s*(=|(for|if|means)\b)|(^|[,;:(])\s*[01]\s*[-–:,]\s*[^\W\d]")


def code_of(cell: Any) -> str:
    """A cell as it is looked up: "Run_Out" is "run out", and 1.0 is "1"."""
    words = re.split(r"[\s_]+|(?<=\w)-", label(cell).strip().casefold())
    return re.sub(r"[.,]0+$", "", " ".join(words))


def words_among(title: str, codes: set[str]) -> dict[str, bool]:
    """The words that explain themselves in a column of these codes.

    A bare "left" or "right" may be a side of the unit, or mean that it left the test. They are
    kinds of censoring only if "right" is the one word for a survivor, and the column is a status.
    """
    meanings = {WORDS[code] for code in codes & WORDS.keys()}
    named = names.plain(title) in {*names.STATUS, "event"} or "cens" in title.casefold()
    right_censored = "right" in codes and False not in meanings and (named or True in meanings)
    return WORDS | CENSORING if right_censored or codes & {"interval", "exact"} else WORDS


def sense_of(title: str) -> bool | None:
    """Whether a 1 under this header is a failure; None if the header does not say."""
    name = re.sub(r"^(is|has|was) | (flag|indicator|y n|yes no|1 0|0 1)$", "", names.plain(title))
    name, negated = re.subn(r"^(not |non |un(?=censored|failed))", "", name)
    if name in names.FAILED or name in names.CENSORED:
        return (name in names.FAILED) != bool(negated)
    return True if name in names.STATUS and not negated else None


def read_legend(text: str, sense: bool | None) -> tuple[dict[str, bool], bool]:
    """The codes that a text explains, as "0 = failed" does; and whether it mentions any."""
    legend, mentioned = {}, False
    text = re.sub(r"\b(\w+)/(\w+)\s*[=:]\s*(\w+)/(\w+)", r"\1=\3; \2=\4", text)  # 1/0 = alive/dead
    text = re.sub(r"\b(\w+)\s*\(([01])\)", r"; \2=\1;", text)  # dead (1) or alive (0)
    for clause in re.split(r"[,;/|()[\]]|\s(?=\d\s*[=:-])|(?<=\d)\s(?=\w+\s*=)", text.casefold()):
        words = [word for word in re.findall(r"[^\W_]+", clause) if word not in _LINKS]
        if len(words) < 2:
            continue
        at = next((k for k, word in enumerate(words) if word.isdigit()), 0)
        code, meaning = words[at], " ".join(words[at + 1 :] or words[:at])
        # Only a digit can do without a sign: "no failed" and "T-F" explain nothing.
        signed = code.isdigit() or re.search(r"[=:]|\b(if|for|means)\b", clause)
        if not signed or not (code in FLAGS or len(code) == 1):
            continue
        mentioned = True
        if meaning in WORDS:
            legend[code] = WORDS[meaning]
        elif meaning.isalpha() and meaning in FLAGS and sense is not None:
            legend[code] = FLAGS[meaning] == sense  # "censored (0 = yes)"
    senses = {FLAGS[code] == failed for code, failed in legend.items() if code in FLAGS}
    if len(senses) == 1:  # then one flag explains the others
        legend = {code: flag in senses for code, flag in FLAGS.items()} | legend
    return legend, mentioned


def unclear_remark(table: Table, title: str, sense: bool) -> str | None:
    """Anything written near a column that may give its 1 and 0 another meaning than its name."""
    heading, name = table.heading(title), names.plain(title)
    remark = " ".join(names.bracketed(heading))
    wordy = set(re.findall(r"[^\W_]+", remark)) - {*FLAGS, "f", "or", "flag", "code"}
    suspect = name in names.STATUS or read_legend(heading, sense)[1]
    if wordy and (suspect or names.SURVIVAL.search(remark)):
        return heading
    keyed = [column for column in table.columns.values() if column.contains("=")]
    beside = [text for column in keyed for text in column.first_texts(30) if "=" in text]
    others = {names.plain(other) for other in table.columns} - {name, ""}
    for text in (*table.above, *beside):
        one = read_legend(text, sense)[0].get("1")
        subject = names.plain(re.split(r"[:,(\d]", text)[0])
        if "=" in text and one is (not sense):
            return text
        if _KEY.search(text) and one is not sense and subject not in others:
            return text
    return None
