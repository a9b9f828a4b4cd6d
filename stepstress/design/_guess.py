"""Planning values from quantities that a person can guess."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._common.checks import frozen, numbers
from .._common.errors import DataError
from .._data.columns import as_columns
from .._engine.distributions import distribution_named
from .._engine.regression import rank
from .._models.encoder import Encoder
from .._models.formula import parse, quote
from .._models.model import Model, model_from
from .._models.specification import Specification


def guess_model(
    at: Mapping[str, Sequence[Any]],
    median_life: Sequence[float],
    distribution: str = "exponential",
    *,
    spread: float | None = None,
    formula: str | None = None,
) -> Model:
    """Make planning values from guesses of the typical life at a few constant conditions.

    Parameters
    ----------
    at : dict
        Each variable's value in each condition. There must be as many conditions as the formula
        has coefficients.
    median_life : list
        The time by which half the units fail, in each condition.
    distribution : {"exponential", "weibull", "lognormal"}
        The distribution of life at constant stress.
    spread : float, optional
        The Weibull shape or the lognormal sigma.
    formula : str, optional
        As for `fit`. By default, a straight line in each variable.

    Returns
    -------
    Model

    Examples
    --------
    >>> guess = ss.design.guess_model({"celsius": [60, 100]}, [1000, 100], "weibull", spread=2)
    >>> round(float(guess.quantile(0.5, at={"celsius": 20})))
    10000
    """
    law = distribution_named(distribution)
    table = as_columns(at, "at", broadcast=True)
    if law.spread and spread is None:
        raise DataError(f"give spread, the {law.title} {law.spread}.")
    if not law.spread and spread is not None:
        raise DataError("exponential life has no spread to give.")
    sigma, last_parameter = 1.0, []
    if law.spread:
        spread = float(numbers(law.spread, spread, 0))
        sigma, last_parameter = spread**law.power, [spread]

    lives = np.atleast_1d(numbers("each median life", median_life, 0))
    parsed = parse(formula or " + ".join(map(quote, table)))
    all_named = set(parsed.variables) <= table.keys()
    if not all_named or any(len(values) != len(lives) for values in table.values()):
        raise DataError(
            "`at` must give each of the formula's variables a value for each median life."
        )
    encoder, x = Encoder.learn(parsed, table, len(lives))
    if not len(lives) == x.shape[1] == rank(x):
        raise DataError(
            f'"{parsed.text}" needs a median life at exactly {x.shape[1]} different conditions.'
        )
    log_scales = np.log(lives) - sigma * law.quantile(0.5)
    params = np.append(np.linalg.solve(x, log_scales), last_parameter)
    return model_from(Specification(law, encoder, frozen(params)))
