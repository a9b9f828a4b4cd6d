"""The exercises of lesson 8, ramps and cycles."""

import numpy as np

import stepstress as ss

from ._key import Key

HOURS = 100  # in the solar data's unit of time


def _lamps() -> ss.Fit:
    return ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")', "weibull")


def a_slower_ramp() -> Key:
    aphids = ss.Model("celsius", [33.4, -0.77, 3], "weibull")
    slow = ss.Profile.through([0, 150], celsius=[25, 40])
    standing, exposure = aphids.reliability(150, slow), aphids.exposure(150, slow)
    usual = ss.Profile.through([0, 60], celsius=[25, 40])
    return Key(
        "one share, between 0 and 1",
        standing,
        {
            "That is the other tail: the share knocked down.": 1 - standing,
            "That is for exponential life. Where does the shape come in?": np.exp(-exposure),
            "That is the exposure. Turn it into a chance of surviving.": exposure,
            "That is for the lesson's ramp, not the slower one.": aphids.reliability(60, usual),
        },
        tolerance=0.005,
    )


def z_from_two_medians() -> Key:
    shift, ratio = 41.0 - 38.6, 0.5 / 0.1
    return Key(
        "one number of degrees",
        shift / np.log10(ratio),
        {
            "That is the shift for a fivefold change of rate, and z is for a tenfold one.": shift,
            "That is for a change by a factor of e. Check the logarithm's base.": (
                shift / np.log(ratio)
            ),
            "That is the slope k. Turn it into degrees for a tenfold change.": (
                np.log(ratio) / shift
            ),
            "The shift follows the logarithm of the rate, and not the rate.": shift * 10 / ratio,
        },
    )


def a_hot_afternoon() -> Key:
    model = _lamps().model
    day = ss.Profile([18 / HOURS], end=24 / HOURS, kelvin=[293, 333]).repeated()
    cool, hot, average = HOURS * model.quantile(0.5, {"kelvin": [293, 333, 303]})
    return Key(
        "one time, in hours",
        HOURS * model.quantile(0.5, day),
        {
            "That is the life at the average temperature.": average,
            "You have averaged the lives. It is the rates that add.": (3 * cool + hot) / 4,
            "That is the mean life, and not the median.": HOURS * model.mean_life(day),
        },
        tolerance=0.015,  # to admit the lesson's shortcut, a steady stress of the same average rate
    )


def a_rating() -> Key:
    lamps = _lamps()
    estimate, two_sided, upper = lamps.stress_for(50 / HOURS, "kelvin", 0.1).iloc[0]
    profile, wald = (
        lamps.stress_for(50 / HOURS, "kelvin", 0.1, side="lower", method=method)["lower"].item()
        for method in ("profile", "wald")
    )
    return Key(
        "one temperature, in kelvin",
        profile,
        {
            "That is the estimate, which is as likely to be too hot as too cool.": estimate,
            "That is one end of a two-sided interval. Only one side matters here.": two_sided,
            "That is the hot end of an interval. Which end is the cautious one?": upper,
            "That is for 5,000 hours. The lamps' times are in hundreds of hours.": (
                lamps.stress_for(50, "kelvin", 0.1, side="lower")["lower"].item()
            ),
            "The side is right, but not the method. Ask for the profile limit.": wald,
            "That is in degrees Celsius.": profile - 273.15,
        },
        tolerance=0.0017,
    )


EXERCISES = [a_slower_ramp, z_from_two_medians, a_hot_afternoon, a_rating]
