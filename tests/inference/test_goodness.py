import numpy as np
import pytest
from scipy import stats

import stepstress as ss
from stepstress._inference.survival_curves import survival_curves

STEPS = ss.Profile([15, 22], stress=[1, 2, 3])
WEIBULL = ss.Model("stress", [4.2, -1, 3], "weibull")


def inspected(data):
    upper = np.ceil(data.table["time"] / 2) * 2
    return ss.LifeData({"lower": upper - 2, "upper": upper.where(data.table["failed"] == 1)}, STEPS)


@pytest.mark.parametrize("observe", [lambda data: data, inspected], ids=["exact", "inspected"])
def test_pvalues_are_uniform_under_the_model_and_small_under_another(observe):
    model = ss.Model("stress", [4.2, -1])
    samples = (observe(model.simulate(STEPS, 60, end=26, seed=seed)) for seed in range(60))
    pvalues = [ss.goodness_of_fit(ss.fit(data), 49, seed=seed).pvalue for seed, data in enumerate(samples, 100)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.02
    assert ss.goodness_of_fit(ss.fit(observe(WEIBULL.simulate(STEPS, 400, end=26, seed=1))), 199, seed=1).pvalue < 0.02


def test_without_censoring_the_statistic_is_cramer_von_mises(herbicide):
    fit = ss.fit(herbicide)
    want = stats.cramervonmises(fit.model.exposure(herbicide.table["time"], herbicide.profile), "expon").statistic
    assert ss.goodness_of_fit(fit, 19, seed=1).statistic == pytest.approx(want - 1 / 240)


def test_kaplan_meier_matches_scipy(solar):
    data = solar.for_cause(2)
    curve, table = survival_curves(ss.fit(data))[0], data.table
    want = stats.ecdf(stats.CensoredData.right_censored(table["time"], table["failed"] == 0)).sf
    np.testing.assert_allclose(curve.observed, want.evaluate(curve.times))
    np.testing.assert_allclose(curve.fitted, ss.fit(data).model.reliability(curve.grid, data.profile))


@pytest.mark.parametrize("law", ["exponential", "weibull"])
def test_lack_of_fit_is_the_test_against_a_life_per_step(herbicide, law):
    line = ss.fit(herbicide, "stress", law)
    found, want = ss.lack_of_fit(line), ss.lr_test(line, ss.fit(herbicide, "C(stress)", law))
    assert (found.statistic, found.df) == (pytest.approx(want.statistic, abs=1e-8), 1)


def test_lack_of_fit_with_an_empty_step_is_the_poisson_deviance():
    data = ss.LifeData({"time": [1, 4, 7, 9, 12, 22.5, 23, 24, 25]}, STEPS)
    fit, steps = ss.fit(data), data.steps()
    seen, expected = steps["failures"], steps["time_on_test"] / fit.model.mean_life({"stress": [1, 2, 3]})
    assert ss.lack_of_fit(fit).statistic == pytest.approx(2 * (seen * np.log((seen / expected).where(seen > 0))).sum())


def test_two_steps_cannot_test_a_line(solar):
    with pytest.raises(ss.DataError, match="One more level"):
        ss.lack_of_fit(ss.fit(solar))


def test_lack_of_fit_gives_each_group_its_own_curvature():
    bent = ss.Model("stress + brand:I((stress - 2)**2)", [5, -1.5, 1.2])
    groups = {"brand": [-1, 1]}
    for seed in range(5):
        data = bent.simulate(STEPS, 400, seed=seed, groups=groups)
        line = ss.fit(data, "stress * brand")
        found, want = ss.lack_of_fit(line), ss.lr_test(line, ss.fit(data, "C(stress) * brand"))
        assert (found.statistic, found.df) == (pytest.approx(want.statistic), 2)
        assert found.pvalue < 0.01


def test_lack_of_fit_keeps_a_measurement_as_a_straight_line():
    weights = {"weight": np.linspace(20, 30, 90)}
    data = ss.Model("stress + weight", [4.2, -1, 0]).simulate(STEPS, 90, seed=1, groups=weights)
    assert ss.lack_of_fit(ss.fit(data, "stress + weight")).df == 1
