"""Measure how often `analyse` warns, with a correct model and with a wrong one. For docs/intervals.md.

Choose thresholds with --tuning, which uses a different random seed from the published figures.
"""

import os
import sys
from collections import Counter
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import integrate

import stepstress as ss


class Case(NamedTuple):
    truth: ss.Model
    profile: ss.Profile | None
    n: int
    at: dict[str, Any]
    fitted: tuple[str, ...] | None = None  # the formula and distribution, if not the true ones
    groups: dict[str, Any] | None = None
    to_the_day: bool = False
    end: float | None = None
    inspected_every: float | None = None
    other_cause: ss.Model | None = None  # a second cause of failure, besides `truth`
    by_cause: str | None = None


ARRHENIUS = 'arrhenius(celsius, "C")'
HEAT = ss.Profile([600, 750], end=900, celsius=[100, 120, 140])
TWO_STEPS = ss.Profile([750], end=900, celsius=[100, 140])
DOSES = ss.Profile([15.70, 23.83], stress=[1, 2, 3])
VOLTS = ss.Profile([400, 500], end=600, volts=[20, 28, 36])
WEIBULL = ss.Model(ARRHENIUS, [-17.97, 0.8, 3], "weibull")
SLOWLY_ACCELERATED = ss.Model(ARRHENIUS, [0.65, 0.2, 2], "weibull")
OVENS = {"celsius": [100, 120, 140]}
TUNING_SEED, PUBLISHED_SEED = 1, 20261220
CASES = {
    "exponential, log-linear, 20 units": Case(ss.Model("stress", [6, -2]), DOSES, 20, {"stress": 0}),
    "exponential, log-linear, 60 units": Case(ss.Model("stress", [6, -2]), DOSES, 60, {"stress": 0.5}),
    "Weibull, Arrhenius, three steps, 60 units": Case(WEIBULL, HEAT, 60, {"celsius": 70}),
    "Weibull, Arrhenius, two steps, 60 units": Case(WEIBULL, TWO_STEPS, 60, {"celsius": 60}),
    "Weibull, Arrhenius, far extrapolation, 200 units": Case(WEIBULL, HEAT, 200, {"celsius": 40}),
    "lognormal, inverse power, 50 units": Case(
        ss.Model("log(volts)", [21.5, -5, 0.8], "lognormal"), VOLTS, 50, {"volts": 15}
    ),
    "Weibull, constant stress, 60 units": Case(WEIBULL, None, 60, {"celsius": 60}, groups=OVENS),
    "Weibull, constant stress, 24 units": Case(WEIBULL, None, 24, {"celsius": 70}, groups=OVENS),
    "Weibull, eight constant stresses, 24 units": Case(
        WEIBULL, None, 24, {"celsius": 70}, groups={"celsius": np.linspace(100, 140, 8)}
    ),
    "Weibull, constant stress, interval-censored, 90 units": Case(
        WEIBULL, None, 90, {"celsius": 70}, groups=OVENS, end=900, inspected_every=50
    ),
    "Weibull, two constant stresses, 100 units": Case(
        ss.Model(f"{ARRHENIUS} + log(volts)", [-12, 0.7, -3, 2], "weibull"),
        None,
        100,
        {"celsius": 55, "volts": 3.3},
        groups={"celsius": [85, 85, 125, 125, 105], "volts": [5, 8, 5, 8, 6.5]},
    ),
    "lognormal, three steps, three lots, 90 units": Case(
        ss.Model("log(volts) + lot", [21.5, -5, 0.3, -0.3, 0.8], "lognormal", levels={"lot": list("ABC")}),
        VOLTS,
        90,
        {"volts": 15, "lot": "B"},
        groups={"lot": list("ABC")},
    ),
    "two causes with the same slope and shape, pooled, 60 units": Case(
        WEIBULL, HEAT, 60, {"celsius": 70}, other_cause=ss.Model(ARRHENIUS, [-17.87, 0.8, 3], "weibull")
    ),
    "two causes with different slopes, fitted by cause, 100 units": Case(
        WEIBULL, HEAT, 100, {"celsius": 70}, other_cause=SLOWLY_ACCELERATED, by_cause="cause"
    ),
    "**wrong model:** two causes with different slopes, pooled, 100 units": Case(
        WEIBULL, HEAT, 100, {"celsius": 70}, other_cause=SLOWLY_ACCELERATED
    ),
    "**wrong model:** Weibull and Arrhenius, fitted with the defaults": Case(WEIBULL, HEAT, 60, {"celsius": 40}, ()),
    "**wrong model:** Weibull, fitted as exponential": Case(WEIBULL, HEAT, 60, {"celsius": 70}, (ARRHENIUS,)),
    "**wrong model:** times rounded to the day, treated as exact": Case(
        ss.Model("stress", [6, -2]), DOSES, 100, {"stress": 1}, to_the_day=True
    ),
}


def with_two_causes(case: Case, other: ss.Model, rng: np.random.Generator) -> ss.LifeData:
    assert case.profile is not None
    profile, end = case.profile, case.profile.end
    endless = ss.Profile(profile.change_times, end=None, **profile.stresses)
    lives = np.array([model.quantile(rng.uniform(size=case.n), endless) for model in (case.truth, other)])
    time = lives.min(axis=0)
    return ss.LifeData({"time": time.clip(max=end), "failed": time < end, "cause": 1 + lives.argmin(axis=0)}, profile)


def true_mean_life(case: Case) -> float:
    truth, other = case.truth, case.other_cause
    if other is None:
        return truth.mean_life(case.at)
    longest = truth.quantile(1 - 1e-12, case.at)
    return integrate.quad(lambda time: truth.reliability(time, case.at) * other.reliability(time, case.at), 0, longest)[
        0
    ]


def study(name: str, case: Case, tests: int, seed: int) -> None:
    rng, truth = np.random.default_rng(seed), true_mean_life(case)
    fitted: Any = (case.truth.formula, case.truth.distribution) if case.fitted is None else case.fitted
    warned, silent_misses, reasons = [], [], Counter[str]()
    for _ in range(tests):
        data = case.truth.simulate(case.profile, case.n, case.end, seed=rng, groups=case.groups)
        if case.other_cause:
            data = with_two_causes(case, case.other_cause, rng)
        if case.to_the_day:
            data = ss.LifeData(data.table.assign(time=np.ceil(data.table["time"])), data.profile)
        if step := case.inspected_every:
            found = np.ceil(data.table["time"] / step) * step
            data = ss.LifeData(data.table.assign(time=found), data.profile).recorded_to(step)
        try:
            analysis = ss.analyse(data, case.at, *fitted, by_cause=case.by_cause)
        except ss.FitError:
            continue
        _, lower, upper = analysis.answers.iloc[0]
        warned.append(bool(analysis.warnings))
        silent_misses.append(not analysis.warnings and not lower <= truth <= upper)
        reasons.update({"".join(filter(str.isalpha, text.title()))[:36] for text in analysis.warnings})
    print(f"| {name} | {np.mean(warned):.0%} | {np.mean(silent_misses):.1%} |", flush=True)
    if seed == TUNING_SEED:
        print(reasons.most_common(6))


if __name__ == "__main__":
    print("| true model and test | warned | missed, with no warning |\n| --- | --- | --- |")
    for title, one in CASES.items():
        study(title, one, *((200, TUNING_SEED) if "--tuning" in sys.argv else (400, PUBLISHED_SEED)))
