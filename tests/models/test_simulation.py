"""Simulation, censoring schemes and expected information."""

from unittest.mock import Mock

import numpy as np
import pytest
import reference
from scipy import stats

import stepstress as ss

STEPS = ss.Profile([15, 24], stress=[1, 3, 2])
MODELS = [
    ss.Model("stress", [4.2, -1]),
    ss.Model("stress", [4.2, -1, 2], "weibull"),
    ss.Model("stress", [4.2, -1, 0.8], "lognormal"),
]
models = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.distribution)


def replicates(data, formula="stress", repeats=300):
    fit = ss.fit(data, formula)
    maximum = fit._maximum
    return maximum.regression.draw(maximum.mle.theta, maximum.censoring, repeats, np.random.default_rng(1))


@models
def test_simulated_lives_follow_the_plain_distribution(model):
    time = model.simulate(STEPS, 5000, seed=1).table["time"]
    family, shape = reference.standard(model.distribution, list(model.params))
    assert stats.kstest(reference.exposure(time, STEPS, list(model.params)), family(*shape).cdf).pvalue > 0.01


@models
def test_hazard_is_the_slope_of_minus_log_reliability(model):
    time = np.array([3, 16, 30.0])
    slope = np.log(model.reliability(time - 1e-5, STEPS) / model.reliability(time + 1e-5, STEPS)) / 2e-5
    np.testing.assert_allclose(model.hazard(time, STEPS), slope, rtol=1e-6)
    assert model.reliability(0, STEPS) == 1


def test_stopping_rules_and_group_sizes():
    model = ss.Model("stress + brand", {"Intercept": 4, "stress": -1, "brand": 1})
    data = model.simulate(STEPS, [4, 9], seed=1, stop_after=5, groups={"brand": [0, 1]})
    table = data.table
    assert data.failures == 5
    assert set(table.query("failed == 0")["time"]) == {table.query("failed == 1")["time"].max()}
    assert list(table["brand"].value_counts().sort_index()) == [4, 9]
    assert MODELS[0].simulate(STEPS, 50, end=10, seed=1).profile == ss.Profile(end=10, stress=1)


def test_named_groups_use_the_baseline_first():
    model = ss.Model("stress + brand", [4, -1, 0.5, 1], levels={"brand": ["C", "A", "B"]})
    np.testing.assert_allclose(np.log(model.mean_life({"stress": 0, "brand": ["A", "B", "C"]})), [4.5, 5, 4])
    with pytest.raises(ss.DataError, match='levels in the model are "C", "A", "B"'):
        model.mean_life({"stress": 0, "brand": "D"})


@models
@pytest.mark.parametrize("options", [{}, {"end": 17}, {"stop_after": 60_000}], ids=str)
def test_expected_information_is_the_observed_one_of_a_huge_test(model, options):
    fit = ss.fit(model.simulate(STEPS, 100_000, seed=2, **options), "stress", model.distribution)
    np.testing.assert_allclose(np.diag(fit.cov("expected")), np.diag(fit.cov()), rtol=0.03)
    if "stop_after" not in options:
        planned = fit.model.information(STEPS, 100_000, **options)
        np.testing.assert_allclose(np.linalg.inv(planned), fit.cov("expected"), rtol=1e-6)


def test_weibull_information_has_its_closed_form():
    information = ss.Model("1", [3, 1], "weibull").information(None, 1)
    offset = 1 - np.euler_gamma
    np.testing.assert_allclose(information, [[1, -offset], [-offset, np.pi**2 / 6 + offset**2]], rtol=1e-7)


@models
def test_expected_information_honours_inspections_and_random_removals(model):
    life = model.simulate(STEPS, 20_000, seed=3).table["time"].to_numpy()
    leave = np.random.default_rng(1).choice([10, 20, 30], life.size)
    removed = {"time": np.minimum(life, leave), "failed": life <= leave}
    upper = np.ceil(life / 5) * 5
    inspected = {"lower": np.minimum(upper - 5, 25), "upper": np.where(upper > 25, np.inf, upper)}
    for table in (removed, inspected):
        fit = ss.fit(ss.LifeData(table, STEPS), "stress", model.distribution)
        np.testing.assert_allclose(np.diag(fit.cov("expected")), np.diag(fit.cov()), rtol=0.06)


