"""The data beside a lagged fit: their cumulative hazard, and the Kolmogorov-Smirnov test."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._common.checks import Array
from .._common.display import Result, facts
from .._common.errors import report_refused
from .._data.life_data import LifeData, records_of
from .._data.records import Records
from .._engine.sample import Sample, kaplan_meier
from .estimators import ramp
from .model import LaggedModel


def observed_cumulative_hazard(records: Records) -> tuple[Array, Array]:
    """The failure times, and minus the log of the Kaplan-Meier curve just before each."""
    times, before, _ = kaplan_meier(records.lower, records.failed, records.count)
    return times, -np.log(before)


@dataclass(frozen=True, repr=False)
class KSTest(Result):
    """The result of `LaggedFit.ks_test`.

    Attributes
    ----------
    distance : float
        The largest gap between the fitted and the Kaplan-Meier curve.
    textbook_pvalue : float
        Too large, because it ignores that the model was fitted to these data. NaN with survivors.
    pvalue : float
        By parametric bootstrap, with the lag held fixed.
    refused : int
        The simulated tests that had no estimate, and were left out.
    """

    distance: float
    textbook_pvalue: float
    pvalue: float
    refused: int

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Kolmogorov-Smirnov test", facts(vars(self))


def kolmogorov_smirnov(
    data: LifeData, model: LaggedModel, replicates: Iterable[tuple[Sample, Array]], repeats: int
) -> KSTest:
    """Rank the data's distance from their fit among the distances of replicates from theirs."""
    from scipy.stats import kstwo  # here, because scipy.stats doubles the package's import time

    def distance(time: Array, failed: Array, count: Array, hazards: Iterable[float]) -> float:
        times, just_before, just_after = kaplan_meier(time, failed, count)
        hazard_before, hazard_after = hazards
        late = ramp(times, model.change_time, model.lag_end).late
        fitted = np.exp(-hazard_before * (times - late) - hazard_after * late)
        return float(max((just_before - fitted).max(), (fitted - just_after).max()))

    records, estimates = records_of(data), (model.hazard_before, model.hazard_after)
    seen = distance(records.lower, records.failed, records.count, estimates)
    simulated = []
    for sample, refits in replicates:
        for time, failed, hazards in zip(sample.lower, sample.failed, refits, strict=True):
            if not np.isnan(hazards[0]):
                simulated.append(distance(time, failed, sample.count, hazards))
    refused = repeats - len(simulated)
    report_refused(refused, repeats)
    as_far = sum(other >= seen for other in simulated)
    textbook = float(kstwo.sf(seen, data.n)) if data.failures == data.n else np.nan
    return KSTest(seen, textbook, (1 + as_far) / (1 + len(simulated)), refused)
