"""From a parsed formula and a table to a design matrix, through formulaic."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError
from pandas.api.types import is_bool

from .._common.checks import Array, label, listing
from .._common.errors import DataError
from .._data.columns import Columns, describe, is_numeric
from .formula import FUNCTIONS, Formula, quote

Levels = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Encoder:
    """A formula with the levels and centring that it learnt from one table, ready for others."""

    formula: Formula
    names: tuple[str, ...]  # of the design matrix's columns
    levels: dict[str, Sequence[Any]]  # of the variables that are groups, not numbers
    spec: Any  # formulaic's own record, or None if the terms are plain arithmetic

    @classmethod
    def learn(
        cls, formula: Formula, table: Columns, rows: int, check: bool = True
    ) -> tuple["Encoder", Array]:
        """The encoder, and the table's design matrix. `check` refuses one that is not finite."""
        levels: dict[str, Sequence[Any]] = {
            name: list(pd.Categorical(table[name]).remove_unused_categories().categories)
            for name in formula.variables
            if not is_numeric(table[name])
        }
        if formula.products and not levels:  # the common case, without formulaic's slow set-up
            names = tuple(
                formula.restore(":".join(term)) or "Intercept" for term in formula.products
            )
            encoder = cls(formula, names, {}, None)
            return encoder, encoder.matrix(table, rows, check)
        matrix = _materialise(formula, formula.terms, table, levels, rows)
        spec = matrix.model_spec
        for expression, (_, state) in spec.encoder_state.items():
            numbers_as_groups = re.match(r"C\((\w+)[,)]", expression)
            if numbers_as_groups and "categories" in state:
                levels.setdefault(formula.columns[numbers_as_groups[1]], list(state["categories"]))
        encoder = cls(formula, tuple(map(formula.restore, spec.column_names)), levels, spec)
        matrix = np.asarray(matrix, dtype=float)
        if check:
            encoder.refuse_infinite(matrix, table)
        return encoder, matrix

    @classmethod
    def without_data(cls, formula: Formula, levels: Levels) -> "Encoder":
        """Learn the formula's columns from a stand-in table that holds every level."""
        for name in levels:
            if name not in formula.variables:
                raise DataError(
                    f'levels are given for "{name}", which is not in the formula "{formula.text}".'
                )
        rows = list(product(*levels.values(), range(8)))
        table: dict[str, Any] = dict.fromkeys(formula.variables, np.linspace(1000, 1001, len(rows)))
        for column, (name, known) in enumerate(levels.items()):
            table[name] = pd.Categorical([row[column] for row in rows], categories=list(known))
        encoder, _ = cls.learn(formula, table, len(rows), check=False)
        if encoder.state:
            raise DataError(
                f"{listing(encoder.spec.transform_state)} takes its meaning from data, and a Model "
                "has none. Write it out, as in I(x - 20) or x + I(x**2), or use the model of a fit."
            )
        for name in encoder.levels:
            if name not in levels:
                raise DataError(
                    f"list the groups of {name} when making the Model: levels={{{name!r}: [...]}}."
                )
        return encoder

    @property
    def state(self) -> str:
        """What center(), poly() and the like learnt from the table; empty if there are none."""
        if self.spec is None or not self.spec.transform_state:
            return ""
        return repr(self.spec.transform_state)

    def matrix(self, table: Columns, rows: int, check: bool = True) -> Array:
        """The design matrix [rows, p] of another table."""
        for name in self.formula.variables:
            if name in self.levels:
                table = {**table, name: _as_levels(name, table[name], self.levels[name])}
            elif not is_numeric(table[name]):
                raise DataError(
                    f'{name} is "{table[name][0]}", but the model takes it for a number. Correct '
                    "it; or, if it names groups in a Model of your own, list them with "
                    f"levels={{{name!r}: [...]}}."
                )
        if self.spec is None:
            matrix = _multiply_out(self.formula, table, rows)
        else:
            matrix = _materialise(self.formula, self.spec, table, self.levels, rows)
            matrix = np.asarray(matrix, dtype=float)
        if check:
            self.refuse_infinite(matrix, table)
        return matrix

    def refuse_infinite(self, matrix: Array, table: Columns) -> None:
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            where = describe(table, self.formula.variables, row)
            raise DataError(
                f"{self.names[column]} has no finite value at {where}. Change it or the formula."
            )


def _as_levels(name: str, values: Any, levels: Sequence[Any]) -> Any:
    """Values of a variable that names groups, taking "1", 1 and True for the same group."""
    known, equal = {label(level): level for level in levels}, {level: level for level in levels}
    meant = {}
    for value in pd.unique(values):
        if value not in equal and label(value) not in known:
            raise DataError(f'{name} is "{label(value)}", but the model knows {listing(known)}.')
        meant[value] = equal[value] if value in equal else known[label(value)]
    # Python takes True and 1 as equal, but formulaic would put such a value in no group.
    if all(v in equal and is_bool(v) == is_bool(level) for v, level in meant.items()):
        return values
    return pd.Series([meant[value] for value in values]).to_numpy()


def _materialise(formula: Formula, spec: Any, table: Columns, levels: Levels, rows: int) -> Any:
    def column(name: str) -> Any:
        values = table[name]
        if not is_numeric(values):
            return pd.Categorical(np.asarray(values), categories=levels[name])
        if f"C({quote(name)}" in formula.text:
            return values
        return values.astype(float)  # so that powers of whole numbers cannot overflow

    columns = {seen: column(name) for seen, name in formula.columns.items()}
    frame = pd.DataFrame(columns, index=range(rows))
    with _explained(formula, [name for name in levels if not is_numeric(table[name])]):
        return spec.get_model_matrix(frame, context=FUNCTIONS, output="numpy", na_action="ignore")


def _multiply_out(formula: Formula, table: Columns, rows: int) -> Array:
    """What formulaic would give for plain arithmetic, in a hundredth of the time."""
    terms = formula.products or ()
    columns = {seen: table[name].astype(float) for seen, name in formula.columns.items()}
    matrix = np.ones((rows, len(terms)))
    with _explained(formula, []):
        for column, term in enumerate(terms):
            for factor in term:
                plain = factor in columns
                matrix[:, column] *= columns[factor] if plain else eval(factor, FUNCTIONS | columns)
    return matrix


@contextmanager
def _explained(formula: Formula, worded: list[str]) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except (FormulaicError, ArithmeticError, ValueError, TypeError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, DataError) else error
        reason = formula.restore(str(cause).splitlines()[0])
        if worded:
            reason += f" Note that {listing(worded)} holds text, not numbers."
        raise DataError(f'the formula "{formula.text}" cannot be evaluated: {reason}') from None