def test_replicates_stop_when_the_test_did():
    timed = MODELS[0].simulate(STEPS, 30, end=17, seed=1)
    for data in (timed, ss.LifeData(timed.table, STEPS)):  # stated in the schedule, or seen in the survivors
        drawn = replicates(data)
        assert set(drawn.lower[~drawn.failed]) == {17}
        assert drawn.lower.max() == 17
    assert set(replicates(MODELS[0].simulate(STEPS, 30, stop_after=20, seed=1)).failed.sum(axis=1)) == {20}
    assert replicates(MODELS[0].simulate(STEPS, 30, seed=1)).failed.all()


def test_replicates_keep_each_groups_own_end():
    table = {"time": [5, 9, 9, 2, 4, 4], "failed": [1, 0, 0, 1, 0, 0], "stress": [1, 1, 1, 2, 2, 2]}
    drawn = replicates(ss.LifeData(table))
    assert list(drawn.lower.max(axis=0)) == [9, 9, 9, 4, 4, 4]


def test_replicates_are_inspected_at_the_same_times():
    table = {"lower": [0, 10, 20, 26], "upper": [10, 20, 26, None], "count": [5, 12, 7, 6]}
    drawn = replicates(ss.LifeData(table, STEPS))
    assert set(zip(drawn.lower.ravel(), drawn.upper.ravel(), strict=True)) == {
        (0, 10),
        (10, 20),
        (20, 26),
        (26, np.inf),
    }


def test_irregular_inspections_cannot_be_repeated():
    data = ss.LifeData({"lower": [1, 2, 16, 14, 25], "upper": [4, 9, 20, 18, 29]}, STEPS)
    with pytest.raises(ss.DataError, match="common times"):
        ss.fit(data).bootstrap(10)


@pytest.mark.filterwarnings("ignore:.*replicates", "ignore:IProgress")
def test_a_slow_job_fills_its_progress_bar(herbicide, monkeypatch):
    bar, seconds = Mock(), iter(range(1000))
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.setattr("stepstress._common.progress.time", Mock(monotonic=lambda: next(seconds)))
    monkeypatch.setattr("tqdm.auto.tqdm", bar)
    ss.fit(herbicide, "stress").bootstrap(6001, seed=2)
    steps = [call.args[0] for call in bar.return_value.update.call_args_list]
    assert bar.call_args.kwargs["initial"] + sum(steps) == bar.call_args.kwargs["total"] == 6001


def first_looked_at(data, first):
    """Failures before the first inspection are known only to have happened by then."""
    time = data.table["time"]
    return ss.LifeData({"lower": time.where(time > first, 0), "upper": np.maximum(time, first)}, STEPS)


def test_replicates_are_interval_censored_only_where_the_test_was():
    drawn = replicates(first_looked_at(MODELS[0].simulate(STEPS, 40, seed=1), 10))
    assert drawn.failed.all()
    assert set(zip(drawn.lower[drawn.inspected], drawn.upper[drawn.inspected], strict=True)) == {(0, 10)}
    assert drawn.lower[~drawn.inspected].min() > 10


@models
def test_standard_errors_agree_when_early_failures_are_left_censored(model):
    fit = ss.fit(first_looked_at(model.simulate(STEPS, 2000, seed=1), 12), "stress", model.distribution)
    np.testing.assert_allclose(np.sqrt(np.diag(fit.cov("expected"))), fit.se, rtol=0.06)
    np.testing.assert_allclose(fit.bootstrap(300, seed=1).std(), fit.se, rtol=0.15)


def test_goodness_of_fit_keeps_its_size_when_early_failures_are_left_censored():
    samples = (first_looked_at(MODELS[0].simulate(STEPS, 60, seed=seed), 12) for seed in range(60))
    pvalues = [ss.goodness_of_fit(ss.fit(data), 49, seed=seed).pvalue for seed, data in enumerate(samples, 100)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.02


def test_an_exact_time_inside_an_inspection_interval_cannot_be_repeated():
    data = ss.LifeData({"lower": [0, 0, 4, 16, 17, 25], "upper": [10, 10, 4, 16, 17, 25]}, STEPS)
    with pytest.raises(ss.DataError, match="some were monitored continuously"):
        ss.fit(data).bootstrap(10)


@pytest.mark.parametrize("day", [1, 0.1])
def test_regular_inspections_go_on_through_days_with_no_failure(day):
    found = np.array([3, 9, 9, 16, 17, 17, 19, 22]) * day
    schedule = ss.Profile([15 * day], stress=[1, 2])
    drawn = replicates(ss.LifeData({"lower": found - day, "upper": found}, schedule))
    np.testing.assert_allclose((drawn.upper - drawn.lower)[drawn.failed], day)
    assert drawn.failed.mean() > 0.999
