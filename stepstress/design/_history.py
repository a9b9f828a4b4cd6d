"""The assessment of a ramp, a cycle or several schedules, which have no change times to tune."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._common.checks import Array
from .._common.errors import DataError
from .._data.profile import Profile, segments_of
from .._data.schedules import by_name
from .._engine.expected import expected_samples
from .._engine.regression import Regression
from .._models.experiment import Experiment
from ._plan import Plan
from ._planner import variance_of

# Information this much smaller than the largest is the error of the quadrature, as on one ramp.
NO_INFORMATION = 1e-9


class HistoryPlan(Plan):
    """A Plan whose planner holds the aim and the groups, but no steps to choose among."""

    @cached_property
    def variance(self) -> float:
        information, _ = self._expected
        sizes = np.linalg.eigvalsh(information)
        if sizes[0] < NO_INFORMATION * sizes[-1]:
            return np.inf
        _, gradient = self._planner.aim(self._planner.model)
        return float(variance_of(information, gradient))

    @cached_property
    def _chances(self) -> Array:
        return np.concatenate(self._expected[1])

    @cached_property
    def _expected(self) -> tuple[Array, list[Array]]:
        """An average unit's information, and its chance of failing in each schedule's pieces."""
        planner, profiles = self._planner, list(by_name(self.profile).values())
        test = Experiment(planner.model, self.profile, None, groups=planner.groups)
        raw, theta = test.regression, planner.model.theta(planner.basis)
        regression = Regression(raw.law, raw.cells, raw.x @ planner.basis, planner.basis)
        paths = test.censoring.path
        share = np.bincount(paths, planner.weights) / np.bincount(paths)
        information = np.zeros((len(theta), len(theta)))
        chances = [np.zeros(len(one.starts)) for one in profiles]
        for sample in expected_samples(regression, theta, test.censoring):
            sample = replace(sample, count=sample.count * share[sample.path])
            information -= regression.likelihood(sample)(theta[None], np.zeros(1, int))[2][0]
            failing = sample.count * sample.failed[0]
            for schedule, one in enumerate(profiles):
                own = raw.cells.schedule[sample.path] == schedule
                piece = np.searchsorted(one.starts[1:], sample.lower[0] % (one.period or np.inf))
                chances[schedule] += np.bincount(piece, failing * own, len(one.starts))
        return information, chances

    def _needs_steps(self, *_: Any, **__: Any) -> NoReturn:
        raise DataError(
            "this needs the change-time optimiser, which takes one schedule of steps and not a "
            "ramp or a cycle. Compare other plans by their variance, each from evaluate."
        )

    efficiency = property(_needs_steps)
    variance_curve = constant_stress = sensitivity = robust = _needs_steps

    def _scarcest(self) -> float:
        return self._chances.sum()  # no one piece is needed, since each spans many stresses

    def _comparisons(self) -> dict[str, float]:
        return {}

    def _chances_by_step(self) -> pd.Series:
        return pd.Series(self._chances, self._table().index)

    def _table(self) -> pd.DataFrame:
        if isinstance(self.profile, Profile):
            return _pieces(self.profile)
        tables = {name: _pieces(one) for name, one in self.profile.items()}
        return pd.concat(tables, names=["profile"])


def _pieces(profile: Profile) -> pd.DataFrame:
    segments = segments_of(profile)
    columns = {"start": segments.starts, "end": segments.finishes}
    for name, levels in segments.first.items():
        columns[name] = levels
        if segments.slopes(name):
            columns[f"{name} to"] = segments.last[name]
    return pd.DataFrame(columns, pd.RangeIndex(1, len(segments.starts) + 1, name="step"))
