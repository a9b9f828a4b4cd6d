"""The exercises of lesson 5, lagged effects."""

import numpy as np

import stepstress as ss

from ._key import Key

NORMAL_POINT = 1.96


def _drug(lag_end: float = 150) -> ss.LaggedModel:
    return ss.LaggedModel(0.01, 0.002, change_time=50, lag_end=lag_end)


def a_hazard_that_falls() -> Key:
    surviving = _drug().reliability(200)
    return Key(
        "one share, between 0 and 1",
        surviving,
        {
            "That is the other tail: the share that has died.": 1 - surviving,
            "That is the cumulative hazard. One more step makes it a share.": -np.log(surviving),
            "That is for a drug that acts at once.": _drug(lag_end=50).reliability(200),
            "That is for a drug that does nothing until day 150. The hazard falls all the while.": (
                ss.LaggedModel(0.01, 0.002, change_time=150, lag_end=150).reliability(200)
            ),
            "The lag lasts 100 days. On which day does it end?": (
                _drug(lag_end=100).reliability(200)
            ),
        },
    )


def a_later_start() -> Key:
    def hazards(clock_start: float, lag_end: float) -> np.ndarray:
        fish = ss.datasets.load_fish("control", clock_start=clock_start)
        return ss.fit_lagged(fish, lag_end).params.to_numpy()

    return Key(
        "a list of two hazards per minute, before and then after",
        hazards(80, 156 - 80),
        {
            "The lag's end is still on the old clock. Move it too.": hazards(80, 156),
            "Those are the hazards with the clock started at 0.": hazards(0, 156),
            "Those are mean lives. A hazard is a rate.": 1 / hazards(80, 156 - 80),
        },
    )


def lag_or_ageing() -> Key:
    fish = ss.datasets.load_fish("control")
    lagged, ageing = ss.fit_lagged(fish, 156).loglik, ss.fit(fish, "stress", "weibull").loglik
    return Key(
        "one difference of log-likelihoods, the Weibull's minus the lagged model's",
        ageing - lagged,
        {
            "That is the Weibull's log-likelihood. Subtract the lagged model's.": ageing,
            "That is for exponential life. Ask for the Weibull.": (
                ss.fit(fish, "stress").loglik - lagged
            ),
            "That Weibull model ignores the current. Put the stress in its formula.": (
                ss.fit(fish, "1", "weibull").loglik - lagged
            ),
            "There is no need to double it: these models are not nested.": 2 * (ageing - lagged),
        },
    )


def a_larger_study() -> Key:
    def plausible(drop: float, end: float | None = 300) -> np.ndarray:
        trial = _drug().simulate(500, end=end, seed=1)
        curve = ss.lag_profile(trial, np.arange(50, 300))["loglik"]
        days = curve.index[curve > curve.max() - drop]
        return np.array([days.min(), days.max()])

    cut_off = NORMAL_POINT**2 / 2
    return Key(
        "a list of two whole days, the earliest and then the latest",
        plausible(cut_off),
        {
            "That cut-off is for twice the log-likelihood. Halve it.": plausible(2 * cut_off),
            "Those are lengths of the lag. Give the days on which it ends.": (
                plausible(cut_off) - 50
            ),
            "That follows every patient to the end. Stop on day 300.": plausible(cut_off, None),
        },
        tolerance=0,
    )


EXERCISES = [a_hazard_that_falls, a_later_start, lag_or_ageing, a_larger_study]
