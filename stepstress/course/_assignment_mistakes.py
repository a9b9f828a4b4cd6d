"""The common mistakes in the assignment, worked out for one student's data."""

import numpy as np
import pandas as pd
from scipy import stats

import stepstress as ss

from ._assignment import ANSWERS, SCHEDULE, STEPS, USE

Mistakes = dict[str, dict[str, float]]  # by answer, then by the name of the mistake
Z_95 = stats.norm.ppf(0.975)


def common_mistakes(data: ss.LifeData, key: pd.Series) -> Mistakes:
    """By answer: the name of each common mistake, and the value that it gives for these data."""
    fit = ss.fit(data, "load")
    by_topic = [
        _mistakes_in_totals(data, key),
        _mistakes_in_intervals(fit, key),
        _mistakes_in_predictions(fit, key),
        _mistakes_in_the_test(key),
        _without_survivors(data),
    ]
    return {
        answer: {name: value for topic in by_topic for name, value in topic.get(answer, {}).items()}
        for answer in ANSWERS
    }


def _mistakes_in_totals(data: ss.LifeData, key: pd.Series) -> Mistakes:
    failure_times = data.table.query("failed == 1")["time"]
    ends = [*SCHEDULE.change_times, SCHEDULE.end]
    mistakes = {}
    for step, start, end in zip(STEPS, SCHEDULE.starts, ends, strict=True):
        in_step = failure_times[(failure_times > start) & (failure_times <= end)]
        own_time = (in_step - start).sum()
        only_failures = "Only the springs that failed in this step were counted."
        mistakes[f"1 time on test, step {step}"] = {only_failures: own_time}
        mistakes[f"1 mean life, step {step}"] = {
            only_failures: own_time / len(in_step),
            "This is the average of the failure times.": in_step.mean(),
            "This is the failure rate, not the mean life.": 1 / key[f"1 mean life, step {step}"],
        }
    survivors = data.n - data.failures
    mistakes["1 failures, step 3"] = {
        "The right-censored springs were counted as failures.": key["1 failures, step 3"]
        + survivors
    }
    return mistakes


def _mistakes_in_intervals(fit: ss.Fit, key: pd.Series) -> Mistakes:
    mean = key["3 mean life in use"]
    covariance = fit.cov().to_numpy()
    margin = Z_95 * np.sqrt(covariance.sum())  # of the log mean life at a load of 1
    variances_only = Z_95 * np.sqrt(covariance.trace())
    by_expected = Z_95 * np.sqrt(fit.cov("expected").to_numpy().sum())
    mistakes = {}
    for side, sign in {"lower": -1, "upper": 1}.items():
        mistakes[f"3 Wald {side}"] = {
            "This is the profile-likelihood limit.": key[f"3 profile {side}"],
            "The expected information was used, not the observed.": (
                mean * np.exp(sign * by_expected)
            ),
            "The covariance was left out.": mean * np.exp(sign * variances_only),
            "The interval was not calculated on the log scale.": mean * (1 + sign * margin),
        }
        mistakes[f"3 profile {side}"] = {"This is the Wald limit.": key[f"3 Wald {side}"]}

    b10, two_sided, _ = fit.quantile(0.1, USE).iloc[0]
    wald = fit.quantile(0.1, USE, side="lower", method="wald")["lower"].item()
    bound = key["4 hours that can be claimed"]
    mistakes["4 hours that can be claimed"] = {
        "This is the estimate, not a confidence bound.": b10,
        "This is the lower limit of a two-sided interval.": two_sided,
        "This is the Wald bound.": wald,
        "This is the bound for the mean life.": bound * mean / b10,
        "This is the bound for 90% failing, not 90% surviving.": bound * np.log(0.1) / np.log(0.9),
    }
    return mistakes


def _mistakes_in_predictions(fit: ss.Fit, key: pd.Series) -> Mistakes:
    life = fit.model.mean_life({"load": range(5)})  # indexed by load
    surviving = key["5 share surviving"]
    return {
        "2 factor for each kilonewton": {
            "This factor multiplies the life. The question asks for the one that divides it.": (
                1 / key["2 factor for each kilonewton"]
            )
        },
        "3 mean life in use": {
            "This is the mean life at a load of 0.": life[0],
            "This is the mean life at 2 kN.": life[2],
        },
        "5 share surviving": {
            "This is the proportion failing.": 1 - surviving,
            "This is the cumulative exposure.": -np.log(surviving),
            "This is a percentage, not a proportion.": 100 * surviving,
            "The first 200 hours were left out.": np.exp(-100 / life[3]),
        },
        # The optimum is θ log((1 + 2ξ) / ξ), with θ at 2 kN and ξ = 1/2.
        "7 change time": {
            "The amount of extrapolation was taken as 1.": life[2] * np.log(3),
            "The mean life at 1 kN was used, not that at 2 kN.": life[1] * np.log(4),
        },
    }


def _mistakes_in_the_test(key: pd.Series) -> Mistakes:
    statistic = key["6 statistic"]
    not_doubled = "The difference in log-likelihood was not doubled."
    return {
        "6 statistic": {not_doubled: statistic / 2},
        "6 p-value": {
            not_doubled: stats.chi2.sf(statistic / 2, 1),
            "Two degrees of freedom were used, not one.": stats.chi2.sf(statistic, 2),
            "This is the other tail of the distribution.": 1 - key["6 p-value"],
        },
    }


def _without_survivors(data: ss.LifeData) -> Mistakes:
    failures_only = ss.LifeData(data.table.query("failed == 1"), SCHEDULE)
    fit = ss.fit(failures_only, "load")
    values = {
        "2 intercept": fit.params["Intercept"],
        "2 slope": fit.params["load"],
        "2 factor for each kilonewton": np.exp(-fit.params["load"]),
        "3 mean life in use": fit.model.mean_life(USE),
    }
    for step in failures_only.steps().itertuples():
        values[f"1 time on test, step {step.step}"] = step.time_on_test
        values[f"1 mean life, step {step.step}"] = step.time_on_test / step.failures
    left_out = "The right-censored springs were left out."
    return {answer: {left_out: value} for answer, value in values.items()}
