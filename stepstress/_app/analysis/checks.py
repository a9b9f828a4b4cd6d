"""The tables that check one fit: its tests, and its comparison with other distributions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._common import Seed, attempted
from ..._data import subset_words
from ..._engine import DISTRIBUTIONS
from ..._inference.equal_shapes import equal_shapes
from ..._inference.fit import Fit, estimated_shape, tested_conditions
from ..._inference.goodness import goodness_of_fit
from ..._inference.lack_of_fit import lack_of_fit
from ..._inference.likelihood_ratio import SIGNIFICANT, likelihood_ratio
from ..cache import Cache
from .alternatives import refitted, special_cases

WHOLE_MODEL = "whole model (bootstrap)"


def distribution_table(
    fit: Fit, at: dict[str, Any], quantile: float, every: bool, cache: Cache
) -> pd.DataFrame:
    """The table of `Analysis.distributions`, for one fit."""
    names = [
        name
        for name, one in DISTRIBUTIONS.items()
        if every or one.compared_by_default or name == fit.model.distribution
    ]
    table = pd.DataFrame(np.nan, names, ["loglik", "aic", "mean_life", "pvalue", "b_life"])

    def fill_row(name: str, other: Fit) -> None:
        table.loc[name, :"mean_life"] = other.loglik, other.aic, other.model.mean_life(at)
        table.loc[name, "b_life"] = other.model.quantile(quantile, at)
        for smaller in special_cases(name):
            if estimated_shape(other):
                test = likelihood_ratio(table["loglik"][smaller], other.loglik, 1, "")
                table.loc[name, "pvalue"] = test.pvalue

    notes = []
    for name in names:
        other, said = refitted(fit, name, cache, distribution=name)
        if other:
            _, of_row = attempted(partial(fill_row, name, other))
            said = said + of_row
        notes.append(said)
    return with_notes(table, notes)


def check_table(fit: Fit, repeats: int, seed: Seed, every: bool) -> pd.DataFrame:
    """The table of `Analysis.checks`, for one fit."""
    rows = {
        WHOLE_MODEL: _verdict(lambda: goodness_of_fit(fit, repeats, seed)),
        "life-stress relation": _verdict(lambda: lack_of_fit(fit)),
    }
    shape_name = estimated_shape(fit)
    if every and shape_name and tested_conditions(fit).grouped_by:
        parts = "schedules or levels" if subset_words(fit.data) else "groups"  # within a group
        rows[f"one {shape_name} for all {parts}"] = _verdict(lambda: equal_shapes(fit))
    return pd.DataFrame(list(rows.values()), list(rows), ["pvalue", "verdict"])


def _verdict(test: Callable[[], Any]) -> tuple[float, str]:
    """A test's p-value and its meaning, or the reason why it could not be run."""
    result, notes = attempted(test, "Not tested")
    if result is None:
        return np.nan, notes[-1]
    against = result.pvalue < SIGNIFICANT
    verdict = "Evidence against the model." if against else "No evidence against the model."
    return result.pvalue, " Note: ".join([verdict, *notes])


def with_notes(table: pd.DataFrame, notes: list[list[str]]) -> pd.DataFrame:
    """The table with a column `note`, if any row has one."""
    return table.assign(note=list(map(" ".join, notes))) if any(notes) else table
