"""Build a design matrix from a formula and a table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError

from .._common import Array, DataError, label, listing
from .._data import Columns, describe, is_numeric
from .formula import FUNCTIONS, Formula

Levels = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Encoder:
    """A formula with the levels and centring from one table, which can then encode other tables.

    `learn` decides once which variables are categorical. All other code reads `levels`.
    """

    formula: Formula
    names: tuple[str, ...]  # of the design matrix's columns
    levels: dict[str, pd.Index]  # of each categorical variable, in the type that the table had
    spec: Any  # formulaic's own record, or None if the terms are plain arithmetic
    reads_other_rows: bool = False  # as x / x.max() does, which would change with the table

    @classmethod
    def learn(
        cls, formula: Formula, table: Columns, rows: int, check: bool = True
    ) -> tuple["Encoder", Array]:
        """The encoder, and the table's design matrix. With `check`, the matrix must be finite."""
        levels = {
            name: _levels_in(table[name])
            for name in formula.variables
            if name in formula.declared_categorical or not is_numeric(table[name])
        }
        if formula.products and not levels:  # the common case, without formulaic's slow set-up
            matrix = _multiply_out(formula, table, rows)
            spec = None
            names = [":".join(term) or "Intercept" for term in formula.products]
        else:
            matrix, spec = _materialise(formula, formula.terms, table, levels, rows)
            names = spec.column_names
        encoder = cls(formula, tuple(map(formula.restore, names)), levels, spec)
        if check:
            encoder._require_finite(matrix, table)
        if not formula.products and not encoder._encodes_rows_alone(matrix, table):
            encoder = replace(encoder, reads_other_rows=True)
        return encoder, matrix

    @classmethod
    def without_data(cls, formula: Formula, levels: Levels) -> "Encoder":
        """An encoder made without data, from an artificial table that contains every level."""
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
                f"{listing(encoder.spec.transform_state)} is computed from data, and a Model has "
                "no data. Write the term explicitly, as in I(x - 20) or x + I(x**2), or use the "
                "model of a fit."
            )
        for name in encoder.levels:
            if name not in levels:
                raise DataError(
                    f"list the groups of {name} when making the Model: levels={{{name!r}: [...]}}."
                )
        return encoder

    @property
    def state(self) -> str:
        """The state that transforms such as center() took from the table; empty if none did."""
        learnt = self.spec is not None and self.spec.transform_state
        return repr(learnt) if learnt else ""

    def matrix(self, table: Columns, rows: int, check: bool = True) -> Array:
        """The design matrix [rows, p] of another table."""
        if self.reads_other_rows:
            raise DataError(
                f'the formula "{self.formula.text}" uses a whole column, as x.max() does, so it '
                "would mean something else at other conditions. Write the number itself, as in "
                "log(volts/40), or use center(x)."
            )
        for name in self.formula.variables:
            if name not in self.levels and not is_numeric(table[name]):
                table = {**table, name: _as_numbers(name, table[name])}
        if self.spec is None:
            matrix = _multiply_out(self.formula, table, rows)
        else:
            matrix, _ = _materialise(self.formula, self.spec, table, self.levels, rows)
        if check:
            self._require_finite(matrix, table)
        return matrix

    def _encodes_rows_alone(self, matrix: Array, table: Columns) -> bool:
        """Whether two very different rows, each by itself, give their rows of the matrix."""
        finite = np.where(np.isfinite(matrix), matrix, 0)
        sizes = np.abs(finite).max(axis=0)
        sizes[sizes == 0] = 1
        totals = (finite / sizes).sum(axis=1)  # so that a column's unit does not matter
        for row in {totals.argmin(), totals.argmax()}:
            alone = {name: table[name][[row]] for name in self.formula.variables}
            encoded = self.matrix(alone, 1, check=False)
            if not np.allclose(encoded / sizes, matrix[row] / sizes, equal_nan=True):
                return False
        return True

    def _require_finite(self, matrix: Array, table: Columns) -> None:
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            where = describe(table, self.formula.variables, row)
            raise DataError(
                f"{self.names[column]} has no finite value at {where}. Change it or the formula."
            )


def _levels_in(values: Any) -> pd.Index:
    """The distinct values, baseline first. Numbers stay numeric, for terms outside their C()."""
    if is_numeric(values):
        return pd.Index(np.unique(values))
    labels = pd.Categorical(values).remove_unused_categories().categories
    return pd.CategoricalIndex(labels, categories=labels)


def as_levels(name: str, values: Any, levels: pd.Index) -> Any:
    """The values as levels of a categorical variable. "1", 1 and True are the same level."""
    place = {label(level): at for at, level in enumerate(levels)}
    place |= {level: at for at, level in enumerate(levels)}
    codes, given = pd.factorize(values)
    places = [place.get(value, place.get(label(value), -1)) for value in given]
    if -1 in places:
        raise DataError(
            f'{name} is "{label(given[places.index(-1)])}", but its levels in the model are '
            f"{listing([*map(label, levels)])}."
        )
    return levels.take(np.take(places, codes)).array


def _as_numbers(name: str, values: Any) -> Array:
    if not is_numeric(np.asarray(values)):
        raise DataError(
            f'{name} is "{values[0]}", but the model needs a number. Correct it. If {name} names '
            f"groups in a Model that you made, list them with levels={{{name!r}: [...]}}."
        )
    return np.asarray(values)


def _materialise(
    formula: Formula, spec: Any, table: Columns, levels: Mapping[str, pd.Index], rows: int
) -> tuple[Array, Any]:
    """The design matrix from formulaic, and formulaic's record of the levels and transforms."""

    def column(name: str) -> Any:
        if name in levels:
            return as_levels(name, table[name], levels[name])
        if any(factor.startswith("C(") for factor in formula.factors_reading(name)):
            return table[name]  # the levels of C(x // 10) are named as whole numbers
        return table[name].astype(float)  # so that powers of whole numbers cannot overflow

    columns = {seen: column(name) for seen, name in formula.columns.items()}
    frame = pd.DataFrame(columns, index=range(rows))
    labelled = [name for name in levels if isinstance(levels[name], pd.CategoricalIndex)]
    with _explained(formula, labelled):
        matrix = spec.get_model_matrix(frame, context=FUNCTIONS, output="numpy", na_action="ignore")
    return np.asarray(matrix, dtype=float), matrix.model_spec


def _multiply_out(formula: Formula, table: Columns, rows: int) -> Array:
    """The same design matrix as formulaic gives for plain arithmetic, about 100 times faster."""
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
def _explained(formula: Formula, labelled: list[str]) -> Iterator[None]:
    """Restate any error from evaluating a formula. `labelled` names its categorical variables."""
    try:
        with np.errstate(all="ignore"):  # the caller reports a value that is not finite
            yield
    except (FormulaicError, ArithmeticError, ValueError, TypeError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, DataError) else error
        reason = formula.restore(str(cause).splitlines()[0])
        if labelled:
            reason += f" Note that {listing(labelled)} contains text or categories, not numbers."
        raise DataError(f'the formula "{formula.text}" cannot be evaluated: {reason}') from None
