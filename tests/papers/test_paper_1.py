"""Khamis and Higgins (1995), recomputed."""

import numpy as np
import pytest
import reference

import stepstress as ss


def test_totals_per_step(herbicide):
    steps = herbicide.steps()
    assert list(steps["failures"]) == [5, 10, 5]
    assert list(steps["time_on_test"]) == pytest.approx([252.05, 60.24, 3.94])


@pytest.mark.parametrize(
    ("distribution", "params", "loglik", "tolerance"),
    [
        ("exponential", [5.977061, -2.079223], -56.372287, 1e-6),
        ("weibull", [7.59213, -2.99875, 0.57698], -54.34195, 1e-5),
        ("lognormal", [7.36291, -3.45134], -55.37948, 1e-5),
    ],
)
def test_estimates(herbicide, distribution, params, loglik, tolerance):
    fit = ss.fit(herbicide, "stress", distribution)
    assert list(fit.params[: len(params)]) == pytest.approx(params, abs=tolerance)
    assert fit.loglik == pytest.approx(loglik, abs=tolerance)
    assert fit.aic == pytest.approx(2 * len(fit.params) - 2 * loglik, abs=1e-4)


def test_log_mean_life(herbicide):
    assert np.log(ss.fit(herbicide).mean_life({"stress": 1})["estimate"].item()) == pytest.approx(3.897838, abs=1e-6)


@pytest.mark.parametrize(
    ("information", "want"),
    [("observed", [0.441158, -0.195579, 0.097790]), ("expected", [0.450474, -0.208396, 0.108444])],
)
def test_covariance(herbicide, information, want):
    assert ss.fit(herbicide).cov(information).to_numpy()[np.triu_indices(2)] == pytest.approx(want, abs=1e-6)


def test_printed_covariance_is_the_expected_one_at_the_truth(herbicide):
    information = ss.Model("stress", [6, -2]).information(herbicide.profile, n=20)
    covariance = np.linalg.inv(information)[np.triu_indices(2)]
    assert covariance == pytest.approx([0.450268, -0.200163, 0.100096], abs=1e-6)


def test_change_times_for_a_quarter_and_three_quarters_failed():
    model = ss.Model("stress", [6, -2])
    first = model.quantile(0.25, {"stress": 1})
    second = model.quantile(0.75, ss.Profile([first], stress=[1, 2]))
    assert [first, second] == pytest.approx([15.7069, 23.8246], abs=1e-4)


def test_weibull_profile_limits(herbicide):
    fit = ss.fit(herbicide, "stress", "weibull")
    limits = fit.summary()[["lower", "upper"]]
    assert list(limits.loc["stress"]) == pytest.approx([-4.520, -1.877], abs=1e-3)
    assert list(limits.loc["shape"]) == pytest.approx([0.328, 0.986], abs=1e-3)
    for shape in limits.loc["shape"]:
        held = reference.maximum(lambda b, k=shape: reference.loglik(herbicide, [*b, k], "weibull"), [7, -3])
        assert 2 * (fit.loglik - held) == pytest.approx(3.841459, abs=1e-5)
