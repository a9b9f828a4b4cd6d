"""Plots of groups, and the confidence region of the scale and the shape."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from reference import loglik
from scipy import optimize, stats

import stepstress as ss

FATIGUE, USE = ss.datasets.load_fatigue(), {"Load (N)": 150}
GROUPS = ss.fit_groups(FATIGUE, "log(`Load (N)`)", "weibull", by="Material")


def drawn(plot, *arguments, **options):
    return getattr(ss.plots, plot)(*arguments, ax=Figure().subplots(), **options)


def colours(ax):
    return [(line.get_label(), line.get_color()) for line in ax.lines if not line.get_label().startswith("_")]


@pytest.mark.parametrize("count", [2, 20])
def test_a_group_has_one_colour_and_one_label_in_every_plot(count):
    rng = np.random.default_rng(1)
    volts = np.tile([10, 20], 10 * count)
    table = {"time": rng.weibull(2, 20 * count) * 1e4 / volts**2, "volts": volts, "_$lot": np.repeat(range(count), 20)}
    groups = ss.fit_groups(ss.LifeData(table), "log(volts)", "weibull", by="_$lot")
    plots = [drawn(name, groups, {"volts": 5}) for name in ("use_level", "life_stress", "likelihood_contours")]
    first, *others = map(colours, [*plots, drawn("fitted_curve", groups), drawn("residuals", groups)])
    assert len(first) == len(dict(first)) == len(set(dict(first).values())) == count
    assert others == [first] * 4


def test_a_pooled_curve_follows_the_data_when_the_levels_stop_at_different_times():
    volts = np.tile([10, 20, 30], 2000)
    lives = np.random.default_rng(1).weibull(2, 6000) * 2e5 / volts**2
    ends = np.tile([3000, 300, 100], 2000)
    table = {"time": np.minimum(lives, ends), "failed": lives < ends, "volts": volts, "lot": np.repeat([1, 2], 3000)}
    ax = drawn("fitted_curve", ss.fit_groups(ss.LifeData(table), "log(volts)", "weibull", by="lot"))
    observed, fitted = (line.get_xydata().T for line in ax.lines[:2])
    assert np.abs(np.interp(observed[0], *fitted) - observed[1]).max() < 0.04


def test_the_lines_are_the_groups_own():
    lines = {line.get_label(): line.get_xydata() for line in drawn("use_level", GROUPS, USE).lines}
    for name, fit in GROUPS.fits.items():
        time, percent = lines[f"Material {name}"].T
        np.testing.assert_allclose(fit.model.reliability(time, USE), 1 - percent / 100)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("level", [0.5, 0.9])
def test_the_edge_of_a_region_is_a_contour_of_a_plain_profile_likelihood(herbicide, distribution, level):
    fit = ss.fit(herbicide, "stress", distribution)
    edge, estimate = drawn("likelihood_contours", fit, {"stress": 0.5}, level=level).lines
    assert estimate.get_xydata()[0] == pytest.approx([np.exp(fit.params @ [1, 0.5, 0]), fit.params.iloc[2]])
    for scale, shape in edge.get_xydata()[::8]:

        def minus_loglik(slope, scale=scale, shape=shape):
            return -loglik(herbicide, [np.log(scale) - 0.5 * slope, slope, shape], distribution)

        profile = -optimize.minimize_scalar(minus_loglik, bounds=(-9, 1), method="bounded").fun
        assert 2 * (fit.loglik - profile) == pytest.approx(stats.chi2.ppf(level, 2), abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*distinct times")
@pytest.mark.parametrize("source", ["table", "file"])
def test_characteristic_strength_against_weibull_modulus(source):
    table = FATIGUE.table[["Load at failure (N)", "Material"]]
    if source == "file":
        data = ss.read_data(table.to_csv(index=False).encode(), time="Load at failure (N)", all_failed=True)
    else:
        data = ss.LifeData(table.set_axis(["time", "Material"], axis=1))
    groups = ss.fit_groups(data, "1", "weibull", by="Material")
    ax = drawn("likelihood_contours", groups, level=0.9, unit="N" if source == "table" else None)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("characteristic strength (N)", "Weibull modulus")
    estimates = np.vstack([line.get_xydata() for line in ax.lines[1::2]])
    np.testing.assert_allclose(estimates, [[294.8, 6.68], [254.6, 9.04], [283.8, 8.01]], rtol=1e-3)


def test_a_region_with_no_edge_says_so():
    data = ss.LifeData({"time": [3, 9, 2, 4, 11], "stress": [1, 1, 1.01, 1.01, 1.01]})
    ax = drawn("likelihood_contours", ss.fit(data, "stress", "weibull"), {"stress": 0.8})
    assert np.isfinite(ax.lines[0].get_xydata()).all()
    assert "continues" in ax.texts[0].get_text()


@pytest.mark.parametrize(
    ("distribution", "at", "words"),
    [("exponential", USE, "estimates a shape"), ("weibull", None, "Load"), ("weibull", {"Load (N)": [1, 2]}, "one")],
)
def test_mistakes_are_named(distribution, at, words):
    with pytest.raises(ss.DataError, match=words):
        drawn("likelihood_contours", ss.fit_groups(FATIGUE, "log(`Load (N)`)", distribution, by="Material"), at)
