"""The exercises of lesson 1, step-stress basics."""

import numpy as np

import stepstress as ss

from ._key import Key

ONE_APPLICATION = {"stress": 1}


def one_step_at_a_time() -> Key:
    data = ss.datasets.load_herbicide()
    steps, time = data.steps(), data.table["time"]
    starts = steps["start"].to_numpy()
    step = np.searchsorted(starts, time) - 1
    since_change = time - starts[step]
    return Key(
        "a list of three mean lives in days, for steps 1, 2 and 3",
        steps["time_on_test"] / steps["failures"],
        {
            "Those are failure rates, per day. A mean life is a number of days.": (
                steps["failures"] / steps["time_on_test"]
            ),
            "The plants that came through a step also spent time in it. Count theirs too.": (
                since_change.groupby(step).mean()
            ),
            "Those are the average days of failure. Use only the time spent within each step.": (
                time.groupby(step).mean()
            ),
            "Those come from the fitted line. Let each step speak for itself.": (
                ss.fit(data, "stress").model.mean_life({"stress": [1, 2, 3]})
            ),
        },
    )


def a_spraying_programme() -> Key:
    model = ss.fit(ss.datasets.load_herbicide(), "stress").model
    first, second = model.mean_life({"stress": [1, 2]})
    true_first, true_second = ss.Model("stress", [6, -2]).mean_life({"stress": [1, 2]})
    exposure = 10 / first + 4 / second
    return Key(
        "one share, between 0 and 1",
        np.exp(-exposure),
        {
            "That is the other tail: the share that is damaged.": 1 - np.exp(-exposure),
            "That is the exposure. One more step turns it into a share.": exposure,
            "Some plants fail before day 10. Count the exposure of the first step too.": (
                np.exp(-4 / second)
            ),
            "By day 14, how many days has a plant spent at the second stress?": (
                np.exp(-10 / first - 14 / second)
            ),
            "That uses the true mean lives, which a grower cannot know. Use the fitted ones.": (
                np.exp(-10 / true_first - 4 / true_second)
            ),
            "That is for one application throughout. The second comes on day 10.": (
                np.exp(-14 / first)
            ),
        },
    )


def stopping_early() -> Key:
    data = ss.datasets.load_herbicide()
    time = data.table["time"].to_numpy()

    def limits(table: dict[str, np.ndarray], method: str = "profile") -> np.ndarray:
        fit = ss.fit(ss.LifeData(table, data.profile), "stress")
        return fit.mean_life({"stress": 3}, method=method)[["lower", "upper"]].to_numpy()

    stopped = np.minimum(time, 20)
    return Key(
        "a list of two limits in days, the lower and then the upper",
        limits({"time": stopped, "failed": time <= 20}),
        {
            "You have dropped the survivors. Their 20 healthy days are data too.": (
                limits({"time": time[time <= 20]})
            ),
            "You have counted the survivors as failures on day 20. Mark them under 'failed'.": (
                limits({"time": stopped})
            ),
            "The test stopped on day 20, so no survivor's time can be later than that.": (
                limits({"time": time, "failed": time <= 20})
            ),
            "Those are Wald limits. Ask for the profile's.": (
                limits({"time": stopped, "failed": time <= 20}, "wald")
            ),
            "Those are the limits from the whole trial. Fit the censored data.": (
                limits({"time": time})
            ),
        },
    )


def a_guarantee() -> Key:
    fit = ss.fit(ss.datasets.load_herbicide(), "stress")
    estimate, two_sided, _ = fit.quantile(0.1, ONE_APPLICATION).iloc[0]

    def limit(share: float, side: str) -> float:
        return fit.quantile(share, ONE_APPLICATION, side=side)[side].item()

    return Key(
        "one number of days",
        limit(0.1, "lower"),
        {
            "That is the estimate, which is too high about half the time. Use a limit.": estimate,
            "That is one end of a two-sided interval. Only one side matters here.": two_sided,
            "That is a limit for the mean life. The claim is about a quantile.": (
                fit.mean_life(ONE_APPLICATION, side="lower")["lower"].item()
            ),
            "That is the wrong side. A promise of 'at least' needs the other.": limit(0.1, "upper"),
            "That is the wrong tail. A quantile counts the share that has failed.": (
                limit(0.9, "lower")
            ),
        },
    )


EXERCISES = [one_step_at_a_time, a_spraying_programme, stopping_early, a_guarantee]
