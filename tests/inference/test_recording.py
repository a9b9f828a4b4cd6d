"""Times that were rounded, or logged at the ends of steps."""

import numpy as np
import pandas as pd
import pytest

import stepstress as ss
from stepstress._app.wording import message_context

DAILY = ss.Profile([7, 14], stress=[1, 2, 3])
TRUTH = ss.Model("stress", [5, -1.6, 2], "weibull")
VOLTS = ss.Profile([100, 250], end=300, volts=[10, 15, 20])


def rounded(n, seed, resolution=1.0, how=np.ceil):
    time = TRUTH.simulate(DAILY, n, seed=seed).table["time"]
    return ss.LifeData({"time": how(time / resolution) * resolution}, DAILY)


@pytest.mark.parametrize(
    ("rounding", "lower", "upper"),
    [("up", [0, 48], [24, 72]), ("nearest", [12, 60], [36, 80]), ("down", [24, 72], [48, 80])],
)
def test_each_rounding_gives_its_interval_within_the_test(rounding, lower, upper):
    data = ss.LifeData({"time": [24, 72, 80], "failed": [1, 1, 0]}, ss.Profile(end=80, stress=1))
    table = data.recorded_to(24, rounding).table
    assert (list(table["lower"]), list(table["upper"])) == ([*lower, 80], [*upper, np.inf])


def test_the_last_inspection_may_come_early():
    table = ss.LifeData({"time": [2, 3.5]}, ss.Profile(end=3.5, stress=1)).recorded_to(1).table
    assert (list(table["lower"]), list(table["upper"])) == ([1, 3], [2, 3.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((4,), "row 1: time is 3, which is not a multiple of 4"),
        (([3, 7],), "row 2: time is 8, which is not among"),
        (([3, 8], "down"), 'must be "up"'),
        ((1, "down"), "cannot have been rounded down"),
        ((0,), "above 0"),
        ((1, "sideways"), '"up", "nearest", "down"'),
    ],
)
def test_a_resolution_that_the_times_contradict_is_refused(arguments, message):
    with pytest.raises(ss.DataError, match=message):
        ss.LifeData({"time": [3, 8]}, ss.Profile(end=8, stress=1)).recorded_to(*arguments)


@pytest.mark.parametrize("resolution", [1, 0.5, 1 / 3])
def test_rounding_that_matters_is_noticed(resolution):
    with pytest.warns(ss.FitWarning, match=rf"multiple of {resolution:g}.*recorded_to\({resolution:.10g}\)"):
        ss.fit(rounded(100, 1, resolution), "stress", "weibull")


@pytest.mark.parametrize("law", ["exponential", "weibull"])
@pytest.mark.parametrize("resolution", [0.01, 1 / 600])
def test_fine_rounding_gives_no_warning(law, resolution):
    for seed in range(20):
        assert ss.fit(rounded(60, seed, resolution, np.round), "stress", law).params["stress"] < 0


def test_confidence_intervals_cover_once_the_days_are_intervals():
    truth, covered = TRUTH.quantile(0.1, {"stress": 0}), []
    for seed in range(100):
        limits = ss.fit(rounded(100, seed).recorded_to(1), "stress", "weibull").quantile(0.1, {"stress": 0})
        covered.append(limits["lower"].item() < truth < limits["upper"].item())
    assert np.mean(covered) > 0.89


def test_failures_logged_at_the_ends_of_steps():
    data = ss.LifeData({"time": [100, 250, 300, 300], "failed": [1, 1, 1, 0], "count": [2, 5, 8, 5]}, VOLTS)
    with pytest.warns(ss.FitWarning, match=r"15 of the 15 .*recorded_to\(\[100, 250, 300\]\)"):
        ss.fit(data)
    with message_context("terminal"), pytest.warns(ss.FitWarning, match="--recorded-to 100 250 300"):
        ss.fit(data)
    plain = {"lower": [0, 100, 250, 300], "upper": [100, 250, 300, None], "count": [2, 5, 8, 5]}
    pd.testing.assert_frame_equal(data.recorded_to([100, 250, 300]).table, ss.LifeData(plain, VOLTS).table)


def test_a_few_failures_at_the_moment_of_a_change():
    time = TRUTH.simulate(DAILY, 40, seed=1).table["time"].round(3).to_numpy(copy=True)
    time[:1] = 7
    assert ss.fit(ss.LifeData({"time": time}, DAILY)).loglik < 0  # one may be chance
    time[:4] = 7
    with pytest.warns(ss.FitWarning, match="4 of the 40 .*change of stress itself"):
        ss.fit(ss.LifeData({"time": time}, DAILY))


def test_uneven_readouts_are_noticed():
    table = {"time": [168, 500, 1000] * 2, "count": [2, 6, 12, 9, 8, 3], "volts": [10] * 3 + [20] * 3}
    with pytest.warns(ss.FitWarning, match=r"only 3 distinct times.*recorded_to\(\[168, 500, 1000\]\)"):
        ss.fit(ss.LifeData(table), "volts", "weibull")


def cycled(seed):
    """A simulated test in two daily cycles, in which the hot period causes nearly all the damage."""
    days = {hot: ss.Profile.through([0, 6, 14, 16, 24], celsius=[25, hot, hot, 25, 25]).repeated() for hot in (85, 105)}
    return ss.Model('arrhenius(celsius, "C")', [-18, 0.8, 2], "weibull").simulate(days, 80, seed=seed)


@pytest.mark.parametrize(("hour", "remedy"), [(0, r"recorded_to\(24\)"), (9, '"lower" and "upper"')])
def test_failures_found_once_a_cycle_draw_a_warning(hour, remedy):
    exact = cycled(1)
    found = exact.table.assign(time=24 * np.ceil((exact.table["time"] - hour) / 24) + hour)
    with pytest.raises(ss.FitWarning, match=f"same point of the cycle.*{remedy}"):
        ss.fit(ss.LifeData(found, exact.profile), 'arrhenius(celsius, "C")', "weibull")


@pytest.mark.parametrize("seed", range(3))
def test_whole_cycles_as_intervals_give_the_true_activation_energy(seed):
    exact = cycled(seed)
    found = ss.LifeData(exact.table.assign(time=24 * np.ceil(exact.table["time"] / 24)), exact.profile)
    for data in (exact, found.recorded_to(24)):
        _, lower, upper = ss.fit(data, 'arrhenius(celsius, "C")', "weibull").slope(level=0.99).iloc[0]
        assert lower < 0.8 < upper < 2 * lower
