"""The assessment of a ramp or a cycle, which has no change times to tune."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._common.checks import Array
from .._common.errors import DataError
from .._data.profile import segments_of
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
        return self._expected[1]

    @cached_property
    def _expected(self) -> tuple[Array, Array]:
        """An average unit's information, and its chance of failing in each piece."""
        planner, pieces = self._planner, segments_of(self.profile).starts
        test = Experiment(planner.model, self.profile, None, groups=planner.groups)
        raw, theta = test.regression, planner.model.theta(planner.basis)
        regression = Regression(raw.law, raw.cells, raw.x @ planner.basis, planner.basis)
        paths = test.censoring.path
        share = np.bincount(paths, planner.weights) / np.bincount(paths)
        information, chances = np.zeros((len(theta), len(theta))), np.zeros(len(pieces))
        for sample in expected_samples(regression, theta, test.censoring):
            sample = replace(sample, count=sample.count * share[sample.path])
            information -= regression.likelihood(sample)(theta[None], np.zeros(1, int))[2][0]
            piece = np.searchsorted(pieces[1:], sample.lower[0] % (self.profile.period or np.inf))
            chances += np.bincount(piece, sample.count * sample.failed[0], len(pieces))
        return information, chances

    def _needs_steps(self, *_: Any, **__: Any) -> NoReturn:
        raise DataError(
            "this needs the change-time optimiser, which takes steps and not a ramp or a cycle. "
            "Compare such schedules by their variance, each from evaluate."
        )

    efficiency = property(_needs_steps)
    variance_curve = constant_stress = sensitivity = robust = _needs_steps

    def _scarcest(self) -> float:
        return self._chances.sum()  # no one piece is needed, since each spans many stresses

    def _comparisons(self) -> dict[str, float]:
        return {}

    def _table(self) -> pd.DataFrame:
        segments = segments_of(self.profile)
        columns = {"start": segments.starts, "end": segments.finishes}
        for name, levels in segments.first.items():
            columns[name] = levels
            if segments.slopes(name):
                columns[f"{name} to"] = segments.last[name]
        return pd.DataFrame(columns, self.expected_failures().index)
