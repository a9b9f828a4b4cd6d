"""Planning values from quantities that a person can guess."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._checks import numbers
from .._data import as_columns
from .._engine.distributions import distribution_named
from .._engine.problem import whitening
from .._errors import DataError
from .._formula import Encoder, parse, quote
from .._model import Model


def guess_model(
    at: Mapping[str, Sequence[Any]],
    median_life: Sequence[float],
    distribution: str = "exponential",
    *,
    spread: float | None = None,
    formula: str | None = None,
) -> Model:
    """The Model under which half the units fail by `median_life` at each of the constant conditions `at`.

    `spread` is the Weibull shape or the lognormal sigma. `formula` defaults to a straight line in each
    variable, and needs as many conditions as it has coefficients.
    """
    law, table = distribution_named(distribution), as_columns(at, "at", broadcast=True)
    if bool(law.spread) != (spread is not None):
        raise DataError(
            f"give spread, the {law.title} {law.spread}." if law.spread else "exponential life has no spread to give."
        )
    last = [] if spread is None else [float(numbers(str(law.spread), spread, 0))]
    lives, parsed = (
        np.atleast_1d(numbers("each median life", median_life, 0)),
        parse(formula or " + ".join(map(quote, table))),
    )
    if set(parsed.variables) - table.keys() or any(len(values) != len(lives) for values in table.values()):
        raise DataError("`at` must give each of the formula's variables a value for each median life.")
    encoder, x = Encoder.learn(parsed, table, len(lives))
    if not len(lives) == x.shape[1] == whitening(x).shape[1]:
        raise DataError(f'"{parsed.text}" needs a median life at exactly {x.shape[1]} different conditions.')
    shift = last[0] ** law.power * law.quantile(0.5) if last else law.quantile(0.5)
    return Model._of(law, encoder, np.append(np.linalg.solve(x, np.log(lives) - shift), last))
