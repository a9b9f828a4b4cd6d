"""Other truths than the planning values, against which a plan is tried."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from .._common.checks import Array, number
from .._common.errors import DataError
from .._data.columns import as_columns
from .._models.model import Model, specification_of
from .._models.specification import Specification
from ._optimum import least_variance
from ._planner import Planner

Guesses = float | Sequence[Model]


def scenarios(planner: Planner, guesses: Guesses) -> tuple[pd.Index, list[Specification]]:
    """Labels and models, for a list of Models or for a factor by which lives may be wrong."""
    if isinstance(guesses, Sequence):
        if not guesses or not all(isinstance(guess, Model) for guess in guesses):
            raise DataError("guesses must be a factor, or a list of Models.")
        columns = as_columns(planner.groups or {}, "groups")
        models = [specification_of(guess).knowing(columns) for guess in guesses]
        return pd.RangeIndex(len(models), name="guess"), models
    factor = number("the factor", guesses, 1, ends="[)")
    pairs = list(product([1 / factor, 1, factor], repeat=2))
    index = pd.MultiIndex.from_tuples(pairs, names=["life at first step ×", "life at last step ×"])
    return index, [_with_lives_scaled(planner, first, last) for first, last in pairs]


def _with_lives_scaled(planner: Planner, first: float, last: float) -> Specification:
    """Life at the steps between moves as the formula would have it, given these two factors."""
    outer_steps = planner.rows([0, -1]) @ planner.basis
    wanted = np.tile(np.log([first, last]), len(planner.weights))
    whitened, *_ = np.linalg.lstsq(outer_steps, wanted, rcond=1e-10)
    params = planner.model.params.copy()
    params[: len(whitened)] += planner.basis @ whitened
    return replace(planner.model, params=params)


def least_variances(planner: Planner, models: Sequence[Specification]) -> Array:
    """What could be reached under each model, had it been known."""
    return np.array([least_variance(replace(planner, model=model)) for model in models])
