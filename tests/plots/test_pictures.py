"""What is drawn agrees with values found another way."""

import re
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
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


@pytest.mark.parametrize(
    ("term", "levels", "use"),
    [
        ('arrhenius(x, "C")', [80, 160], -20),
        ('arrhenius(x, "K")', [350, 450], 250),
        ('arrhenius(x, "F")', [180, 320], 0),
        ("log(x)", [30, 90], 2),
        ("x", [3, 9], -4),
    ],
)
def test_life_against_stress_is_straight_on_its_own_scale(ax, term, levels, use):
    data = ss.LifeData({"time": [90, 210, 340, 12, 31, 55], "x": np.repeat(levels, 3)})
    ss.plots.life_stress(ss.fit(data, term), {"x": use}, ax=ax)
    across, up = ax.transData.transform(drawn(ax, "extrapolation")).T
    assert np.corrcoef(across, up)[0, 1] == pytest.approx(-1, abs=1e-10)


def test_hundreds_of_hours_read_as_hours_and_are_drawn_as_they_are(ax, solar):
    fit = ss.fit(solar, 'arrhenius(kelvin, "K")')
    ss.plots.life_stress(fit, {"kelvin": 293}, unit="hundred hours", ax=ax)
    assert drawn(ax, "847 hours\nat 293 K")[0] == pytest.approx([293, 135.483 / 16])
    assert (ax.get_ylabel(), ax.yaxis.get_major_formatter()(5)) == ("mean life (hours)", "500")


@pytest.mark.parametrize("width", [2.6, 3.3, 4.4, 6.6])
@pytest.mark.parametrize("unit", ["hours", "hundred hours", "million cycles"])
@pytest.mark.parametrize("shape", [0.4, 1, 3, 12])
def test_the_ticks_of_the_use_level_plot_stay_apart(width, unit, shape):
    data = ss.Model("1", [7, shape], "weibull").simulate(n=20, seed=1)
    figure = Figure((width, 4), layout="constrained")
    ax = ss.plots.use_level(ss.fit(data, "1", "weibull"), method="wald", unit=unit, ax=figure.subplots())
    FigureCanvasAgg(figure).draw()
    boxes = [tick.get_window_extent() for tick in ax.get_xticklabels()]
    assert boxes
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_a_label_moves_off_a_line_and_stays_inside_the_plot(ax):
    marks = {"the top corner": (1, 1), "the middle": (0.5, 0.5)}
    ss.plots.curves([0, 1], {"_": [0, 1]}, marks=marks, xlabel="x", ylabel="y", ax=ax)
    FigureCanvasAgg(ax.figure).draw()
    line = ax.lines[0].get_path().transformed(ax.transData)
    for text in ax.texts:
        assert ax.bbox.count_contains(text.get_window_extent().corners()) == 4
    assert not line.intersects_bbox(ax.texts[1].get_window_extent(), filled=False)


def test_only_one_histogram_is_filled_and_each_has_an_area_of_one(ax):
    samples = dict(zip("ab", np.random.default_rng(1).normal(size=(2, 500)), strict=True))
    ss.plots.histograms(samples, xlabel="x", xlim=(-5, 5), ax=ax)
    assert [len(one.get_facecolor()) for one in ax.collections] == [1, 0]
    for one in ax.collections:
        x, y = one.get_paths()[0].vertices.T
        assert abs(np.diff(x) @ y[1:]) == pytest.approx(1)
