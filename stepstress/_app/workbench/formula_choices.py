"""The workbench's choices for a formula, and the formula that they give.

A saved formula is only compared, word by word, with those that the menus can write. It is never
parsed as Python or evaluated.
"""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ..._models import quote
from ...explore._controls import RELATIONS
from .controls import NotInMenus

LONGEST = 10_000  # characters in a saved formula
NO_STRESS = ""
SYNONYMS = {"'": '"', "ln": "log", "np.log": "log"}

Words = tuple[str, ...]


class FormulaChoices(NamedTuple):
    stress: str
    relation: str  # a value of RELATIONS
    others: Sequence[str]  # the other stresses, and the covariates
    interaction: bool

    @property
    def formula(self) -> str:
        terms = " + ".join(map(quote, self.others))
        relation = self.relation.format(quote(self.stress)) if self.stress else ""
        if relation and terms and self.interaction:
            return f"({relation}) * ({terms})"
        return " + ".join(filter(None, [relation, terms])) or "1"


def choices_for(formula: str, variables: Sequence[str], stresses: Sequence[str]) -> FormulaChoices:
    """The choices that give this formula, apart from its spacing and the order of its terms.

    `variables` are those that it should have, and `stresses` the entries of the menu "stress".
    """
    if len(formula) <= LONGEST:
        wanted = _structure(formula)
        for stress in (name for name in (*variables, NO_STRESS) if name in stresses):
            others = [name for name in variables if name != stress]
            for relation, interaction in product(RELATIONS.values(), (False, True)):
                choices = FormulaChoices(stress, relation, others, interaction)
                if _structure(choices.formula) == wanted:
                    return choices
    raise NotInMenus(f'the formula "{formula[:200]}"')


def _structure(formula: str) -> set[frozenset[Words]]:
    """The terms of a sum, or of each of the sums that are multiplied."""
    words = re.findall(r"`(?:[^`]|``)+`|[\w.]+|\*\*|\S", formula)
    plain = tuple(_one_spelling(word) for word in words)
    factors = _split(plain, "*")
    if len(factors) > 1 and len(_split(plain, "+")) > 1:  # a sum that has a product as one term
        return {frozenset([plain])}
    return {frozenset(_split(_unbracketed(factor), "+")) - {("1",)} for factor in factors}


def _one_spelling(word: str) -> str:
    """One spelling of a word: 'C' is the same as "C", and `volts` as volts."""
    if len(word) > 2 and word[0] == "`":
        return quote(word[1:-1].replace("``", "`"))
    if word.isidentifier() and not word.isascii():
        return quote(word)
    return SYNONYMS.get(word, word)


def _split(words: Words, operator: str) -> list[Words]:
    """The parts between the operators that are outside all brackets."""
    parts: list[Words] = [()]
    depth = 0
    for word in words:
        depth += (word == "(") - (word == ")")
        if word == operator and depth == 0:
            parts.append(())
        else:
            parts[-1] += (word,)
    return parts


def _unbracketed(words: Words) -> Words:
    is_one_bracket = words[:1] == ("(",) and words[-1:] == (")",) and len(_split(words, "+")) == 1
    return words[1:-1] if is_one_bracket else words
