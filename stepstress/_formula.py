"""From a formula and a table to a design matrix, through formulaic."""

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from keyword import iskeyword
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError
from formulaic.parser.algos import tokenize
from formulaic.transforms import TRANSFORMS

from ._checks import Array, choice, label, listing
from ._errors import DataError

BOLTZMANN = 8.617333262e-5  # eV per kelvin


def arrhenius(temperature: Any, unit: str | None = None) -> Any:
    """1 / kT, so that the term's coefficient is an activation energy in eV."""
    choice('the unit in arrhenius(temperature, "C")', unit, ("C", "K", "F"))
    kelvin = (temperature + 459.67) / 1.8 if unit == "F" else temperature + (273.15 if unit == "C" else 0)
    if np.any(kelvin <= 0):
        raise DataError(f"a temperature of {np.min(temperature):g} {unit} is not above absolute zero.")
    return 1 / (BOLTZMANN * kelvin)


_FUNCTIONS = {"arrhenius": arrhenius, "sqrt": np.sqrt, "ln": np.log}


def quote(name: str) -> str:
    """A column's name as it is written in a formula."""
    bare = name.isascii() and name.isidentifier() and not iskeyword(name)
    return name if bare and name not in {*TRANSFORMS, *_FUNCTIONS} else "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Parsed:
    text: str
    terms: Any
    # Names in backticks reach formulaic only as aliases, so no column name is ever evaluated as code.
    columns: dict[str, str]  # the name formulaic sees -> the column
    products: tuple[tuple[str, ...], ...] | None  # each term's columns, if no term calls a function

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.columns.values()))

    def restore(self, text: str) -> str:
        return re.sub(r"_column\d+_", lambda found: self.columns.get(found[0], found[0]), text)


def parse(text: str) -> Parsed:
    if not isinstance(text, str) or not text.strip():
        raise DataError(f'the formula must be text, such as "stress" or "log(volts) + brand", not {text!r}.')
    return _parse(text)


@lru_cache(maxsize=256)
def _parse(text: str) -> Parsed:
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
        used = [name for factor in factors for name in _names(factor)]
    except (FormulaicError, SyntaxError) as error:
        raise DataError(f'the formula "{text}" cannot be read: {str(error).splitlines()[0]}') from None
    if re.search(r"arrhenius\(.*,\s*[CKF]\s*\)", safe):
        raise DataError(f'the unit needs quotation marks, as in arrhenius(temp, "C"): "{text}".')
    if not len(terms):
        raise DataError(f'the formula "{text}" has no terms. Use "1" for a life that depends on nothing.')
    real = {short: name for name, short in aliases.items()}
    columns = {name: real.get(name, name) for name in used}
    simple = all(f.eval_method.value == "lookup" or f.expr == "1" for f in factors)
    products = tuple(tuple(columns[f.expr] for f in term.factors if f.expr != "1") for term in terms if simple)
    return Parsed(text, terms, columns, products or None)


def _refuse_arithmetic(text: str, tokens: list[tuple[Any, str]]) -> None:
    """Between terms the operators are not arithmetic: formulaic would read 1/x, x*x and x**2 as plain x."""
    words = ["", *(word for _, word in tokens), ""]
    for at, (kind, word) in enumerate(tokens):
        before, after = words[at], words[at + 2]
        # Only a sum of terms in brackets has a power that means something: their interactions.
        bracket = list(takewhile("(".__ne__, words[at::-1])) if before == ")" else []
        power, product = word in ("**", "^") and "+" not in bracket, word in ("*", ":") and before == after
        if kind == "python" and "^" in word:
            raise DataError(f'a power is written with **, as in I(x**2): "{text}".')
        if kind == "operator" and "-" in word and not after[:1].isdigit() and words[at + 3 : at + 4] != [":"]:
            raise DataError(f'a minus sign in a formula removes a term. For a difference write I(x - y): "{text}".')
        intercept = word in ("0", "1") and not {before, after} & {"*", ":"}
        if kind == "operator" and (power or product):
            raise DataError(f'a bare power does nothing in a formula. For a square write I(x**2): "{text}".')
        if (kind == "operator" and "/" in word) or (kind == "value" and not intercept and before not in ("**", "^")):
            raise DataError(f'arithmetic in a formula must go inside I(), as in I(1/kelvin) or I(x - 20): "{text}".')


def _names(factor: Any) -> list[str]:
    """The columns that a factor reads. formulaic's own list misses those inside center() and poly()."""
    if factor.eval_method.value != "python":
        return [factor.expr] if factor.eval_method.value == "lookup" else []
    nodes = list(ast.walk(ast.parse(factor.expr, mode="eval")))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    functions = [call.func for call in calls] + [n.value for n in nodes if isinstance(n, ast.Attribute)]
    quoted = [ast.literal_eval(c.args[0]) for c in calls if getattr(c.func, "id", "") == "Q" and c.args]
    return quoted + [
        node.id
        for node in nodes
        if isinstance(node, ast.Name) and node not in functions and node.id not in ("Sum", "Helmert", "Poly")
    ]


