"""Khamis (2000), recomputed."""

import numpy as np
import pytest
from scipy import optimize, stats

import stepstress as ss
from stepstress import design

TABLE = zip(
    [10, 15, 20, 25, 30, 35, 40, 50, 80],
    [0.6813, 0.6202, 0.5943, 0.5787, 0.5678, 0.5596, 0.5531, 0.5437, 0.5286],
    [0.4601, 0.3356, 0.3166, 0.3402, 0.3832, 0.4318, 0.4770, 0.5446, 0.6329],
    [7, 9, 12, 14, 17, 20, 22, 27, 42],
    strict=True,
)


@pytest.mark.parametrize(("n", "proportion", "relative", "units"), list(TABLE))
def test_table_1(n, proportion, relative, units):
    best = design.allocation(n)
    assert (best.proportion, best.loss / design.allocation_loss(n, 0.25)) == pytest.approx(
        (proportion, relative), abs=6e-5
    )
    assert best.units_high == units


def test_a_fixed_split_beats_a_random_one():
    best = design.allocation(10)
    assert (best.fixed_loss, best.loss) == pytest.approx((0.8444, 1.0403), abs=5e-5)


def test_the_loss_is_a_moment_of_the_f_distribution():
    law = stats.f(2 * 8, 2 * 12)
    assert design.split_loss(20, 12) == pytest.approx(law.var() + (law.mean() - 1) ** 2)
    assert stats.kstest(design.simulate_pivot(8, 12, seed=1), law.cdf).pvalue > 0.01


def test_the_printed_score_equations_reverse_the_signs_of_the_printed_estimates():
    stress, units, totals = np.array([0.2, 1]), np.array([6, 9]), np.array([120.0, 18.0])

    def printed_scores(beta):
        excess = totals * np.exp(-beta[0] - beta[1] * stress) - units
        return [excess.sum(), excess @ stress]

    log_rates = np.log(units / totals)
    printed_estimates = np.array([stress[1] * log_rates[0] - stress[0] * log_rates[1], *np.diff(log_rates)]) / 0.8
    assert optimize.root(printed_scores, [3, -2]).x == pytest.approx(-printed_estimates)
    data = ss.LifeData({"time": totals / units, "count": units, "stress": stress})
    assert list(ss.fit(data, "stress").params) == pytest.approx(-printed_estimates)


def test_the_ends_of_the_range():
    assert 0.5 < design.allocation(100_000).proportion < 0.5001
    assert design.allocation(6).proportion < 1
    with pytest.raises(ss.DataError, match="from 6 to"):
        design.allocation(5)
    with pytest.raises(ss.DataError, match="at least 3 and at most 9"):
        design.split_loss(10, 2)


def test_life_at_use_stress_wants_a_sixth_at_high_stress():
    plan = design.plan(ss.Model("stress", [3, -2]), {"stress": [0.2, 1]}, {"stress": 0})
    assert plan.constant_stress().shares == pytest.approx([5 / 6, 1 / 6], abs=1e-6)


def test_the_exact_interval_misses_equally_on_each_side():
    model, rng = ss.Model("stress", [3, -2]), np.random.default_rng(1)
    samples = [model.simulate(None, [2, 6], seed=rng, groups={"stress": [0.2, 1]}) for _ in range(1000)]
    limits = np.vstack([ss.exact_slope(data, level=0.6) for data in samples])
    assert [np.mean(limits[:, 1] > -2), np.mean(limits[:, 2] < -2)] == pytest.approx([0.2, 0.2], abs=0.035)
    assert limits[0, 0] == pytest.approx(ss.fit(samples[0], "stress").params["stress"])


def test_the_exact_interval_refuses_tests_it_does_not_cover(herbicide):
    with pytest.raises(ss.DataError, match="constant stress"):
        ss.exact_slope(herbicide)
    with pytest.raises(ss.DataError, match="not stopped at a failure"):
        ss.exact_slope(ss.LifeData({"time": [1, 5, 2], "failed": [1, 0, 1], "stress": [1, 1, 2]}))
