"""An assignment with different data for each student, and its answer key."""

import numpy as np
import pandas as pd

import stepstress as ss

from .._common import whole

# The assignment's notebook states these in words.
SCHEDULE = ss.Profile([400, 600], end=700, load=[2, 3, 4])
USE = {"load": 1}
DUTY = ss.Profile([200], load=[1, 3])
DUTY_HOURS = 300

FEWEST_FAILURES = 3  # in each step, so that every question has an answer
SPRINGS = 40
STEPS = (1, 2, 3)
# The names of the answers, as in `answer_key`.
ANSWERS = (
    *(
        f"1 {what}, step {step}"
        for step in STEPS
        for what in ("failures", "time on test", "mean life")
    ),
    "2 intercept",
    "2 slope",
    "2 factor for each kilonewton",
    "3 mean life in use",
    "3 Wald lower",
    "3 Wald upper",
    "3 profile lower",
    "3 profile upper",
    "4 hours that can be claimed",
    "5 share surviving",
    "6 Weibull shape",
    "6 statistic",
    "6 p-value",
    "7 change time",
)
COUNTS = [f"1 failures, step {step}" for step in STEPS]  # which must be exact


def assignment_data(seed: int, n: int = SPRINGS) -> ss.LifeData:
    """One student's simulated test of springs: three loads, and a stop at 700 hours.

    Parameters
    ----------
    seed : int
        The student's number. It determines both the true model and the sample.
    n : int
        The number of springs, from 20 to 1,000.

    Returns
    -------
    LifeData
        With at least three failures in each step, and at least one survivor.

    Examples
    --------
    >>> from stepstress.course import assignment_data
    >>> assignment_data(seed=7).n
    40
    """
    seed = whole("seed", seed, 0)
    n = whole("n", n, 20, 1000)
    rng = np.random.default_rng(seed)
    life_at_first_load = rng.uniform(900, 1800)
    slope = rng.uniform(-1.3, -0.8)
    intercept = np.log(life_at_first_load) - 2 * slope  # the first load is 2
    truth = ss.Model("load", [intercept, slope])
    while True:
        data = truth.simulate(SCHEDULE, n, seed=rng)
        enough_failures = data.steps()["failures"].min() >= FEWEST_FAILURES
        has_survivor = data.failures < n
        if enough_failures and has_survivor:
            # Rounded to one decimal place, as a laboratory would record it.
            time = np.ceil(data.table["time"] * 10) / 10
            return ss.LifeData(data.table.assign(time=time), SCHEDULE)


def answer_key(seed: int, n: int = SPRINGS) -> pd.Series:
    """The numerical answers to the assignment, for the lecturer.

    Parameters
    ----------
    seed, n : int
        As given to the student's notebook.

    Returns
    -------
    Series
        Each label starts with the number of its question.
    """
    data = assignment_data(seed, n)
    steps = data.steps()
    fit = ss.fit(data, "load")
    mean, lower, upper = fit.mean_life(USE).iloc[0]
    _, wald_lower, wald_upper = fit.mean_life(USE, method="wald").iloc[0]
    weibull = ss.fit(data, "load", "weibull")
    test = ss.lr_test(fit, weibull)
    plan = ss.design.plan(fit.model, {"load": [2, 4]}, USE)
    key = {}
    for step, failures, hours in steps[["step", "failures", "time_on_test"]].itertuples(False):
        key[f"1 failures, step {step}"] = failures
        key[f"1 time on test, step {step}"] = hours
        key[f"1 mean life, step {step}"] = hours / failures
    key |= {
        "2 intercept": fit.params["Intercept"],
        "2 slope": fit.params["load"],
        "2 factor for each kilonewton": np.exp(-fit.params["load"]),
        "3 mean life in use": mean,
        "3 Wald lower": wald_lower,
        "3 Wald upper": wald_upper,
        "3 profile lower": lower,
        "3 profile upper": upper,
        "4 hours that can be claimed": fit.quantile(0.1, USE, side="lower")["lower"].item(),
        "5 share surviving": fit.model.reliability(DUTY_HOURS, DUTY),
        "6 Weibull shape": weibull.params["shape"],
        "6 statistic": test.statistic,
        "6 p-value": test.pvalue,
        "7 change time": plan.profile.change_times[0],
    }
    return pd.Series(key, name=seed)
