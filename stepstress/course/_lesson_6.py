"""Lesson 6, analysing your data: its exercises, and the fit that lessons 7 to 9 also use."""

import stepstress as ss

from ._judging import Key

ARRHENIUS = 'arrhenius(kelvin, "K")'
HOURS = 100  # in the solar data's unit of time
LOAD = "Load (N)"
POWER_LAW = f"log(`{LOAD}`)"
ROOM = {"kelvin": 293}


def fit_lamps(distribution: str = "weibull") -> ss.Fit:
    """Fit the Arrhenius relationship to the solar lighting data, with both causes pooled."""
    return ss.fit(ss.datasets.load_solar_lighting(), ARRHENIUS, distribution)


def a_safer_question() -> Key:
    models = [fit_lamps(name).model for name in ("exponential", "lognormal")]

    def times(fraction: float) -> list[float]:
        return [model.quantile(fraction, ROOM) for model in models]

    return Key(
        "a list of two times in hundreds of hours, the exponential's and then the lognormal's",
        times(0.001),
        {
            "Those are for 10% failed. Write 0.1% as a proportion.": times(0.1),
            "Those are for 1% failed. Write 0.1% as a proportion.": times(0.01),
            "Those are for 99.9% failed. A quantile is named by the fraction failing.": (
                times(0.999)
            ),
        },
    )


def a_warranty() -> Key:
    fit = fit_lamps()
    estimate, two_sided, _ = fit.reliability(1, ROOM).iloc[0]
    lower = fit.reliability(1, ROOM, side="lower")["lower"]
    upper = fit.reliability(1, ROOM, side="upper")["upper"]
    return Key(
        "one proportion, between 0 and 1",
        lower,
        {
            "That is the estimate. The exercise asks for a confidence bound.": estimate,
            "That is from a two-sided interval. Use a one-sided confidence bound.": two_sided,
            "That is the upper bound. A claim of 'at least' needs the lower bound.": upper,
            "That is the fraction failing. Subtract it from 1.": 1 - lower,
            "That is for 10,000 hours. The times are in hundreds of hours.": (
                fit.reliability(100, ROOM, side="lower")["lower"]
            ),
            "That is the Wald bound. Use the profile-likelihood method.": (
                fit.reliability(1, ROOM, side="lower", method="wald")["lower"]
            ),
            "That is for the lognormal distribution. Use the Weibull fit.": (
                fit_lamps("lognormal").reliability(1, ROOM, side="lower")["lower"]
            ),
        },
        tolerance=0.004,
    )


def dropping_the_survivors() -> Key:
    data = ss.datasets.load_solar_lighting()
    failures_only = ss.LifeData(data.table.query("failed == 1"), data.profile)
    cool, hot = failures_only.steps()["time_on_test"] / data.steps()["time_on_test"]
    return Key(
        "one factor, the new estimate divided by the old",
        hot,
        {
            "That is the factor at room temperature. Use the second step.": cool,
            "That is the new estimate. Divide it by the old one.": (
                ss.fit(failures_only, ARRHENIUS).model.mean_life({"kelvin": 353})
            ),
            "That is the relative decrease. Subtract it from 1.": 1 - hot,
            "The failures are the same, but the total time on test is lower without survivors.": 1,
        },
    )


def ranking_at_a_tested_load() -> Key:
    fatigue = ss.datasets.load_fatigue()
    groups = ss.fit_groups(fatigue, POWER_LAW, "weibull", by="Material")
    common = ss.fit(fatigue, f"{POWER_LAW} + Material", "weibull").model

    def lives(fraction: float, load: float) -> list[float]:
        return [one.model.quantile(fraction, {LOAD: load}) for one in groups.fits.values()]

    return Key(
        "a list of three numbers of cycles, for A, B and C",
        lives(0.1, 250),
        {
            "Those are for 150 N. Use 250 N.": lives(0.1, 150),
            "Those are the median lives. The B10 life is the 0.1 quantile.": lives(0.5, 250),
            "Those are from the model with a common slope. Use the separate fits.": (
                common.quantile(0.1, {LOAD: 250, "Material": list(groups.fits)})
            ),
        },
    )


EXERCISES = [dropping_the_survivors, a_warranty, a_safer_question, ranking_at_a_tested_load]
