"""The exercises of the primer."""

import numpy as np

import stepstress as ss

from ._key import Key

NORMAL_POINT = 1.96


def five_pumps() -> Key:
    time = np.array([90, 150, 310, 400, 400])
    failed = time < 400
    mean = ss.fit(ss.LifeData({"time": time, "failed": failed}), "1").model.mean_life()
    return Key(
        "one number of hours",
        mean,
        {
            "You have dropped the survivors. Their hours are data too.": time[failed].mean(),
            "You have counted the survivors as failures. Divide by those that failed.": time.mean(),
            "Two pumps were still running. Count the hours of both.": time[:-1].sum() / 3,
            "That is the failure rate, per hour. A mean life is a number of hours.": 1 / mean,
        },
    )


def how_many_failures() -> Key:
    needed = (NORMAL_POINT / np.log(1.5)) ** 2
    return Key(
        "one whole number of failures",
        np.ceil(needed),
        {
            "That falls just short. Round up.": np.floor(needed),
            "The standard error falls as the square root of the failures.": np.ceil(needed**0.5),
            "The limits are symmetric on the log scale, so take the log of the factor.": (
                np.ceil((NORMAL_POINT / 0.5) ** 2)
            ),
        },
        tolerance=0,
    )


def the_median() -> Key:
    time_on_test, failures = 710, 6
    mean, se = time_on_test / failures, failures**-0.5
    median = mean * np.log(2)
    return Key(
        "one standard error, in hours",
        median * se,
        {
            "That is the median itself. How uncertain is it?": median,
            "That is the standard error of the log. Multiply by the slope.": se,
            "That is the standard error of the mean life. The median is shorter.": mean * se,
            "The standard error is for the log of the mean life. Take the slope against that.": (
                np.log(2) * se
            ),
            "That is the variance. Take its square root.": (median * se) ** 2,
        },
    )


EXERCISES = [five_pumps, how_many_failures, the_median]
