"""Comparisons of groups: how often equal groups are said to differ, and how the time grows.

Run `python benchmarks/group_tests.py`. It takes about 20 minutes.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import stepstress as ss

REPEATS = 400
SIZES = ((2, 9), (3, 18), (8, 9), (20, 9), (20, 18))  # groups, and units in each
FORMULA = "log(`Load (N)`)"
TRUTH = ss.Model(FORMULA, [48, -7, 1.4], "weibull")
PROFILES: Any = ss.datasets.load_fatigue().profile
USE = {"Load (N)": 150}


def equal_groups(groups: int, units: int, seed: Any) -> ss.LifeData:
    """Groups with the same life distribution. Each has a third of its units on each load profile."""
    table = {"group": np.repeat(range(groups), 3), "profile": list(PROFILES) * groups}
    return TRUTH.simulate(PROFILES, [units // 3] * (3 * groups), groups=table, seed=seed)


def false_alarms(groups: int, units: int, rng: np.random.Generator) -> dict[str, Any]:
    plain, said = [], []
    for _ in range(REPEATS):
        data = equal_groups(groups, units, rng)
        try:
            analysis = ss.analyse(data, USE, FORMULA, "weibull", compare_by="group", method="wald")
            fits: Any = analysis.fit
            tests = fits.tests()
        except ss.FitError:
            continue
        plain.append(stats.chi2.sf(tests["statistic"].sum(), tests["df"].sum()) < 0.05)
        said.append("The groups differ" in analysis.sentence)
    return {"fitted": len(said), "uncorrected (%)": 100 * np.mean(plain), "analyse (%)": 100 * np.mean(said)}


def seconds(work: Callable[[], Any]) -> float:
    """The shortest of five runs."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def timings(units: int) -> dict[str, float]:
    """The time for twenty groups, as a multiple of the time for one of them."""
    data = equal_groups(20, units, 1)
    ones = [data.subset(group=group) for group in range(20)]

    def ratio(of_all: Callable[[], Any], of_one: Callable[[ss.LifeData], Any]) -> float:
        return seconds(of_all) / float(np.mean([seconds(partial(of_one, one)) for one in ones]))

    fit_all = partial(ss.fit_groups, data, FORMULA, "weibull", by="group")
    fit_one = partial(ss.fit, formula=FORMULA, distribution="weibull")
    analyse = partial(ss.analyse, at=USE, formula=FORMULA, distribution="weibull")
    return {
        "fit": ratio(fit_all, fit_one),
        "fit and B10 life": ratio(lambda: fit_all().quantile(0.1, USE), lambda one: fit_one(one).quantile(0.1, USE)),
        "analyse, with the tests": ratio(partial(analyse, data, compare_by="group"), analyse),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.FitWarning)
    print(pd.DataFrame({f"{units} units a group": timings(units) for units in (18, 3000)}).round(1))
    generator = np.random.default_rng(1)
    rows = {size: false_alarms(*size, generator) for size in SIZES}
    print(pd.DataFrame(rows).T.rename_axis(["groups", "units"]).round(1))
