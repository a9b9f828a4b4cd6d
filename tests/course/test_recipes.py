"""The recipes, on the lamps and on other data, against separate likelihoods and closed forms."""

import numpy as np
import pytest
from lessons import FOLDER, cells_of, run
from scipy import integrate, optimize, special, stats

import stepstress as ss

CELLS = cells_of(FOLDER / "recipes.ipynb")
ARRHENIUS = 'arrhenius(kelvin, "K")'
LAMPS = ss.datasets.load_solar_lighting()
IN_HOURS = ss.LifeData(
    LAMPS.table.assign(time=100 * LAMPS.table["time"]), ss.Profile([500], end=600, kelvin=[293, 353])
)
# Simulated: a steep shape, three steps with no end, millions of cycles and a stress in the thousands.
STEEP = ss.Model("volts", [19, -0.002, 9], "weibull")
CABLES = STEEP.simulate(ss.Profile([7e6, 8.5e6], volts=[1500, 1700, 1900]), 60, seed=3)
# Each has the values of the opening cell, and those that the recipes mark for changing.
OTHER_DATA = {
    "hours": {"data": IN_HOURS, "unit": "hours", "age": 100, "more": 200},
    "days": {"data": ss.datasets.load_herbicide(), "formula": "stress", "use": {"stress": 0}, "unit": "days"}
    | {"prior_mean": -1.5, "prior_sd": 0.3, "conditions": {"stress": 1}},
    "cycles": {"data": CABLES, "formula": "volts", "use": {"volts": 1000}, "unit": "cycles", "age": 5e6, "more": 2e6}
    | {"prior_mean": -0.008, "prior_sd": 0.002, "conditions": {"volts": 1500}},
}
each_data_set = pytest.mark.parametrize("own", OTHER_DATA.values(), ids=OTHER_DATA)


class Edited(dict):
    """Variables, as if the reader had typed their own values in place of the example's."""

    def __init__(self, own):
        super().__init__()
        self.own = own

    def __setitem__(self, name, value):
        super().__setitem__(name, self.own.get(name, value))


def recipe(heading, own=None):
    """The variables after running the opening cells, and then only this recipe."""
    names, section = Edited(own or {}), None
    for cell in CELLS:
        if cell.cell_type == "markdown":
            section = next((line[3:] for line in cell.source.splitlines() if line.startswith("## ")), section)
        elif section in (None, heading):
            run(cell.source, names)
    assert all(names[name] is value for name, value in names.own.items() if name in names)
    return names


SCIPY = "The likelihood in plain SciPy"
KHAMIS = "The Khamis-Higgins model"
PRIOR = "A prior on the activation energy"
SURVIVED = "A unit that has already survived"
FAILURE_STEP = "A failure-step test with progressive censoring"
D_OPTIMAL = "A D-optimal change time"


@pytest.mark.parametrize("own", [{}, *OTHER_DATA.values()], ids=["lamps", *OTHER_DATA])
def test_plain_scipy_agrees_with_fit(own):
    names = recipe(SCIPY, own)
    assert names["by_scipy"] == pytest.approx([*names["weibull"].params, names["weibull"].loglik], rel=1e-5)
    assert own or names["by_scipy"][3] == pytest.approx(-55.878435, abs=1e-6)


@pytest.mark.parametrize(("own", "scale"), [({}, 1), (OTHER_DATA["hours"], 100)])
def test_khamis_higgins_in_any_unit(own, scale):
    names = recipe(KHAMIS, own)
    found = [names["delta"], names["loglik"] + LAMPS.failures * np.log(scale), names["b10"] / scale]
    assert found == pytest.approx([1.259295, -55.662445, 1.85305], abs=1e-5)


@pytest.mark.parametrize("name", ["days", "cycles"])
def test_khamis_higgins_agrees_with_its_hazard_written_out(name):
    names = recipe(KHAMIS, OTHER_DATA[name])
    data = names["data"]
    unit = data.table["time"].median()
    time, starts = data.table["time"].to_numpy() / unit, data.profile.starts / unit
    step = np.searchsorted(starts, time) - 1  # every unit failed, and the stresses are evenly spaced

    def minus_loglik(params):
        shape, rate = np.exp(params[0]), np.exp(params[1] + params[2] * np.arange(3))
        ends = np.clip(time[:, None], starts, [*starts[1:], np.inf])
        return ((ends**shape - starts**shape) @ rate - np.log(shape * time ** (shape - 1) * rate[step])).sum()

    best = optimize.minimize(minus_loglik, [0.5, 0.1, 1], method="Nelder-Mead", tol=1e-9, options={"maxiter": 9999})
    assert names["delta"] == pytest.approx(np.exp(best.x[0]), rel=1e-5)
    assert names["loglik"] == pytest.approx(-best.fun - data.n * np.log(unit))
    assert name == "days" or names["delta"] > 5


