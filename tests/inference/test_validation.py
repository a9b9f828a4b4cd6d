"""Fits of public data sets against independently computed values."""

import pandas as pd
import pytest

import stepstress as ss

NAMES = "solar_lighting light_bulbs connectors wang_fei insulating_fluid class_b device_a ic_device_interval"


def load(shared, name):
    schedule = shared / f"{name}_schedule.csv"
    return ss.read_data(shared / f"{name}.csv", ss.read_profile(schedule) if schedule.exists() else None)


@pytest.mark.parametrize("distribution", ["exponential", "weibull", "lognormal"])
@pytest.mark.parametrize("name", NAMES.split())
def test_fit_agrees_with_scipy(shared, name, distribution):
    want = pd.read_csv(shared / "expected.csv", index_col=["data", "distribution"]).loc[name, distribution]
    fit = ss.fit(load(shared, name), want["formula"], distribution)
    assert fit.loglik == pytest.approx(want["loglik"], abs=1e-5)
    estimates = want[["intercept", "slope", "shape_or_sigma"]].dropna()
    assert list(fit.params) == pytest.approx(list(estimates), rel=1e-5)
    assert list(fit.se[:2]) == pytest.approx(list(want[["se_intercept", "se_slope"]]), rel=1e-4)


def test_class_b_sigma_matches_survreg(shared):
    table = pd.read_csv(shared / "class_b.csv").query("celsius > 150")
    fit = ss.fit(ss.LifeData(table), 'arrhenius(celsius, "C")', "lognormal")
    assert fit.params["sigma"] == pytest.approx(0.604, abs=5e-4)


def test_shipped_solar_data_are_the_public_ones(shared, solar):
    public = load(shared, "solar_lighting")
    pd.testing.assert_frame_equal(solar.table, public.table, check_dtype=False)
    assert solar.profile == public.profile


@pytest.mark.parametrize(("cause", "shape"), [(1, 0.7692), (2, 1.532)])
def test_solar_shape_by_cause_matches_published(solar, cause, shape):
    assert ss.fit(solar.for_cause(cause), "kelvin", "weibull").params["shape"] == pytest.approx(shape, abs=5e-4)
