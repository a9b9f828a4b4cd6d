"""The codes that people use for a status, and the legends with which they explain their own."""

import re

from .. import _columns as names
from .._errors import DataError
from .table import Table

_FAILED = "f fail failed fails failure failures dead died death event broken exact uncensored"
_SURVIVED = (
    "s c p suspended suspension susp censored censor cens survived survivor alive running runout ok pass passed "
    "working intact"
)
# Words that say which they mean, whatever their column is called.
WORDS = dict.fromkeys(_FAILED.split(), True) | dict.fromkeys([*_SURVIVED.split(), "right censored", "run out"], False)
WORDS |= {f"not {word}": not failed for word, failed in WORDS.items()}
WORDS |= dict.fromkeys(["no failure", "no event", "did not fail", "unfailed", "still running", "still working"], False)
FLAGS = dict.fromkeys(["1", "yes", "y", "true", "t", "wahr", "ja", "vrai", "oui"], True)
FLAGS |= dict.fromkeys(["0", "no", "n", "false", "falsch", "nein", "faux", "non"], False)
# "1 = good" or "0 for a failure", but not "Tank 1" or "Failed: 1".
_KEY = re.compile(r"\b[01]\s*(=|(for|if|means)\b)|(^|[,;:(])\s*[01]\s*[-–:,]\s*[^\W\d]")


def read_legend(text: str, sense: bool | None) -> tuple[dict[str, bool], bool]:
    """The codes that a text explains, as in "0 = failed, 1 = censored"; and whether it mentions any."""
    legend, mentioned = {}, False
    text = re.sub(r"(\w+)/(\w+)\s*[=:]\s*(\w+)/(\w+)", r"\1=\3; \2=\4", text)  # "1/0 = alive/dead"
    text = re.sub(r"(\w+)\s*\(([01])\)", r"; \2=\1;", text)  # "dead (1) or alive (0)"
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


def check_remarks(table: Table, title: str, sense: bool) -> None:
    """Before 1 and 0 are read by a column's name alone, see that nothing written nearby may say otherwise."""
    heading, name = table.heading(title), names.plain(title)
    remark = " ".join(names.bracketed(heading))
    wordy = set(re.findall(r"[^\W_]+", remark)) - {*FLAGS, "f", "or", "flag", "code"}
    suspect = name in names.STATUS or read_legend(heading, sense)[1] or names.SURVIVAL.search(remark)
    doubts = [heading] if wordy and suspect else []
    beside = [cell for cells in table.columns.values() for cell in cells[:30] if isinstance(cell, str) and "=" in cell]
    others = {names.plain(other) for other in table.columns} - {name, ""}
    for text in (*table.above, *beside):
        one, subject = read_legend(text, sense)[0].get("1"), names.plain(re.split(r"[:,(\d]", text)[0])
        if ("=" in text and one is (not sense)) or (_KEY.search(text) and one is not sense and subject not in others):
            doubts.append(text)
    for text in doubts:
        raise DataError(
            f'{table.name}: "{text[:80]}" leaves it unclear which code in "{title}" means failed. Name the column '
            "with failed= if 1 or yes is a failure, or with censored= if it is a survivor."
        )