def test_khamis_higgins_raises_at_the_edge_of_its_range():
    with pytest.raises(ValueError, match="still increases"):
        recipe(KHAMIS)["khamis_higgins"](CABLES, "volts", largest=3)


@pytest.mark.parametrize(("heading", "function"), [(SCIPY, "fit_with_scipy"), (KHAMIS, "khamis_higgins")])
def test_counts_are_used_and_other_kinds_of_data_are_refused(heading, function):
    names = recipe(heading)
    second = names["x_in_each_step"](LAMPS, ARRHENIUS) if heading == SCIPY else ARRHENIUS
    counted = LAMPS.table.groupby(["time", "failed"]).size().reset_index(name="count")
    assert names[function](ss.LifeData(counted, LAMPS.profile), second)[0] == pytest.approx(
        names[function](LAMPS, second)[0]
    )
    refused = {
        "interval-censored": LAMPS.recorded_to(0.001),
        "no ramp": ss.LifeData(LAMPS.table, ss.Profile.through([0, 6], kelvin=[293, 353])),
        "or cycle": ss.LifeData(LAMPS.table, LAMPS.profile.repeated()),
        "one schedule": ss.LifeData({"time": [1, 2, 3, 4], "kelvin": [300, 300, 320, 320]}),
    }
    for words, data in refused.items():
        with pytest.raises(ValueError, match=words):
            names[function](data, second)


@pytest.mark.parametrize("own", [{}, OTHER_DATA["hours"]], ids=["lamps", "hours"])
def test_the_posterior_and_its_slider_in_any_unit(own):
    names = recipe(PRIOR, own)
    assert [*names["alone"], *names["with_prior"]] == pytest.approx([0.4068, 0.0543, 0.4506, 0.0478], abs=5e-5)
    panel = ss.explore.Panel("a prior", {"sd": names["slider"]}, names["draw_these"], shape=(1, 1))
    for sd, mean in {0.1: "0.451", 0.05: "0.51", 0.02: "0.5", 0.3: "0.41"}.items():
        panel.controls["sd"].value = sd
        assert f"mean is {mean}" in panel.text


@pytest.mark.parametrize("name", ["days", "cycles"])
def test_the_posterior_agrees_with_the_intercept_integrated_exactly(name):
    names = recipe(PRIOR, OTHER_DATA[name])
    steps = names["data"].steps()
    x, failures = steps[names["formula"]].to_numpy(), steps["failures"].to_numpy()
    slopes = names["prior_mean"] + names["prior_sd"] * np.linspace(-9, 9, 4001)
    totals = special.logsumexp(-np.outer(slopes, x), b=steps["time_on_test"].to_numpy(), axis=1)
    log_prior = stats.norm.logpdf(slopes, names["prior_mean"], names["prior_sd"])
    weight = special.softmax(log_prior - slopes * (failures @ x) - failures.sum() * totals)
    mean = weight @ slopes
    assert names["with_prior"] == pytest.approx([mean, np.sqrt(weight @ (slopes - mean) ** 2)], rel=1e-4)


def test_the_prior_recipe_warns_only_if_life_is_not_exponential():
    cell = next(cell.source for cell in CELLS if "with_prior =" in cell.source)
    assert "Warning" not in run(cell, recipe(PRIOR))
    assert "Warning" in run(cell, recipe(PRIOR, OTHER_DATA["cycles"]))


@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
def test_a_tiny_test_has_a_conditional_reliability_and_a_rare_failure_a_plan():
    table = {"time": [130, 290, 455, 512, 530, 548, 571, 600], "failed": [1] * 7 + [0]}
    fit = ss.fit(
        ss.LifeData(table, ss.Profile([500], end=600, celsius=[60, 100])), 'arrhenius(celsius, "C")', "weibull"
    )
    estimate, lower, upper = recipe(SURVIVED)["conditional_reliability"](fit, 600, 100, {"celsius": 40})
    assert 0 <= lower < estimate < upper <= 1
    assert (
        0 < recipe(D_OPTIMAL)["d_optimal_change_time"](ss.Model("x", [12, -9, 2], "weibull"), {"x": [0, 1]}, 100) < 100
    )


def test_a_posterior_beyond_the_grid_is_an_error():
    names = recipe(PRIOR)
    with pytest.raises(ValueError, match="edge of the grid"):
        names["posterior"](names["exponential"], 60, 0.05)


