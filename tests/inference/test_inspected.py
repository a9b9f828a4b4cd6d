"""Interval-censored data: Turnbull's estimate in the pictures, causes of failure, and tests of fit."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import optimize

import stepstress as ss
from stepstress._common.messages import collect_warnings
from stepstress._engine.sample import kaplan_meier, turnbull

TRUTH = ss.Model("s", [6, -1, 2], "weibull")


@pytest.mark.parametrize("seed", range(5))
def test_turnbulls_estimate_is_kaplan_meiers_for_exact_times(seed):
    rng = np.random.default_rng(seed)
    time, failed, count = rng.integers(1, 15, 40) / 10, rng.random(40) < 0.7, rng.integers(1, 4, 40)
    times, before, after = kaplan_meier(time, failed, count)
    found = np.array(turnbull(time, np.where(failed, time, np.inf), count))[:, failed]
    np.testing.assert_allclose(1 - found, np.array([before, after])[:, np.searchsorted(times, time[failed])], atol=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_turnbulls_estimate_is_isotonic_regression_for_one_inspection_each(seed):
    rng = np.random.default_rng(seed)
    seen = np.sort(rng.uniform(0, 3, 300))
    failed = rng.exponential(1, 300) < seen
    _, found = turnbull(np.where(failed, 0, seen), np.where(failed, seen, np.inf), np.ones(300))
    np.testing.assert_allclose(found[failed], optimize.isotonic_regression(1.0 * failed).x[failed], atol=1e-6)


def points(ax):
    pyplot.close(ax.figure)
    return np.vstack([line.get_xydata() for line in ax.lines if line.get_marker() != "None"]).T


def test_a_right_model_looks_right_in_the_pictures():
    table = TRUTH.simulate(None, 30_000, end=150, groups={"s": [1, 2, 3]}, seed=1).table
    fit = ss.fit(ss.LifeData(table.assign(time=np.ceil(table["time"] / 30) * 30)).recorded_to(30), "s", "weibull")
    time, percent = points(ss.plots.use_level(fit, {"s": 0}))
    np.testing.assert_allclose(percent / 100, 1 - TRUTH.reliability(time, {"s": 0}), atol=0.015)
    expected, found = points(ss.plots.probability(fit))
    np.testing.assert_allclose(found, expected, rtol=0.06)


def test_the_fitted_curve_with_intervals_that_overlap():
    life = TRUTH.simulate(None, 20_000, groups={"s": [1]}, seed=1).table["time"]
    step = np.resize([40, 100], len(life))
    upper = np.ceil(life / step) * step
    time, failed = points(ss.plots.fitted_curve(ss.fit(ss.LifeData({"lower": upper - step, "upper": upper}), "1")))
    np.testing.assert_allclose(failed, 1 - TRUTH.reliability(time, {"s": 1}), atol=0.015)


def two_causes(n, every, seed):
    """Each has exponential life with mean 100."""
    lives = np.random.default_rng(seed).exponential(100, (2, n))
    found = np.ceil(lives.min(axis=0) / every) * every
    return ss.LifeData({"time": np.minimum(found, 200), "failed": found <= 200, "cause": 1 + lives.argmin(axis=0)})


def test_for_cause_and_recorded_to_give_the_same_data_in_either_order():
    data = two_causes(200, 50, 1)
    pd.testing.assert_frame_equal(data.recorded_to(50).for_cause(1).table, data.for_cause(1).recorded_to(50).table)


def test_one_cause_is_not_independent_of_itself():
    one, two = (two_causes(200, 1, 1).for_cause(cause) for cause in (1, 2))
    assert ss.compare(ss.fit(one, "1"), ss.fit(two, "1"))["pvalue"].item() > 0.05
    with pytest.raises(ss.DataError, match="not independent"):
        ss.compare(ss.fit(one, "1"), ss.fit(one.recorded_to(1), "1"))


def test_another_cause_that_was_timed_exactly_stays_so():
    data = ss.LifeData({"time": [24, 31.5, 48], "cause": list("abb")}).for_cause("a").recorded_to(24)
    assert data.table[["lower", "upper"]].to_numpy().tolist() == [[0, 24], [31.5, np.inf], [36, np.inf]]


@pytest.mark.parametrize(("every", "warned"), [(2, False), (50, True)])
def test_inspected_causes_warn_where_it_matters(every, warned):
    covered = []
    for seed in range(60):
        with collect_warnings() as said:
            _, lower, upper = (
                ss.fit(two_causes(200, every, seed).for_cause(1).recorded_to(every), "1").mean_life().iloc[0]
            )
        assert any("other causes between inspections" in text for text in said) == warned
        covered.append(lower < 100 < upper)
    assert np.mean(covered) > 0.85


def test_the_rounding_of_the_other_causes_counts_too():
    table = two_causes(4000, 25, 1).table
    rare = ss.LifeData(table.assign(cause=np.where(table.index % 40, 2, 1))).for_cause(1)
    with pytest.warns(ss.FitWarning, match="multiple of 25"):
        ss.fit(rare, "1")


def test_a_level_with_no_failure_counts_only_if_the_fit_expected_some():
    table = TRUTH.simulate(None, 60, groups={"s": [2, 3]}, seed=1).table

    def with_survivors(time):
        survivors = pd.DataFrame({"time": [time] * 30, "failed": 0, "s": 1})
        return ss.fit(ss.LifeData(pd.concat([table, survivors])), "s", "weibull")

    with pytest.raises(ss.DataError, match="too few levels"):
        ss.lack_of_fit(with_survivors(3))
    test = ss.lack_of_fit(with_survivors(150))
    assert (test.df, test.pvalue < 0.01) == (1, True)


def test_the_circuits_relation_cannot_be_tested(shared):
    data = ss.read_data(shared / "ic_device_interval.csv")
    analysis = ss.analyse(data, {"celsius": 100}, 'arrhenius(celsius, "C")', "lognormal")
    assert analysis.checks(19, seed=1)["verdict"]["life-stress relation"].startswith("Not tested")


def test_a_model_that_reproduces_every_inspection_cannot_be_tested():
    counts = {"lower": [0, 10, 20, 30], "upper": [10, 20, 30, None], "count": [8, 25, 40, 27]}
    fit = ss.fit(ss.LifeData(counts, ss.Profile([10, 20], end=30, s=[1, 2, 3])), "s", "weibull", fixed={"shape": 1.5})
    assert ss.lack_of_fit(fit).df == 1
    with collect_warnings(), pytest.raises(ss.DataError, match="too few levels"):
        ss.lack_of_fit(ss.fit(fit.data, "s", "weibull"))
    with collect_warnings(), pytest.raises(ss.DataError, match="fits them exactly"):
        ss.goodness_of_fit(ss.fit(fit.data, "s", "weibull"))


def test_lack_of_fit_with_an_inspection_for_each_step_is_the_multinomial_test():
    steps, edges = ss.Profile([100, 150, 180], end=200, s=[0, 1, 2, 3]), [0, 100, 150, 180, 200]
    count = np.array([10, 45, 60, 70, 15])
    fit = ss.fit(ss.LifeData({"lower": edges, "upper": [*edges[1:], None], "count": count}, steps), "s", "weibull")
    expected = -200 * np.diff(fit.model.reliability(edges, steps), append=0)
    test = ss.lack_of_fit(fit)
    assert (test.df, test.statistic) == (1, pytest.approx(2 * count @ np.log(count / expected), abs=1e-4))


def test_exact_times_and_their_intervals_are_neither_the_same_data_nor_independent(herbicide):
    rounded = ss.LifeData({"time": np.ceil(herbicide.table["time"] / 2) * 2}, herbicide.profile)
    with collect_warnings():
        exact, intervals = ss.fit(rounded), rounded.recorded_to(2)
    with pytest.raises(ss.DataError, match="different data"):
        ss.lr_test(exact, ss.fit(intervals, "stress", "weibull"))
    with pytest.raises(ss.DataError, match="not independent"):
        ss.compare(exact, ss.fit(intervals))
