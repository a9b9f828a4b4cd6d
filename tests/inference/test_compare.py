import numpy as np
import pytest
from scipy import stats

import stepstress as ss


def test_exponential_within_weibull(herbicide):
    test = ss.lr_test(ss.fit(herbicide), ss.fit(ss.datasets.load_herbicide(), "stress", "weibull"))
    assert (test.statistic, test.df) == (pytest.approx(2 * (56.372287 - 54.34195), abs=1e-4), 1)
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 1))


@pytest.mark.parametrize(
    ("reduced", "full", "message"),
    [
        (("stress",), ("1",), "fewer parameters"),
        (("stress",), ("stress", "lognormal"), "not a special case"),
        (("log(stress)",), ("stress", "weibull"), "not a special case"),
    ],
)
def test_models_must_be_nested(herbicide, reduced, full, message):
    with pytest.raises(ss.DataError, match=message):
        ss.lr_test(ss.fit(herbicide, *reduced), ss.fit(herbicide, *full))


def test_lr_test_needs_one_data_set_and_compare_two(herbicide):
    with pytest.raises(ss.DataError, match="different data"):
        ss.lr_test(ss.fit(ss.datasets.load_twine(True)), ss.fit(ss.datasets.load_twine(), "stress + brand"))
    with pytest.raises(ss.DataError, match="not independent"):
        ss.compare(ss.fit(herbicide), ss.fit(herbicide))


def test_differences_equal_the_joint_fits_interaction_terms():
    twine = ss.datasets.load_twine()
    second, first = (ss.fit(ss.LifeData(twine.table.query(f"brand == {b}"), twine.profile)) for b in (1, 0))
    table = ss.compare(second, first, at={"stress": 1})
    joint = ss.fit(twine, "I(stress - 1) * brand").summary(method="wald")
    np.testing.assert_allclose(table.loc[["log mean life", "stress"]].iloc[:, :4], joint.iloc[2:], rtol=1e-5)


def test_coefficients_with_different_baselines_are_not_subtracted():
    def fitted(brands, seed):
        model = ss.Model("brand", [2, 0.5], levels={"brand": brands})
        return ss.fit(model.simulate(None, 40, seed=seed, groups={"brand": brands}), "brand")

    with pytest.raises(ss.DataError, match="different baselines"):
        ss.compare(fitted(["A", "C"], 1), fitted(["B", "C"], 2))
    assert list(ss.compare(fitted(["A", "C"], 1), fitted(["A", "C"], 2)).index) == ["Intercept", "brand[T.C]"]


def test_two_distributions_are_not_compared_and_the_order_of_terms_does_not_matter():
    truth, groups = ss.Model("s + t", [6, -2, 1, 2], "weibull"), {"s": [1, 2, 1], "t": [0, 0, 1]}
    a, b = (truth.simulate(None, 60, groups=groups, seed=seed) for seed in (1, 2))
    first = ss.fit(a, "s + t", "weibull")
    with pytest.raises(ss.DataError, match="one fit is Weibull and the other log-logistic"):
        ss.compare(first, ss.fit(b, "s + t", "loglogistic"))
    same, turned = (ss.compare(first, ss.fit(b, formula, "weibull")) for formula in ("s + t", "t + s"))
    assert turned.to_numpy() == pytest.approx(same.to_numpy())
