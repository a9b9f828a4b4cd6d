"""Every distribution's methods agree with each other. A new distribution is tested here with no change."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import stepstress as ss
from stepstress._engine import DISTRIBUTIONS

pytestmark = pytest.mark.parametrize("family", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS)
FRACTIONS = np.array([0.001, 0.1, 0.5, 0.8, 0.999])
STEP = 1e-5


def slope(function, x):
    return (function(x + STEP) - function(x - STEP)) / (2 * STEP)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


def test_the_quantile_inverts_the_cdf_and_the_density_is_its_slope(family):
    z = family.quantile(FRACTIONS)
    assert_close(family.cdf(z), FRACTIONS)
    log_density, its_slope = family.log_density(z)
    assert_close(np.exp(log_density), slope(family.cdf, z))
    assert_close(its_slope, slope(lambda z: family.log_density(z)[0], z))
    assert_close(family.hazard_slope(z), slope(lambda z: family.log_density(z)[0] - family.log_survival(z), z))


@pytest.mark.parametrize("failed", [0.0, 1.0])
def test_the_terms_of_the_likelihood(family, failed):
    z = family.quantile(FRACTIONS)
    status = np.full(len(z), failed)
    value, first, second = family.terms(z, status)
    assert_close(value, family.log_density(z)[0] if failed else family.log_survival(z))
    assert_close(first, slope(lambda z: family.terms(z, status)[0], z))
    assert_close(second, slope(lambda z: family.terms(z, status)[1], z))


def test_the_tails(family):
    low, high = np.array(family.tails)
    assert family.cdf(low) < 1e-13
    assert family.log_survival(high) < np.log(1e-13)
    _, its_slope = family.log_density(np.array([low]))
    assert family.exponential_lower_tail == np.isclose(its_slope[0], 1)


def test_the_draws_follow_the_cdf(family):
    assert stats.kstest(family.draw(np.random.default_rng(1), (20_000,)), family.cdf).pvalue > 0.001


@pytest.mark.parametrize("sigma", [0.2, 0.6])
def test_the_mean_is_the_integral_of_the_survival_function(family, sigma):
    def area(low, high):
        return integrate.quad(lambda t: np.exp(family.log_survival(np.log(t) / sigma)), low, high)[0]

    sigma = np.array(sigma)
    log_mean, first, second = family.log_mean(sigma)
    for exposure in np.array([0.7, 1.5]):
        assert_close(family.mean_up_to(exposure, sigma), area(0, exposure))
        assert_close(family.mean_beyond(exposure, sigma), area(exposure, np.inf))
    assert_close(np.exp(log_mean), area(0, 1) + area(1, np.inf))
    assert_close(first, slope(lambda log_sigma: family.log_mean(np.exp(log_sigma))[0], np.log(sigma)))
    assert_close(second, slope(lambda log_sigma: family.log_mean(np.exp(log_sigma))[1], np.log(sigma)))


def test_a_fit_recovers_the_truth_and_no_warning_blames_another_distribution(family):
    params = [5, -1.5, 0.4**family.power] if family.shape_name else [5, -1.5]
    data = ss.Model("stress", params, family.name).simulate(n=400, groups={"stress": [1, 2]}, seed=2)
    analysis = ss.analyse(data, {"stress": 1}, "stress", family.name)
    assert (np.abs(analysis.fit.params - params) < 4 * analysis.fit.se).all()
    assert analysis.warnings == ()
    assert family.name in analysis.distributions().index


def test_an_infinite_mean_is_explained_in_its_own_words(family):
    fixed = {family.shape_name: 3.0**family.power} if family.shape_name else None
    analysis = ss.analyse(ss.datasets.load_herbicide(), {"stress": 1}, "stress", family.name, fixed=fixed)
    said = [warning for warning in analysis.warnings if "no finite mean" in warning]
    is_infinite = np.isinf(analysis.answers.loc["mean life", "estimate"])
    assert [f"{family.title} life" in warning for warning in said] == ([True] if is_infinite else [])


def test_no_module_tests_for_its_name(family):
    name = f"[\"']{family.name}[\"']"
    compared = re.compile(
        rf"([=!]=|\bif \S+ (not )?in) [(\[{{]?{name}|{name} [=!]=|isinstance\(.*\b{type(family).__name__}\b"
    )
    files = Path(ss.__file__).parent.rglob("*.py")
    assert [path.name for path in files if compared.search(path.read_text(encoding="utf-8"))] == []
