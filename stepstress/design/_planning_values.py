"""Planning values: a model made from guesses of the median life."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._common import DataError, numbers
from .._data import as_columns
from .._engine import distribution_named, rank
from .._models import Encoder, Model, Parameters, model_with, parse, quote


def guess_model(
    at: Mapping[str, Sequence[Any]],
    median_life: Sequence[float],
    distribution: str = "exponential",
    *,
    spread: float | None = None,
    formula: str | None = None,
) -> Model:
    """Make planning values from guesses of the median life at a few constant conditions.

    Parameters
    ----------
    at : dict
        Each variable's value in each condition. There must be as many conditions as the formula
        has coefficients.
    median_life : list
        The time by which half the units fail, in each condition.
    distribution : {"exponential", "weibull", "lognormal", "loglogistic"}
        The distribution of life at constant stress.
    spread : float, optional
        The Weibull or log-logistic shape, or the lognormal sigma.
    formula : str, optional
        As for `fit`. The default formula is linear in each variable.

    Returns
    -------
    Model

    Examples
    --------
    >>> guess = ss.design.guess_model({"celsius": [60, 100]}, [1000, 100], "weibull", spread=2)
    >>> round(float(guess.quantile(0.5, at={"celsius": 20})))
    10000
    """
    family = distribution_named(distribution)
    table = as_columns(at, "at", broadcast=True)
    if family.shape_name and spread is None:
        raise DataError(
            f"spread is missing. Give the {family.title} {family.shape_name} as spread=."
        )
    if not family.shape_name and spread is not None:
        raise DataError("the exponential distribution has no shape parameter. Omit spread.")
    sigma = 1.0
    shape_parameters = []
    if family.shape_name:
        spread = float(numbers(family.shape_name, spread, 0))
        sigma = spread**family.power
        shape_parameters = [spread]

    lives = np.atleast_1d(numbers("each median life", median_life, 0))
    if not formula:
        formula = " + ".join(map(quote, table))
    parsed = parse(formula)
    all_named = set(parsed.variables) <= table.keys()
    one_for_each_life = all(len(values) == len(lives) for values in table.values())
    if not (all_named and one_for_each_life):
        raise DataError(
            "`at` must give each of the formula's variables a value for each median life."
        )
    encoder, x = Encoder.learn(parsed, table, len(lives))
    if not len(lives) == x.shape[1] == rank(x):
        raise DataError(
            f'"{parsed.text}" needs a median life at exactly {x.shape[1]} different conditions.'
        )
    log_scales = np.log(lives) - sigma * family.quantile(0.5)
    coefficients = np.linalg.solve(x, log_scales)
    params = np.append(coefficients, shape_parameters)
    return model_with(Parameters(family, encoder, params))
