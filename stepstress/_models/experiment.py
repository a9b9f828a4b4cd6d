"""A test that is yet to be run."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._common.checks import Array, whole
from .._common.errors import DataError
from .._data.columns import as_columns, row_count
from .._data.layout import lay_out
from .._data.profile import until
from .._data.schedules import Schedules, schedules_of
from .._engine.censoring import Censoring
from .._engine.regression import Regression, whitening
from .mesh import mesh_for
from .specification import Specification

Groups: TypeAlias = Mapping[str, Any] | pd.DataFrame | None


class Experiment:
    """The units of a test, as `Model.simulate` describes one. With `n` None, one for each group."""

    def __init__(
        self,
        model: Specification,
        profile: Schedules,
        n: int | Sequence[int] | None,
        end: float | None = None,
        stop_after: int | None = None,
        groups: Groups = None,
    ) -> None:
        if groups is None:
            groups = {"profile": list(profile)} if isinstance(profile, Mapping) else {}
        self.columns = as_columns(groups, "groups", broadcast=True)
        rows = row_count(self.columns)
        self.group = np.repeat(np.arange(rows), 1 if n is None else _group_sizes(n, rows))

        schedules, schedule = schedules_of(profile, self.columns, rows)
        self.profile = profile
        if end is not None:
            schedules = {name: until(one, end) for name, one in schedules.items()}
            self.profile = schedules if isinstance(profile, Mapping) else schedules[None]
        profiles = list(schedules.values())

        self.model = model = model.knowing(self.columns, *(one.stresses for one in profiles))
        layout = lay_out(profiles, schedule, self.columns, model.variables)
        layout, x = mesh_for(layout, model.encoder, model.coefficients)
        self.regression = Regression(model.law, layout.cells, x, np.eye(x.shape[1]))
        if stop_after is not None:
            stop_after = whole("stop_after", stop_after, 1, len(self.group))
        self.censoring = Censoring.planned(layout.cells, layout.path[self.group], stop_after)

    def whitened(self) -> tuple[Regression, Array]:
        """The regression in parameters fit for maximising, and the model's values of them."""
        raw = self.regression
        basis = whitening(raw.x)
        if basis.shape[1] < raw.x.shape[1]:
            raise DataError(
                f'this test cannot estimate "{self.model.encoder.formula.text}": it has too few '
                "distinct conditions. Add a stress level or a group."
            )
        return Regression(raw.law, raw.cells, raw.x @ basis, basis), self.model.theta(basis)


def _group_sizes(n: Any, groups: int) -> Array:
    """A total shared as evenly as it can be, or each group's own size."""
    if np.ndim(n) == 0:
        total = whole("n", n, groups)
        return total // groups + (np.arange(groups) < total % groups)
    if len(n) != groups:
        raise DataError(f"n lists {len(n)} sizes, but there are {groups} group(s).")
    return np.array([whole("each group's n", size) for size in n])
