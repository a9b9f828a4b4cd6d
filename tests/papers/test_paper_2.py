"""Clear, Khamis and Al-Haj Ebrahim (2003), recomputed."""

import numpy as np
import pytest

import stepstress as ss

TRUTH = ss.Model("stress * brand", [0, 1, 0.01, 0.02])
GROUPS = {"brand": [0, 1]}
PROFILE = ss.Profile([2.5], stress=[1, 2])


@pytest.mark.parametrize(
    ("corrected", "params", "logliks", "statistic", "pvalue"),
    [
        (False, [0.764745, 0.516216, -0.248864, -0.025113], [-94.8499, -94.8507], 0.001544, 0.969),
        (True, [0.465639, 0.716507, 0.050242, -0.225404], [-94.1600, -94.2217], 0.123489, 0.725),
    ],
)
def test_the_data_show_no_interaction(corrected, params, logliks, statistic, pvalue):
    data = ss.datasets.load_twine(corrected)
    full, reduced = ss.fit(data, "stress * brand"), ss.fit(data, "stress + brand")
    test = ss.lr_test(reduced, full)
    assert list(full.params) == pytest.approx(params, abs=1e-6)
    assert [full.loglik, reduced.loglik] == pytest.approx(logliks, abs=1e-4)
    assert (test.statistic, test.pvalue) == (pytest.approx(statistic, abs=1e-6), pytest.approx(pvalue, abs=1e-3))


def test_printed_estimates_follow_from_other_totals():
    failures, total = np.array([11, 9, 12, 8]), np.array([36, 60, 31, 36])
    data = ss.LifeData({"time": total / failures, "count": failures, "stress": [1, 2, 1, 2], "brand": [0, 0, 1, 1]})
    full = ss.fit(data, "stress * brand")
    assert list(full.params) == pytest.approx([0.474, 0.711, -0.080, -0.156], abs=1e-3)
    assert ss.lr_test(ss.fit(data, "stress + brand"), full).statistic == pytest.approx(0.060, abs=5e-4)
    assert ss.datasets.load_twine().steps(by="brand")["time_on_test"][2] == pytest.approx(32.848)


@pytest.mark.parametrize(("brand", "time"), [(1, 3.077285), (0, 2.986338)])
def test_optimal_change_time(brand, time):
    plan = ss.design.plan(TRUTH, {"stress": [1, 2]}, {"stress": 0, "brand": brand}, groups=GROUPS)
    assert (plan.profile.change_times[0], plan.variance) == pytest.approx((time, 18), abs=2e-6)


def test_unequal_groups_scale_the_variance():
    plan = ss.design.plan(TRUTH, {"stress": [1, 2]}, {"stress": 0, "brand": 1}, groups=GROUPS, group_sizes=[30, 10])
    assert plan.variance == pytest.approx(36)
    assert list(plan.simulate(40, seed=1).table["brand"].value_counts()) == [30, 10]


def test_power_at_the_papers_truth_is_the_size_of_the_test():
    assert ss.design.power(TRUTH, "stress:brand", PROFILE, 40, groups=GROUPS) == pytest.approx(0.05, abs=2e-4)


@pytest.mark.filterwarnings("ignore:.*could not be fitted")
@pytest.mark.parametrize(
    ("params", "law", "n", "end"),
    [
        ([0, 1, 0, 0.4], "exponential", 400, None),
        ([0, 1, 0, 1.2], "exponential", 100, None),
        ([1, 0, 0, -0.3, 2], "weibull", 200, 4),
    ],
)
def test_large_sample_power_agrees_with_simulation(params, law, n, end):
    arguments = ss.Model("stress * brand", params, law), "stress:brand", PROFILE, n
    simulated = ss.design.power(*arguments, end=end, groups=GROUPS, repeats=2000, seed=1)
    assert ss.design.power(*arguments, end=end, groups=GROUPS) == pytest.approx(simulated, abs=0.03)


@pytest.mark.filterwarnings("ignore:.*simulated tests")
def test_forty_pieces_find_even_a_huge_interaction_only_half_the_time():
    test = ss.Model("stress * brand", [0, 1, 0.01, 2]), "stress:brand", ss.Profile([2.5], stress=[1, 2]), 40
    simulated = ss.design.power(*test, groups={"brand": [0, 1]}, repeats=4000, seed=1)
    assert 0.5 < simulated < 0.6
    assert ss.design.power(*test, groups={"brand": [0, 1]}) == pytest.approx(simulated, abs=0.025)
