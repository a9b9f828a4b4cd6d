"""Parse a formula, and reject one that would be misread."""

import ast
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import takewhile
from keyword import iskeyword
from typing import Any

import formulaic
import numpy as np
from formulaic.errors import FormulaicError
from formulaic.parser.algos import tokenize
from formulaic.transforms import TRANSFORMS

from .._common import DataError, choice

BOLTZMANN = 8.617333262e-5  # eV per kelvin
_ARITHMETIC = (ast.Call, ast.Name, ast.Load, ast.Constant, ast.BinOp, ast.operator)
_CONTRASTS = ("Sum", "Helmert", "Poly")


def arrhenius(temperature: Any, unit: str | None = None) -> Any:
    """1 / kT, so that the term's coefficient is an activation energy in eV."""
    choice('the unit in arrhenius(temperature, "C")', unit, ("C", "K", "F"))
    if unit == "F":
        kelvin = (temperature + 459.67) / 1.8
    elif unit == "C":
        kelvin = temperature + 273.15
    else:
        kelvin = temperature
    if np.any(kelvin <= 0):
        raise DataError(
            f"a temperature of {np.min(temperature):g} {unit} is not above absolute zero."
        )
    return 1 / (BOLTZMANN * kelvin)


FUNCTIONS: dict[str, Any] = {
    "arrhenius": arrhenius,
    "ln": np.log,
    "sqrt": np.sqrt,
    **{name: TRANSFORMS[name] for name in ("I", "log", "log10", "exp")},
}


def quote(name: str) -> str:
    """A column's name as it is written in a formula, with backticks if they are needed."""
    if not name:
        raise DataError("a column with no name cannot be used in a formula. Give it one.")
    bare = name.isascii() and name.isidentifier() and not iskeyword(name)
    if bare and name not in TRANSFORMS and name not in FUNCTIONS:
        return name
    return "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Formula:
    """A parsed formula. Its *terms* are added, and each term is a product of *factors*."""

    text: str
    terms: Any  # formulaic's
    # Names in backticks reach formulaic only as aliases, so no column's name is run as code.
    columns: dict[str, str]  # the name that formulaic sees -> the column
    products: tuple[tuple[str, ...], ...] | None  # each term's factors, if all are plain arithmetic

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.columns.values()))

    def restore(self, text: str) -> str:
        """The text with the columns' own names in place of their aliases."""
        return re.sub(r"_column\d+_", lambda found: self.columns.get(found[0], found[0]), text)

    @cached_property
    def declared_categorical(self) -> set[str]:
        """The variables that the formula itself makes categorical, as C(lot) does."""
        return {
            self._variables_of(factor)[0]
            for factor in self._factors()
            if re.fullmatch(r"C\((\w+|Q\([^()]*\))(,.*)?\)", factor.expr)
        }

    def factors_reading(self, variable: str) -> list[str]:
        """The distinct expressions in which a variable appears, such as "log(volts)"."""
        return [self.restore(factor.expr) for factor in self._factors(variable)]

    def function_of(self, variable: str) -> str | None:
        """The only expression that uses a variable, with x in its place; None if it has others."""
        factors = self._factors(variable)
        if len(factors) != 1 or set(self._variables_of(factors[0])) != {variable}:
            return None
        seen = re.escape(_columns_read(factors[0])[0])
        quoted_or_bare = rf"Q\(.{seen}.\)|(?<![\w.'])\b{seen}\b"
        return f"I({re.sub(quoted_or_bare, 'x', factors[0].expr)})"

    def interacting_with(self, variable: str) -> set[str]:
        """The other variables that share a term with this one."""
        terms = [
            {name for factor in term.factors for name in self._variables_of(factor)}
            for term in self.terms
        ]
        return {name for names in terms if variable in names for name in names} - {variable}

    def replacing(self, variable: str, expression: str) -> str:
        """The formula's text, with this expression in place of each that reads the variable."""

        def written(factor: Any) -> str:
            if variable in self._variables_of(factor):
                return expression
            text = re.sub(r"_column\d+_", lambda alias: quote(self.columns[alias[0]]), factor.expr)
            return text if re.fullmatch(r"\w+(\(.*\))?", factor.expr) else f"I({text})"

        terms = [":".join(map(written, term.factors)) for term in self.terms]
        return " + ".join(terms[1:] if terms[0] == "1" else ["0", *terms])

    def _factors(self, variable: str | None = None) -> list[Any]:
        """The distinct factors: all, or those that read one variable."""
        factors = {factor.expr: factor for term in self.terms for factor in term.factors}
        return [f for f in factors.values() if not variable or variable in self._variables_of(f)]

    def _variables_of(self, factor: Any) -> list[str]:
        return [self.columns[name] for name in _columns_read(factor)]


