"""A planned test: its units, their schedules and its censoring scheme, ready to be simulated."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._common import Array, DataError, whole
from .._data import Schedules, as_columns, lay_out, row_count, schedules_of, segments_of, stopped_at
from .._engine import Censoring, Regression, whitening
from .parameters import Parameters

Groups: TypeAlias = Mapping[str, Any] | pd.DataFrame | None


class Experiment:
    """The units of a test, described as in `Model.simulate`. If `n` is None, each group has one."""

    def __init__(
        self,
        truth: Parameters,
        profile: Schedules,
        n: int | Sequence[int] | None,
        end: float | None,
        stop_after: int | None,
        groups: Groups,
    ) -> None:
        if groups is None:
            groups = {"profile": list(profile)} if isinstance(profile, Mapping) else {}
        self.columns = as_columns(groups, "groups", broadcast=True)
        rows = row_count(self.columns)
        sizes = 1 if n is None else _group_sizes(n, rows)
        self.group = np.repeat(np.arange(rows), sizes)  # of each unit

        schedules, schedule_index = schedules_of(profile, self.columns, rows)
        self.profile = profile
        if end is not None:
            schedules = {name: stopped_at(one, end) for name, one in schedules.items()}
            self.profile = schedules if isinstance(profile, Mapping) else schedules[None]
        profiles = list(schedules.values())

        stress_levels = [segments_of(one).first for one in profiles]
        self.truth = truth.with_groups_in(self.columns, *stress_levels)
        layout = lay_out(profiles, schedule_index, self.columns, truth.encoder.formula.variables)
        layout, x = self.truth.design(layout)
        self.regression = Regression(truth.distribution, layout.cells, x, np.eye(x.shape[1]))
        if stop_after is not None:
            stop_after = whole("stop_after", stop_after, 1, len(self.group))
        self.censoring = Censoring.planned(layout.cells, layout.path[self.group], stop_after)

    def whitened(self) -> tuple[Regression, Array]:
        """The regression on whitened columns, and the true parameters for those columns."""
        raw = self.regression
        basis = whitening(raw.x)
        if basis.shape[1] < raw.x.shape[1]:
            raise DataError(
                f'this test cannot estimate "{self.truth.encoder.formula.text}": it has too few '
                "distinct conditions. Add a stress level or a group."
            )
        whitened = Regression(raw.distribution, raw.cells, raw.x @ basis, basis)
        return whitened, self.truth.theta(basis)


def _group_sizes(n: Any, groups: int) -> Array:
    """Each group's size: as listed, or a total divided as equally as possible."""
    if np.ndim(n) == 0:
        each, left_over = divmod(whole("n", n, groups), groups)
        return np.where(np.arange(groups) < left_over, each + 1, each)
    if len(n) != groups:
        raise DataError(f"n lists {len(n)} sizes, but there are {groups} group(s).")
    return np.array([whole("each group's n", size) for size in n])