@pytest.mark.parametrize(("survived", "shape"), [([1000] * 8, 2), ([3e7, 5e7, 9e7], 45), ([0.02, 0.3], 0.7)])
def test_no_failures(survived, shape):
    with pytest.raises(ss.FitError, match=r'see "No failures" in the notebook recipes\.ipynb'):
        ss.fit(ss.LifeData({"time": survived, "failed": 0}))
    names = recipe("No failures", {"survived": survived, "known_shape": shape})
    assert stats.weibull_min.sf(survived, shape, scale=names["scale"]).prod() == pytest.approx(0.05)
    needed = names["units_needed"](0.9, 1, shape=2)
    assert stats.binom.pmf(0, needed, 0.1) <= 0.05 < stats.binom.pmf(0, needed - 1, 0.1)
    with pytest.raises(ValueError, match="between 0 and 1"):
        names["units_needed"](90, 1, shape=2)


@each_data_set
def test_conditional_reliability(own):
    names = recipe(SURVIVED, own)
    model, (estimate, lower, upper) = names["weibull"].model, names["used"]
    ages = np.linspace(names["age"], names["age"] + names["more"], 201)
    assert estimate == pytest.approx(np.exp(-integrate.simpson(model.hazard(ages, names["conditions"]), x=ages)))
    assert lower < estimate < upper
    assert names["data"] is not IN_HOURS or estimate == pytest.approx(0.784492, abs=1e-6)
    with pytest.raises(ValueError, match="unit of time"):
        names["conditional_reliability"](names["weibull"], 1e15, 1, names["conditions"])


@each_data_set
def test_the_failure_step_totals_are_chi_squared(own):
    names = recipe(FAILURE_STEP, own)
    assert np.mean(names["covered"], axis=0) == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / 400))
    model, stresses, rng = names["exponential"].model, names["stresses"], np.random.default_rng(1)
    failures = [2, 5, 3][: len(names["failures"])]
    removed = [6, 0, 0, 3] + [1] * (sum(failures) - 4)
    tests = [names["simulate_failure_step"](model, stresses, failures, removed, rng) for _ in range(200)]
    assert {(test.n, test.failures) for test in tests} == {(sum(failures) + sum(removed), sum(failures))}
    pivots = np.array([2 * test.steps()["time_on_test"] / names["true_means"] for test in tests])
    for column, count in zip(pivots.T, failures, strict=True):
        assert stats.kstest(column, stats.chi2(2 * count).cdf).pvalue > 0.001
    with pytest.raises(ValueError, match="every step ends at a failure"):
        names["exact_intervals"](names["data"])


@each_data_set
def test_the_d_optimal_change_time(own):
    names = recipe(D_OPTIMAL, own)
    model, levels, optimum = names["exponential"].model, names["two_levels"], names["d_optimal_change_time"]
    low, high = model.mean_life(levels)
    assert optimum(model, levels) == pytest.approx(low * np.log(2), rel=1e-5)
    # With a time limit, the determinant is proportional to the product of the steps' probabilities.
    change = np.linspace(0, low, 100_001)
    product = -np.expm1(-change / low) * np.exp(-change / low) * -np.expm1((change - low) / high)
    assert optimum(model, levels, end=low) == pytest.approx(change[product.argmax()], rel=1e-4)


def test_a_d_optimal_plan_with_one_step_is_an_error():
    with pytest.raises(ValueError, match="leaves out one step"):
        recipe(D_OPTIMAL)["d_optimal_change_time"](ss.Model("stress", [30, -30]), {"stress": [0, 1]}, end=1e10)


def test_the_table_of_terms_gives_calls_that_do_what_it_says():
    model, profile = ss.Model("accelerated", [4, -1.5]), ss.Profile([30], accelerated=[0, 1])
    for end, seed in zip([20, 200] * 3, range(6), strict=True):  # Type-I hybrid censoring
        hybrid = model.simulate(profile, 40, end=end, stop_after=25, seed=seed)
        assert (hybrid.failures, hybrid.table["time"].max() == end) in {(25, False), (min(hybrid.failures, 24), True)}

    partial = model.simulate(profile, 40, seed=1)
    normal, accelerated = partial.steps().eval("time_on_test / failures")
    factor = ss.fit(partial, "accelerated").acceleration_factor(at={"accelerated": 1}, use={"accelerated": 0})
    assert factor["estimate"].item() == pytest.approx(normal / accelerated)

    one_shot = ss.LifeData({"lower": [0, 10], "upper": [10, None], "count": [3, 7]})
    assert ss.fit(one_shot).model.reliability(10) == pytest.approx(0.7)
