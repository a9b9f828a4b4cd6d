"""What is drawn agrees with values found another way."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import stepstress as ss


@pytest.fixture
def ax():
    return Figure().subplots()


def drawn(ax, label):
    return next(line for line in ax.lines if re.fullmatch(f"_?{label}", line.get_label(), re.DOTALL)).get_xydata()


def test_units_are_marked_at_the_stress_that_they_met(ax):
    data = ss.LifeData({"time": [1, 7, 9], "failed": [1, 1, 0]}, ss.Profile([5], volts=[10, 20]))
    ss.plots.schedule(data, ax=ax)
    assert drawn(ax, "failure").tolist() == [[1, 10], [7, 20]]
    assert drawn(ax, "right-censored").tolist() == [[9, 20]]


def test_a_contour_lies_where_the_likelihood_ratio_is_critical(ax):
    fit = ss.fit(ss.datasets.load_herbicide())
    ss.plots.likelihood_contours(fit, ax=ax)
    ring = drawn(ax, "95%")[:-1]
    assert 2 * (fit.loglik - fit.loglik_at(ring)) == pytest.approx(stats.chi2.ppf(0.95, 2), rel=0.02)


def test_each_level_alone_is_its_mean_life(ax):
    data = ss.LifeData({"time": [10, 30, 2, 4], "volts": [1, 1, 2, 2]})
    ss.plots.life_stress(ss.fit(data, "volts"), {"volts": 0}, ax=ax)
    assert drawn(ax, "estimate from one level").tolist() == [[1, 20], [2, 3]]
    assert drawn(ax, ".*at (stress 0|0 V)")[0] == pytest.approx([0, 20 * 20 / 3])


def test_the_observed_cumulative_hazard_of_complete_data(ax):
    ss.plots.lagged_fit(ss.fit_lagged(ss.datasets.load_fish("test"), 150), ax=ax)
    assert drawn(ax, "data")[:, 1] == pytest.approx(np.log(15 / np.arange(15, 0, -1)))