def parse(text: str) -> Formula:
    if not isinstance(text, str) or not text.strip():
        raise DataError(
            f'the formula must be text, such as "stress" or "log(volts) + brand", not {text!r}.'
        )
    return _parse(text)


@lru_cache(maxsize=256)
def _parse(text: str) -> Formula:
    aliases: dict[str, str] = {}

    def alias(found: re.Match[str]) -> str:
        return aliases.setdefault(found[1].replace("``", "`"), f"_column{len(aliases)}_")

    safe = re.sub(r"`((?:[^`]|``)+)`", alias, text)
    if "~" in safe or "|" in safe:
        raise DataError(f'give only the right-hand side of the formula, without "~" or "|": {text}')
    try:
        tokens = [(token.kind and token.kind.value, token.token) for token in tokenize(safe)]
        _refuse_arithmetic(text, tokens)
        terms: Any = formulaic.Formula(safe)
        factors = [factor for term in terms for factor in term.factors]
        used = [name for factor in factors for name in _columns_read(factor)]
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise DataError(f'the formula "{text}" cannot be read: {reason}') from None
    if re.search(r"arrhenius\(.*,\s*[CKF]\s*\)", safe):
        raise DataError(f'the unit needs quotation marks, as in arrhenius(temp, "C"): "{text}".')
    if not len(terms):
        raise DataError(
            f'the formula "{text}" has no terms. Use "1" for a model with only an intercept.'
        )
    real = {short: name for name, short in aliases.items()}
    columns = {name: real.get(name, name) for name in used}
    products = tuple(tuple(f.expr for f in term.factors if f.expr != "1") for term in terms)
    is_plain = all(map(_is_arithmetic, factors))
    return Formula(text, terms, columns, products if is_plain else None)


def _is_arithmetic(factor: Any) -> bool:
    """Whether a factor is a column or a function of columns that, unlike center(), has no state."""
    if factor.eval_method.value != "python":
        return factor.eval_method.value == "lookup" or factor.expr == "1"
    nodes = list(ast.walk(ast.parse(factor.expr, mode="eval").body))
    calls = [getattr(node.func, "id", "") for node in nodes if isinstance(node, ast.Call)]
    return all(isinstance(node, _ARITHMETIC) for node in nodes) and set(calls) <= FUNCTIONS.keys()


def _refuse_arithmetic(text: str, tokens: list[tuple[Any, str]]) -> None:
    """Reject arithmetic between terms, because formulaic would read 1/x and x**2 as just x."""
    words = [word for _, word in tokens]
    for at, (kind, word) in enumerate(tokens):
        if problem := _misleading(kind, word, earlier=words[:at][::-1], later=words[at + 1 :]):
            raise DataError(f'{problem}: "{text}".')


def _misleading(kind: str, word: str, earlier: list[str], later: list[str]) -> str | None:
    """The problem with one token, or None. `earlier` lists the preceding tokens in reverse."""
    before = earlier[0] if earlier else ""
    after = later[0] if later else ""
    inside_i = "arithmetic in a formula must go inside I(), as in I(1/kelvin) or I(x - 20)"
    if kind == "python" and "^" in word:
        return "a power is written with **, as in I(x**2)"
    if kind == "value":
        intercept = word in ("0", "1") and not {before, after} & {"*", ":"}
        exponent = before in ("**", "^")
        return None if intercept or exponent else inside_i
    if kind != "operator":
        return None
    removes_intercept = after[:1].isdigit()
    removes_interaction = later[1:2] == [":"]
    if "-" in word and not (removes_intercept or removes_interaction):
        return "a minus sign in a formula removes a term. For a difference write I(x - y)"
    # A power is meaningful only after a sum of terms in brackets, where it gives the interactions.
    after_sum = before == ")" and "+" in takewhile(lambda other: other != "(", earlier)
    power = word in ("**", "^") and not after_sum
    times_itself = word in ("*", ":") and before == after
    if power or times_itself:
        return "a power outside I() has no effect in a formula. For a square write I(x**2)"
    return inside_i if "/" in word else None


def _columns_read(factor: Any) -> list[str]:
    """The columns that a factor reads. formulaic's own list misses those inside center()."""
    if factor.eval_method.value == "lookup":
        return [factor.expr]
    if factor.eval_method.value != "python":
        return []
    nodes = list(ast.walk(ast.parse(factor.expr, mode="eval")))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    functions = [call.func for call in calls]
    functions += [node.value for node in nodes if isinstance(node, ast.Attribute)]
    quoted = [
        ast.literal_eval(call.args[0])
        for call in calls
        if getattr(call.func, "id", "") == "Q" and call.args
    ]
    bare = [node.id for node in nodes if isinstance(node, ast.Name) and node not in functions]
    return quoted + [name for name in bare if name not in _CONTRASTS]