def is_numeric(values: Any) -> bool:
    return not isinstance(values, pd.Categorical) and values.dtype.kind in "biuf"


@dataclass(frozen=True)
class Encoder:
    """A formula with the levels and centring that it learnt from one table, ready for others."""

    formula: Parsed
    names: tuple[str, ...]
    levels: dict[str, Sequence[Any]]  # of the variables that are groups, not numbers
    spec: Any

    @classmethod
    def learn(cls, formula: Parsed, table: Mapping[str, Any], rows: int, check: bool = True) -> tuple["Encoder", Array]:
        groups = [name for name in formula.variables if not is_numeric(table[name])]
        levels: dict[str, Sequence[Any]] = {
            name: list(pd.Categorical(table[name]).remove_unused_categories().categories) for name in groups
        }
        if formula.products and not levels:  # the common case, without formulaic's milliseconds of set-up
            encoder = cls(formula, tuple(":".join(term) or "Intercept" for term in formula.products), {}, None)
            return encoder, encoder.matrix(table, rows)
        matrix = _materialise(formula, formula.terms, table, levels, rows)
        spec = matrix.model_spec
        for expression, (_, state) in spec.encoder_state.items():
            if "categories" in state and (found := re.match(r"C\((\w+)[,)]", expression)):
                levels.setdefault(formula.columns[found[1]], list(state["categories"]))
        encoder = cls(formula, tuple(formula.restore(name) for name in spec.column_names), levels, spec)
        matrix = np.asarray(matrix, dtype=float)
        return encoder, encoder._finite(matrix, table) if check else matrix

    @property
    def state(self) -> str:
        """What center(), poly() and the like learnt from the table; empty if there are none."""
        return "" if self.spec is None or not self.spec.transform_state else repr(self.spec.transform_state)

    def matrix(self, table: Mapping[str, Any], rows: int) -> Array:
        for name in self.formula.variables:
            if name in self.levels:
                table = {**table, name: _as_levels(name, table[name], self.levels[name])}
            elif not is_numeric(table[name]):
                raise DataError(
                    f'{name} is "{table[name][0]}", but the model takes it for a number. Correct it; or, if it '
                    f"names groups in a Model of your own, list them with levels={{{name!r}: [...]}}."
                )
        if self.spec is not None:
            matrix = np.asarray(_materialise(self.formula, self.spec, table, self.levels, rows), dtype=float)
        else:
            matrix = np.ones((rows, len(self.names)))
            for column, term in enumerate(self.formula.products or ()):
                for name in term:
                    matrix[:, column] *= table[name]
        return self._finite(matrix, table)

    def _finite(self, matrix: Array, table: Mapping[str, Any]) -> Array:
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            where = describe(table, self.formula.variables, row)
            raise DataError(f"{self.names[column]} has no finite value at {where}. Change it or the formula.")
        return matrix


def _as_levels(name: str, values: Any, levels: Sequence[Any]) -> Any:
    """Values of a variable that names groups, taking "1" and 1 for the same group."""
    known = {label(level): level for level in levels}
    strange = [value for value in pd.unique(values) if value not in levels]
    for value in strange:
        if label(value) not in known:
            raise DataError(f'{name} is "{label(value)}", but the model knows {listing(known)}.')
    return pd.Series([known[label(value)] for value in values]).to_numpy() if strange else values


def describe(table: Mapping[str, Any], names: Sequence[str], row: int) -> str:
    """One row in words: "stress 3, brand B"."""
    return ", ".join(f"{name} {table[name][row]:{'g' if is_numeric(table[name]) else ''}}" for name in names)


def _materialise(
    formula: Parsed, spec: Any, table: Mapping[str, Any], levels: Mapping[str, Sequence[Any]], rows: int
) -> Any:
    def column(name: str) -> Any:
        values = table[name]
        if is_numeric(values):  # as floats, so that powers of whole numbers cannot overflow
            return values if f"C({quote(name)}" in formula.text else values.astype(float)
        return pd.Categorical(np.asarray(values), categories=levels[name])

    frame = pd.DataFrame({seen: column(name) for seen, name in formula.columns.items()}, index=range(rows))
    try:
        with np.errstate(all="ignore"):
            return spec.get_model_matrix(frame, context=_FUNCTIONS, output="numpy", na_action="ignore")
    except (FormulaicError, ValueError, TypeError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, DataError) else error
        words = [name for name in levels if not is_numeric(table[name])]
        hint = f" Note that {listing(words)} holds text, not numbers." if words else ""
        reason = formula.restore(str(cause).splitlines()[0])
        raise DataError(f'the formula "{formula.text}" cannot be evaluated: {reason}{hint}') from None
